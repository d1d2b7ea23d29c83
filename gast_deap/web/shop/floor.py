"""A tablet's list: the plan's jobs, and the events that tell how far each has come."""

import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from werkzeug.exceptions import NotFound

from gast_deap.problems import PATH_SEPARATOR, InputError, OperationKey, runs_of
from gast_deap.problems.reading import Row as Cells

from . import events
from .clock import ShopTime, as_cells, clock, time_of
from .closings import Closings
from .events import StoredEvent, events_in
from .job_states import KEY, key_of, planned_state, row_of, states_of_released, with_progress
from .patches import Row, rows_in
from .plans import LISTS_FILE, plan_json
from .stoppages import Stoppages
from .store import Shop

TODAY = timedelta(hours=24)  # for which a tablet offers to take a report back; a night shift too
Lot = tuple[str, str]  # an order and a part


class _Plan(NamedTuple):
    id: int | None
    content: Row
    states: Mapping[Lot, Mapping[OperationKey, Row]]
    closings: Closings


class TabletLists:
    """A cache of the current plan's dispatch lists."""

    def __init__(self) -> None:
        self._plan: _Plan | None = None
        self._lock = threading.Lock()

    def _plan_of(self, shop: Shop) -> _Plan:
        with self._lock:
            if self._plan is None or self._plan.id != shop.current.plan:
                content, states = plan_json(shop, LISTS_FILE), dict[Lot, dict[OperationKey, Row]]()
                if "states" not in content:
                    content["states"] = states_of_released(content["lists"], content["members"])
                for state in content["states"]:
                    states.setdefault(_lot(state), {})[key_of(state)] = state
                closings = Closings({order for order, _ in states})
                self._plan = _Plan(shop.current.plan, content, states, closings)
            return self._plan

    def units(self, shop: Shop) -> list[Row]:
        content = self._plan_of(shop).content
        return [
            {"name": name, "jobs": len(jobs), "is_member": name in content["members"]}
            for name, jobs in content["lists"].items()
        ]

    def list_of(self, shop: Shop, unit: str, known_plan: int | None = None) -> Row:
        """A tablet that has the jobs of the ``known_plan`` is not sent them again."""
        plan, time = self._plan_of(shop), time_of(shop)
        if (jobs := plan.content["lists"].get(unit)) is None:
            raise NotFound(f'the plan has no machine or crew member "{unit[:60]}"')
        reports = _Reports(shop, plan, time, unit).of(jobs)
        reply = {
            "plan": plan.id,
            "now": plan.content["now"],
            "clock": clock(shop),
            "is_member": unit in plan.content["members"],
            "has_queue": unit not in plan.content["unlimited"],
            "decimal_mark": time.context.decimal_mark,
            "closed": sorted(plan.closings.of(shop).items()),
            "reports": reports,
            "breakdowns": [],
            "stops": [],
        }
        if (calendar := time.context.calendar) and isinstance(plan.content["now"], str):
            stoppages = Stoppages(shop, time, calendar)
            reply["breakdowns"] = stoppages.breakdowns(unit, time.wall_clock() - TODAY)
            reply["stops"] = stoppages.downtime(unit)
            for report in reports:
                report["overrun"] = _overrun(report, stoppages)
        return reply if known_plan == plan.id else reply | {"jobs": jobs}


def _lot(row: Row) -> Lot:
    return row["order"], row["part"]


def _overrun(report: Row, stoppages: Stoppages) -> Row | None:
    job = {name: report[name] for name in KEY}
    runs = runs_of(events_in(job | event for event in report["events"])).get(key_of(job))
    if not runs or runs[-1].end is not None or report.get("minutes") is None:
        return None
    return stoppages.overrun(runs[-1].machine or "", runs[-1].start, report["minutes"])


