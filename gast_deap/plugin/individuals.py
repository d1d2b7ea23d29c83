"""The ``deap.creator`` types.

``GastIndividual`` has a ``GastFitness`` (the cost). ``GastIndividual2`` has a ``GastFitness2``
(earliness, tardiness).
"""

from array import array
from collections.abc import Iterable
from copy import deepcopy
from itertools import zip_longest
from typing import Any, Self

from deap import base, creator


class _Cost(base.Fitness):  # type: ignore[misc]
    def __deepcopy__(self, memo: object) -> Self:
        # DEAP's own would check the weights again, which takes longer than copying the genes.
        twin = object.__new__(type(self))
        twin.wvalues = self.wvalues
        return twin


class Chromosome(array):  # type: ignore[type-arg]  # array takes no subscript before Python 3.12
    """A permutation of operation numbers, with two optional arrays indexed by operation.

    ``machines`` holds each operation's choice among its machines; where it is None or -1, the
    decoder takes the machine that finishes soonest. ``windows`` holds each target start plus 1,
    or 0 for none. Clones share read-only arrays: replace them instead of changing them.
    """

    fitness: Any
    machines: Any = None
    windows: Any = None
    moves_tried: int = 0  # by the last local search

    def __new__(cls, genes: Iterable[int] | bytes = ()) -> Self:
        return super().__new__(cls, "i", genes)  # type: ignore[call-arg, return-value]

    def __deepcopy__(self, memo: object) -> Self:
        twin: Any = array.__new__(type(self), "i", self)
        for name, value in self.__dict__.items():
            if name == "fitness":
                value = value.__deepcopy__(memo)
            elif not _is_frozen(value):
                value = deepcopy(value)
            setattr(twin, name, value)
        return twin

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        # DEAP's own pickling would replace the creator class on every load.
        state = {name: value for name, value in self.__dict__.items() if name != "fitness"}
        extras = {name: value for name, value in vars(self.fitness).items() if name != "wvalues"}
        return _rebuild, (type(self).__name__, self.tobytes(), self.fitness.wvalues, extras), state

    def __eq__(self, other: object) -> bool:
        """Other machines or windows make another schedule, which a ``HallOfFame`` must see."""
        same_order = super().__eq__(other)
        if same_order is not True or not isinstance(other, Chromosome):
            return same_order
        return _same(self.machines, other.machines, -1) and _same(self.windows, other.windows, 0)

    def __ne__(self, other: object) -> bool:
        return not self == other


def _same(first: Any, second: Any, unset: int) -> bool:
    if first is second:
        return True
    one, other = ([] if values is None else list(values) for values in (first, second))
    return all(a == b for a, b in zip_longest(one, other, fillvalue=unset))


def _is_frozen(value: Any) -> bool:
    if value is None or isinstance(value, int):
        return True
    return hasattr(value, "flags") and not value.flags.writeable


def _rebuild(
    kind: str,
    genes: bytes,
    weighted_values: tuple[float, ...],
    extras: dict[str, Any] | None = None,
) -> Chromosome:
    """``extras`` are what a selection left on the fitness, such as NSGA-II's ``crowding_dist``."""
    individual: Chromosome = getattr(creator, kind)(genes)
    vars(individual.fitness).update(extras or {}, wvalues=weighted_values)
    return individual


def individual_type(objectives: int = 1) -> type[Chromosome]:
    kind: type[Chromosome] = creator.GastIndividual if objectives == 1 else creator.GastIndividual2
    return kind


if not hasattr(creator, "GastIndividual"):
    creator.create("GastFitness", _Cost, weights=(-1.0,))
    creator.create("GastFitness2", _Cost, weights=(-1.0, -1.0))
    creator.create("GastIndividual", Chromosome, fitness=creator.GastFitness)
    creator.create("GastIndividual2", Chromosome, fitness=creator.GastFitness2)
