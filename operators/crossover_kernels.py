"""Each crossover's rule, which gives the first child of parents that permute 0..n-1.

Segments run from ``begin`` up to, but not including, ``end``.
"""

import numpy as np

from gast_deap.compiling.kernels import Array, allocating, inlined, kernel, unsigned, wide

from .genes import Individual

KEEP_SEGMENT, SEGMENT_FIRST, ORDER, PARTIALLY_MAPPED, CYCLE, RANDOM_POSITIONS, EDGES = range(7)


@inlined
def _copy(target: Array, source: Array) -> None:
    """Numba's slice assignment is several times slower."""
    for place in range(len(target)):
        target[place] = source[place]


@allocating
def is_permutation(genes: Array, size: int) -> bool:
    seen = np.zeros(size, np.bool_)
    for gene in genes:
        if not 0 <= gene < size or seen[gene]:
            return False
        seen[gene] = True
    return len(genes) == size


@allocating
def keep_positions(first: Array, second: Array, kept: Array) -> Array:
    """Keep the first parent where ``kept`` is set; fill the rest in the second's order."""
    child, taken = first.copy(), np.empty(len(first), np.bool_)
    for place, gene in enumerate(first):
        taken[gene] = kept[place]
    place = 0
    for gene in second:
        if not taken[gene]:
            while kept[place]:
                place += 1
            child[place] = gene
            place += 1
    return child


@allocating
def keep_segment(first: Array, second: Array, begin: int, end: int) -> Array:
    kept = np.zeros(len(first), np.bool_)
    kept[begin:end] = True
    return keep_positions(first, second, kept)


@allocating
def keep_random_positions(first: Array, second: Array, seed: int) -> Array:
    np.random.seed(seed)
    return keep_positions(first, second, np.random.random(len(first)) < 0.5)


@allocating
def segment_first(first: Array, second: Array, begin: int, end: int) -> Array:
    turned = np.empty_like(first)
    for place in range(len(first)):
        turned[place] = first[(begin + place) % len(first)]
    return keep_segment(turned, second, wide(0), end - begin)


@allocating
def order(first: Array, second: Array, begin: int, end: int) -> Array:
    size = len(first)
    child, taken = first.copy(), np.zeros(size, np.bool_)
    for gene in first[begin:end]:
        taken[unsigned(gene)] = True
    # Writing every gene, and moving on only past the free ones, avoids a branch.
    free, count = np.empty(size + 1, np.int32), 0
    for genes in (second[end:], second[:end]):
        for gene in genes:
            free[unsigned(count)] = gene
            count += not taken[unsigned(gene)]
    _copy(child[end:], free)
    _copy(child[:begin], free[size - end :])
    return child


@allocating
def partially_mapped(first: Array, second: Array, begin: int, end: int) -> Array:
    child, replaces = second.copy(), np.full(len(first), -1, np.int32)
    for place in range(begin, end):
        replaces[second[place]] = first[place]
    for place, gene in enumerate(first):
        if not begin <= place < end:
            while replaces[gene] >= 0:
                gene = replaces[gene]
            child[place] = gene
    return child


@allocating
def cycle(first: Array, second: Array) -> Array:
    """Cycles come from the two parents in turn."""
    child, place_in_first = np.full(len(first), -1, np.int32), np.empty(len(first), np.int64)
    for place, gene in enumerate(first):
        place_in_first[gene] = place
    from_first = True
    for begin in range(len(first)):
        if child[begin] < 0:
            place = begin
            while child[place] < 0:
                child[place] = first[place] if from_first else second[place]
                place = place_in_first[second[place]]
            from_first = not from_first
    return child


@allocating
def _edge_table(first: Array, second: Array) -> Array:
    """Each gene's four neighbours in the two parents, read as rings."""
    edges = np.empty((len(first), 4), np.int32)
    for side, parent in enumerate((first, second)):
        for place, gene in enumerate(parent):
            edges[gene, 2 * side] = parent[place - 1]
            edges[parent[place - 1], 2 * side + 1] = gene
    return edges


@allocating
def _open_edges(edges: Array, gene: int, used: Array) -> int:
    count = 0
    for slot in range(4):
        other = edges[gene, slot]
        is_repeat = slot >= 2 and (other == edges[gene, 0] or other == edges[gene, 1])
        if not used[other] and not is_repeat:
            count += 1
    return count


@allocating
def edge_recombination(first: Array, second: Array, seed: int) -> Array:
    """Follow an edge that both parents have, or else the one to the least connected gene."""
    np.random.seed(seed)
    size, edges = len(first), _edge_table(first, second)
    child, used = np.empty_like(first), np.zeros(size, np.bool_)
    restarts, restart = np.random.permutation(size), 0
    gene = wide(first[0])
    for place in range(size):
        child[place], used[gene] = gene, True
        chosen, lowest = -1, np.inf
        for slot in range(4):
            other = wide(edges[gene, slot])
            if not used[other]:
                shared = slot < 2 and (other == edges[gene, 2] or other == edges[gene, 3])
                score = (-1 if shared else _open_edges(edges, other, used)) + np.random.random()
                if score < lowest:
                    chosen, lowest = other, score
        while chosen < 0 and restart < size:
            if not used[restarts[restart]]:
                chosen = restarts[restart]
            restart += 1
        gene = chosen
    return child


@allocating
def _child(rule: int, first: Array, second: Array, begin: int, end: int, seed: int) -> Array:
    if rule == KEEP_SEGMENT:
        return keep_segment(first, second, begin, end)
    if rule == SEGMENT_FIRST:
        return segment_first(first, second, begin, end)
    if rule == ORDER:
        return order(first, second, begin, end)
    if rule == PARTIALLY_MAPPED:
        return partially_mapped(first, second, begin, end)
    if rule == CYCLE:
        return cycle(first, second)
    if rule == RANDOM_POSITIONS:
        return keep_random_positions(first, second, seed)
    return edge_recombination(first, second, seed)


@kernel
def cross(rule: int, ind1: Individual, ind2: Individual, begin: int, end: int, seed: int) -> bool:
    """Replace two packed parents with their children, unless they do not permute 0..n-1.

    It is one call for both, since calls dominate on small problems.
    """
    own1, own2 = np.frombuffer(ind1, np.int32), np.frombuffer(ind2, np.int32)
    first, second = own1.copy(), own2.copy()  # another thread must not change what is checked
    if not (is_permutation(first, len(first)) and is_permutation(second, len(first))):
        return False
    end = min(end, len(first))
    begin = min(begin, end)
    if len(first):
        one = _child(rule, first, second, begin, end, seed)
        other = _child(rule, second, first, begin, end, seed)
        _copy(own1, one)
        _copy(own2, other)
    return True
