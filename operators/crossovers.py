"""The nine crossovers of the paper's Table 1.

Each changes two permutations of the same hashable genes in place and returns them. The
rules describe the first child; the second has the parents' roles swapped.
"""

import random
from array import array
from collections.abc import Callable, Mapping
from types import MappingProxyType

from . import crossover_kernels as kernels
from .genes import Individual, is_packed, overwrite

Pair = tuple[Individual, Individual]
Crossover = Callable[[Individual, Individual], Pair]


def _cross(
    ind1: Individual, ind2: Individual, rule: int, begin: int = 0, end: int = 0, seed: int = 0
) -> Pair:
    if is_packed(ind1) and is_packed(ind2) and kernels.cross(rule, ind1, ind2, begin, end, seed):
        return ind1, ind2
    genes = list(ind1)
    codes = {gene: code for code, gene in enumerate(genes)}
    first, second = array("i", range(len(genes))), array("i", [codes.get(one, -1) for one in ind2])
    if not kernels.cross(rule, first, second, begin, end, seed):
        raise ValueError("the parents must be permutations of the same distinct genes")
    for individual, child in ((ind1, first), (ind2, second)):
        overwrite(individual, [genes[code] for code in child])
    return ind1, ind2


def _segment(size: int) -> tuple[int, int]:
    one, other = divmod(int(random.random() * size * size), size or 1)
    return (one, other + 1) if one < other else (other, one + 1)


def cx_one_point(ind1: Individual, ind2: Individual) -> Pair:
    """1PX: the first parent's head, then the rest in the second's order."""
    cut = random.randint(1, max(1, len(ind1) - 1))
    return _cross(ind1, ind2, kernels.KEEP_SEGMENT, 0, cut)


def cx_two_point_centre(ind1: Individual, ind2: Individual) -> Pair:
    """2PCX (our reading): keep a centre; fill both ends left to right in the second's order."""
    return _cross(ind1, ind2, kernels.KEEP_SEGMENT, *_segment(len(ind1)))


def cx_cycle(ind1: Individual, ind2: Individual) -> Pair:
    """CX (Oliver, Smith and Holland): each cycle of positions comes whole from one parent."""
    return _cross(ind1, ind2, kernels.CYCLE)


def cx_enhanced_edge(ind1: Individual, ind2: Individual) -> Pair:
    """EERX (Starkweather and others): edge recombination that prefers shared edges."""
    return _cross(ind1, ind2, kernels.EDGES, seed=random.getrandbits(32))


def cx_maximal_preservation(ind1: Individual, ind2: Individual) -> Pair:
    """MPX (Mühlenbein): a substring of 10 to n/2 genes first, then the second's order."""
    longest = max(1, len(ind1) // 2)
    length = random.randint(10 if longest >= 10 else min(2, longest), longest)
    begin = random.randint(0, max(0, len(ind1) - length))
    return _cross(ind1, ind2, kernels.SEGMENT_FIRST, begin, begin + length)


def cx_order(ind1: Individual, ind2: Individual) -> Pair:
    """OX (Davis): keep a segment; fill from after it, wrapping, in the second's order."""
    return _cross(ind1, ind2, kernels.ORDER, *_segment(len(ind1)))


def cx_position_based(ind1: Individual, ind2: Individual) -> Pair:
    """PBX (Syswerda): keep random positions; fill the others in the second's order."""
    return _cross(ind1, ind2, kernels.RANDOM_POSITIONS, seed=random.getrandbits(32))


def cx_partially_mapped(ind1: Individual, ind2: Individual) -> Pair:
    """PMX (Goldberg and Lingle): take the second's segment; clashes follow its pairs."""
    return _cross(ind1, ind2, kernels.PARTIALLY_MAPPED, *_segment(len(ind1)))


def cx_mixed(ind1: Individual, ind2: Individual) -> Pair:
    """MXOV (our reading): one of the other eight, drawn anew on each call."""
    return random.choice(_PLAIN)(ind1, ind2)


CROSSOVERS: Mapping[str, Crossover] = MappingProxyType(
    {
        "1PX": cx_one_point,
        "2PCX": cx_two_point_centre,
        "CX": cx_cycle,
        "EERX": cx_enhanced_edge,
        "MPX": cx_maximal_preservation,
        "MXOV": cx_mixed,
        "OX": cx_order,
        "PBX": cx_position_based,
        "PMX": cx_partially_mapped,
    }
)
_PLAIN = [crossover for crossover in CROSSOVERS.values() if crossover is not cx_mixed]
