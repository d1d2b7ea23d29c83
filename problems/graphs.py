"""Ordering what feeds what."""

from collections.abc import Iterable, Sequence


class Circle(ValueError):
    """``members`` wait for each other."""

    def __init__(self, members: list[int]) -> None:
        super().__init__(members)
        self.members = members


def feeders_first(
    tops: Iterable[int], feeders: Sequence[Sequence[int]]
) -> tuple[list[int], dict[int, int]]:
    """All that the tops wait for, depth first. With it comes the taker that first reached each."""
    done: dict[int, None] = {}
    reached_by: dict[int, int] = {}
    for top in tops:
        path = {} if top in done else {top: iter(feeders[top])}
        while path:
            taker = next(reversed(path))
            if (feeder := next(path[taker], None)) is None:
                done[path.popitem()[0]] = None
            elif feeder in path:
                raise Circle([*path][[*path].index(feeder) :])
            elif feeder not in done:
                path[feeder], reached_by[feeder] = iter(feeders[feeder]), taker
    return list(done), reached_by