class _Reports:
    """The jobs whose state a unit's list does not tell, each with all its events."""

    def __init__(self, shop: Shop, plan: _Plan, time: ShopTime, unit: str) -> None:
        self._shop, self._plan, self._time, self._unit = shop, plan, time, unit
        self._now = plan.content["now"]
        self._is_dated = isinstance(self._now, str)

    def of(self, jobs: Sequence[Row]) -> list[Row]:
        awaited = (wait["job"] for job in jobs for wait in job.get("waits", ()) if "job" in wait)
        lots = {*map(_lot, jobs), *((order, part) for order, part, _ in awaited)}
        recent = self._recent_jobs()
        progress = self._progress(lots)
        lots |= {(order, part) for order, part, _ in (*recent, *progress)}
        states = {key: one for lot in lots for key, one in self._plan.states.get(lot, {}).items()}
        for key in (*recent, *progress):  # a replan may have dropped a job just as it was begun
            states.setdefault(key, planned_state(key, 0, (), ()) | {"is_unplanned": True})
        found = self._events(states)
        news = {key for key, own in found.items() if any(one.is_news for one in own)}
        # Scrap changes the later steps of its lot too.
        with_scrap = [key for key in news if any(one.event.kind == "scrap" for one in found[key])]
        with_scrap += (key for key, rows in progress.items() if any(r.has("scrap") for r in rows))
        scrapped = {(order, part) for order, part, _ in with_scrap}
        told = news | recent | progress.keys()
        return [
            self._report(state, found.get(key, ()), progress.get(key, ()))
            for key, state in states.items()
            if key in told or _lot(state) in scrapped or state["is_open"]
        ]

    def _recent_jobs(self) -> set[OperationKey]:
        """Those that the unit has reported on today, or since the plan."""
        if not self._is_dated:
            found = events.of_unit(self._shop, self._unit, 0)
            return {one.event.job for one in found if one.event.job and one.is_news}
        today = self._time.wall_clock() - TODAY
        first = min(today, datetime.fromisoformat(self._now) - TODAY)
        return {
            one.event.job
            for one in events.of_unit(self._shop, self._unit, f"{first:%Y-%m-%d}")
            if one.event.job and self._is_readable(one) and (one.is_news or one.event.at >= today)
        }

    def _is_readable(self, one: StoredEvent) -> bool:
        return isinstance(one.event.at, datetime) == self._is_dated

    def _events(self, states: Mapping[OperationKey, Row]) -> dict[OperationKey, list[StoredEvent]]:
        """An old event that the plan has not counted is of an archived order of the same name."""
        found: dict[OperationKey, list[StoredEvent]] = {}
        counted = {key: set(state["counted"]) for key, state in states.items()}
        own = [
            (key, one)
            for one in events.of_orders(self._shop, {order for order, _, _ in states})
            if (key := one.event.job) is not None and key in states
            if one.event.kind != "retract" and self._is_readable(one)
            if one.is_news or one.event.id in counted[key] or "is_unplanned" in states[key]
        ]
        retractions = events.retractions_of(self._shop, (one for _, one in own))
        for key, one in sorted(own, key=lambda pair: pair[1].place):
            found.setdefault(key, []).append(one)
            if retraction := retractions.get(one.event.id):
                found[key].append(retraction)
        return found

    def _progress(self, lots: set[Lot]) -> dict[OperationKey, list[Cells]]:
        """The rows since the plan that are about these lots, or about the unit."""
        shop, context = self._shop, self._time.context
        words = {self._unit, *(order for order, _ in lots)}
        fresh = rows_in(shop.stored("progress", "change > ?", shop.current.seen))
        rows = [row for row in fresh if any(str(cell).strip() in words for cell in row.values())]
        found: dict[OperationKey, list[Cells]] = {}
        if rows and bool(context.calendar) == self._is_dated:
            with suppress(InputError):  # the planner is shown the table's faults
                for row in as_cells("progress", rows, context):
                    order, part, step = row.name("order"), _whole_name(row, lots), row.step()
                    is_ours = self._unit in (row.name("machine"), row.name("crew"))
                    if step is not None and (is_ours or (order, part) in lots):
                        found.setdefault((order, part, step), []).append(row)
        return found

    def _report(self, state: Row, found: Sequence[StoredEvent], rows: Sequence[Cells]) -> Row:
        now = max(self._now, clock(self._shop)) if self._is_dated and rows else self._now
        with suppress(InputError):
            state = with_progress(state, rows, now)
        implied = {event["id"] for event in state["implied"]}
        sent = [row_of(one.event) for one in found if one.event.id not in implied]
        shown = {name: cell for name, cell in state.items() if name not in ("implied", "counted")}
        return shown | {"events": [*state["implied"], *sent]}


def _whole_name(row: Cells, lots: set[Lot]) -> str:
    """A planner may name a part by the end of its path."""
    order, part = row.name("order"), row.name("part")
    if (order, part) in lots:
        return part
    meant = [path for own, path in lots if own == order and path.endswith(PATH_SEPARATOR + part)]
    return meant[0] if len(meant) == 1 else part
