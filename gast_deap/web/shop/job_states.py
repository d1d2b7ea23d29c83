"""What a tablet needs to work out a job's state: its pieces, and all the events about it.

The tablet knows only events. So work that began in another way, by a row of ``progress`` or
because it was taken as planned, is told to it as *implied* events.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from gast_deap.problems import FloorEvent, OperationKey, Run, runs_of
from gast_deap.problems.reading import Row as Cells

from .patches import Row
from .views import plain

KEY = ("order", "part", "step")
Time = Any  # text that sorts, or minutes in a shop without dates


class Booked(NamedTuple):
    """One run of work as a plan has it. While it ``is_open``, ``good`` is what is expected."""

    start: Time
    end: Time
    good: float
    scrap: float = 0
    counted: float = 0
    machine: str | None = None
    crew: str | None = None
    is_open: bool = True
    is_tapped: bool = False
    was_running: bool = False  # before any tablet reported on it
    is_ended_by_planner: bool = False
    is_taken_off: bool = False  # by a replan, at a breakdown
    until: Time | None = None  # when a planner expects it to end


def key_of(row: Row) -> OperationKey:
    return row["order"], row["part"], row["step"]


def time_of_event(when: datetime | int) -> Time:
    return f"{when:%Y-%m-%d %H:%M:%S}" if isinstance(when, datetime) else when


def row_of(event: FloorEvent) -> Row:
    """Without its job, and with times that sort as text."""
    times = {"at": event.at, "until": event.until}
    cells = {name: time_of_event(when) for name, when in times.items() if when is not None}
    return plain(event._asdict() | cells | {"job": None})


def _implied(key: OperationKey, start: Time, kind: str, at: Time, **cells: object) -> Row:
    """Every tablet is told the same id, so two that send the same start send one event."""
    name = f"{kind} of {json.dumps(key)} at {start}"
    at = f"{at}:00"[:19] if isinstance(at, str) else at
    return plain({"id": name, "kind": kind, "at": at, **cells, "is_implied": True})


def _implied_run(key: OperationKey, one: Booked) -> list[Row]:
    events = [_implied(key, one.start, "start", one.start, machine=one.machine, crew=one.crew)]
    for kind, pieces in (("count", one.counted), ("scrap", one.scrap)):
        if pieces:
            events.append(_implied(key, one.start, kind, one.start, quantity=pieces))
    return events


def _after_its_start(one: Booked) -> Time:
    """A tap has seconds, and a plan's times have none."""
    return f"{one.end}:59" if isinstance(one.end, str) and one.end == one.start else one.end


def planned_state(
    key: OperationKey, rest: float, bookings: Sequence[Booked], events: Sequence[FloorEvent]
) -> Row:
    """A job as a plan leaves it. ``events`` are its own that the plan has counted.

    ``pieces`` are those of all their runs, of other running work, and of the ``rest``. ``sizes``
    has, by the id of an event, the pieces of a run whose events do not say how many it took.
    """
    pieces, scrap, sizes = rest, 0.0, dict[str, float]()
    job, tapped = dict(zip(KEY, key, strict=True)), [one for one in bookings if one.is_tapped]
    implied = [
        _implied(key, one.start, "stop", _after_its_start(one), quantity=one.good)
        for one in tapped
        if one.is_ended_by_planner or one.is_taken_off
    ]
    tapped = [one for one in tapped if one.good or one.scrap or not one.is_taken_off]
    runs = runs_of(events, [FloorEvent.of(job | one) for one in implied]).get(key, [])
    for run in reversed(runs):
        lost, is_told = float(run.scrap or 0), run.end is not None and run.good is not None
        size = float(run.good or 0) + lost
        if (size or not is_told) and tapped:
            booking = tapped.pop()
            implied += (more := _beside(key, run, booking))
            size, lost = booking.good + booking.scrap, max(lost, booking.scrap)
            if booking.is_open or not is_told:
                sizes |= dict.fromkeys([*run.events, *(one["id"] for one in more)], size)
        pieces, scrap = pieces + size, scrap + lost
    for booking in (one for one in bookings if one.is_open and not one.is_tapped):
        implied += (more := _implied_run(key, booking))
        sizes[more[0]["id"]] = size = booking.good + booking.scrap
        pieces, scrap = pieces + size, scrap + booking.scrap
    ended = [one.start for one in bookings if not one.is_open]
    return {
        **job,
        "pieces": pieces,
        "rest": rest,
        "scrap": scrap,
        "sizes": sizes,
        "implied": implied,
        "counted": [event.id for event in events],
        "is_open": any(one.is_open for one in bookings),
        "since": max(ended, default=None),
        "until": next((one.until for one in bookings if one.is_open), None),
    }


