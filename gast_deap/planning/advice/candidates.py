"""Which measures are worth a trial: those for dear machines, and for the causes of lateness."""

from collections import defaultdict
from collections.abc import Iterator

from gast_deap.analysis.lateness import explain
from gast_deap.engine.budget import Budget, Meter
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.starts.prices import worth_of_one_more
from gast_deap.problems import Schedule

from .measures import Measure, more_hours, one_more, sooner_delivery

FOR_CAUSES, LEAST_FOR_CAUSES = 3, 1.0  # times the budget for prices; seconds

Lead = tuple[bool, str]  # whether it is material, and the item, machine or crew


def candidates(schedule: Schedule, budget: Budget, seed: int) -> Iterator[Measure]:
    """The most promising first. ``budget`` is for machine prices, and sets the time for causes."""
    problem, leads = schedule.problem, defaultdict[Lead, float](float)
    for_causes = Budget(max(LEAST_FOR_CAUSES, FOR_CAUSES * budget.seconds), timed=True)
    for scores in (_blamed(schedule, for_causes), _priced(schedule, budget, seed), _busy(schedule)):
        for lead, score in scores.items():
            leads[lead] += score
    for is_material, name in sorted(leads, key=lambda lead: -leads[lead]):
        if leads[is_material, name] <= 0:
            break
        if is_material:
            yield from sooner_delivery(problem, name, _needed_at(schedule, name), schedule)
        else:
            yield from [one_more(problem, name)] if name not in problem.unlimited else []
            yield from more_hours(problem, name)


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
    worth = worth_of_one_more(engine_of(problem).pools(), budget, seed)
    names = (*problem.machine_groups, *problem.crews)
    return _as_shares({(False, name): one for name, one in zip(names, worth.tolist(), strict=True)})


def _busy(schedule: Schedule) -> dict[Lead, float]:
    """Small scores by workload, which rank the resources that have no price and no blame."""
    problem, scores = schedule.problem, defaultdict[Lead, float](float)
    units = {**problem.machine_groups, **problem.crews}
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
