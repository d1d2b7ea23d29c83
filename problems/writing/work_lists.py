"""The workbook's dispatch lists: one for each machine and each member of a crew."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from operator import attrgetter

from gast_deap.problems.errors import listing
from gast_deap.problems.material.pegging import served_orders
from gast_deap.problems.material.picking import PickLists
from gast_deap.problems.model import (
    PATH_SEPARATOR,
    Operation,
    Placement,
    Problem,
    Stint,
    plain_number,
)
from gast_deap.problems.model.journal import pieces_in
from gast_deap.problems.model.sharing import shared_in, with_spells
from gast_deap.problems.model.teams import SEPARATOR
from gast_deap.problems.placing.placer import stints_of, way_in

from .sheets import Book

ACTUAL_TIMES = ("actual_start", "actual_end")
ACTUALS = (*ACTUAL_TIMES, "actual_quantity", "scrap")
HANDOVER = ("taken_from", "handed_to")
OPTIONAL = (
    "together",
    "serves",
    "description",
    "crew",
    "changeover",
    "made_before",
    "pick",
    "state",
    "attends",
    *(*HANDOVER, "share", "later_crew"),
)
MOST_NAMED = 4  # of what a job waits for, and of the orders that it serves
START_FROM = "start from"
RULE = 'When free, take the first job whose parts are here and whose "start from" has come.'
RUNNING, DONE = "running", "done"
SETUP_ONLY = "setup"
COMMENTS = {
    START_FROM: RULE,
    "taken_from": "This row is one person's part of a job. Its actuals go on the machine's list.",
    "actual_start": "A date and time. A time of day alone is on the nearest of the planned days.",
    "actual_end": "Leave it blank while the job runs. On a setter's list: the end of the setup.",
    "actual_quantity": "The good pieces, if not all that were planned. 0: it has not begun.",
    "scrap": "Pieces lost at this step. They are made again.",
}

Cells = dict[str, object]


def moment_or_minute(problem: Problem, minute: int, ending: bool = False) -> object:
    return problem.calendar.moment(minute, ending=ending) if problem.calendar else minute


def jobs_by_unit(
    problem: Problem, placements: Sequence[Placement], rows: Mapping[int, Cells]
) -> dict[str | None, list[Cells]]:
    """Each list has the running work first, then what is to do, and last what is done."""
    lists: dict[str | None, list[Cells]] = {
        unit.name: [] for unit in (*problem.machines, *problem.members)
    }
    served = served_orders(problem)
    by_start = attrgetter("start")
    turns: list[tuple[Stint, Cells]] = []
    for op, place, job in _jobs(problem, placements, rows):
        job["serves"] = listing(served.get(op.lot, ()), MOST_NAMED) or None
        stints = sorted(stints_of(problem, way_in(problem, op, place), place), key=by_start)
        later = {"later_crew": _names(one for one in stints if one.start > stints[0].start)}
        times = _times(problem, op, place, place.end)
        lists.setdefault(place.machine, []).append(job | times | later)
        turns += ((one, job | _for_member(problem, op, place, one, stints)) for one in stints)
    for stint, job in sorted(turns, key=lambda pair: pair[0].start):
        lists[stint.member].append(job)
    for jobs in lists.values():
        jobs.sort(key=lambda job: (job["state"] != RUNNING, job["state"] == DONE))
    return lists


def add_work_lists(
    book: Book, problem: Problem, placements: Sequence[Placement], rows: Mapping[int, Cells]
) -> None:
    lists = jobs_by_unit(problem, placements, rows)
    columns = _columns(problem, [job for jobs in lists.values() for job in jobs])
    for unit, jobs in lists.items():
        if jobs:
            hidden = [name for name in OPTIONAL if not any(job.get(name) for job in jobs)]
            hidden.append("lost")  # by which a change of the scrap shows
            own = "crew" if unit in problem.members_by_name else "machine"
            title = unit or "no machine"
            if book.has_room_for(title) and all(job[own] == unit for job in jobs):
                hidden.append(own)  # the title says it
            book.add_sheet(
                title,
                columns,
                ([job.get(column) for column in columns] for job in jobs),
                COMMENTS,
                ACTUAL_TIMES if problem.calendar else (),
                hidden,
                for_paper=True,
                footer=RULE if problem.uncertainty else "",
            )


def _columns(problem: Problem, jobs: Sequence[Cells]) -> list[str]:
    def used(*names: str) -> Iterator[str]:
        return (name for name in names if any(job.get(name) for job in jobs))

    columns = [START_FROM] if problem.uncertainty else []
    columns += ["start_at", "end_at"] if problem.calendar else ["start", "end"]
    columns += [*used("together"), "order", *used("serves"), "item", "step", *used("description")]
    columns += ["quantity", "part", "machine"]
    if problem.members or problem.changeovers:
        columns += ["crew", *used("later_crew", *HANDOVER, "share"), "changeover"]
    columns += [*used("attends", "made_before"), "due", "setup", "run", *used("pick"), "waits_for"]
    return [*columns, "state", *ACTUALS, *used("lost")]


def _jobs(
    problem: Problem, placements: Sequence[Placement], rows: Mapping[int, Cells]
) -> Iterator[tuple[Operation, Placement, Cells]]:
    """Earlier spells have rows of their own, beside that for the rest of their lot."""
    dues = {order.name: moment_or_minute(problem, order.due, True) for order in problem.all_orders}
    together = dict(_together(problem, placements))
    for number, op in enumerate(problem.spells, len(placements)):
        if op.progress and (op.is_running or op.progress.end > problem.now or op.order in dues):
            cells = {"due": dues.get(op.order, "cancelled"), "together": together.get(number)}
            yield op, op.progress, _job(problem, op, op.progress) | cells
    picks = PickLists(problem)
    for number, row in rows.items():
        op, place = problem.all_operations[number], placements[number]
        job = _job(problem, op, place) | {
            "due": dues[op.order],
            "changeover": row.get("changeover"),
        }
        job["together"] = together.get(number)
        if row.get("setup") == 0 and job["setup"]:
            job |= {"setup": 0, "run": problem.way_of(op, place).kept().duration}
        if op.progress is None:
            job[START_FROM] = row.get("not_before_at", row.get("not_before"))
            job |= {
                "waits_for": _waits_for(problem, placements, number),
                "pick": picks.text_for(op),
            }
        yield op, place, job


def _together(problem: Problem, placements: Sequence[Placement]) -> Iterator[tuple[int, str]]:
    """For each job in a run or a load, the words that tell the floor so."""
    shared = shared_in(problem, dict(enumerate(placements)))
    operations, placed = with_spells(problem, dict(enumerate(placements)))
    names = {first: place for place, first in enumerate(dict.fromkeys(shared.runs.values()), 1)}
    yield from ((first, f"run {name}") for first, name in names.items())
    yield from ((n, f"run {names[first]}, setup kept") for n, first in shared.runs.items())
    for name, load in enumerate(shared.loads, 1):
        ways = [problem.way_of(operations[number], placed[number]) for number in load]
        if len(ways) > 1:
            filled = float(sum(way.share for way in ways))
            yield from (
                (number, f"load {name}: {len(ways)} lots, {filled:.0%} full") for number in load
            )


def _job(problem: Problem, op: Operation, place: Placement) -> Cells:
    way = problem.way_of(op, place)
    setup = min(way.duration, math.ceil(way.setup))
    run, spells = way.duration - setup, problem.begun_work.get(op.key, ())
    if op.progress and spells and not way.share:  # its minutes are for all the pieces of its step
        whole, number = pieces_in(spells), problem.numbers.get(op.key, len(problem.operations))
        whole += sum(rest.quantity for rest in problem.operations[number : number + 1])
        run = math.ceil(run * (op.quantity + op.scrap) / whole) if whole else run
    return {
        **dict(zip(("order", "part", "step"), op.key, strict=True)),
        "item": op.item,
        "quantity": plain_number(op.quantity),
        "made_before": plain_number(op.done),
        "machine": place.machine,
        "crew": place.crew,
        "description": way.description,
        "setup": setup,
        **dict.fromkeys(("scrap", "lost"), plain_number(op.scrap) or None),
        "run": run,
    }


def _times(
    problem: Problem, op: Operation, place: Placement, end: int, is_over: bool = False
) -> Cells:
    begins = moment_or_minute(problem, place.start)
    ends = moment_or_minute(problem, end, end > place.start)
    cells: Cells = {"start": begins, "end": ends, "start_at": begins, "end_at": ends}
    if op.progress is None:
        return cells | {"state": None}
    if (op.is_running or end > problem.now) and not is_over:
        return cells | {"state": RUNNING, "actual_start": begins}
    return cells | {"state": DONE, "actual_start": begins, "actual_end": ends}


def _for_member(
    problem: Problem, op: Operation, place: Placement, own: Stint, stints: Sequence[Stint]
) -> Cells:
    """A member's part ends with a handover or, for a setter, with the setup."""
    way = problem.way_of(op, place)
    is_setter = 0 < way.attended < way.duration
    cells: Cells = {"attends": SETUP_ONLY, "run": None} if is_setter else {}
    cells["share"] = own.share if own.share < 1 else None
    if any((handover := _handover(own, stints)).values()):
        begins, ends = (
            moment_or_minute(problem, own.start),
            moment_or_minute(problem, own.end, True),
        )
        is_over = own.end <= problem.now and (handover["handed_to"] or not op.is_running)
        return cells | {
            **handover,
            **{"start": begins, "end": ends, "start_at": begins, "end_at": ends},
            "crew": _names(one for one in stints if one.start <= own.start < one.end),
            "state": op.progress and (DONE if is_over else RUNNING),
        }
    if not is_setter:
        return cells | _times(problem, op, place, place.end)
    spells = problem.begun_work.get(op.key, ())
    is_booked = any(one.start == place.start and one.freed is not None for one in spells)
    return cells | _times(problem, op, place, own.end, is_booked)


