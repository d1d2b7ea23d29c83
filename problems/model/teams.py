"""Teams: lists such as ``Fitter x2; Crane``, who can fill their seats, and in which hours."""

import re
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import chain, pairwise
from math import lcm
from typing import NamedTuple

from gast_deap.problems import limits
from gast_deap.problems.time.hours import Hours, Span

SEPARATOR = "; "
EITHER = " or "  # joins the crews of routing rows that count as one skill
FULL_LOAD = 1 + 1e-9  # the most that a member's shares may sum to
_SIGN = re.compile(r"[;,+]")
_AMOUNT = r"\d{1,5}\s*/\s*[1-9]\d{0,4}|\d{0,5}[.,]?\d{1,9}\s*%?"
_TIMES = re.compile(
    rf"(?P<amount_first>{_AMOUNT})\s*[x×*]\s*(?P<name_last>.+)|"
    rf"(?P<name>.+?)\s*[x×*]\s*(?P<amount>{_AMOUNT})",
    re.IGNORECASE,
)


class Seat(NamedTuple):
    """An operation needs this share of one member of a crew, or of one with a skill."""

    name: str
    share: float = 1.0


class Stint(NamedTuple):
    """A member attends an operation from ``start`` to ``end``, whenever both can work."""

    member: str
    start: int
    end: int
    share: float = 1.0


def seats_in(text: str, known: Container[str]) -> tuple[Seat, ...] | None:
    """None if it names something unknown. A known name stays whole, whatever signs it holds."""
    if text in known:
        return (Seat(text),)
    cuts = [*(sign.start() for sign in _SIGN.finditer(text)), len(text)][-2 * limits.TEAM :]
    seats, begin = list[Seat](), 0
    while text[begin:].strip():
        for end in reversed(cuts):
            if end > begin and (found := _repeated(text[begin:end].strip(), known)):
                break
        else:
            return None
        seats, begin = seats + found, end + 1
    return tuple(seats) or None


def names_in(text: str, known: Container[str]) -> tuple[str, ...] | None:
    seats = seats_in(text, known)
    return tuple(seat.name for seat in seats) if seats else None


def name_in(text: str) -> str:
    """Without a number or a share."""
    match = _TIMES.fullmatch(text)
    return (match["name"] or match["name_last"]) if match else text


def _repeated(text: str, known: Container[str]) -> list[Seat]:
    if text in known:
        return [Seat(text)]
    if not (match := _TIMES.fullmatch(text)) or (name := name_in(text)) not in known:
        return []
    written = "".join((match["amount"] or match["amount_first"]).split()).replace(",", ".")
    amount = Fraction(written.rstrip("%")) / (100 if written.endswith("%") else 1)
    whole, rest = divmod(amount, 1)
    return [Seat(name)] * whole + ([Seat(name, float(rest))] if rest else [])


def matching(candidates: Sequence[Iterable[str]]) -> list[str] | None:
    """A different member for each seat, from that seat's candidates. Earlier ones are preferred."""
    seat_of: dict[str, int] = {}

    def fill(seat: int, asked: set[str]) -> bool:
        for member in candidates[seat]:
            if member not in seat_of:
                seat_of[member] = seat
                return True
        for member in candidates[seat]:
            if member not in asked:
                asked.add(member)
                if fill(seat_of[member], asked):
                    seat_of[member] = seat
                    return True
        return False

    if not all(fill(seat, set()) for seat in range(len(candidates))):
        return None
    return sorted(seat_of, key=seat_of.__getitem__)


def hours_of_team(candidates: Sequence[Sequence[str]], duty: Callable[[str], Hours]) -> Hours:
    """When enough of the candidates are on duty to fill every seat."""
    duties: Mapping[str, Hours] = {member: duty(member) for member in chain(*candidates)}
    kinds = list(dict.fromkeys(duties.values()))
    if len(kinds) == 1:
        return kinds[0]

    @cache
    def is_enough(present: frozenset[Hours]) -> bool:
        on_duty = [[one for one in listed if duties[one] in present] for listed in candidates]
        return matching(on_duty) is not None

    def spans_in(begin: int, end: int) -> Iterator[Span]:
        edges = {edge for hours in kinds for span in hours.spans(begin, end) for edge in span}
        for first, last in pairwise(sorted(edges)):
            if is_enough(frozenset(hours for hours in kinds if hours.between(first, last))):
                yield first, last

    exceptions = chain.from_iterable(hours.exceptions() for hours in kinds)
    return Hours(lcm(*(hours.week for hours in kinds)), exceptions, spans_in)
