"""Ordering what feeds what."""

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
                done[path.popitem()[0]] = None
            elif predecessor in path:
                raise Circle([*path][[*path].index(predecessor) :])
            elif predecessor not in done:
                path[predecessor], reached_by[predecessor] = (
                    iter(predecessors[predecessor]),
                    successor,
                )
    return list(done), reached_by
