"""A binary heap of nodes in a state's ``heap``, with the lowest rank first."""

import numpy as np

from gast_deap.compiling.kernels import inlined, unsigned
from gast_deap.compiling.records import put
from gast_deap.engine.arrays.shop import record_type

from .tally import State

HEAP_ENTRY = record_type(rank=np.int64, node=np.int64)


@inlined
def heap_push(state: State, index: int, rank: int) -> None:
    heap, place = state.heap, state.tally[0].heap_size
    state.tally[0].heap_size += 1
    while place > 0 and heap[unsigned((place - 1) >> 1)].rank > rank:
        put(heap, unsigned(place), heap[unsigned((place - 1) >> 1)])
        place = (place - 1) >> 1
    heap[unsigned(place)].rank, heap[unsigned(place)].node = rank, index


@inlined
def heap_pop(state: State) -> tuple[int, int]:
    """A node and its rank."""
    heap = state.heap
    index, rank = heap[0].node, heap[0].rank
    state.tally[0].heap_size -= 1
    last, place = state.tally[0].heap_size, 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        # A branch here would be mispredicted half of the time.
        child += heap[unsigned(child + 1)].rank < heap[unsigned(child)].rank
        if heap[unsigned(child)].rank >= heap[unsigned(last)].rank:
            break
        put(heap, unsigned(place), heap[unsigned(child)])
        place = child
    put(heap, unsigned(place), heap[unsigned(last)])
    return index, rank
