"""Sets of minutes without end, such as the hours in which a machine works.

They repeat each week but for a few exceptions, so their size depends on those alone, and not on
how far ahead anybody looks.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, chain, pairwise
from math import lcm
from typing import NamedTuple

Span = tuple[int, int]
Lister = Callable[[int, int], Iterable[Span]]

NEVER = 2**50
QUIET_WEEKS = 4  # a longer time without exceptions is stored as one week


class Era(NamedTuple):
    """From ``begin`` on, ``spans`` recur with ``period``. They count from the period's start.

    ``worked`` counts the set's minutes from 0 to ``begin``; ``so_far`` those before each span.
    """

    begin: int
    worked: int
    period: int
    repeats: bool
    spans: tuple[Span, ...]
    so_far: tuple[int, ...]

    @property
    def gain(self) -> int:
        return self.so_far[-1]

    def count(self, minutes: int) -> int:
        rounds, offset = divmod(minutes, self.period)
        if not (begun := bisect_right(self.spans, (offset, NEVER))):
            return rounds * self.gain
        _, end = self.spans[begun - 1]
        return rounds * self.gain + self.so_far[begun] - max(0, end - offset)


class Hours:
    """The first era reaches back for ever, and the last forwards."""

    def __init__(self, week: int, exceptions: Iterable[Span], spans_in: Lister) -> None:
        """``spans_in`` lists the set between two minutes; it repeats between ``exceptions``."""
        self.week = week
        zones = merged([*exceptions, (0, 0)], QUIET_WEEKS * week)
        edges = list(chain.from_iterable(zones))
        cuts = [edges[0] - week, *edges, edges[-1] + week]
        eras: list[Era] = []
        worked = 0
        for number, (begin, end) in enumerate(pairwise(cuts)):
            if begin < end:
                repeats = number % 2 == 0
                period = week if repeats else end - begin
                listed = clipped(merged(spans_in(begin, begin + period)), begin, begin + period)
                spans = tuple((first - begin, last - begin) for first, last in listed)
                so_far = (0, *accumulate(last - first for first, last in spans))
                eras.append(Era(begin, worked, period, repeats, spans, so_far))
                worked += eras[-1].count(end - begin)
        self.eras, self._begins = tuple(eras), [era.begin for era in eras]
        origin = self._by_eras(0)
        self.eras = tuple(era._replace(worked=era.worked - origin) for era in eras)
        self._counts = [era.worked for era in self.eras]

    @classmethod
    def of(cls, week: int, spans: Iterable[Span]) -> "Hours":
        """Spans that do not recur."""
        listed = merged(spans)
        ends = [end for _, end in listed]

        def spans_in(begin: int, end: int) -> list[Span]:
            return listed[bisect_right(ends, begin) : bisect_right(ends, end) + 1]

        return cls(week, [(edge, edge) for span in listed for edge in span], spans_in)

    @classmethod
    def recurring(cls, week: int, first: Span, period: int, until: int | None) -> "Hours":
        """A span and its repetitions that begin before ``until``. ``period`` divides the week."""
        opens, closes = first
        count = NEVER if until is None else max(1, -((opens - until) // period))

        def spans_in(begin: int, end: int) -> Iterator[Span]:
            rounds = range(
                max(0, (begin - closes) // period), min(count, (end - opens) // period + 1)
            )
            return ((opens + n * period, closes + n * period) for n in rounds)

        edges = [opens] if until is None else [opens, closes + (count - 1) * period]
        return cls(week, [(edge, edge) for edge in edges], spans_in)

    @classmethod
    def union(cls, parts: Sequence["Hours"]) -> "Hours":
        if len(parts) == 1:
            return parts[0]
        return cls(
            lcm(*(part.week for part in parts)),
            chain.from_iterable(part.exceptions() for part in parts),
            lambda begin, end: chain.from_iterable(part.spans(begin, end) for part in parts),
        )

    def __invert__(self) -> "Hours":
        return Hours(self.week, self.exceptions(), self.gaps)

    def __and__(self, other: "Hours") -> "Hours":
        def spans_in(begin: int, end: int) -> Iterator[Span]:
            return chain.from_iterable(other.spans(*span) for span in self.spans(begin, end))

        exceptions = [*self.exceptions(), *other.exceptions()]
        return Hours(lcm(self.week, other.week), exceptions, spans_in)

    def on(self, axis: "Hours") -> "Hours":
        """The same set where only the minutes of ``axis`` are counted."""

        def spans_in(begin: int, end: int) -> Iterator[Span]:
            spans = self.spans(axis.moment(begin), axis.moment(end))
            counted = ((axis.worked(first), axis.worked(last)) for first, last in spans)
            return ((first, last) for first, last in counted if first < last)

        zones = [*self.exceptions(), *axis.exceptions()]
        counted = [(axis.worked(begin), axis.worked(end)) for begin, end in zones]
        return Hours(axis.eras[-1].gain, counted, spans_in)

    def exceptions(self) -> list[Span]:
        return [
            (era.begin, era.begin + (0 if era.repeats else era.period)) for era in self.eras[1:]
        ]

    @cached_property
    def is_always(self) -> bool:
        return all(era.gain == era.period for era in self.eras)

    @property
    def is_endless(self) -> bool:
        return self.eras[-1].gain > 0

    def worked(self, minute: int) -> int:
        """How many of the set's minutes lie from 0 to ``minute``; negative before 0."""
        return minute if self.is_always else self._by_eras(minute)

    def _by_eras(self, minute: int) -> int:
        era = self.eras[max(0, bisect_right(self._begins, minute) - 1)]
        return era.worked + era.count(minute - era.begin)

    def moment(self, count: int) -> int:
        """The minute of the set that has ``count`` before it, or NEVER with either sign."""
        if self.is_always:
            return count
        era = self.eras[max(0, bisect_right(self._counts, count) - 1)]
        if not era.gain:
            return NEVER if count >= era.worked else -NEVER
        rounds, left = divmod(count - era.worked, era.gain)
        place = bisect_right(era.so_far, left) - 1
        opens, _ = era.spans[place]
        return era.begin + rounds * era.period + opens + left - era.so_far[place]

    def between(self, begin: int, end: int) -> int:
        return self.worked(end) - self.worked(begin)

    def next(self, minute: int) -> int:
        """The set's first minute at or after this one."""
        return self.moment(self.worked(minute))

    def after(self, minute: int, length: int) -> int:
        """The soonest time with ``length`` of the set's minutes since ``minute``."""
        return self.moment(self.worked(minute) + length - 1) + 1 if length else minute

    def before(self, minute: int, length: int) -> int:
        """The latest time with ``length`` of the set's minutes until ``minute``."""
        return self.moment(self.worked(minute) - length) if length else minute

    def spans(self, begin: int, end: int) -> Iterator[Span]:
        """The set between two minutes, in order. Neighbours may touch."""
        while (begin := self.next(begin)) < end:
            number = max(0, bisect_right(self._begins, begin) - 1)
            era = self.eras[number]
            offset = (begin - era.begin) % era.period
            _, closes = era.spans[bisect_right(era.spans, (offset, NEVER)) - 1]
            last = begin - offset + closes
            last = min(
                end if era.gain == era.period else last, end, *self._begins[number + 1 : number + 2]
            )
            yield begin, last
            begin = last

    def gaps(self, begin: int, end: int) -> Iterator[Span]:
        for first, last in chain(self.spans(begin, end), [(end, end)]):
            if begin < first:
                yield begin, first
            begin = last

    def __repr__(self) -> str:
        return f"Hours({[(era.begin, era.period, era.spans) for era in self.eras]})"


def merged(spans: Iterable[Span], reach: int = 0) -> list[Span]:
    """In order, with those joined that are at most ``reach`` apart."""
    joined: list[Span] = []
    for begin, end in sorted(spans):
        if joined:
            last_begin, last_end = joined[-1]
            if begin <= last_end + reach:
                joined[-1] = last_begin, max(end, last_end)
                continue
        joined.append((begin, end))
    return joined


def clipped(spans: Iterable[Span], begin: int, end: int) -> Iterator[Span]:
    cut = ((max(first, begin), min(last, end)) for first, last in spans)
    return ((first, last) for first, last in cut if first < last)


ALWAYS = Hours(1, (), lambda begin, end: [(begin, end)])
