"""Numbering a graph of operations as the engines need it: as trees, with forks between them."""

from collections.abc import Sequence

from .graphs import feeders_first
from .hours import NEVER
from .model import Operation


def in_tree_order(operations: Sequence[Operation]) -> tuple[list[Operation], dict[int, int]]:
    """With them come their new numbers. A shared lot joins the tree of its most urgent taker.

    Raises ``Circle``.
    """
    feeders: list[list[int]] = [[] for _ in operations]
    for number, op in enumerate(operations):
        for taker in op.takers:
            feeders[taker].append(number)

    def urgency(number: int) -> int:
        op = operations[number]
        return min([NEVER if op.due is None else op.due, *(one.due for one in op.deliveries)])

    roots = sorted((n for n, op in enumerate(operations) if op.successor is None), key=urgency)
    order, reached_by = feeders_first([*roots, *range(len(operations))], feeders)
    numbers = {old: new for new, old in enumerate(order)}

    def moved(number: int) -> Operation:
        op = operations[number]
        links = sorted(op.links, key=lambda link: link.taker != reached_by.get(number))
        return op.linked(links).renumbered(numbers)

    return list(map(moved, order)), numbers
