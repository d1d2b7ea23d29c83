"""The ``deap.creator`` types.

``GastIndividual`` has a ``GastFitness`` (the cost). ``GastIndividual2`` has a ``GastFitness2``
(earliness, tardiness). Types for more objectives are made when they are first needed. A
``GastRule`` is a ``deap.gp`` tree with a ``GastFitness``.
"""

from array import array
from collections.abc import Iterable
from copy import deepcopy
from itertools import zip_longest
from typing import Any, Self

from deap import base, creator, gp


class _Cost(base.Fitness):  # type: ignore[misc]
    def __deepcopy__(self, memo: object) -> Self:
        # DEAP's own would check the weights again, which takes longer than copying the genes.
        twin = object.__new__(type(self))
        twin.wvalues = self.wvalues
        return twin

    def __reduce_ex__(self, protocol: Any) -> Any:
        # Archives keep fitnesses, and DEAP's own pickling would replace their class on every load.
        if type(self).__name__ != _type_name("GastFitness", len(self.weights)):
            return super().__reduce_ex__(protocol)
        return _new_fitness, (len(self.weights),), vars(self)


def _new_fitness(objectives: int) -> _Cost:
    fitness: _Cost = individual_type(objectives)().fitness
    return fitness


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
        """Made from another individual, it also takes that one's machines and windows."""
        individual: Self = super().__new__(cls, "i", genes)  # type: ignore[call-arg, assignment]
        for name in ("machines", "windows"):
            if (value := getattr(genes, name, None)) is not None:
                setattr(individual, name, value if _is_frozen(value) else deepcopy(value))
        return individual

    def __setitem__(self, place: Any, value: Any) -> None:
        """A slice takes any sequence, as in a list. A plain array takes only another array."""
        if type(place) is slice and not (isinstance(value, array) and value.typecode == "i"):
            value = array("i", iter(value))
        array.__setitem__(self, place, value)

    def __copy__(self) -> Self:
        return self.__deepcopy__(None)  # array's own would return the bare permutation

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
    if not hasattr(creator, kind):  # this process has not met so many objectives yet
        individual_type(int(kind.removeprefix("GastIndividual")))
    individual: Chromosome = getattr(creator, kind)(genes)
    vars(individual.fitness).update(extras or {}, wvalues=weighted_values)
    return individual


def _type_name(stem: str, objectives: int) -> str:
    return stem if objectives == 1 else f"{stem}{objectives}"


def individual_type(objectives: int = 1) -> type[Chromosome]:
    name, fitness = _type_name("GastIndividual", objectives), _type_name("GastFitness", objectives)
    if not hasattr(creator, fitness):
        creator.create(fitness, _Cost, weights=(-1.0,) * objectives)
    if not hasattr(creator, name):
        creator.create(name, Chromosome, fitness=getattr(creator, fitness))
    kind: type[Chromosome] = getattr(creator, name)
    return kind


def clone(individual: Any) -> Any:
    # The detour through deepcopy would take longer than the copy itself.
    if isinstance(individual, Chromosome):
        return individual.__deepcopy__(None)
    return deepcopy(individual)


class RuleTree(gp.PrimitiveTree):  # type: ignore[misc]
    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        # DEAP's own pickling would replace the creator class on every load.
        state = {name: value for name, value in vars(self).items() if name != "fitness"}
        return _rebuild_rule, (list(self), vars(self.fitness)), state


def _rebuild_rule(nodes: list[Any], fitness: dict[str, Any]) -> RuleTree:
    tree: Any = creator.GastRule(nodes)
    vars(tree.fitness).update(fitness)
    return tree


individual_type(1)
individual_type(2)
if not hasattr(creator, "GastRule"):
    creator.create("GastRule", RuleTree, fitness=creator.GastFitness)
