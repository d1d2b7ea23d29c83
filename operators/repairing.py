"""The paper's two-stage repair (its section 3.2)."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gast_deap.problems.model import Problem

from .compiled import Array, kernel
from .crossover_kernels import is_permutation
from .genes import Individual, as_genes, store, view


class Lines(NamedTuple):
    """The assembly lines, each from a first operation up to its product.

    A line owns the operations that no earlier line passes through. ``begin`` counts them
    cumulatively.
    """

    successor: Array
    owner: Array
    first: Array
    begin: Array


_LINES: WeakKeyDictionary[Problem, Lines] = WeakKeyDictionary()


def _lines_of(problem: Problem) -> Lines:
    if (lines := _LINES.get(problem)) is None:
        successor = [-1 if op.successor is None else op.successor for op in problem.operations]
        owner, begin = [-1] * len(successor), [0]
        first: list[int] = []
        for leaf in range(len(successor)):
            if owner[leaf] < 0:
                number, count = leaf, 0
                while number >= 0 and owner[number] < 0:
                    owner[number], number, count = len(first), successor[number], count + 1
                first.append(leaf)
                begin.append(begin[-1] + count)
        arrays = (np.array(values, np.int32) for values in (successor, owner, first, begin))
        lines = _LINES[problem] = Lines(*arrays)
    return lines


@kernel
def _repair(genes: Array, lines: Lines) -> bool:
    """Sort each line's genes within the positions that they hold.

    Part precedence decides which of those positions each part gets, and operation precedence
    orders them within the part, so one sort does both stages. The stretch that a line shares
    with earlier ones is already in order, which makes that sort a merge.
    """
    size = len(lines.successor)
    if not is_permutation(genes, size):
        return False
    held, filled = np.empty(size, np.int32), lines.begin.copy()
    for place, gene in enumerate(genes):
        held[filled[lines.owner[gene]]] = place
        filled[lines.owner[gene]] += 1
    position, displaced = np.full(size, -1, np.int32), np.empty(size, np.int32)
    for line, number in enumerate(lines.first):
        own, own_end = lines.begin[line], lines.begin[line + 1]
        shared = number
        while shared >= 0 and position[shared] < 0:
            shared = lines.successor[shared]
        count = 0
        while shared >= 0 and position[shared] < held[own_end - 1]:
            displaced[count], shared = position[shared], lines.successor[shared]
            count += 1
        taken = 0
        while own < own_end:
            if taken < count and displaced[taken] < held[own]:
                position[number] = displaced[taken]
                taken += 1
            else:
                position[number] = held[own]
                own += 1
            number = lines.successor[number]
    for number in range(size):
        genes[position[number]] = number
    return True


def make_feasible(problem: Problem, individual: Individual) -> None:
    own = view(individual)
    genes = as_genes(individual) if own is None else own
    if not _repair(genes, _lines_of(problem)):
        raise ValueError(
            f"an individual must be a permutation of 0..{len(problem.operations) - 1}, "
            "one gene for each operation"
        )
    if own is None:
        store(individual, genes)


class AfterVariation:
    """An operator followed by a step on each individual that it returns.

    It is a class because closures cannot be pickled.
    """

    def __init__(self, operator: Callable[..., Any], step: Callable[[Individual], object]) -> None:
        self.operator, self.step = operator, step

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        result = self.operator(*args, **kwargs)
        if result is None:
            raise TypeError("a decorated operator must return its individuals, as DEAP's own do")
        is_single = hasattr(result, "fitness") or not (
            len(result) and hasattr(result[0], "__len__")
        )
        for individual in (result,) if is_single else result:
            self.step(individual)
        return result


def repair(problem: Problem) -> Callable[[Callable[..., Any]], AfterVariation]:
    """A decorator for ``toolbox.decorate`` that makes an operator's results feasible."""
    return partial(AfterVariation, step=partial(make_feasible, problem))
