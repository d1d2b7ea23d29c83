"""What one click enters into the tables: an order, advice, or learned times."""

from collections.abc import Mapping, Sequence

from werkzeug.exceptions import Conflict

from gast_deap.planning.advice.measures import INSTEAD_OF, arrival_of
from gast_deap.problems.reading import columns_in, lone_cell
from gast_deap.problems.schema import Kind

from .clock import as_cells, time_in
from .patches import Row

Tables = Mapping[str, Sequence[Row]]
_KEYED = ("machines", "crews", "items", "settings")


def edited(tables: Tables, edits: Sequence[Row]) -> dict[str, list[Row]]:
    """The tables that change. Each edit has a ``table`` and ``cells``, as in ``advice.json``."""
    changed: dict[str, list[Row]] = {}
    for edit in edits:
        table, cells = edit["table"], edit["cells"]
        rows = changed.setdefault(table, list(tables.get(table, ())))
        headers, (key, name) = columns_in(table, rows), next(iter(cells.items()))
        own = {
            headers.get(column, column): cell
            for column, cell in cells.items()
            if cell is not None and column != INSTEAD_OF
        }
        meant = [
            at for at, row in enumerate(rows) if str(row.get(headers[key])).strip() == str(name)
        ]
        if INSTEAD_OF in cells:
            meant = _coming_at(tables, rows, meant, cells[INSTEAD_OF])
            if not meant:
                raise Conflict(f"the open purchase of {name} has been changed since; ask again")
        elif table not in _KEYED or not meant:
            rows.append(own)
            continue
        for at in meant:
            rows[at] = rows[at] | own
    return changed


def _coming_at(tables: Tables, stock: list[Row], places: list[int], when: object) -> list[int]:
    """The places of those rows of stock that come at this time, however it is written there."""
    context = time_in(tables).context
    (given,) = context.rows(lone_cell(INSTEAD_OF, "available", Kind.TIME, when))
    minute = arrival_of(given, context.calendar)
    read = as_cells("stock", [stock[at] for at in places], context)
    return [
        at
        for at, row in zip(places, read, strict=False)
        if arrival_of(row, context.calendar) == minute
    ]
