"""Tables that the page sends in a form's field."""

import json
from collections.abc import Sequence
from contextlib import suppress

from flask import request

from gast_deap.problems import schema
from gast_deap.running.options import OptionError

from .records import Record

MOST_ROWS = 10_000
MAP_COLUMNS = tuple(schema.MAP)
LONGEST_RUN = 24 * 3600


def rows_of_form(field: str, columns: Sequence[str]) -> list[Record]:
    """A table that the page sends as JSON."""
    with suppress(ValueError, TypeError, AttributeError, RecursionError):
        rows = [
            {n: row.get(n) for n in columns} for row in json.loads(request.form.get(field) or "[]")
        ]
        cells = (cell for row in rows for cell in row.values())
        if len(rows) <= MOST_ROWS and all(isinstance(c, str | int | float | None) for c in cells):
            json.dumps(rows, ensure_ascii=False, allow_nan=False).encode()
            return rows
    raise OptionError(f"{field} must be a list of at most {MOST_ROWS:,} rows")
