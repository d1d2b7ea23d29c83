"""Lists of crews or of their members, such as ``Fitter x2; Crane``, and the teams for them."""

import re
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from itertools import chain, combinations, product
from math import comb, prod

from gast_deap.problems import limits

SEPARATOR = "; "
MOST_TEAMS = 48  # for one list; with more combinations, only so many are tried
_SIGN = re.compile(r"[;,+]")
_TIMES = re.compile(
    r"(?P<count_first>\d{1,5})\s*[x×*]\s*(?P<name_last>.+)|"
    r"(?P<name>.+?)\s*[x×*]\s*(?P<count>\d{1,5})",
    re.IGNORECASE,
)


def names_in(text: str, known: Container[str]) -> tuple[str, ...] | None:
    """None if it names something unknown. A known name stays whole, whatever signs it holds."""
    if text in known:
        return (text,)
    cuts = [*(sign.start() for sign in _SIGN.finditer(text)), len(text)][-2 * limits.TEAM :]
    names, begin = list[str](), 0
    while text[begin:].strip():
        for end in reversed(cuts):
            if end > begin and (found := _repeated(text[begin:end].strip(), known)):
                break
        else:
            return None
        names, begin = names + found, end + 1
    return tuple(names) or None


def _repeated(text: str, known: Container[str]) -> list[str]:
    if text in known:
        return [text]
    if not (match := _TIMES.fullmatch(text)):
        return []
    name, count = match["name"] or match["name_last"], match["count"] or match["count_first"]
    return [name] * int(count) if name in known else []


def teams_for(seats: Sequence[str], members: Mapping[str, Sequence[str]]) -> list[str]:
    """All of them if they are few. Else each crew is cut into blocks, which take turns."""
    counts = Counter(seats)
    if prod(comb(len(members[crew]), count) for crew, count in counts.items()) <= MOST_TEAMS:
        ways = product(*(combinations(members[crew], count) for crew, count in counts.items()))
        return [SEPARATOR.join(chain(*way)) for way in ways]
    blocks = [_blocks(members[crew], count) for crew, count in counts.items()]
    most = max(map(len, blocks))
    teams = (
        (own[(turn + place * (turn // most)) % len(own)] for place, own in enumerate(blocks))
        for turn in range(max(most, MOST_TEAMS))
    )
    return list(dict.fromkeys(SEPARATOR.join(chain(*team)) for team in teams))


def _blocks(members: Sequence[str], count: int) -> list[list[str]]:
    """The last takes the first members again, if too few are left."""
    return [
        [
            members[at]
            for at in sorted(place % len(members) for place in range(first, first + count))
        ]
        for first in range(0, len(members), count)
    ]
