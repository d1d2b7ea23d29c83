"""Whether explanations are true: take the first-named cause away, and solve again."""

import random
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from gast_deap import Problem, Schedule, build_problem, explain, replan, solve
from gast_deap.analysis.causes import Cause
from gast_deap.planning.advice.staffing import one_more
from gast_deap.problems import Changeover, Changeovers, Machine, Operation, Pin
from gast_deap.problems.generating import FEATURES, generate_works

from .tiny import tiny_problem

TINY_FEATURES = ("hours", "changeovers", "crews")
SEARCH: dict[str, Any] = {"generations": 3, "population": 4, "bound_time": 0, "workers": 1}


class Outcome(NamedTuple):
    kind: str
    helps: bool
    helps_as_told: bool  # with the causes that are said to help only together


def seeded_problem(seed: int) -> Problem:
    """A tiny shop, perhaps with a pin, or every fourth time a small works."""
    rng = random.Random(seed)
    if seed % 4 == 3:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return build_problem("works", **generate_works(60, rng.sample(FEATURES, 3), seed, 1.5))
    problem = tiny_problem(seed, rng.sample(TINY_FEATURES, rng.randint(0, 3)))
    if rng.random() < 0.2:
        first, *rest = problem.operations
        problem = replace(problem, operations=(first._replace(pin=Pin(None, 40)), *rest))
    return problem


def relieved(problem: Problem, order: str, kind: str, target: str) -> Problem:
    if kind in ("machine", "crew"):
        return one_more(one_more(problem, target).problem, target).problem
    if kind == "changeover":
        assert problem.changeovers
        names = {target, *(unit.name for unit in problem.machine_groups[target])}
        rows = {key: row for key, row in problem.changeovers.rows.items() if key[0] not in names}
        families = {way.family or op.item for op in problem.operations for way in op.options}
        free = [(target, None, None), *((target, one, one) for one in families)]
        return replace(
            problem, changeovers=Changeovers(rows | dict.fromkeys(free, Changeover(0, 0)))
        )
    release = next(one.release for one in problem.orders if one.name == order)

    def unit(old: Machine) -> Machine:
        if old.group != target or kind == "material":
            return old
        return (
            old._replace(hours=None)
            if kind == "shift"
            else old._replace(ready=0, downtime=(), stops=None)
        )

    def operation(old: Operation) -> Operation:
        if old.order != order:
            return old
        if kind == "material" and old.material == target:
            return old._replace(release=release)
        if kind == "release" and not old.material:
            return old._replace(release=0)
        return old._replace(pin=None) if kind == "pin" else old

    return replace(
        problem,
        machines=tuple(map(unit, problem.machines)),
        members=tuple(map(unit, problem.members)),
        operations=tuple(map(operation, problem.operations)),
    )


def intervention(seed: int) -> Outcome | None:
    """For the latest order whose first cause can be relieved.

    The order must come sooner than it does after the same search without relief, too.
    """
    problem = seeded_problem(seed)
    schedule = solve(problem, seed=seed, **SEARCH).schedule
    late = sorted(explain(schedule).values(), key=lambda why: -why.lateness)
    made = (why for why in late if why.order in schedule.last_operations)
    if (
        why := next((one for one in made if one.causes[0].kind not in ("work", "cheaper")), None)
    ) is None:
        return None

    def completion_without(causes: Sequence[Cause]) -> int:
        changed = problem
        for kind, target, _ in causes:
            changed = relieved(changed, why.order, kind, target)
        return _completion(
            replan(changed, schedule, calm=0, seed=seed, **SEARCH).schedule, why.order
        )

    before = min(completion_without([]), _completion(schedule, why.order))
    helps = completion_without(why.causes[:1]) < before
    helps_as_told = completion_without(why.together) < before if why.together else helps
    return Outcome(why.causes[0].kind, helps, helps_as_told)


def _completion(schedule: Schedule, order: str) -> int:
    return next(one.completion for one in schedule.orders if one.order == order)
