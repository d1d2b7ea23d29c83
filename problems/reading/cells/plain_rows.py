"""Typed access to a table's cells. A bad cell becomes a fault and reading goes on."""

import re
from collections.abc import Callable, Container, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol, TypeVar
from zoneinfo import ZoneInfo

from gast_deap.problems.errors import Findings
from gast_deap.problems.model import Exact, Step
from gast_deap.problems.model.rounding import exact
from gast_deap.problems.reading.files.grids import Cells, Table, Unreadable, is_blank, shown_cell
from gast_deap.problems.schema import fold
from gast_deap.problems.time.calendar import Calendar
from gast_deap.problems.time.hours import Hours

from . import numbers, units
from .names import ODOO_NAME, name_of
from .numbers import CellError
from .typos import Hints

Value = TypeVar("Value")
_IN_PIECES = re.compile(rf"(?<=\d)\s*{numbers.PIECES}\.?\s*$", re.IGNORECASE)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_YES_OR_NO = {
    **dict.fromkeys(("yes", "y", "true", "1", "x"), True),
    **dict.fromkeys(("no", "n", "false", "0"), False),
}
_LETTERED = re.compile(r"(?:op\.?[ -]?)?(\d{1,9})(?:[ -]?([a-z]))?", re.IGNORECASE)


class Surroundings(Protocol):
    """What a row needs of its ``Context``."""

    findings: Findings
    minutes_per_day: Exact
    calendar: Calendar | None
    start_is_faulty: bool
    hours: Hours | None
    hints: Hints
    zone: ZoneInfo | None
    minutes_of_days: dict[object, int]
    spellings: Mapping[str, str]

    def has_serial_dates(self, table: Table, name: str) -> bool: ...

    def day_of(self, calendar: Calendar | None) -> Exact: ...


