"""Finding the name that somebody probably meant."""

import difflib
import os
import re
from collections.abc import Collection, Iterable
from itertools import islice

from gast_deap.problems.schema import fold

from .names import ODOO_NAME, as_resaved

MOST_COMPARISONS = 20_000
MOST_SUSPECTS = 20_000  # far more than the warnings that are kept
MOST_HINTS, MOST_CANDIDATES = 20, 2000
SHORT_WORD = 7  # in a longer one, two wrong letters are still a slip
MOST_WRONG = 3  # letters; a swap counts as two
FEW_UNUSED = 10  # with more, the file is a catalogue, in which an unused name means nothing


def closest(name: str, known: Iterable[str]) -> str | None:
    folded = {fold(candidate): candidate for candidate in islice(known, MOST_CANDIDATES)}
    matches = difflib.get_close_matches(fold(name)[:200], folded, n=1, cutoff=0.72)
    return folded[matches[0]] if matches else None


def hint(name: str, known: Iterable[str]) -> str:
    meant = closest(name, known)
    return f'; did you mean "{meant}"?' if meant and not _is_other_thing(name, meant) else ""


class Hints:
    """``hint`` for a whole table. Only the first few names get one, since each is a search."""

    def __init__(self) -> None:
        self._given: dict[str, str] = {}

    def __call__(self, name: str, known: Iterable[str]) -> str:
        if name not in self._given and len(self._given) < MOST_HINTS:
            self._given[name] = hint(name, known)
        return self._given.get(name, "")


def likely_typos(
    suspects: Collection[str], known: Collection[str], unused: Collection[str] = ()
) -> dict[str, str]:
    """Suspects that are one slip away from a known name, in time linear in the names.

    ``Bolt M6`` is no typo for ``Bolt M8``, unless that is among the ``unused`` names, which
    something ought to refer to. Those are also matched more loosely.
    """
    unused = unused if len(unused) <= FEW_UNUSED else ()
    index: dict[str, list[str]] = {}
    for suspect in islice(suspects, MOST_SUSPECTS):
        for key in _shortenings(suspect):
            index.setdefault(key, []).append(suspect)
    found: dict[str, str] = {}
    for name in known if index else ():
        for key in _shortenings(name):
            for suspect in index.get(key, ())[:20]:
                is_open = suspect != name and suspect not in found
                if (
                    is_open
                    and _is_one_slip(_plain(suspect), _plain(name))
                    and (name in unused or _looks_mistyped(suspect, name))
                    and not _is_other_thing(suspect, name)
                ):
                    found[suspect] = name
    if unused and len(suspects) * len(unused) <= MOST_COMPARISONS:
        for suspect in suspects:
            meant = None if suspect in found else closest(suspect, unused)
            if (
                meant
                and meant != suspect
                and not _in_series(suspect, meant)
                and _is_near(suspect, meant)
                and not _has_other_word(suspect, meant)
                and not _is_other_thing(suspect, meant)
            ):
                found[suspect] = meant
    return found


def _plain(name: str) -> str:
    """Folded, and without the zeros that spreadsheets add to and drop from codes."""
    return fold(re.sub(r"^0+(?=\d)|(?<=\d)\.0+$", "", as_resaved(name)))[:60]


def _shortenings(name: str) -> list[str]:
    plain = _plain(name)
    return [plain, *(plain[:cut] + plain[cut + 1 :] for cut in range(len(plain)))]


def _is_one_slip(first: str, second: str) -> bool:
    """At most one letter added, dropped or changed, or two neighbours swapped."""
    same = len(os.path.commonprefix([first, second]))
    one, other = first[same:], second[same:]
    is_swap = one[:2] == other[1::-1] and one[2:] == other[2:]
    return is_swap or one[1:] in (other, other[1:]) or one == other[1:]


def _is_near(first: str, second: str) -> bool:
    """A few letters off, or the same words in another order. A further word is no slip."""
    if sorted(_words(first)) == sorted(_words(second)):
        return True
    edits = difflib.SequenceMatcher(None, _plain(first), _plain(second)).get_opcodes()
    sizes = (max(b - a, d - c) for kind, a, b, c, d in edits if kind != "equal")
    return sum(sizes) <= MOST_WRONG and len(_words(first)) == len(_words(second))


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


def _is_other_thing(first: str, second: str) -> bool:
    """True of two product codes, and of names that are alike only by the words that they share."""
    codes = [match["code"] for name in (first, second) if (match := ODOO_NAME.fullmatch(name))]
    if len(codes) == 2:  # Odoo wrote both, so nobody mistyped either
        return len(set(map(fold, codes))) == 2
    one, other = _words(first[:200]), _words(second[:200])
    own = "".join(word for word in one if word not in other)
    others = "".join(word for word in other if word not in one)
    if not set(one) & set(other) or not own.isalpha() or not others.isalpha():
        return False
    return difflib.SequenceMatcher(None, own, others).ratio() <= 0.5


def _has_other_word(first: str, second: str) -> bool:
    """True of Mill West and Mill East."""
    one, other = _words(first), _words(second)
    pairs = zip(one, other, strict=True) if len(one) == len(other) > 1 else ()
    return any(not _is_one_slip(a, b) and min(len(a), len(b)) < SHORT_WORD for a, b in pairs)


def _looks_mistyped(suspect: str, name: str) -> bool:
    if _plain(suspect) == _plain(name):
        return bool(_plain(name))
    return not _in_series(suspect, name)


def _in_series(first: str, second: str) -> bool:
    """True of names that differ only in numbers and short codes."""
    first_words, second_words = (re.findall(r"[^\W\d_]{4,}", n.casefold()) for n in (first, second))
    return first_words == second_words
