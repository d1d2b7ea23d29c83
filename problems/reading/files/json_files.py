"""JSON files, and the same lists of row objects handed over from Python."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from gast_deap.problems import limits
from gast_deap.problems.errors import Findings, refusal

from .csv_files import read_text
from .grids import Cells, Grid

_TOKENS = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?|[\[\]{}]', re.DOTALL)
_DEPTHS = {"[": 1, "{": 1, "]": -1, "}": -1}


def read_json(path: Path, findings: Findings) -> dict[str, Any]:
    """The object in a file. Decimals stay exact."""
    text = read_text(path, findings)
    depth = 0
    for token in _TOKENS.findall(text):
        depth += _DEPTHS.get(token, 0)
        if depth > limits.JSON_DEPTH:
            raise refusal(path, f"is nested deeper than the limit of {limits.JSON_DEPTH} levels")

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            counts = Counter(key for key, _ in pairs)
            repeated = min(key for key, count in counts.items() if count > 1)
            findings.fault(str(path), f'the key "{repeated}" stands twice in one object')
        return members

    try:
        content = json.loads(text, parse_float=Decimal, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        where = f"{path}, line {error.lineno}"
        raise refusal(where, f"is not valid JSON: {error.msg} (column {error.colno})") from None
    except (ValueError, ArithmeticError):
        raise refusal(path, "holds a number with too many digits") from None
    if not isinstance(content, dict):
        raise refusal(path, "must hold one JSON object")
    return content


def grid_of_objects(source: str, content: object, is_settings: bool, findings: Findings) -> Grid:
    if is_settings and isinstance(content, Mapping):
        content = [{"setting": name, "value": value} for name, value in content.items()]
    elif hasattr(content, "notna") and hasattr(content, "to_dict"):
        frame: Any = content  # a pandas frame marks blank cells as NaN
        content = frame.astype(object).where(frame.notna(), None).to_dict("records")
    if content is None:
        return Grid(source, [])
    if isinstance(content, str | Mapping) or not isinstance(content, Iterable):
        raise refusal(source, "must be a list of row objects")
    places: dict[str, int] = {}
    rows: list[tuple[int, Cells]] = []
    for number, row in enumerate(content, 1):
        if not isinstance(row, Mapping):
            findings.fault(
                f"{source}, row {number}", "must be an object of column names and values"
            )
            continue
        cells = {places.setdefault(str(key), len(places)): value for key, value in row.items()}
        if len(places) * number > limits.SHEET_CELLS:
            raise refusal(source, f"has more than the limit of {limits.SHEET_CELLS:,} cells")
        rows.append((number, [cells.get(place) for place in range(len(places))]))
    return Grid(source, [(0, list(places)), *rows])