@dataclass(slots=True)
class PlainRow:
    """Each reader returns its default for a blank cell, and for a faulty one."""

    context: Surroundings
    table: Table
    number: int
    cells: Cells
    mark: str | None
    orders: Mapping[str, str | None]  # of day and month, by the dates' punctuation
    faulty: bool = False

    @property
    def where(self) -> str:
        return f"{self.table.source}, row {self.number}" if self.number else self.table.source

    def fault(self, message: str) -> None:
        self.faulty = True
        self.context.findings.fault(self.where, message)

    def refuse(self, message: str) -> None:
        self.fault(message)
        self.context.findings.raise_faults()

    def warn(self, message: str) -> None:
        self.context.findings.warn(self.where, message)

    def cell(self, field: str) -> object:
        column = self.table.columns.get(field)
        return self.cells[column.place] if column and column.place < len(self.cells) else None

    def has(self, field: str) -> bool:
        return field in self.table.columns and not is_blank(self.cell(field))

    def read(self, field: str, parse: Callable[[object], Value], default: Value) -> Value:
        column = self.table.columns.get(field)
        if column is None:
            return default
        cell = self.cells[column.place] if column.place < len(self.cells) else None
        if is_blank(cell):
            if column.required:
                self.fault(f"{column.header} is blank")
        elif isinstance(cell, Unreadable):
            self.fault(f"{column.header} {cell.reason}")
        else:
            try:
                return parse(cell)
            except (CellError, OverflowError) as error:
                why = error if isinstance(error, CellError) else "is too large"
                self.fault(f'{column.header} "{shown_cell(cell, 60)}" {why}')
        return default

    def name(self, field: str) -> str:
        return self.read(field, name_of, "")

    def item(self, routed: Container[str], field: str = "item") -> str:
        """Odoo's "[P200] Drive shaft" is P200, if the routing knows only that."""
        name = self.name(field)
        if name.startswith("[") and name not in routed and (match := ODOO_NAME.fullmatch(name)):
            return match["code"] if match["code"] in routed else name
        return self.context.spellings.get(name, name)

    def hint(self, name: str, known: Iterable[str]) -> str:
        return self.context.hints(name, known)

    def step(self) -> Step | None:
        return self.read("step", self._step_in, None)

    def _step_in(self, cell: object) -> Step:
        value = _step(cell, self.mark)
        return float(value) if isinstance(value, Fraction) else value

    def steps(self, field: str, known: Container[Step]) -> tuple[Step, ...]:
        """A list such as ``20; 30``, or ``start`` for none. A comma may be part of a known step."""

        def parse(cell: object) -> tuple[Step, ...]:
            if fold(str(cell)) == "start":
                return ()
            with suppress(CellError):
                if (step := self._step_in(cell)) in known:
                    return (step,)
            words = re.split(r"[;+&]" if re.search("[;+&]", str(cell)) else "[, ]", str(cell))
            try:
                return tuple(
                    sorted({self._step_in(word.strip()) for word in words if word.strip()})
                )
            except CellError:
                raise CellError('must be steps, such as "20; 30", or "start"') from None

        return self.read(field, parse, ())

    def quantity(self, field: str = "quantity", default: Exact = 1) -> Exact:
        def parse(cell: object) -> Exact:
            if (value := self._count(field, cell)) <= 0:
                raise CellError("must be more than 0")
            return value

        return self.read(field, parse, default)

    def _count(self, field: str, cell: object) -> Exact:
        if isinstance(cell, str) and not cell.isdecimal() and field == "quantity":
            if re.search(numbers.MONEY, cell):
                raise CellError("is money, not a count")
            cell = _IN_PIECES.sub("", cell)
            if (
                self.mark is None
                and "child" not in self.table.columns
                and _THOUSANDS.fullmatch(cell)
            ):
                self.warn(
                    f'quantity "{cell}" is read as {float(cell):g}, not as '
                    'thousands; see the setting "decimal_mark"'
                )
        value, unit = numbers.number(cell, self.mark), self.table.columns[field].unit
        if not unit or (per := units.counted_per(unit)) == 1:
            return value
        if "child" not in self.table.columns:
            raise CellError(f"{units.UNKNOWN}; give the plain count")
        return exact(Fraction(value) / per)

    def share(self, field: str, most: int = 1, *, may_be_zero: bool = False) -> Exact:
        """Above 0 and at most ``most``; 1 if it is blank. It may be written as ``95%``."""

        def parse(cell: object) -> Exact:
            is_marked = isinstance(cell, str) and cell.strip().endswith("%")
            value = numbers.number(str(cell).strip()[:-1] if is_marked else cell, self.mark)
            column = self.table.columns[field]
            if is_marked or (value > most and "%" in column.header):
                value = Fraction(value) / 100
            if may_be_zero and not 0 <= value <= most:
                raise CellError(f"must be from 0 to {most}, as in 0.25 or 25%")
            if not may_be_zero and not 0 < value <= most:
                raise CellError(f"must be above 0 and at most {most}, as in 0.95 or 95%")
            return value

        whole: Exact = 1
        return self.read(field, parse, whole)

    def text(self, field: str) -> str | None:
        """Words for people, which are never a fault."""
        cell = self.cell(field)
        if is_blank(cell) or isinstance(cell, Unreadable):
            return None
        return " ".join(re.sub("[\x00-\x1f\ud800-\udfff]", " ", str(cell)).split()) or None

    def signed_number(self, field: str) -> Exact:
        zero: Exact = 0
        return self.read(field, lambda cell: self._count(field, cell), zero)

    def amount(self, field: str, default: Exact = 0) -> Exact:
        return self.read(field, lambda cell: not_negative(self._count(field, cell)), default)

    def is_yes(self, field: str) -> bool:
        return bool(self.choice(field, _YES_OR_NO, '"yes" or "no"'))

    def choice(self, field: str, choices: Mapping[str, Value], allowed: str) -> Value | None:
        def parse(cell: object) -> Value:
            word = fold(str(cell).removesuffix(".0")) or str(cell).strip()
            if word not in choices:
                raise CellError(f"must be {allowed}")
            return choices[word]

        return self.read(field, parse, None)


def _step(cell: object, mark: str | None) -> Exact:
    """10A comes after 10, as 10.01."""
    if (
        isinstance(cell, str)
        and not cell.isdecimal()
        and (match := _LETTERED.fullmatch(cell.strip()))
    ):
        digits, letter = match.groups()
        hundredths = ord(letter.upper()) - ord("A") + 1 if letter else 0
        return exact(int(digits) + Fraction(hundredths, 100))
    if numbers.is_fraction(cell):
        raise CellError("is not one step's number")
    return numbers.number(cell, mark)


def not_negative(value: Exact) -> Exact:
    if value < 0:
        raise CellError("is negative")
    return value
