"""Real minutes from a start, and those that a clock on the wall shows where it is put forward."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from .hours import Hours, Span

YEARS_BACK, YEARS_AHEAD = 2, 10  # beyond these, the clocks stay as they are
_MINUTE, _DAY = timedelta(minutes=1), 24 * 60


class WallClock(NamedTuple):
    """From each of ``changes`` on, it is ahead by the next of ``shifts``."""

    changes: tuple[int, ...] = ()
    shifts: tuple[int, ...] = (0,)

    def shown(self, real: int) -> tuple[int, int]:
        """The minute on the clock, and its ``fold``: 1 if the clock shows it a second time."""
        era = bisect_right(self.changes, real)
        shown = real + self.shifts[era]
        return shown, int(era > 0 and shown < self.changes[era - 1] + self.shifts[era - 1])

    def real(self, shown: int, fold: int = 0) -> int:
        """The reverse of ``shown``. A minute that the clock skips gives the time of the change."""
        changes, shifts = self
        era = bisect_right(range(len(changes)), shown, key=lambda n: changes[n] + shifts[n])
        if fold and era < len(changes) and shown >= changes[era] + shifts[era + 1]:
            era += 1
        return max(shown - shifts[era], changes[era - 1]) if era else shown - shifts[0]

    def real_hours(self, hours: Hours) -> Hours:
        """Hours that go by this clock."""

        def spans_in(begin: int, end: int) -> Iterator[Span]:
            spans = hours.spans(begin - _DAY, end + _DAY)
            return ((self.real(first), self.real(last)) for first, last in spans)

        if not self.changes:
            return hours
        zones = (*hours.exceptions(), *((at, at) for at in self.changes))
        return Hours(hours.week, ((begin - _DAY, end + _DAY) for begin, end in zones), spans_in)


@lru_cache(16)
def wall_clock(start: datetime, zone: ZoneInfo | None) -> WallClock:
    if zone is None:
        return WallClock()
    origin = start.replace(tzinfo=zone).astimezone(UTC)

    def shift_at(minute: int) -> int:
        local = (origin + minute * _MINUTE).astimezone(zone).replace(tzinfo=None)
        return (local - start) // _MINUTE - minute

    weeks = range(-YEARS_BACK * 365 * _DAY, YEARS_AHEAD * 365 * _DAY, 7 * _DAY)
    changes = tuple(
        begin + bisect_left(range(begin, end), True, key=lambda at: shift_at(at) == shift_at(end))
        for begin, end in pairwise(weeks)
        if shift_at(begin) != shift_at(end)
    )
    return WallClock(changes, tuple(map(shift_at, (weeks[0], *changes))))
