"""A toolbox's fitness, which is whatever its ``evaluate`` returns at the time.

A user may register or decorate ``evaluate`` after the toolbox was made. Such a fitness can have
any sign, and neither zero nor the lower bound says anything about it.
"""

import math
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

from gast_deap.operators.genes import Individual
from gast_deap.problems import Problem

from .own_repair import OwnRepair, own_repair

Evaluate = Callable[[Individual], Sequence[float]]


class BuiltInCost:
    """The base of the classes whose ``evaluate`` is ours."""

    problem: Problem


class CurrentEvaluate:
    """Calls the ``evaluate`` that a toolbox has now, for the parts that were registered earlier."""

    def __init__(self, toolbox: Any) -> None:
        self.toolbox = toolbox

    def __call__(self, individual: Individual) -> Sequence[float]:
        return self.toolbox.evaluate(individual)

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker gets only what it needs: other parts, such as a pool's map, cannot be pickled.
        parts = SimpleNamespace(evaluate=self.toolbox.evaluate, found_repair=self.repair())
        return CurrentEvaluate, (parts,)

    def repair(self) -> OwnRepair | None:
        return own_repair(self.toolbox)


class ToolboxLink:
    """Kept in a toolbox, so that a pickled or deep copy of it follows its own ``evaluate``."""

    def __init__(self, toolbox: Any, current: CurrentEvaluate) -> None:
        self.current = current
        current.toolbox = toolbox

    def __reduce__(self) -> tuple[Any, ...]:
        return ToolboxLink, (self.current.toolbox, self.current)


def current_evaluate(toolbox: Any) -> CurrentEvaluate:
    current = CurrentEvaluate(toolbox)
    toolbox._link = ToolboxLink(toolbox, current)
    return current


def built_in_cost(evaluate: object) -> BuiltInCost | None:
    """The object behind one of our ``evaluate`` functions, or None for a user's own."""
    owner = owner_of(evaluate)
    return owner if isinstance(owner, BuiltInCost) else None


def owner_of(evaluate: object) -> Any:
    """The object of which an ``evaluate`` is a method, if it is one."""
    if isinstance(evaluate, CurrentEvaluate):
        evaluate = evaluate.toolbox.evaluate
    return getattr(getattr(evaluate, "func", evaluate), "__self__", None)


def has_own_fitness(toolbox: Any) -> bool:
    """Whether its fitness is anything but the cost, such as another named objective."""
    return built_in_cost(toolbox.evaluate) is None


def require_rankable(values: Sequence[float]) -> None:
    if any(map(math.isnan, values)):
        raise ValueError("evaluate returned nan, which cannot be ranked; use inf as a penalty")


def losses(individual: Individual, values: Sequence[float]) -> list[float]:
    """Fitness values under the individual's weights, turned so that less is better."""
    if not hasattr(individual, "fitness"):
        return list(values)
    weights = individual.fitness.weights
    if len(values) != len(weights):
        raise ValueError(
            f"evaluate returned {len(values)} values, but the individual's fitness has "
            f"weights for {len(weights)}"
        )
    return [-weight * value for weight, value in zip(weights, values, strict=True)]
