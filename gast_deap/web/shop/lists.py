"""A plan as the tablets need it: for each machine and member, the work that is not done."""

from collections.abc import Iterator, Sequence

from gast_deap.analysis.wording import time_cell
from gast_deap.problems import Problem, Schedule, in_time_order
from gast_deap.problems.writing import DONE, START_FROM, jobs_by_unit, predecessor_name

from .patches import Row
from .views import plain

NO_MACHINE = "no machine"
_KEY = ("order", "part", "step")
_SHOWN = (
    *(*_KEY, "item", "quantity", "description", "machine", "crew", "start", "end"),
    *("together", "pick", "changeover", "state", "attends"),
)


def lists_of(schedule: Schedule, progress: Sequence[Row]) -> Row:
    problem, numbers = schedule.problem, (number for number, _ in in_time_order(schedule))
    rows = dict(zip(numbers, schedule.rows(), strict=True))
    running = {
        _key(row): row for row in progress if not row.get("end") and row.get("quantity") != 0
    }
    unlimited = (one.name for one in problem.machines if one.group in problem.unlimited)
    return {
        "now": time_cell(problem, problem.now),
        "members": [*problem.members_by_name],
        "unlimited": [NO_MACHINE, *unlimited],
        "lists": {
            unit or NO_MACHINE: [
                _job(schedule, job, running.get(_key(job))) for job in jobs if job["state"] != DONE
            ]
            for unit, jobs in jobs_by_unit(problem, schedule.placements, rows).items()
        },
    }


def _key(row: Row) -> tuple[str, ...]:
    return tuple(str(row.get(name)) for name in _KEY)


def _job(schedule: Schedule, job: Row, report: Row | None) -> Row:
    """A running job comes with its ``report``, so that the next one keeps what that says."""
    problem, shown = schedule.problem, {name: job.get(name) for name in _SHOWN}
    number = problem.numbers.get((job["order"], job["part"], job["step"]))
    has_rest = number is not None and not problem.all_operations[number].progress
    if job["state"] or number is None:
        return plain(shown | {"scrap": job["scrap"], "has_rest": has_rest}) | {"report": report}
    start_from, waits = job.get(START_FROM) or job["start"], list(_waits(schedule, number))
    return plain(shown | {"start_from": start_from, "waits": waits} | _since(problem, number))


def _since(problem: Problem, number: int) -> Row:
    """For the rest of a lot: the start of its last spell. Reports up to then are not about it."""
    op = problem.all_operations[number]
    spells = () if op.progress else problem.begun_work.get(op.key, ())
    return {"since": time_cell(problem, max(one.start for one in spells))} if spells else {}


def _waits(schedule: Schedule, number: int) -> Iterator[Row]:
    """Each comes ``at`` a known time, or a ``lag`` after its ``job`` is reported as done."""
    problem = schedule.problem
    op = problem.all_operations[number]
    if op.material and op.release > problem.now:
        yield {"what": op.material, "at": time_cell(problem, op.release)}
    for predecessor in problem.predecessors[number]:
        other, place = problem.all_operations[predecessor], schedule.placements[predecessor]
        name, way = predecessor_name(op, other, place), problem.way_of(other, place)
        if not other.progress or other.is_running:
            terms = {"quantity": float(other.quantity), "lag": way.wait + way.transfer}
            yield {"what": name, "job": other.key, **terms, **_since(problem, predecessor)}
        elif place.arrival > problem.now:
            yield {"what": name, "at": time_cell(problem, place.arrival, True)}
