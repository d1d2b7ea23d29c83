"""When machines stand still, and from when a job has therefore run for too long."""

from contextlib import suppress
from datetime import datetime, timedelta

from flask import g

from gast_deap.problems import DATE_FORMAT, Calendar, FloorEvent, InputError, breakdowns_of
from gast_deap.problems.reading import Row as Cells
from gast_deap.problems.reading import read_listed

from . import events
from .accounts import FLOOR
from .clock import ShopTime, as_cells, as_table
from .job_states import row_of
from .patches import Row, Stored, rows_in
from .reports import is_the_floors
from .store import Shop
from .views import plain

TIMES_ITS_LENGTH, LEAST_OVERRUN = 3, 60  # the second is in minutes
NOTICE = timedelta(days=7)  # for which downtime is shown ahead


def _names(unit: str) -> set[str]:
    """Its own and its group's."""
    return {unit, unit.rpartition("#")[0] or unit}


class Stoppages:
    """For one request, in a shop with dates."""

    def __init__(self, shop: Shop, time: ShopTime, calendar: Calendar) -> None:
        self._shop, self._context, self._calendar = shop, time.context, calendar
        self._now = time.wall_clock()

    def _breakdown_events(self, unit: str) -> list[FloorEvent]:
        found = events.of_breakdowns(self._shop, _names(unit))
        found += events.retractions_of(self._shop, found).values()
        found.sort(key=lambda one: one.place)
        return [one.event for one in found if isinstance(one.event.at, datetime)]

    def breakdowns(self, unit: str, since: datetime) -> list[Row]:
        """The events since then, and all those of a breakdown that had not ended by then."""
        found = self._breakdown_events(unit)
        lasting = (one for one in breakdowns_of(found) if one.ended is None or one.ended >= since)
        first = min([since, *(one.since for one in lasting)])
        ids = {event.id for event in found if event.at >= first}
        return [row_of(event) for event in found if ids & {event.id, event.reference}]

    def _downtime(self, unit: str) -> list[tuple[Stored, Cells]]:
        # A planner's file may call the column anything, so any cell may name the machine.
        names = _names(unit)
        is_named = "EXISTS (SELECT 1 FROM json_each(content) WHERE trim(value) IN (?, ?))"
        stored = self._shop.stored("downtime", is_named, min(names), max(names))
        rows = []
        with suppress(InputError):
            rows = as_cells("downtime", rows_in(stored), self._context)
        pairs = zip(stored, rows, strict=False)
        return [(one, row) for one, row in pairs if row.name("machine") in names]

    def _moment(self, row: Cells, name: str) -> datetime:
        minute = row.time(name, signed=True, ending=name != "from")
        stated = row.stated_moment(name, minute, ending=name != "from")
        return stated or self._calendar.moment(minute, ending=name != "from")

    def downtime(self, unit: str) -> list[Row]:
        """What lasts or is near. A tablet may end a row unless it ``is_locked``."""
        stops = []
        for stored, row in self._downtime(unit):
            with suppress(InputError):  # the planner is shown the row's faults
                stop = self._recurring(row) if row.has("every") else self._single(row)
                if stop is not None:
                    is_own = stored.id and not row.has("every") and row.name("machine") == unit
                    is_open = is_own and (
                        g.role != FLOOR or is_the_floors(self._shop, str(stored.id))
                    )
                    stops.append(stop | {"id": stored.id, "is_locked": not is_open})
        return sorted(stops, key=lambda stop: str(stop["from"]))

    def _single(self, row: Cells) -> Row | None:
        begin, end = self._moment(row, "from"), self._moment(row, "to")
        if row.faulty or end <= max(begin, self._now) or begin > self._now + NOTICE:
            return None
        return {"from": f"{begin:{DATE_FORMAT}}", "to": f"{end:{DATE_FORMAT}}"}

    def _recurring(self, row: Cells) -> Row | None:
        if row.has("until") and self._moment(row, "until") <= self._now:
            return None
        every = "week" if "week" in row.name("every").casefold() else "day"
        if all(len(str(row.cell(name))) <= len("12:00:00") for name in ("from", "to")):
            return plain({"every": every, "from": row.cell("from"), "to": row.cell("to")})
        begin, end = self._moment(row, "from"), self._moment(row, "to")
        if row.faulty or begin > self._now + NOTICE:
            return None
        form = "%a %H:%M" if every == "week" else "%H:%M"
        return {"every": every, "from": f"{begin:{form}}", "to": f"{end:{form}}"}

    def overrun(self, machine: str, start: datetime, minutes: int) -> Row | None:
        """When a run was ``due`` to end, and from when it is ``flagged``. None while it is down.

        Only its machine's working hours count, and only those since the machine last stood still.
        """
        for breakdown in breakdowns_of(self._breakdown_events(machine)):
            if breakdown.ended is None:
                return None
            start = max(start, breakdown.ended)
        for _, row in self._downtime(machine):
            with suppress(InputError):
                if not row.has("every") and self._moment(row, "from") <= self._now:
                    start = max(start, self._moment(row, "to"))
        calendar, hours = self._calendar, self._calendar_of(machine).own
        lengths = {
            "due": minutes,
            "flagged": max(TIMES_ITS_LENGTH * minutes, minutes + LEAST_OVERRUN),
        }
        return {
            name: f"{calendar.at_clock(hours.after(calendar.clock(start), length)):{DATE_FORMAT}}"
            for name, length in lengths.items()
        }

    def _calendar_of(self, machine: str) -> Calendar:
        with suppress(InputError):
            rows = self._shop.rows("machines")
            table = as_table("machines", rows, self._context.findings) if rows else None
            listed = read_listed(table, "machine", self._context)
            for name in _names(machine) & listed.keys():
                return listed[name].calendar or self._calendar
        return self._calendar
