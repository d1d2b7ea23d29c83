"""What is worth a question before a replan: a time that may be mistyped, or a silent floor."""

from datetime import datetime, timedelta

from werkzeug.exceptions import UnprocessableEntity

from gast_deap.problems import DATE_FORMAT
from gast_deap.problems.reading import lone_cell
from gast_deap.problems.schema import Kind

from .clock import as_cells, time_of
from .events import latest_news
from .patches import Row, rows_in
from .plans import LISTS_FILE, VIEW_FILE, plan_json
from .store import Shop

FAR, ANOTHER_YEAR = timedelta(days=7), timedelta(days=300)
SILENT_DAYS = 0.75  # working days; one morning's replan may come a little sooner than the last


class TimeStep:
    """From the plan's time to that of the next replan: ``now``, or else the clock's."""

    def __init__(self, shop: Shop, now: object) -> None:
        times = time_of(shop)
        self._shop, self._context, self._clock = shop, times.context, times.wall_clock()
        self._calendar, self._first = times.context.calendar, times.now
        self._is_typed = now is not None
        self._from = times.now
        if shop.current.plan:
            self._from = self._minute(plan_json(shop, LISTS_FILE)["now"])
        self._to = self._from
        if now is not None:
            self._to = self._typed(now)
        elif self._calendar:
            self._to = max(self._from, self._calendar.minute(self._clock))

    def _typed(self, now: object) -> int:
        if isinstance(now, list | dict):
            raise UnprocessableEntity("now must be a date or a number of minutes")
        (row,) = self._context.rows(lone_cell("now", "now", Kind.TIME, now))
        minute = row.time("now", signed=True)
        if row.faulty:
            self._context.findings.raise_faults()
        return minute

    def _minute(self, cell: str | int) -> int:
        """The minute of a time in the plan, or 0 if the shop no longer has a start date."""
        if isinstance(cell, int):
            return cell
        return self._calendar.minute(datetime.fromisoformat(cell)) if self._calendar else 0

    def _cell(self, minute: int) -> str | int:
        return f"{self._calendar.moment(minute):{DATE_FORMAT}}" if self._calendar else minute

    def _distance(self) -> timedelta:
        """How far a typed time lies from the plan's or the clock's, whichever is nearer."""
        if not self._calendar or not self._is_typed:
            return timedelta()
        to, planned = self._calendar.moment(self._to), self._calendar.moment(self._from)
        return min(abs(to - planned), abs(to - self._clock))

    @property
    def is_another_year(self) -> bool:
        return self._distance() >= ANOTHER_YEAR

    @property
    def is_far_back(self) -> bool:
        calendar, to = self._calendar, max(0, self._to)
        return calendar is not None and calendar.moment(self._from) - calendar.moment(to) > FAR

    def jump(self) -> Row | None:
        """A typed time that is near neither the plan's nor the clock's."""
        return {"from": self._cell(self._from)} if self._distance() > FAR else None

    def ahead(self) -> Row | None:
        """A plan that was moved far into the future, where a replan to now would leave it."""
        if not self._calendar or self._is_typed:
            return None
        present = max(self._first, self._calendar.minute(self._clock))
        if self._calendar.moment(self._from) - self._calendar.moment(present) <= FAR:
            return None
        return {"from": self._cell(self._from), "present": self._cell(present)}

    def silence(self) -> Row | None:
        """How many jobs were to start in a day or more that has passed without any report."""
        day = self._calendar.longest_day if self._calendar else self._context.minutes_per_day
        if not self._shop.current.plan or self._to - self._from < SILENT_DAYS * day:
            return None
        fresh = self._shop.stored("progress", "change > ?", self._shop.current.seen)
        times = [
            row.time(name, ending=name == "end")
            for row in as_cells("progress", rows_in(fresh), self._context)
            for name in ("start", "end")
            if row.has(name)
        ]
        if (tapped := latest_news(self._shop)) is not None:
            times.append(self._typed(tapped))
        since = max([self._from, *(min(time, self._to) for time in times)])
        if self._to - since < SILENT_DAYS * day:
            return None
        bars = plan_json(self._shop, VIEW_FILE)["bars"]
        starts = (self._minute(bar["start_at"]) for bar in bars if "groups" in bar)
        jobs = sum(since <= start < self._to for start in starts)
        return {"since": self._cell(since), "jobs": jobs} if jobs else None
