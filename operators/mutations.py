"""The nine mutations of the paper's Table 1.

Each changes any sequence in place and returns it in a tuple. They move a few genes or whole
slices, so they have no loop to compile.
"""

import random
from collections.abc import Callable, Mapping, Sequence
from itertools import permutations
from types import MappingProxyType

from .genes import Individual

Mutant = tuple[Individual]
Mutation = Callable[[Individual], Mutant]

_OTHER_ORDERS = {count: list(permutations(range(count)))[1:] for count in (2, 3)}


def _reorder(individual: Individual, places: Sequence[int]) -> Mutant:
    if len(places) > 1:
        genes = [individual[place] for place in places]
        for place, source in zip(places, random.choice(_OTHER_ORDERS[len(places)]), strict=True):
            individual[place] = genes[source]
    return (individual,)


def _anywhere(size: int, count: int) -> list[int]:
    places: set[int] = set()
    while len(places) < min(count, size):  # random.sample is slow for so few
        places.add(int(random.random() * size))
    return sorted(places)


def _adjacent(size: int, count: int) -> range:
    begin = random.randint(0, max(0, size - count))
    return range(begin, min(size, begin + count))


def _reverse(individual: Individual, begin: int, end: int) -> None:
    individual[begin:end] = individual[begin:end][::-1]


def mut_two_adjacent(individual: Individual) -> Mutant:
    """2OAS: swap two neighbours."""
    return _reorder(individual, _adjacent(len(individual), 2))


def mut_two_random(individual: Individual) -> Mutant:
    """2ORS: swap any two genes."""
    return _reorder(individual, _anywhere(len(individual), 2))


def mut_three_adjacent(individual: Individual) -> Mutant:
    """3OAS: put three neighbours in another order."""
    return _reorder(individual, _adjacent(len(individual), 3))


def mut_three_random(individual: Individual) -> Mutant:
    """3ORS: put any three genes in another order."""
    return _reorder(individual, _anywhere(len(individual), 3))


def mut_centre_inverse(individual: Individual) -> Mutant:
    """CIM: cut once, and reverse each side."""
    cut = random.randint(1, max(1, len(individual) - 1))
    _reverse(individual, 0, cut)
    _reverse(individual, cut, len(individual))
    return (individual,)


def mut_enhanced_two_random(individual: Individual) -> Mutant:
    """E2ORS (our reading): swap two random pairs of adjacent genes."""
    if len(individual) < 4:
        return mut_two_random(individual)
    first, second = _anywhere(len(individual) - 2, 2)
    _reorder(individual, (first, second + 1))
    return _reorder(individual, (first + 1, second + 2))


def mut_inverse(individual: Individual) -> Mutant:
    """IM: reverse a segment."""
    if len(individual) > 1:
        first, last = _anywhere(len(individual), 2)
        _reverse(individual, first, last + 1)
    return (individual,)


def mut_shift(individual: Individual) -> Mutant:
    """SOM: move one gene to another place."""
    if len(individual) > 1:
        source, target = random.sample(range(len(individual)), 2)
        gene = individual[source]
        if source < target:
            individual[source:target] = individual[source + 1 : target + 1]
        else:
            individual[target + 1 : source + 1] = individual[target:source]
        individual[target] = gene
    return (individual,)


def mut_mixed(individual: Individual) -> Mutant:
    """MMUT (our reading): one of the other eight, drawn anew on each call."""
    return random.choice(_PLAIN)(individual)


MUTATIONS: Mapping[str, Mutation] = MappingProxyType(
    {
        "2OAS": mut_two_adjacent,
        "2ORS": mut_two_random,
        "3OAS": mut_three_adjacent,
        "3ORS": mut_three_random,
        "CIM": mut_centre_inverse,
        "E2ORS": mut_enhanced_two_random,
        "IM": mut_inverse,
        "MMUT": mut_mixed,
        "SOM": mut_shift,
    }
)
_PLAIN = [mutation for mutation in MUTATIONS.values() if mutation is not mut_mixed]
