"""A plan as the tablets need it: each machine's and member's open work, and each job's state."""

from collections.abc import Container, Iterator, Mapping, Sequence

from gast_deap.analysis.wording import time_cell
from gast_deap.problems import Booking, FloorEvent, OperationKey, Problem, Schedule, in_time_order
from gast_deap.problems.writing import DONE, HANDOVER, START_FROM, jobs_by_unit, predecessor_name

from .events import events_in
from .job_states import KEY, Booked, key_of, planned_state
from .patches import Row
from .views import plain

NO_MACHINE = "no machine"
_SHOWN = (
    *(*KEY, "item", "quantity", "description", "machine", "crew", "start", "end"),
    *("together", "serves", "pick", "changeover", "state", "attends", "share", "later_crew"),
)


def lists_of(schedule: Schedule, events: Sequence[Row]) -> Row:
    """``events`` are the rows of ``floor_events`` that the schedule has counted."""
    problem, numbers = schedule.problem, (number for number, _ in in_time_order(schedule))
    rows = dict(zip(numbers, schedule.rows(), strict=True))
    lists = jobs_by_unit(problem, schedule.placements, rows)
    unordered = _unordered(problem)
    unlimited = (one.name for one in problem.machines if one.group in problem.unlimited)
    return {
        "now": time_cell(problem, problem.now),
        "members": [*problem.members_by_name],
        "unlimited": [NO_MACHINE, *unlimited],
        "lists": {
            unit or NO_MACHINE: _open_jobs(schedule, jobs, unordered)
            for unit, jobs in lists.items()
        },
        "states": list(_states(problem, lists, events)),
    }


def _open_jobs(
    schedule: Schedule, jobs: Sequence[Row], unordered: Container[tuple[str, str]]
) -> list[Row]:
    """A member who has several stints on a job gets one entry, with all of them."""
    shown, shared = list[Row](), dict[object, Row]()
    for job in (job for job in jobs if job["state"] != DONE):
        if not any(map(job.get, HANDOVER)):
            shown.append(_job(schedule, job, unordered))
            continue
        if (run := (key_of(job), job["state"])) not in shared:
            shared[run] = _job(schedule, job, unordered) | {"stints": []}
            shown.append(shared[run])
        shared[run]["stints"].append(
            plain({name: job[name] for name in ("start", "end", *HANDOVER)})
        )
    return shown


def _job(schedule: Schedule, job: Row, unordered: Container[tuple[str, str]]) -> Row:
    shown = {name: job.get(name) for name in _SHOWN}
    number = schedule.problem.numbers.get(key_of(job))
    if job["state"] or number is None:
        return plain(shown)
    start_from, waits = (
        job.get(START_FROM) or job["start"],
        list(_waits(schedule, number, unordered)),
    )
    upstream = _upstream(schedule.problem, key_of(job)) or None
    steps = {"upstream": upstream, "beside": _beside(schedule.problem, key_of(job)) or None}
    return plain(shown | {"start_from": start_from, "waits": waits} | steps)


def _states(
    problem: Problem, lists: Mapping[str | None, Sequence[Row]], rows: Sequence[Row]
) -> Iterator[Row]:
    """Jobs that are done have one too, since their Done may be taken back."""
    on_machines, attended = dict[OperationKey, list[Row]](), set[OperationKey]()
    for unit, jobs in lists.items():
        for job in jobs:
            if unit not in problem.members_by_name:
                on_machines.setdefault(key_of(job), []).append(job)
            elif job.get("attends") or job.get("handed_to"):
                attended.add(key_of(job))
    events = _by_job(events_in(rows), is_dated=problem.calendar is not None)
    taken_off = problem.journal.taken_off() if problem.journal else {}
    for key, jobs in on_machines.items():
        empty = (one for one in taken_off.get(key, ()) if not one.pieces)
        runs = sorted([*empty, *problem.begun_work.get(key, ())], key=lambda one: one.start)
        rest = sum(job["quantity"] for job in jobs if not job["state"])
        unfinished = [job for job in jobs if job["state"] != DONE] or jobs
        yield planned_state(key, rest, list(_bookings(problem, runs)), events.get(key, ())) | {
            "item": jobs[0]["item"],
            "minutes": sum(
                (job.get(name) or 0)
                for job in unfinished
                for name in ("changeover", "setup", "run")
            ),
            "is_attended": key in attended,
            "upstream": _upstream(problem, key),
            "beside": _beside(problem, key),
        }


