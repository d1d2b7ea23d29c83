"""The crews with their skills and absences, and what one click changes of those.

Each table is read by itself, so that the view works while the tables contradict each other.
"""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import cached_property

from werkzeug.exceptions import Conflict, UnprocessableEntity

from gast_deap.problems import DATE_FORMAT, Calendar, InputError, breakdowns_of, name_in, seats_in
from gast_deap.problems.reading import Listed, columns_in, read_listed, skills_in
from gast_deap.problems.reading import Row as Cells

from . import events
from .checking import readable
from .clock import as_table, time_of
from .matching import cell_text
from .patches import Patch, Row, Stored, as_content, new_key, rows_in
from .plans import LISTS_FILE, plan_json
from .postings import BookEntry
from .store import Shop

SUNDAY = 6
MOST_DAYS_OFF = 730


class People:
    def __init__(self, shop: Shop) -> None:
        self._shop, self._time = shop, time_of(shop)
        self._context = self._time.context

    def overview(self) -> Row:
        """A member who has skills apart from the crew's gets a row too."""
        skills: dict[str, list[str]] = {}
        for _, row in self._read("skills"):
            skills.setdefault(row.name("crew"), []).extend(self._skills_in(row))
        absences, people = [*self._absences()] if self._context.calendar else [], []
        for name, crew in self._crews.items():
            members, calendar = _members(name, crew), self._calendar_names.get(name)
            own = [one for one in absences if one["who"] in (name, *members)]
            people.append({"name": name, "members": members, "calendar": calendar, "absences": own})
            people += (
                {"name": member, "members": [member], "calendar": calendar, "absences": []}
                for member in members
                if member in skills and member != name
            )
        return {
            "people": [one | {"skills": skills.get(str(one["name"]), [])} for one in people],
            "steps": self._steps_by_skill({skill for own in skills.values() for skill in own}),
            "today": self._context.calendar and f"{self._now:%Y-%m-%d}",
        }

    def set_skill(self, given: Row) -> BookEntry:
        crew, skill = str(given.get("crew")), str(given.get("skill") or "").strip()
        if crew not in self._crew_of:
            raise Conflict(f'there is no crew "{crew[:60]}"')
        if skills_in(skill, self._written) != [skill]:
            raise UnprocessableEntity("give one skill, without a comma or a semicolon in its name")
        rows = [
            (stored, row)
            for stored, row in self._read("skills")
            if row.name("crew") == crew and skill in self._skills_in(row)
        ]
        if given.get("has") is True:
            patches = [] if rows else [self._adding("skills", {"crew": crew, "skill": skill})]
            return BookEntry(f"gave {crew} the skill {skill}", patches)
        kept = [
            stored.holding(stored.row | {row.table.columns["skill"].header: "; ".join(others)})
            for stored, row in rows
            if (others := [one for one in self._skills_in(row) if one != skill])
        ]
        patch = Patch("skills", [stored for stored, _ in rows], kept)
        return BookEntry(f"took the skill {skill} from {crew}", [patch])

    def send_away(self, given: Row) -> BookEntry:
        """``days`` is ``today``, ``next`` or ``week``. Otherwise ``from`` and ``to`` are dates."""
        who = str(given.get("who"))
        calendar = self._calendar_of(who)
        first, last = self._days(given, calendar)
        # Whoever goes home at noon has worked the morning.
        begin = calendar.at_clock(calendar.day_span(first)[0])
        begin = max(begin, self._now) if given.get("days") else begin
        end = calendar.at_clock(calendar.day_span(last)[1])
        if calendar.own.between(calendar.clock(begin), calendar.clock(end)) <= 0:
            raise UnprocessableEntity(f"{who} has no working hours in that time")
        cells = {"machine": who, "from": f"{begin:{DATE_FORMAT}}", "to": f"{end:{DATE_FORMAT}}"}
        what = f"entered {who} as away from {cells['from']} to {cells['to']}"
        return BookEntry(what, [self._adding("downtime", cells)])

    def bring_back(self, given: Row) -> BookEntry:
        """An absence that has begun ends now, since it explains the work that was not done."""
        for stored, row in self._read("downtime"):
            is_meant = stored.key == given.get("key") and row.name("machine") in self._crew_of
            if is_meant and (absence := self._absence(stored, row)):
                now, header = f"{self._now:{DATE_FORMAT}}", row.table.columns["to"].header
                if absence["from"] >= now:
                    patch = Patch("downtime", [stored], [])
                    return BookEntry(f"deleted an absence of {absence['who']}", [patch])
                patch = Patch.of("downtime", [(stored, stored.holding(stored.row | {header: now}))])
                return BookEntry(f"entered {absence['who']} as back", [patch])
        raise Conflict("that absence has been changed meanwhile; look at it again")

    @cached_property
    def _crews(self) -> dict[str, Listed]:
        rows = self._shop.rows("crews")
        table = as_table("crews", rows, self._context.findings) if rows else None
        return read_listed(table, "crew", self._context)

    @cached_property
    def _calendar_names(self) -> dict[str, str]:
        return {row.name("crew"): row.name("calendar") for _, row in self._read("crews")}

    @cached_property
    def _crew_of(self) -> dict[str, str]:
        """For each crew and each member."""
        crews = self._crews.items()
        return {who: name for name, crew in crews for who in (name, *_members(name, crew))}

    @cached_property
    def _written(self) -> dict[str, set[object]]:
        """The steps that have each text as their crew."""
        steps: dict[str, set[object]] = {}
        for table, owner in (("routing", "item"), ("operations", "order")):
            headers = columns_in(table, rows := self._shop.rows(table))
            for row in rows:
                crew, *step = (cell_text(row.get(headers[n])) for n in ("crew", owner, "step"))
                if crew:
                    steps.setdefault(crew, set()).add((table, *step))
        return steps

    @cached_property
    def _now(self) -> datetime:
        """The clock, unless the plan's time is ahead of it."""
        assert self._context.calendar
        times = [self._time.wall_clock(), self._context.calendar.moment(self._time.now)]
        planned = self._shop.current.plan and plan_json(self._shop, LISTS_FILE)["now"]
        if isinstance(planned, str):
            times.append(datetime.fromisoformat(planned))
        return max(times).replace(second=0, microsecond=0)

    def _read(self, table: str) -> Iterator[tuple[Stored, Cells]]:
        stored = self._shop.stored(table)
        found = as_table(table, rows_in(stored), self._context.findings) if stored else None
        return ((stored[row.number - 1], row) for row in self._context.rows(found))

    def _adding(self, table: str, cells: Row) -> Patch:
        headers, last = columns_in(table, self._shop.rows(table)), self._shop.last_before(table)
        spelled = {headers[name]: cell for name, cell in cells.items()}
        (row,) = readable(table, [spelled], self._shop.rows("settings"))
        added = Stored(last.place + 1 if last else 1, None, as_content(row), new_key())
        return Patch(table, [], [added])

    def _skills_in(self, row: Cells) -> list[str]:
        return skills_in(row.name("skill"), self._written)

    def _steps_by_skill(self, skills: set[str]) -> Counter[str]:
        """Also for a skill that the routing names, and nobody has."""
        known, steps = {*skills, *self._crew_of}, Counter[str]()
        for text, own in self._written.items():
            seats = seats_in(text, known)
            names = [one.name for one in seats] if seats else map(name_in, re.split(" *; *", text))
            steps.update({name: len(own) for name in names if name in skills or name not in known})
        return steps

    def _calendar_of(self, who: str) -> Calendar:
        if (shop := self._context.calendar) is None:
            raise UnprocessableEntity("absences need the setting start, which gives the plan dates")
        if (crew := self._crew_of.get(who)) is None:
            raise Conflict(f'there is no crew or member "{who[:60]}"')
        days = shop.days_of(crew) | shop.days_of(who)
        return (self._crews[crew].calendar or shop).with_dated(days)

    def _days(self, given: Row, calendar: Calendar) -> tuple[date, date]:
        today = self._now.date()
        _, last_night_ends = calendar.day_span(today - timedelta(days=1))
        if calendar.clock(self._now) < last_night_ends:
            today -= timedelta(days=1)
        if given.get("days") == "today":
            return today, today
        if given.get("days") == "week":
            return today, today + timedelta(days=SUNDAY - today.weekday())
        if given.get("days") == "next":
            ahead = (today + timedelta(days=count) for count in range(1, 60))
            day = next(filter(calendar.has_shifts_on, ahead), today + timedelta(days=1))
            return day, day
        try:
            first, last = (date.fromisoformat(str(given.get(name))) for name in ("from", "to"))
        except ValueError:
            raise UnprocessableEntity("give the first and the last day as dates") from None
        if last < first:
            raise UnprocessableEntity("the last day is before the first")
        if max(today - first, last - today).days > MOST_DAYS_OFF:
            raise UnprocessableEntity("those days are over two years from today; check the year")
        return first, last

    def _absences(self) -> Iterator[Row]:
        """Those that have not ended. One without a ``key`` was reported on a tablet."""
        names = self._crew_of
        for stored, row in self._read("downtime"):
            if row.name("machine") in names and (absence := self._absence(stored, row)):
                yield absence
        found = events.of_breakdowns(self._shop, names)
        found += events.retractions_of(self._shop, found).values()
        dated = (one for one in found if isinstance(one.event.at, datetime))
        for one in breakdowns_of(one.event for one in sorted(dated, key=lambda one: one.place)):
            if one.ended is None:
                until = one.until and f"{one.until:{DATE_FORMAT}}"
                yield {"who": one.machine, "from": f"{one.since:{DATE_FORMAT}}", "to": until}

    def _absence(self, stored: Stored, row: Cells) -> Row | None:
        who = row.name("machine")
        own = self._calendar_of(who)

        def moment(name: str) -> datetime:
            ending = name == "to"
            if day := row.bare_date(name):
                begin, end = own.day_span(day)
                return own.at_clock(end if ending else begin)
            minute = row.time(name, signed=True, ending=ending)
            assert self._context.calendar
            stated = row.stated_moment(name, minute, ending=ending)
            return stated or self._context.calendar.moment(minute, ending=ending)

        with suppress(InputError):  # the planner is shown the row's faults
            begin, end = moment("from"), moment("to")
            if not (row.faulty or row.has("every")) and end > max(begin, self._now):
                times = {"from": f"{begin:{DATE_FORMAT}}", "to": f"{end:{DATE_FORMAT}}"}
                return {"who": who, "key": stored.key, **times}
        return None


def _members(name: str, crew: Listed) -> list[str]:
    return [f"{name}#{unit}" for unit in range(1, crew.units + 1)] if crew.units > 1 else [name]
