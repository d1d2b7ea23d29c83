"""The changeovers table."""

from collections.abc import Collection, Mapping, Sequence

from gast_deap.problems import limits
from gast_deap.problems.model import Machine
from gast_deap.problems.model.changeovers import Changeover, Changeovers, Key
from gast_deap.problems.model.rounding import rounded_up
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.cells.typos import likely_typos
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.master_data import Origin, Products

from .machines import Listed


def read_changeovers(
    table: Table | None,
    machines: Sequence[Machine],
    listed: Mapping[str, Listed],
    products: Products,
    context: Context,
) -> Changeovers | None:
    if table and table.rows and not table.columns.keys() & {"time", "cost"}:
        context.findings.fault(table.source, 'has neither a column "time" nor a column "cost"')
    names = {name: None for unit in machines for name in (unit.name, unit.group)}
    named = {one.family: one.row for one in listed.values() if one.family}
    rows: dict[Key, Changeover] = {}
    numbers: dict[Key, int] = {}
    for row in context.rows(table):
        machine, old, new = (row.name(field) or None for field in ("machine", "from", "to"))
        key, found = (machine, old, new), _terms(row)
        if row.faulty:
            continue
        if machine and machine not in names:
            row.warn(
                f'there is no machine "{machine}", so this row is ignored{row.hint(machine, names)}'
            )
        elif rows.setdefault(key, found) != found:
            row.fault(f"this changeover has another time or cost in row {numbers[key]}")
        else:
            numbers.setdefault(key, row.number)
            for family in filter(None, (old, new)):
                named.setdefault(family, row)
    _warn_of_unused_families(named, _families(products))
    return Changeovers(rows) if rows else None


def _terms(row: Row) -> Changeover:
    time = rounded_up(row.duration("time"))
    if time > limits.HORIZON:
        row.fault(f"time is longer than the horizon of {limits.HORIZON:,} minutes")
    return Changeover(time, float(row.amount("cost")))


def _families(products: Products) -> dict[str, None]:
    return {way.family or item: None for item, ways in products.all_steps() for way in ways}


def _warn_of_unused_families(named: Mapping[str, Origin], used: Collection[str]) -> None:
    unused = [family for family in named if family not in used]
    typos = likely_typos(unused, list(used))
    for family in unused:
        advice = f'; did you mean "{typos[family]}"?' if family in typos else ""
        named[family].warn(f'no routing uses the family "{family}"{advice}')