def _handover(own: Stint, stints: Sequence[Stint]) -> dict[str, str | None]:
    """Who left the job last before this stint, and who comes to it first afterwards."""
    others = [one for one in stints if one is not own]
    left = max((one.end for one in others if one.end <= own.start), default=None)
    comes = min((one.start for one in others if one.start >= own.end), default=None)
    if own.start == own.end:
        left = comes = None
    return {
        "taken_from": _names(one for one in others if one.end == left),
        "handed_to": _names(one for one in others if one.start == comes),
    }


def _names(stints: Iterable[Stint]) -> str | None:
    return SEPARATOR.join(dict.fromkeys(one.member for one in stints)) or None


def predecessor_name(op: Operation, predecessor: Operation, place: Placement) -> str:
    """How the dispatch list names a predecessor of ``op``."""
    *_, part = predecessor.part.split(PATH_SEPARATOR)
    name = f"step {predecessor.step}" if predecessor.lot == op.lot else part
    if predecessor.order != op.order:
        name += f" of {predecessor.order}"
    return f"{name} ({place.machine})" if place.machine else name


def _waits_for(problem: Problem, placements: Sequence[Placement], number: int) -> str | None:
    op = problem.all_operations[number]
    names = [op.material] if op.material else []
    for predecessor in sorted(
        problem.predecessors[number], key=lambda one: -placements[one].arrival
    ):
        other, place = problem.all_operations[predecessor], placements[predecessor]
        if place.arrival > problem.now:
            names.append(predecessor_name(op, other, place))
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more or None
