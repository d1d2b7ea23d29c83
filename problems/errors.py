"""Faults in what a user gave us, collected so that all are reported at once."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

MOST_FAULTS, MOST_WARNINGS = 1000, 10_000
SHOWN_OF_A_KIND, MANY_ROWS = 2, 4
_QUOTED = re.compile(r'"[^"]*"')
_PARTICULARS = re.compile(r'"[^"]*"|\([^()]*\)|\S*\d\S*|; did you mean.*')


class Fault(NamedTuple):
    """What is wrong, and in which file, sheet and row."""

    where: str
    message: str

    @property
    def source(self) -> str:
        """The file and sheet."""
        source, _, _ = self.where.partition(", row ")
        return source

    @property
    def row(self) -> str:
        """The row's number, or empty text if the fault concerns no single row."""
        _, _, row = self.where.partition(", row ")
        return row

    def __str__(self) -> str:
        return f"{self.where}: {self.message}"


class Survey(NamedTuple):
    """A table's headers, each with the column and unit that it is read as, and a few values."""

    table: str
    source: str
    headers: list[tuple[str, str, str, list[str]]]


class InputError(ValueError):
    """Bad input. ``faults`` lists everything wrong, ``warnings`` what may explain it."""

    def __init__(self, faults: Iterable[Fault], warnings: Iterable[Fault] = ()) -> None:
        self.faults = tuple(faults)
        self.warnings = tuple(warnings)
        super().__init__(self.faults, self.warnings)

    def __str__(self) -> str:
        return "\n".join(map(str, once(self.faults)))


class ForeignSchedule(InputError):
    """The previous schedule has none of the problem's orders, and no time has passed."""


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
    notes: dict[Fault, None] = field(default_factory=dict)  # on how the input was read
    surveys: list[Survey] = field(default_factory=list)
    unplaced: list[str] = field(default_factory=list)  # files and sheets that are no table
    _counts: Counter[tuple[str, str]] = field(default_factory=Counter)

    def note(self, where: str, message: str) -> None:
        self.notes[Fault(where, message)] = None

    def fault(self, where: str, message: str) -> None:
        self.faults[Fault(where, message)] = None
        if len(self.faults) >= MOST_FAULTS:
            self.faults[Fault(where, f"stopped looking after {MOST_FAULTS} faults")] = None
            self.raise_faults()

    def warn(self, where: str, message: str) -> None:
        """A flood of one kind must not crowd out the others."""
        warning = Fault(where, message)
        if warning not in self.warnings and len(self.warnings) < MOST_WARNINGS:
            self._counts[kind := _kind_of(warning)] += 1
            if self._counts[kind] <= MOST_FAULTS:
                self.warnings[warning] = None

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


def counted(count: int, noun: str) -> str:
    """As in "1 order" and "1,200 orders"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _kind_of(fault: Fault) -> tuple[str, str]:
    return fault.source, _PARTICULARS.sub("", fault.message)


def grouped(warnings: Iterable[Fault]) -> list[Fault]:
    """The first few warnings of each kind, and one line for the rest. More typos are shown."""
    kinds: dict[object, list[Fault]] = {}
    for warning in warnings:
        kinds.setdefault((_kind_of(warning), "did you mean" in warning.message), []).append(warning)
    shown = []
    for alike in kinds.values():
        most = 10 if "did you mean" in alike[0].message else SHOWN_OF_A_KIND
        others = alike[most:] if len(alike) > most + 1 else []
        shown += alike[: len(alike) - len(others)]
        if others:
            at_least = "at least " if len(alike) >= MOST_FAULTS else ""
            subjects = listing(map(_subject, others))
            message = f"and {at_least}{len(others):,} more like that: {subjects}"
            shown.append(Fault(alike[0].source, message))
    return shown


def once(faults: Iterable[Fault]) -> list[Fault]:
    """A fault that repeats in many rows is shown once, with a count of the others."""
    kinds: dict[object, list[Fault]] = {}
    for fault in faults:
        kinds.setdefault(_kind_of(fault), []).append(fault)
    shown: list[Fault] = []
    for first, *others in kinds.values():
        if len(others) < MANY_ROWS:
            shown += first, *others
        else:
            more = f" (and {len(others):,} more like that: {listing(map(_subject, others))})"
            shown.append(first._replace(message=first.message + more))
    return shown


def _subject(warning: Fault) -> str:
    quoted, row = _QUOTED.search(warning.message), warning.row
    if quoted:
        return f"{quoted.group()} (row {row})" if row else quoted.group()
    return f"row {row}" if row else "another"