def _by_job(events: Sequence[FloorEvent], is_dated: bool) -> dict[OperationKey, list[FloorEvent]]:
    """A retraction goes with the event that it retracts."""
    jobs = {event.id: event.job for event in events}
    found: dict[OperationKey, list[FloorEvent]] = {}
    for event in (one for one in events if isinstance(one.at, int) != is_dated):
        if job := jobs.get(event.reference or "") if event.kind == "retract" else event.job:
            found.setdefault(job, []).append(event)
    return found


def _bookings(problem: Problem, bookings: Sequence[Booking]) -> Iterator[Booked]:
    for one in bookings:
        scrap, is_open = one.scrap or 0, one.is_running or one.end > problem.now
        until = one.until if one.is_running else one.end
        yield Booked(
            time_cell(problem, one.start),
            time_cell(problem, one.end, one.end > one.start),
            float(one.good),
            float(scrap),
            float(max(0, one.made - scrap)),
            one.machine,
            one.crew,
            is_open,
            is_tapped=bool(one.run),
            was_running=one.was_running,
            is_ended_by_planner=bool(one.row) and not (is_open or one.was_running or one.until),
            is_taken_off=one.is_taken_off,
            until=None if until is None else time_cell(problem, until, True),
        )


def _upstream(problem: Problem, key: OperationKey) -> list[float]:
    """The steps of its lot that its pieces pass before it."""
    found, ahead = set[int](), [problem.numbers[key]] if key in problem.numbers else []
    while ahead:
        earlier = set(problem.predecessors[ahead.pop()]) - found
        own = {number for number in earlier if problem.all_operations[number].key[:2] == key[:2]}
        found |= own
        ahead += own
    return sorted(problem.all_operations[number].step for number in found)


def _beside(problem: Problem, key: OperationKey) -> list[float]:
    """The steps of its lot on other branches."""
    if key not in problem.numbers or problem.stores is None:
        return []
    graph = problem.stores.graphs.get(problem.all_operations[problem.numbers[key]].route)
    *_, step = key
    return graph.beside(step) if graph else []


def _unordered(problem: Problem) -> set[tuple[str, str]]:
    """Each order, with each item that is kept in stock and must yet be ordered for it."""
    supplies = problem.material.supplies if problem.material else ()
    short = (one for one in supplies if one.source == "buy" and not one.is_drawn and one.quantity)
    return {(one.order, one.item) for one in short if one.item in problem.books.accounts}


def _waits(schedule: Schedule, number: int, unordered: Container[tuple[str, str]]) -> Iterator[Row]:
    """Each comes ``at`` a known time, or a ``lag`` after its ``job`` is reported as done."""
    problem = schedule.problem
    op = problem.all_operations[number]
    if op.material and op.release > problem.now:
        wait = {"what": op.material, "at": time_cell(problem, op.release)}
        yield wait | {"is_unordered": True} if (op.order, op.material) in unordered else wait
    for predecessor in problem.predecessors[number]:
        other, place = problem.all_operations[predecessor], schedule.placements[predecessor]
        name, way = predecessor_name(op, other, place), problem.way_of(other, place)
        if not other.progress or other.is_running:
            yield {"what": name, "job": other.key, "lag": way.wait + way.transfer}
            continue
        if any(one.run for one in problem.begun_work.get(other.key, ())):  # it may be taken back
            yield {"what": name, "job": other.key, "lag": 0, "is_done": True}
        if place.arrival > problem.now:
            yield {"what": name, "at": time_cell(problem, place.arrival, True)}
