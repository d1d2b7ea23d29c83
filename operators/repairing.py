"""The paper's two-stage repair (its section 3.2)."""

from array import array
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, partial
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gast_deap.compiling.kernels import Array, bound, kernel, unsigned, wide
from gast_deap.problems import Problem, require_sound

from .crossover_kernels import is_permutation
from .genes import Individual, as_genes, is_packed, overwrite


class Lines(NamedTuple):
    """The assembly lines, each from a first operation up to its product.

    A line owns the operations that no earlier line passes through, and then ``joins`` one of
    those. ``begin`` counts the owned cumulatively. Numbers are unsigned, which spares kernels a
    test at each index, so the number after the last operation's stands for none.
    """

    successor: Array
    owner: Array
    first: Array
    joins: Array
    begin: Array


def _lines(problem: Problem) -> Lines:
    require_sound(problem)
    none = len(problem.operations)
    successor = [none if op.successor is None else op.successor for op in problem.operations]
    owner, begin = [none] * none, [0]
    first: list[int] = []
    joins: list[int] = []
    for leaf in range(none):
        if owner[leaf] == none:
            number, count = leaf, 0
            while number != none and owner[number] == none:
                owner[number], number, count = len(first), successor[number], count + 1
            first.append(leaf)
            joins.append(number)
            begin.append(begin[-1] + count)
    return Lines(*(np.array(part, np.uint32) for part in (successor, owner, first, joins, begin)))


@kernel
def _repair(lines: Lines, individual: Individual) -> bool:
    """Sort each line's genes within the positions that they hold.

    Part precedence decides which of those positions each part gets, and operation precedence
    orders them within the part, so one sort does both stages. The stretch that a line shares
    with earlier ones is already in order, which makes that sort a merge.
    """
    target, size = np.frombuffer(individual, np.int32), len(lines.successor)
    genes = target.copy()  # another thread must not change what is checked
    if not is_permutation(genes, size):
        return False
    space = np.empty((4, size + 1), np.uint32)
    held, position, displaced, filled = space[0], space[1], space[2], space[3]
    for line, begin in enumerate(lines.begin):
        filled[line] = begin
    for place, gene in enumerate(genes.view(np.uint32)):
        line = lines.owner[gene]
        held[filled[line]] = place
        filled[line] += 1
    position[size] = size
    for line, number in enumerate(lines.first):
        own, own_end, shared = wide(lines.begin[line]), lines.begin[line + 1], lines.joins[line]
        count = taken = 0
        while position[shared] < held[own_end - 1]:
            displaced[count], shared = position[shared], lines.successor[shared]
            count += 1
        displaced[count] = size
        while own < own_end:
            next_displaced, next_held = displaced[unsigned(taken)], held[unsigned(own)]
            is_displaced = next_displaced < next_held
            position[number] = min(next_displaced, next_held)
            # A branch here would be mispredicted half of the time.
            taken, own = taken + is_displaced, own + (not is_displaced)
            number = lines.successor[number]
    for number in range(size):
        target[position[number]] = number
    return True


@kernel
def _put_off(links: Array, individual: Individual) -> None:
    """Each operation goes behind all its predecessors. ``links`` are by predecessor."""
    genes = np.frombuffer(individual, np.int32)
    places = np.argsort(genes)
    for link in range(len(links)):
        predecessor, successor = links[link, 0], links[link, 1]
        places[successor] = max(places[successor], places[predecessor])
    genes[:] = np.argsort(places, kind="mergesort")


_LINES: WeakKeyDictionary[Problem, Lines] = WeakKeyDictionary()


class Repairer:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def __reduce__(self) -> tuple[Any, ...]:
        return Repairer, (self._problem,)

    @cached_property
    def _repair_packed(self) -> Callable[[Individual], bool]:
        if self._problem not in _LINES:
            _LINES[self._problem] = _lines(self._problem)
        return bound(_repair, _LINES[self._problem])

    @cached_property
    def _links(self) -> Array | None:
        """Only where there are forks, of which the paper's lines know nothing."""
        operations = self._problem.operations
        links = [
            (number, successor)
            for number, op in enumerate(operations)
            for successor in op.successors
        ]
        return np.array(links, np.int64) if any(op.forks for op in operations) else None

    def make_feasible(self, individual: Individual) -> None:
        genes = individual if is_packed(individual) else array("i", as_genes(individual).tobytes())
        if not self._repair_packed(genes):
            raise ValueError(
                f"an individual must be a permutation of 0..{len(self._problem.operations) - 1}, "
                "one gene for each operation"
            )
        if self._links is not None:
            _put_off(self._links, genes)
        if genes is not individual:
            overwrite(individual, genes)


class _Switch:
    """Counts the ``AfterVariation``s that a call passes, from the outside in."""

    def __init__(self, core: int | None, parents: int) -> None:
        self.core, self.parents, self.count = core, parents, 0

    def passes(self) -> bool:
        """Returns whether this one is the core."""
        self.count += 1
        return self.count == self.core


_switch: ContextVar[_Switch | None] = ContextVar("switch", default=None)


@contextmanager
def without_variation(core: int | None, parents: int) -> Iterator[_Switch]:
    """The ``core``-th ``AfterVariation`` of a call skips its operator. Only repairs are left."""
    switch = _Switch(core, parents)
    token = _switch.set(switch)
    try:
        yield switch
    finally:
        _switch.reset(token)


def is_only_repairing() -> bool:
    return _switch.get() is not None


class AfterVariation:
    """An operator followed by a step on each individual that it returns.

    It is a class because closures cannot be pickled.
    """

    def __init__(
        self, operator: Callable[..., Any], step: Callable[[Individual], object] | None = None
    ) -> None:
        self.operator, self.step = operator, step

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        result: Any
        if (switch := _switch.get()) is not None and switch.passes():
            result = args[-switch.parents :]  # the toolbox may have bound others before them
        else:
            result = self.operator(*args, **kwargs)
        if self.step:
            for individual in result if type(result) is tuple else individuals_in(result):
                self.step(individual)
        return result


def individuals_in(result: Any) -> Any:
    if result is None:
        raise TypeError("a decorated operator must return its individuals, as DEAP's own do")
    is_single = hasattr(result, "fitness") or not (len(result) and hasattr(result[0], "__len__"))
    return (result,) if is_single else result


def repair(problem: Problem) -> Callable[[Callable[..., Any]], AfterVariation]:
    """A decorator for ``toolbox.decorate`` that makes an operator's results feasible."""
    return partial(AfterVariation, step=Repairer(problem).make_feasible)
