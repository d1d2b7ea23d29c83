"""Which measures are worth a trial: those for dear machines, and for the causes of lateness."""

from collections import defaultdict
from collections.abc import Container, Iterator

from gast_deap.analysis.lateness import explain
from gast_deap.engine.arrays.people import People
from gast_deap.engine.budget import Budget, Meter
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.starts.prices import worth_of_one_more
from gast_deap.problems import Schedule
from gast_deap.problems.reading import settled_source

from .extra_hours import more_hours
from .measures import Measure, sooner_delivery
from .staffing import new_person, one_more, trainings

FOR_CAUSES, LEAST_FOR_CAUSES = 3, 1.0  # times the budget for prices; seconds

Lead = tuple[bool, str]  # whether it is material, and the item, machine, crew or skill


def candidates(
    schedule: Schedule, budget: Budget, seed: int, kinds: Container[str]
) -> Iterator[Measure]:
    """The most promising first. ``budget`` is for machine prices, and sets the time for causes."""
    leads = defaultdict[Lead, float](float)
    for_causes = Budget(max(LEAST_FOR_CAUSES, FOR_CAUSES * budget.seconds), timed=True)
    for scores in (_blamed(schedule, for_causes), _priced(schedule, budget, seed), _busy(schedule)):
        for lead, score in scores.items():
            leads[lead] += score
    known = set[str]()  # a machine and its people may lead to the same hours
    for lead in sorted((one for one in leads if leads[one] > 0), key=lambda one: -leads[one]):
        for measure in _measures(schedule, lead, kinds):
            if measure.text not in known:
                known.add(measure.text)
                yield measure


def _measures(schedule: Schedule, lead: Lead, kinds: Container[str]) -> Iterator[Measure]:
    problem, source, (is_material, name) = schedule.problem, settled_source(schedule.problem), lead
    if is_material:
        if "material" in kinds:
            yield from sooner_delivery(problem, name, _needed_at(schedule, name), schedule)
        return
    is_of_people = name in problem.qualified
    if not is_of_people and name not in problem.machine_groups:
        return
    if "machine" in kinds and not is_of_people and name not in problem.unlimited:
        yield one_more(problem, name)
    if "crew" in kinds and name in problem.crews:
        yield one_more(problem, name)
    if source is None:
        return
    if "hours" in kinds and problem.calendar:
        yield from more_hours(schedule, source, name)
    if "training" in kinds and is_of_people:
        yield from trainings(schedule, source, name)
    if "crew" in kinds and is_of_people and name not in problem.crews:
        yield from new_person(problem, source, name)


def _as_shares(scores: dict[Lead, float], whole: float = 1.0) -> dict[Lead, float]:
    total = sum(scores.values())
    return {lead: whole * score / total for lead, score in scores.items()} if total > 0 else {}


def _blamed(schedule: Schedule, budget: Budget) -> dict[Lead, float]:
    """The causes of the dearest late orders, as many as there is time for."""
    costs = {order.order: order.cost for order in schedule.demands}
    scores = defaultdict[Lead, float](float)
    late, meter = explain(schedule, with_stock=True), Meter(budget)
    for name in sorted(late, key=lambda name: -costs[name]):
        if meter.spent(0) >= 1:
            break
        why = late[name]
        for kind, target, minutes in why.causes:
            if target and kind != "pin":
                scores[kind == "material", target] += costs[name] * minutes / why.lateness
    return _as_shares(scores)


def _priced(schedule: Schedule, budget: Budget, seed: int) -> dict[Lead, float]:
    problem = schedule.problem
    worth = worth_of_one_more(engine_of(problem).pools(), budget, seed).tolist()
    scores = defaultdict[Lead, float](float)
    seats = {seat for op in problem.operations for way in op.options for seat in way.seats}
    # People with the same skills have one price, which each of those skills gets.
    skills = (
        [seat for seat in sorted(seats) if first.name in problem.qualified[seat]]
        for first, *_ in People(problem).pools
    )
    pools = (*([group] for group in problem.machine_groups), *skills)
    for names, price in zip(pools, worth, strict=True):
        for name in names:
            scores[False, name] += price / len(names)
    return _as_shares(scores)


def _busy(schedule: Schedule) -> dict[Lead, float]:
    """Small scores by workload, which rank the resources that have no price and no blame."""
    problem, scores = schedule.problem, defaultdict[Lead, float](float)
    units = {**problem.machine_groups, **problem.qualified}
    for op, place in zip(problem.operations, schedule.placements, strict=False):
        way = problem.way_of(op, place)
        for name, minutes in ((way.machine, way.duration), *((c, way.attended) for c in way.seats)):
            if name:
                scores[False, name] += minutes / len(units[name])
    return _as_shares(scores, 0.01)


def _needed_at(schedule: Schedule, item: str) -> int:
    """By when all that waits for an item must have it: as much sooner as its order is late."""
    problem, lateness = (
        schedule.problem,
        {order.order: order.lateness for order in schedule.demands},
    )
    times = [
        op.release - late
        for name, late in lateness.items()
        if late > 0
        for op in map(problem.all_operations.__getitem__, problem.work_for(name))
        if op.material == item and not op.progress
    ]
    times += [
        order.due
        for order in problem.orders
        if order.covered and order.item == item and lateness[order.name] > 0
    ]
    return max(problem.now, min(times, default=problem.now))
