"""The nine crossovers of the paper's Table 1.

Each changes two permutations of the same hashable genes in place and returns them. The
rules describe the first child; the second has the parents' roles swapped.
"""

import random
from collections.abc import Callable, Mapping
from types import MappingProxyType

import numpy as np

from . import crossover_kernels as kernels
from .compiled import Array
from .genes import Individual, overwrite, view

Pair = tuple[Individual, Individual]
Crossover = Callable[[Individual, Individual], Pair]


def _cross(ind1: Individual, ind2: Individual, rule: Callable[..., Array], *drawn: object) -> Pair:
    size, first, second = len(ind1), view(ind1), view(ind2)
    if (
        first is not None
        and second is not None
        and size > 0
        and kernels.is_permutation(first, size)
        and kernels.is_permutation(second, size)
    ):
        first[:], second[:] = rule(first, second, *drawn), rule(second, first, *drawn)
        return ind1, ind2
    genes = list(ind1)
    codes = {gene: code for code, gene in enumerate(genes)}
    first = np.arange(size, dtype=np.int32)
    second = np.array([codes.get(gene, -1) for gene in ind2], np.int32)
    if not kernels.is_permutation(second, size):
        raise ValueError("the parents must be permutations of the same distinct genes")
    for individual, parents in ((ind1, (first, second)), (ind2, (second, first))) if size else ():
        overwrite(individual, [genes[code] for code in rule(*parents, *drawn).tolist()])
    return ind1, ind2


def _segment(size: int) -> tuple[int, int]:
    one, other = int(random.random() * size), int(random.random() * size)
    return min(one, other), max(one, other) + 1


def cx_one_point(ind1: Individual, ind2: Individual) -> Pair:
    """1PX: the first parent's head, then the rest in the second's order."""
    cut = random.randint(1, max(1, len(ind1) - 1))
    return _cross(ind1, ind2, kernels.keep_segment, 0, cut)


def cx_two_point_centre(ind1: Individual, ind2: Individual) -> Pair:
    """2PCX (our reading): keep a centre; fill both ends left to right in the second's order."""
    return _cross(ind1, ind2, kernels.keep_segment, *_segment(len(ind1)))


def cx_cycle(ind1: Individual, ind2: Individual) -> Pair:
    """CX (Oliver, Smith and Holland): each cycle of positions comes whole from one parent."""
    return _cross(ind1, ind2, kernels.cycle)


def cx_enhanced_edge(ind1: Individual, ind2: Individual) -> Pair:
    """EERX (Starkweather and others): edge recombination that prefers shared edges."""
    return _cross(ind1, ind2, kernels.edge_recombination, random.getrandbits(32))


def cx_maximal_preservation(ind1: Individual, ind2: Individual) -> Pair:
    """MPX (Mühlenbein): a substring of 10 to n/2 genes first, then the second's order."""
    longest = max(1, len(ind1) // 2)
    length = random.randint(10 if longest >= 10 else min(2, longest), longest)
    begin = random.randint(0, max(0, len(ind1) - length))
    return _cross(ind1, ind2, kernels.segment_first, begin, begin + length)


def cx_order(ind1: Individual, ind2: Individual) -> Pair:
    """OX (Davis): keep a segment; fill from after it, wrapping, in the second's order."""
    return _cross(ind1, ind2, kernels.order, *_segment(len(ind1)))


def cx_position_based(ind1: Individual, ind2: Individual) -> Pair:
    """PBX (Syswerda): keep random positions; fill the others in the second's order."""
    kept = np.frombuffer(random.randbytes(len(ind1)), np.uint8) < 128
    return _cross(ind1, ind2, kernels.keep_positions, kept)


def cx_partially_mapped(ind1: Individual, ind2: Individual) -> Pair:
    """PMX (Goldberg and Lingle): take the second's segment; clashes follow its pairs."""
    return _cross(ind1, ind2, kernels.partially_mapped, *_segment(len(ind1)))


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
