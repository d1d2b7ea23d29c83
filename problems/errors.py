"""Faults in what a user gave us, collected so that all are reported at once."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

MOST_FAULTS = 1000


class Fault(NamedTuple):
    """What is wrong, and in which file, sheet and row."""

    where: str
    message: str

    def __str__(self) -> str:
        return f"{self.where}: {self.message}"


class InputError(ValueError):
    """Bad input. ``faults`` lists everything wrong, ``warnings`` what may explain it."""

    def __init__(self, faults: Iterable[Fault], warnings: Iterable[Fault] = ()) -> None:
        self.faults = tuple(faults)
        self.warnings = tuple(warnings)
        super().__init__(self.faults, self.warnings)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class InputWarning(UserWarning):
    """Input that can be read, but perhaps not as its author meant it."""


def refusal(where: object, message: str) -> InputError:
    """An error with a single fault."""
    return InputError([Fault(str(where), message)])


@dataclass
class Findings:
    """Faults and warnings in the order found, each kept once."""

    faults: dict[Fault, None] = field(default_factory=dict)
    warnings: dict[Fault, None] = field(default_factory=dict)

    def fault(self, where: str, message: str) -> None:
        self.faults[Fault(where, message)] = None
        if len(self.faults) >= MOST_FAULTS:
            self.faults[Fault(where, f"stopped looking after {MOST_FAULTS} faults")] = None
            self.raise_faults()

    def warn(self, where: str, message: str) -> None:
        if len(self.warnings) < MOST_FAULTS:
            self.warnings[Fault(where, message)] = None

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(self.faults, self.warnings)


class MissingExtra(ImportError):
    """An optional part is not installed."""


@contextmanager
def needing_extra(extra: str) -> Iterator[None]:
    """Turn a failed import into advice on what to install."""
    try:
        yield
    except MissingExtra:
        raise
    except ImportError as error:
        raise MissingExtra(
            f"{error.name or error} is not installed; in the gast-deap checkout, run: "
            f'pip install ".[{extra}]" (the extra gast-deap[{extra}])'
        ) from None


def listing(names: Iterable[str], most: int = 12) -> str:
    """Each name once, and no more than people would read."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more
