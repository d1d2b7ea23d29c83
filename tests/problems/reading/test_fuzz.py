"""Whatever stands in a cell or a header, only ``InputError`` may come out."""

import copy
import random
from contextlib import suppress
from datetime import date, datetime, time, timedelta

import pytest
from helpers import quietly

from gast_deap import InputError

PIECES = [
    *[
        "0",
        "1",
        "7",
        "12",
        "24",
        "31",
        "59",
        "99",
        "100",
        "2027",
        "46461",
        "270315",
        "9999",
        "00",
        "1e9",
        "1e999",
        "٣",
        "²",
        "½",
    ],
    *[
        ".",
        ",",
        ":",
        "-",
        "/",
        "+",
        "%",
        "(",
        ")",
        "[",
        "]",
        "#",
        "!",
        "'",
        "T",
        "Z",
        "W",
        "M",
        "h",
        "d",
        "s",
        "PT",
        "€",
        "EUR",
    ],
    *[
        "min",
        "pcs",
        "per",
        "lot",
        "am",
        "pm",
        "Mär",
        "jan",
        "week",
        "day",
        "days",
        "nan",
        "inf",
        "Total",
        "NULL",
        "run",
        "time",
        "date",
        "Mon",
    ],
    *(" ", "\u00a0", "\n", "\0", "\ud800", "9" * 30, "2027-03-04", "03/04/27", "08:00", "24:00"),
]
VALUES = [
    *(None, True, -1, 0, 0.5, 1e300, float("nan"), 10**400, [], {}, b"x"),
    *(date.max, date.min, date(1900, 1, 1), datetime.max, datetime(1899, 12, 31, 6), time(8)),
    *(timedelta(hours=30), timedelta(-1), timedelta.max),
]
PLACED = {"order": "A", "part": "P", "step": 1, "machine": "M"}
TABLES = {
    "settings": {"start": "2027-03-01 08:00", "now": 10, "frozen": 5, "minutes_per_day": 480},
    "orders": [
        {"order": "A", "item": "P", "due": "2027-03-04", "quantity": 2, "tardiness_cost": 5}
    ],
    "routing": [
        {
            "item": "P",
            "step": 1,
            "machine": "M",
            "setup": 1,
            "run": 2,
            "run unit": "min",
            "wait": 1,
        },
        {"item": "P", "step": 2, "machine": "M", "run": 2, "base quantity": 1},
    ],
    "bom": [{"level": 0, "item": "P"}, {"level": 1, "item": "C", "qty": 2}],
    "items": [{"item": "C", "lead_time": "2 d"}, {"item": "P", "yield": "95%"}],
    "calendar": [{"day": "Mon-Fri", "from": "08:00", "to": "16:00"}],
    "holidays": [{"date": "2027-03-05"}],
    "downtime": [
        {"machine": "M", "date": "2027-03-02", "from": "09:00", "to": "10:00"},
        {"machine": "M", "from": "12:00", "to": "12:10", "every": "day", "pause": "yes"},
    ],
    "progress": [PLACED | {"start": 0, "end": 5, "quantity": 1, "start_at": "2027-03-01 08:00"}],
    "pins": [PLACED | {"step": 2, "start": 100}],
    "columns": [{"table": "routing", "header": "wait", "column": "wait", "unit": "min"}],
}


def junk(rng):
    return "".join(rng.choices(PIECES, k=rng.choice((1, 1, 2, 3, 3, 5, 7))))


@pytest.mark.parametrize("seed", range(4))
def test_any_cell_or_header_is_read_or_refused(seed):
    rng, read = random.Random(seed), 0
    for _ in range(300):
        tables = copy.deepcopy(TABLES)
        table = tables[rng.choice(list(tables))]
        row = table if isinstance(table, dict) else rng.choice(table)
        name, draw = rng.choice(list(row)), rng.random()
        if draw < 0.25:
            row[rng.choice((f"{name} ({junk(rng)})", f"{name} {junk(rng)}", junk(rng)))] = row.pop(
                name
            )
        else:
            row[name] = rng.choice(VALUES) if draw < 0.4 else junk(rng)
        with suppress(InputError):
            read += len(quietly(**tables).orders)
    assert 30 < read < 270
