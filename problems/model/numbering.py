"""Numbering a graph of operations as the engines need it: as trees, with forks between them."""

from collections.abc import Sequence

from gast_deap.problems.time.hours import NEVER

from .graphs import predecessors_first
from .problem import Operation


def in_tree_order(operations: Sequence[Operation]) -> tuple[list[Operation], dict[int, int]]:
    """With them come their new numbers. A shared lot joins the tree of its most urgent successor.

    Raises ``Circle``.
    """
    predecessors: list[list[int]] = [[] for _ in operations]
    for number, op in enumerate(operations):
        for successor in op.successors:
            predecessors[successor].append(number)

    def urgency(number: int) -> int:
        op = operations[number]
        return min([NEVER if op.due is None else op.due, *(one.due for one in op.deliveries)])

    roots = sorted((n for n, op in enumerate(operations) if op.successor is None), key=urgency)
    order, reached_by = predecessors_first([*roots, *range(len(operations))], predecessors)
    numbers = {old: new for new, old in enumerate(order)}

    def moved(number: int) -> Operation:
        op = operations[number]
        links = sorted(op.links, key=lambda link: link.successor != reached_by.get(number))
        return op.linked(links).renumbered(numbers)

    return list(map(moved, order)), numbers
