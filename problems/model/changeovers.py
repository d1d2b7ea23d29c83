"""What it takes to change a machine over from one family of work to another."""

from collections.abc import Mapping
from typing import NamedTuple

Key = tuple[str | None, str | None, str | None]  # a machine or group, from and to; None is any


class Changeover(NamedTuple):
    time: int = 0
    cost: float = 0.0


NO_CHANGEOVER = Changeover()


class Changeovers:
    def __init__(self, rows: Mapping[Key, Changeover]) -> None:
        keys = sorted(rows, key=lambda key: [name or "" for name in key])
        self.rows = {key: rows[key] for key in keys}
        self._machines = {machine for machine, _, _ in rows}

    def concern(self, machine: str, group: str) -> bool:
        return not self._machines.isdisjoint((machine, group, None))

    def between(self, machine: str, group: str, old: str | None, new: str) -> Changeover:
        """The most specific row wins. Within a family, only one that names it twice counts."""
        if old is None:
            return NO_CHANGEOVER
        pairs = [(old, new)] if old == new else [(old, new), (None, new), (old, None), (None, None)]
        for where in (machine, group, None):
            for pair in pairs:
                if (found := self.rows.get((where, *pair))) is not None:
                    return found
        return NO_CHANGEOVER

    def __repr__(self) -> str:
        return f"Changeovers({self.rows})"