def _beside(key: OperationKey, run: Run, booking: Booked) -> list[Row]:
    """What ``progress`` has added to a run of the tablets."""
    events, start = [], booking.start
    if booking.was_running:
        events += _implied_run(key, booking._replace(scrap=0, counted=0))
    if (more := booking.scrap - float(run.scrap or 0)) > 0:
        at = start if events else time_of_event(run.start)
        events.append(_implied(key, start, "scrap", at, quantity=more))
    return events


def with_progress(state: Row, rows: Iterable[Cells], clock: Time) -> Row:
    """``rows`` have come since the plan. An ``end`` after ``clock`` is only expected."""
    key, since, until, is_told = key_of(state), state["since"], state["until"], False
    implied = [one for one in state["implied"] if one["kind"] == "stop"]
    for row in rows:
        start, end = _time_in(row, "start"), _time_in(row, "end")
        good, scrap = (float(row.amount(name)) for name in ("quantity", "scrap"))
        if start is None or row.faulty or (since is not None and start <= since):
            continue
        is_told = True
        if row.has("quantity") and not good and not scrap:
            continue  # it has not begun
        machine, crew = row.name("machine") or None, row.name("crew") or None
        counted = good if end is None else 0
        implied += _implied_run(key, Booked(start, start, good, scrap, counted, machine, crew))
        if end is None or end > clock:
            until = end
        else:
            quantity = good if row.has("quantity") else None
            implied.append(_implied(key, start, "done", end, quantity=quantity))
    return state | {"implied": implied, "until": until} if is_told else state


def _time_in(row: Cells, name: str) -> Time | None:
    if not row.has(name):
        return None
    minute, calendar = row.time(name, signed=True, ending=name == "end"), row.context.calendar
    if calendar is None:
        return minute
    moment = row.stated_moment(name, minute, ending=name == "end")
    return f"{moment or calendar.moment(minute, ending=name == 'end'):%Y-%m-%d %H:%M}"


def states_of_released(lists: Mapping[str, Sequence[Row]], members: Sequence[str]) -> list[Row]:
    """For a plan that was stored before there were events. Its lists are all that it has."""
    entries: dict[OperationKey, list[Row]] = {}
    for job in (job for unit, jobs in lists.items() if unit not in members for job in jobs):
        entries.setdefault(key_of(job), []).append(job)
    states = []
    for key, jobs in entries.items():
        running = [
            Booked(
                job["start"],
                job["end"],
                job["quantity"],
                job.get("scrap", 0),
                _count_in(job.get("report") or {}),
                job.get("machine"),
                job.get("crew"),
            )
            for job in jobs
            if job.get("state")
        ]
        rest = sum(job["quantity"] for job in jobs if not job.get("state"))
        awaited = (wait["job"] for job in jobs for wait in job.get("waits", ()) if "job" in wait)
        states.append(
            planned_state(key, rest, running, ())
            | {
                "item": jobs[-1]["item"],
                "since": jobs[-1].get("since"),
                "upstream": [step for *lot, step in awaited if tuple(lot) == key[:2]],
            }
        )
    return states


def _count_in(report: Row) -> float:
    return quantity if isinstance(quantity := report.get("quantity"), int | float) else 0
