"""Conversion between working minutes and the shop's clock."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import accumulate

DAY = 24 * 60
Shift = tuple[int, int]
DEFAULT_WEEK: tuple[tuple[Shift, ...], ...] = (((8 * 60, 16 * 60),),) * 5 + ((), ())
_LAST_DAY = date.max.toordinal() - 7


class Calendar:
    """Weekly shifts less holidays, with minute 0 at ``start``.

    ``week`` gives each weekday's shifts in minutes from its midnight. A shift that runs
    past midnight belongs to the day on which it begins, also when that day is a holiday.
    """

    def __init__(
        self,
        start: datetime,
        week: Sequence[Sequence[Shift]] = DEFAULT_WEEK,
        holidays: Iterable[date] = (),
    ) -> None:
        self.start = start
        self._week = [sorted(shifts) for shifts in week]
        daily = [sum(end - begin for begin, end in shifts) for shifts in self._week]
        self._week_so_far = [0, *accumulate(daily)]
        self._holiday_set = {day.toordinal() for day in holidays}
        self._holidays = sorted(self._holiday_set)
        self._lost_so_far = [0, *accumulate(daily[(day - 1) % 7] for day in self._holidays)]
        self._origin = self._worked_until(start)

    @property
    def last_minute(self) -> int:
        """The latest working minute that a date can express."""
        return self._worked_before(_LAST_DAY) - self._origin

    @property
    def first_minute(self) -> int:
        return self._worked_before(400_000) - self._origin

    def minute(self, moment: datetime) -> int:
        """Working minutes from the start to ``moment``; negative before the start."""
        return self._worked_until(moment) - self._origin

    def day_begins(self, day: date) -> int:
        return self._worked_before(day.toordinal()) - self._origin

    def day_ends(self, day: date) -> int:
        return self._worked_before(day.toordinal() + 1) - self._origin

    def moment(self, minute: int, *, ending: bool = False) -> datetime:
        """The clock time of a working minute.

        A minute on a break is the moment work resumes or, with ``ending``, when it stopped.
        """
        ending = ending and minute != 0
        worked = minute + self._origin - ending
        day = self._day_of(worked)
        left = worked - self._worked_before(day)
        for begin, end in self._shifts(day):
            if left < end - begin:
                midnight = datetime.combine(date.fromordinal(day), time())
                return midnight + timedelta(minutes=begin + left + ending)
            left -= end - begin
        raise OverflowError(f"minute {minute} lies outside the calendar")

    def stretches(self, first: int, last: int) -> Iterator[tuple[int, datetime]]:
        """The working minute and clock time at which each shift begins, for a span of minutes."""
        for day in range(self._day_of(first + self._origin), self._day_of(last + self._origin) + 1):
            minute = self._worked_before(day) - self._origin
            for begin, end in self._shifts(day):
                yield minute, datetime.fromordinal(day) + timedelta(minutes=begin)
                minute += end - begin

    def _day_of(self, worked: int) -> int:
        week = self._week_so_far[7]
        earliest = max(1, worked // week * 7)
        latest = min(_LAST_DAY, (worked + self._lost_so_far[-1]) // week * 7 + 15)
        days = range(earliest, latest + 1)
        return earliest + bisect_right(days, worked, key=self._worked_before) - 1

    def _shifts(self, day: int) -> Sequence[Shift]:
        return () if day in self._holiday_set else self._week[(day - 1) % 7]

    def _worked_before(self, day: int) -> int:
        weeks, weekday = divmod(day - 1, 7)
        lost = self._lost_so_far[bisect_left(self._holidays, day)]
        return weeks * self._week_so_far[7] + self._week_so_far[weekday] - lost

    def _worked_until(self, moment: datetime) -> int:
        today, clock = moment.toordinal(), moment.hour * 60 + moment.minute
        worked = self._worked_before(today - 1)
        for day, elapsed in ((today - 1, clock + DAY), (today, clock)):
            worked += sum(max(0, min(end, elapsed) - begin) for begin, end in self._shifts(day))
        return worked
