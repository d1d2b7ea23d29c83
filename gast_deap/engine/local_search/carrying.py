"""Following a moved operation through its order, for all that must move with it."""

from collections.abc import Callable
from typing import Any

from gast_deap.compiling.kernels import Array, inlined, wide
from gast_deap.problems import NONE

LATER, EARLIER = 1, -1


@inlined
def carry(
    operations: Array, index: int, direction: int, make_way: Callable[..., bool], search: Any
) -> None:
    """Visit an operation's successors if it moved later, or else its predecessors.

    ``make_way(search, moved, other, direction)`` moves the second of two neighbours if it is now
    too close to the first, and says whether it did. What lies beyond one that stays is left alone.
    """
    if direction == LATER:
        successor = wide(operations[index].successor)
        while successor != NONE and make_way(search, index, successor, direction):
            index, successor = successor, wide(operations[successor].successor)
        return
    predecessor = index - 1
    while predecessor >= operations[index].subtree_begin:
        if not make_way(search, wide(operations[predecessor].successor), predecessor, direction):
            predecessor = wide(operations[predecessor].subtree_begin)
        predecessor -= 1
