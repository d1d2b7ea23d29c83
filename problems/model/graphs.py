"""Topological order in a precedence graph."""

from collections.abc import Iterable, Sequence


class Circle(ValueError):
    """``members`` wait for each other."""

    def __init__(self, members: list[int]) -> None:
        super().__init__(members)
        self.members = members


def predecessors_first(
    tops: Iterable[int], predecessors: Sequence[Sequence[int]]
) -> tuple[list[int], dict[int, int]]:
    """All that the tops wait for, depth first, each with the successor that first reached it."""
    done: dict[int, None] = {}
    reached_by: dict[int, int] = {}
    for top in tops:
        path = {} if top in done else {top: iter(predecessors[top])}
        while path:
            successor = next(reversed(path))
            if (predecessor := next(path[successor], None)) is None:
                del path[successor]
                done[successor] = None
            elif predecessor in path:
                raise Circle([*path][[*path].index(predecessor) :])
            elif predecessor not in done:
                path[predecessor] = iter(predecessors[predecessor])
                reached_by[predecessor] = successor
    return list(done), reached_by
