"""A user's repair, which the local search must apply to each of its moves.

In DEAP a repair is a decorator on ``mate`` and ``mutate``. To apply it alone, we call the decorated
operator while the variation at its core is switched off.
"""

import inspect
import pickle
import random
from collections.abc import Callable
from contextlib import suppress
from functools import partial, update_wrapper
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import cloudpickle
from deap import base

from gast_deap.operators.genes import Individual, overwrite
from gast_deap.operators.repairing import AfterVariation, individuals_in, without_variation

from .individuals import clone

Operator = Callable[..., Any]
DEEPEST = 5  # references, from an operator to one that it wraps
_PARENTS = {"mate": 2, "mutate": 1}


class Toolbox(base.Toolbox):  # type: ignore[misc]
    """DEAP's toolbox, in which the variation beneath any decorator can be switched off."""

    def decorate(self, alias: str, *decorators: Callable[[Operator], Operator]) -> None:
        is_users = any(getattr(one, "func", None) is not AfterVariation for one in decorators)
        if alias in _PARENTS and is_users:
            decorators = _switchable, *decorators
        super().decorate(alias, *decorators)


def _switchable(operator: Operator) -> Operator:
    if isinstance(operator, AfterVariation):
        return operator
    return update_wrapper(AfterVariation(operator), operator, updated=())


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
            with without_variation(core, parents):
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


def repair_after_variation(toolbox: Any) -> None:
    """Have both operators apply the user's repair, even if only one was decorated with it."""
    if repair := own_repair(toolbox):
        toolbox.found_repair = repair
        for name in _PARENTS:
            toolbox.decorate(name, partial(AfterVariation, step=repair))


def own_repair(toolbox: Any) -> OwnRepair | None:
    """The toolbox's ``repair`` if it has one, or else the user's decorators on its operators."""
    if hasattr(toolbox, "repair"):  # None says that no decorator is a repair
        return toolbox.repair and OwnRepair(toolbox.repair, [])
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
    if operator not in _CORES:
        inner, outermost, core = getattr(operator, "func", operator), 0, 0
        while isinstance(inner, AfterVariation):
            inner, outermost = inner.operator, outermost + 1
        if _refers_to_ours(inner, DEEPEST) and hasattr(toolbox, "individual"):
            state = random.getstate()
            samples = [toolbox.individual() for _ in range(parents)]
            with without_variation(None, parents) as passed:
                operator(*samples)
            random.setstate(state)
            core = passed.count if passed.count > outermost else 0
        _CORES[operator] = core
    return _CORES[operator]


def _refers_to_ours(function: Any, depth: int) -> bool:
    """Whether it could call one of our decorators. A plain operator is spared the trial call."""
    if isinstance(function, AfterVariation):
        return True
    if not depth or not callable(function) or isinstance(function, type):
        return False
    held = [*getattr(function, "__dict__", {}).values()]
    if isinstance(function, partial):
        held += (function.func, *function.args, *function.keywords.values())
    elif inspect.ismethod(function):
        held += getattr(function.__self__, "__dict__", {}).values()
    elif inspect.isfunction(function):
        held += map(function.__globals__.get, function.__code__.co_names)
        held += (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # it may be empty
                held.append(cell.cell_contents)
    return any(_refers_to_ours(one, depth - 1) for one in held)
