"""Conversion between the minutes of a plan and the shop's clock."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import cached_property
from types import MappingProxyType
from zoneinfo import ZoneInfo

from .hours import Hours, Span
from .wall_clocks import WallClock, wall_clock

DAY = 24 * 60
WEEK = 7 * DAY
Shift = tuple[int, int]
DEFAULT_WEEK: tuple[tuple[Shift, ...], ...] = (((8 * 60, 16 * 60),),) * 5 + ((), ())
PLACEHOLDER_YEARS = 20  # from the start; nobody means a later due date
_FIRST_DAY = date.fromordinal(400_000)
_MINUTE = timedelta(minutes=1)


class Calendar:
    """Weekly shifts less holidays, with minute 0 at ``start``.

    ``week`` gives each weekday's shifts in minutes from its midnight, and ``dated`` replaces them
    on single days. A shift that runs past midnight belongs to the day on which it begins, also
    when that day is a holiday. The shop's calendar holds the ``named`` ones, and minutes count
    the time in which any of them works: the axis. With a ``zone``, they are real minutes.
    """

    # For calendars that were pickled without them.
    _dated: Mapping[int, Sequence[Shift]] = MappingProxyType({})
    named: Mapping[str, "Calendar"] = MappingProxyType({})
    zone: ZoneInfo | None = None

    def __init__(
        self,
        start: datetime,
        week: Sequence[Sequence[Shift]] = DEFAULT_WEEK,
        holidays: Iterable[date] = (),
        dated: Mapping[date, Sequence[Shift]] | None = None,
        named: Mapping[str, "Calendar"] | None = None,
        zone: ZoneInfo | None = None,
    ) -> None:
        self.start, self.zone = start, zone
        self._week = [sorted(shifts) for shifts in week]
        self._holiday_set = {day.toordinal() for day in holidays}
        self._dated = {day.toordinal(): sorted(shifts) for day, shifts in (dated or {}).items()}
        self.named = dict(named or {})

    @property
    def wall(self) -> WallClock:
        return wall_clock(self.start, self.zone)

    @cached_property
    def own(self) -> Hours:
        """This calendar's shifts, in minutes of the clock from the start."""

        def spans_in(begin: int, end: int) -> Iterator[Span]:
            for day in range((begin + self._origin) // DAY - 1, (end + self._origin) // DAY + 1):
                midnight = self._midnight(day)
                yield from ((midnight + a, midnight + b) for a, b in self._shifts(day))

        special = map(self._midnight, self._holiday_set | self._dated.keys())
        return self.wall.real_hours(Hours(WEEK, ((at, at + 2 * DAY) for at in special), spans_in))

    @cached_property
    def axis(self) -> Hours:
        return Hours.union([self.own, *(other.own for other in self.named.values())])

    @property
    def week(self) -> list[list[Shift]]:
        return [list(shifts) for shifts in self._week]

    @property
    def dated(self) -> dict[date, list[Shift]]:
        return {date.fromordinal(day): list(shifts) for day, shifts in self._dated.items()}

    def with_dated(self, dated: Mapping[date, Sequence[Shift]]) -> "Calendar":
        """The same weeks and holidays, with other hours on these days."""
        holidays = map(date.fromordinal, self._holiday_set)
        return Calendar(self.start, self._week, holidays, {**self.dated, **dated}, zone=self.zone)

    def days_of(self, unit: str) -> dict[date, list[Shift]]:
        """The dated rows in the name of a machine, a crew or a member."""
        own = self.named.get(unit)
        return own.dated if own and not own.weekly_minutes else {}

    def is_holiday(self, day: date) -> bool:
        return day.toordinal() in self._holiday_set

    def shifts_on(self, day: date) -> list[Shift]:
        return list(self._shifts(day.toordinal()))

    @property
    def longest_day(self) -> int:
        return max(sum(end - begin for begin, end in shifts) for shifts in self._week)

    @property
    def weekly_minutes(self) -> int:
        return sum(end - begin for shifts in self._week for begin, end in shifts)

    @property
    def longest_axis_day(self) -> int:
        if not self.named:
            return self.longest_day
        first = self._midnight((self.axis.eras[-1].begin + self._origin) // DAY + 1)
        first = self.wall.real(first)
        return max(self.axis.between(day, day + DAY) for day in range(first, first + WEEK, DAY))

    @cached_property
    def first_minute(self) -> int:
        return self.day_begins(_FIRST_DAY)

    @cached_property
    def last_minute(self) -> int:
        """The end of the last day that a date can express."""
        return self.axis.worked(self._midnight(date.max.toordinal() + 2))

    @cached_property
    def placeholders_from(self) -> int:
        return self.axis.worked(PLACEHOLDER_YEARS * 365 * DAY)

    def clock(self, moment: date) -> int:
        """Minutes of the clock from the start to a moment, or to a date's midnight."""
        into_day = moment.hour * 60 + moment.minute if isinstance(moment, datetime) else 0
        shown = self._midnight(moment.toordinal()) + into_day
        return self.wall.real(shown, getattr(moment, "fold", 0)) if self.zone else shown

    def minute(self, moment: datetime) -> int:
        """Minutes of the axis from the start to ``moment``; negative before the start."""
        return self.axis.worked(self.clock(moment))

    def shifted(self, minute: int, span: int, *, ending: bool = False) -> int:
        """So many minutes of the clock after a minute of the axis."""
        return self.axis.worked(self.clock(self.moment(minute, ending=ending)) + span)

    def day_span(self, day: date) -> Span:
        """On the clock: from this calendar's first shift to its last, or else the whole day."""
        number, real = day.toordinal(), self.wall.real
        midnight, _ = self.wall.shown(self.clock(day))
        if shifts := self._shifts(number):
            (begin, _), (_, end) = shifts[0], shifts[-1]
            return real(midnight + begin), real(midnight + end)
        overnight = max([0, *(end - DAY for _, end in self._shifts(number - 1))])
        return real(midnight + overnight), real(midnight + DAY)

    def has_shifts_on(self, day: date) -> bool:
        return bool(self._shifts(day.toordinal()))

    def day_begins(self, day: date, of: "Calendar | None" = None) -> int:
        """When work begins in one calendar or, without ``of``, in any."""
        whose = [of] if of else [self, *self.named.values()]
        working = [one for one in whose if one._shifts(day.toordinal())] or whose
        begin, _ = min(one.day_span(day) for one in working)
        return self.axis.worked(begin)

    def day_ends(self, day: date, of: "Calendar | None" = None) -> int:
        """When work ends in one calendar or, without ``of``, in the shop's."""
        _, end = (of or self).day_span(day)
        return self.axis.worked(end)

    def moment(self, minute: int, *, ending: bool = False) -> datetime:
        """The clock time of a minute of the axis.

        A minute on a break is the moment work resumes or, with ``ending``, when it stopped.
        """
        if ending and minute != 0:
            return self.at_clock(self.axis.moment(minute - 1) + 1)
        return self.at_clock(self.axis.moment(minute))

    def at_clock(self, clock: int) -> datetime:
        """The inverse of ``clock``."""
        clock = min(clock, self.clock(datetime.max))
        if not self.zone:
            return self.start + clock * _MINUTE
        shown, fold = self.wall.shown(clock)
        return (self.start + shown * _MINUTE).replace(fold=fold)

    @cached_property
    def _origin(self) -> int:
        return self.start.toordinal() * DAY + self.start.hour * 60 + self.start.minute

    def _midnight(self, day: int) -> int:
        return day * DAY - self._origin

    def _shifts(self, day: int) -> Sequence[Shift]:
        if day in self._dated:
            return self._dated[day]
        return () if day in self._holiday_set else self._week[(day - 1) % 7]
