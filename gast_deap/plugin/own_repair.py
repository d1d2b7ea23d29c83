"""A user's repair, which the local search must apply to each of its moves.

In DEAP a repair is a decorator on ``mate`` and ``mutate``. To apply it alone, we call the decorated
operator while the variation at its core is switched off.
"""

import pickle
import random
from collections.abc import Callable
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import cloudpickle

from gast_deap.operators.genes import Individual, overwrite
from gast_deap.operators.repairing import AfterVariation, individuals_in, without_variation

from .individuals import clone

Operator = Callable[..., Any]
_PARENTS = {"mate": 2, "mutate": 1}


class _Decorated(NamedTuple):
    operator: Operator
    parents: int
    core: int  # how many of our decorators a call passes, down to the variation


class OwnRepair:
    """Repairs an individual in place."""

    def __init__(self, function: Operator | None, decorated: list[_Decorated]) -> None:
        self._function, self._decorated = function, decorated

    def __reduce__(self) -> tuple[Any, ...]:
        # Decorators are mostly closures, which plain pickle cannot send to a worker.
        return _unpickled, (cloudpickle.dumps((self._function, self._decorated)),)

    def __call__(self, individual: Individual) -> None:
        if self._function:
            _take_over(individual, self._function(individual))
        for operator, parents, core in self._decorated:
            mates = [clone(individual) for _ in range(parents - 1)]
            with without_variation(core):
                _take_over(individual, operator(individual, *mates))


def _unpickled(content: bytes) -> OwnRepair:
    return OwnRepair(*pickle.loads(content))


def _take_over(individual: Individual, result: Any) -> None:
    """A repair may work in place, or return another individual."""
    if result is not None:
        repaired, *_ = individuals_in(result)
        if repaired is not individual:
            overwrite(individual, repaired)
            for name in ("machines", "windows"):
                if hasattr(repaired, name):
                    setattr(individual, name, getattr(repaired, name))


def own_repair(toolbox: Any) -> OwnRepair | None:
    """The toolbox's ``repair`` if it has one, or else the user's decorators on its operators."""
    if function := getattr(toolbox, "repair", None):
        return OwnRepair(function, [])
    if hasattr(toolbox, "found_repair"):  # a worker has only some parts of the toolbox
        return toolbox.found_repair
    operators = ((getattr(toolbox, name, None), parents) for name, parents in _PARENTS.items())
    decorated = [
        _Decorated(operator, parents, core)
        for operator, parents in operators
        if operator and (core := _core_of(toolbox, operator, parents))
    ]
    return OwnRepair(None, decorated) if decorated else None


_CORES: WeakKeyDictionary[Operator, int] = WeakKeyDictionary()


def _core_of(toolbox: Any, operator: Operator, parents: int) -> int:
    """0 unless a decorator of the user's lies round one of ours. One trial call tells."""
    inner, outermost = getattr(operator, "func", operator), 0
    while isinstance(inner, AfterVariation):
        inner, outermost = inner.operator, outermost + 1
    home = getattr(getattr(inner, "func", inner), "__module__", None) or ""
    if home.startswith(("gast_deap.operators.", "gast_deap.plugin.")) or not hasattr(
        toolbox, "individual"
    ):
        return 0
    if operator not in _CORES:
        state = random.getstate()
        samples = [toolbox.individual() for _ in range(parents)]
        with without_variation(None) as passed:
            operator(*samples)
        random.setstate(state)
        _CORES[operator] = passed.count if passed.count > outermost else 0
    return _CORES[operator]
