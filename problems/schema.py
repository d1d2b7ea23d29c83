"""The tables, columns and settings that we know, and what people also call them."""

import unicodedata
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple


class Kind(Enum):
    NAME = auto()
    NUMBER = auto()
    RATE = auto()
    DURATION = auto()
    TIME = auto()  # working minutes from the start, or a date
    DATE = auto()
    CLOCK = auto()
    ANY = auto()


class Field(NamedTuple):
    kind: Kind
    synonyms: str = ""
    required: bool = False


@lru_cache(4096)  # every header is folded many times
def fold(name: str) -> str:
    """A name without case, spacing or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


_ORDER = Field(
    Kind.NAME,
    "order no, order number, order id, order name, order ref, sales order, work order, job",
    True,
)
_ITEM_NAMES = (
    "item no, item number, item id, item code, item name, product, product code, part no, "
    "part number, sku, article, material"
)
_ITEM = Field(Kind.NAME, f"{_ITEM_NAMES}, part", True)
_PART = Field(Kind.NAME, "path, part path, item", True)
_DUE = Field(Kind.TIME, "due date, due at, date due, deadline, delivery date, need date", True)
_QUANTITY = Field(Kind.NUMBER, "qty, amount, units, order qty, order quantity, lot size")
_STEP = Field(
    Kind.NUMBER, "step no, step number, op, op no, operation, operation no, seq, sequence", True
)
_MACHINE = Field(
    Kind.NAME,
    "work centre, work center, workstation, resource, machine name, machine id, machine no, wc",
)
_EARLINESS = Field(Kind.RATE, "earliness, earliness rate, earliness penalty, holding cost")
_TARDINESS = Field(Kind.RATE, "tardiness, tardiness rate, tardiness penalty, late cost")
_WIP = Field(Kind.RATE, "wip rate, work in progress cost")
_BUFFER = Field(Kind.DURATION, "safety time, safety buffer, due buffer")
_COMBINE = Field(Kind.DURATION, "lot accumulation period, combine within")
_FAMILY = Field(Kind.NAME, "setup family, changeover family")
_CREW = Field(Kind.NAME, "crew name")
_OVERTIME = Field(Kind.NUMBER, "overtime rate")
_UNIT = Field(
    Kind.NAME,
    "uom, um, unit of measure, unit of measure code, base unit, base unit of measure, base uom, "
    "stock uom, quantity unit, qty unit, component unit, order unit, einheit, mengeneinheit",
)
_FROM, _TO = "start, begin, start time, start date", "end, until, finish, end time, end date"
_START = Field(Kind.TIME, "start at, start time, start date, started, actual start, from", True)
_END = Field(Kind.TIME, "end at, end time, end date, finish, finished, actual end, to", True)
_MADE = Field(Kind.NUMBER, "qty, actual quantity, good quantity, quantity done")
_SCRAP = Field(Kind.NUMBER, "scrapped, scrap quantity, scrap qty, ausschuss")
_PLACED = {"order": _ORDER, "part": _PART, "step": _STEP, "machine": _MACHINE, "start": _START}

TABLES: dict[str, dict[str, Field]] = {
    "orders": {
        "order": _ORDER,
        "item": _ITEM,
        "due": _DUE,
        "quantity": _QUANTITY,
        "release": Field(Kind.TIME, "release date, release time, released, earliest start"),
        "earliness_cost": _EARLINESS,
        "tardiness_cost": _TARDINESS,
        "buffer": _BUFFER,
        "line": Field(Kind.NAME, "line no, line number, order line"),
        "priority": Field(Kind.NUMBER),
        "unit": _UNIT,
        "for": Field(Kind.NAME),
        "status": Field(Kind.NAME),
        "customer": Field(Kind.NAME, "customer name, client"),
        "delivered": Field(
            Kind.NUMBER,
            "delivered quantity, delivered qty, quantity delivered, qty delivered, "
            "quantity shipped, qty shipped, shipped quantity, shipped qty",
        ),
    },
    "routing": {
        "item": _ITEM,
        "step": _STEP,
        "machine": _MACHINE,
        "setup": Field(Kind.DURATION, "setup time"),
        "run": Field(Kind.DURATION, "run time, cycle time, processing time, time per unit"),
        "transfer": Field(Kind.DURATION, "transfer time, move, move time, transport time"),
        "family": _FAMILY,
        "crew": _CREW,
        "attends": Field(Kind.NAME),
        "batch": Field(Kind.NUMBER),
        "wait": Field(Kind.DURATION),
        "description": Field(Kind.NAME),
        "unbroken": Field(Kind.NAME),
        "cost": Field(Kind.NUMBER),
        "after": Field(Kind.NAME),
    },
    "bom": {
        "parent": Field(Kind.NAME, "parent item, parent part, assembly", True),
        "child": Field(Kind.NAME, "child item, child part, component, component item", True),
        "quantity": Field(Kind.NUMBER, "qty, qty per, quantity per, per parent, usage, amount"),
        "step": Field(Kind.NUMBER, "parent step"),
        "unit": _UNIT,
        "fixed": Field(Kind.NAME, "is fixed, fixed quantity, fixed qty, per lot"),
        "order": Field(Kind.NAME, "sales order, work order"),
        "substitute": Field(Kind.NAME, "substitutes, substitute item, substitute items"),
    },
    "by_products": {
        "item": Field(
            Kind.NAME, "item no, item number, item code, parent, parent item, main product", True
        ),
        "product": Field(Kind.NAME, "by product, co product", True),
        "quantity": Field(Kind.NUMBER, "qty, qty per, quantity per, amount", True),
        "unit": _UNIT,
    },
    "machines": {
        "machine": Field(Kind.NAME, f"{_MACHINE.synonyms}, name", True),
        "ready": Field(Kind.TIME, "ready time, ready at, ready date, available from"),
        "count": Field(Kind.NUMBER, "machine count, number of machines, units, quantity, qty"),
        "calendar": Field(Kind.NAME, "calendar name"),
        "family": _FAMILY,
        "efficiency": Field(Kind.NUMBER),
        "spread": Field(Kind.NUMBER),
        "keeps_setup": Field(Kind.NAME, "keeps setups"),
        "shares_loads": Field(Kind.NAME, "shares load"),
        "overtime_cost": _OVERTIME,
    },
    "milestones": {
        "order": _ORDER,
        "item": _ITEM,
        "due": _DUE,
        "step": _STEP._replace(required=False),
        "earliness_cost": _EARLINESS,
        "tardiness_cost": _TARDINESS,
    },
    "settings": {
        "setting": Field(Kind.NAME, "name, key, parameter, option", True),
        "value": Field(Kind.ANY, "", True),
    },
    "items": {
        "item": _ITEM,
        "lead_time": Field(Kind.TIME, "lead, purchase lead time, available from"),
        "earliness_cost": _EARLINESS,
        "wip_cost": _WIP,
        "yield": Field(Kind.NUMBER),
        "max_lot": Field(Kind.NUMBER, "max lot size, maximum lot"),
        "unit": _UNIT,
        "safety_stock": Field(Kind.NUMBER),
        "min_order": Field(
            Kind.NUMBER, "minimum order, minimum order quantity, min order qty, moq"
        ),
        "order_multiple": Field(Kind.NUMBER),
        "min_lot": Field(Kind.NUMBER, "min lot size, minimum lot"),
        "combine": _COMBINE,
    },
    "forecast": {
        "item": _ITEM,
        "quantity": Field(Kind.NUMBER, "qty, amount, forecast, forecast quantity, demand", True),
        "due": _DUE._replace(synonyms=f"{_DUE.synonyms}, date, period end, until"),
        "unit": _UNIT,
    },
    "stock": {
        "item": _ITEM,
        "quantity": Field(Kind.NUMBER, "qty, on hand, qty on hand, amount, stock", True),
        "available": Field(Kind.TIME, "available from, available at, receipt date"),
        "unit": _UNIT,
        "purchase": Field(
            Kind.NAME, "purchase order, purchase no, purchase number, po, po no, po number"
        ),
        "supplier": Field(Kind.NAME, "supplier name, vendor, vendor name"),
    },
    "movements": {
        "at": Field(Kind.TIME, "date, time, when, posting date", True),
        "kind": Field(Kind.NAME, "type, movement, movement type", True),
        "item": _ITEM,
        "quantity": Field(Kind.NUMBER, "qty, amount", True),
        "reference": Field(Kind.NAME, "ref"),
        "unit": _UNIT,
    },
    "calendar": {
        "day": Field(Kind.DATE, "weekday, day of week, days", True),
        "from": Field(Kind.CLOCK, _FROM, True),
        "to": Field(Kind.CLOCK, _TO, True),
        "name": Field(Kind.NAME, "calendar, calendar name"),
    },
    "holidays": {"date": Field(Kind.DATE, "day, holiday date", True)},
    "downtime": {
        "machine": _MACHINE._replace(required=True),
        "from": Field(Kind.TIME, _FROM, True),
        "to": Field(Kind.TIME, _TO, True),
        "pause": Field(Kind.NAME, "pauses, may pause"),
        "every": Field(Kind.NAME, "repeat, repeats, repeat every"),
        "until": Field(Kind.TIME, "repeat until"),
    },
    "changeovers": {
        "machine": _MACHINE,
        "from": Field(Kind.NAME, "from family, before"),
        "to": Field(Kind.NAME, "to family, after"),
        "time": Field(Kind.DURATION, "changeover time, changeover, duration"),
        "cost": Field(Kind.NUMBER, "changeover cost"),
    },
    "crews": {
        "crew": Field(Kind.NAME, "crew name, name", True),
        "count": Field(Kind.NUMBER, "members, size, quantity, qty"),
        "calendar": Field(Kind.NAME, "calendar name"),
        "overtime_cost": _OVERTIME,
    },
    "skills": {
        "crew": Field(Kind.NAME, "crew name, name, person, employee, worker, member", True),
        "skill": Field(Kind.NAME, "skills, skill name, qualification", True),
    },
    "progress": {
        **_PLACED,
        "end": _END._replace(required=False),
        "crew": _CREW,
        "quantity": _MADE,
        "made_before": Field(Kind.NUMBER),
        "scrap": _SCRAP,
    },
    "floor_events": {
        "id": Field(Kind.NAME, "", True),
        "at": Field(Kind.TIME, "", True),
        "kind": Field(Kind.NAME, "", True),
        **dict.fromkeys(("order", "part"), Field(Kind.NAME)),
        "step": Field(Kind.NUMBER),
        **dict.fromkeys(("machine", "crew"), Field(Kind.NAME)),
        "quantity": Field(Kind.NUMBER),
        "until": Field(Kind.TIME),
        "reference": Field(Kind.NAME),
    },
    "pins": {**_PLACED, "start": _START._replace(required=False)},
}
TABLES["operations"] = {
    "order": _ORDER,
    "step": _STEP,
    "work": Field(Kind.DURATION, "", True),
    **{name: one for name, one in TABLES["routing"].items() if name not in ("item", "step", "run")},
}
SCHEDULE = {
    **_PLACED,
    "end": _END._replace(required=False),
    "arrival": Field(Kind.TIME),
    "crew": _CREW,
    "quantity": Field(Kind.NUMBER),
    "made_before": Field(Kind.NUMBER),
    "not_before": Field(Kind.TIME),
    "scrap": _SCRAP,
}
ASSIGNMENTS = {
    **{name: _PLACED[name] for name in ("order", "part", "step")},
    "member": Field(Kind.NAME, "", True),
    **dict.fromkeys(("from", "to"), Field(Kind.TIME, "", True)),
    "share": Field(Kind.NUMBER),
}
ACTUALS = {
    **SCHEDULE,
    "start": _START._replace(required=False),
    "actual_start": Field(Kind.TIME),
    "actual_end": Field(Kind.TIME),
    "actual_quantity": Field(Kind.NUMBER),
    "lost": Field(Kind.NUMBER),  # the scrap that we filled in ourselves
    "state": Field(Kind.NAME),
    "attends": Field(Kind.NAME),
    **dict.fromkeys(("taken_from", "handed_to"), Field(Kind.NAME)),
}
MAP = {
    "table": Field(Kind.NAME, "", True),
    **dict.fromkeys(("header", "column", "unit", "file", "sheet"), Field(Kind.NAME)),
}
BUYING = ("item", "quantity", "unit", "order_by", "need", "orders")
PRESETS = ("paper", "factory")
REQUIRED_TABLES = ("orders", "routing")

SETTINGS = {
    "minutes_per_day": Field(Kind.DURATION),
    "earliness_cost": _EARLINESS,
    "tardiness_cost": _TARDINESS,
    "component_earliness_cost": Field(Kind.RATE),
    "wip_cost": _WIP,
    "buffer": _BUFFER,
    "stock_at": Field(Kind.TIME),
    "material_drawn": Field(Kind.NAME),
    "preset": Field(Kind.NAME),
    "start": Field(Kind.DATE, "start date, start time"),
    "now": Field(Kind.TIME),
    "frozen": Field(Kind.DURATION, "frozen zone, time fence"),
    "spread": Field(Kind.NUMBER),
    "batching": Field(Kind.NUMBER),
    "combine": _COMBINE,
    "confidence": Field(Kind.NUMBER),
    "component_due": Field(Kind.NAME),
    "decimal_mark": Field(Kind.NAME, "decimal, decimal separator"),
    "time_zone": Field(Kind.NAME),
    "date_order": Field(Kind.NAME, "date format"),
    "currency": Field(Kind.NAME),
    "encoding": Field(Kind.NAME, "code page"),
}

_TABLE_SYNONYMS = {
    "orders": "order, sales orders, work orders, demand",
    "routing": "routings, routes, route",
    "operations": "operations",
    "bom": "boms, bill of materials, bill of material, bills of materials, structure",
    "by_products": "by product, co products",
    "machines": "machine, work centres, work centers, resources",
    "milestones": "milestone",
    "settings": "setting, parameters",
    "items": "item, item master",
    "calendar": "shifts, working hours",
    "holidays": "holiday",
    "downtime": "downtimes, maintenance",
    "changeovers": "changeover, changeover matrix",
    "crews": "crew",
    "skills": "skill, skill matrix, skills matrix, qualifications",
    "stock": "stocks",
    "movements": "movement, stock movements",
    "forecast": "forecasts, demand forecast",
    "floor_events": "floor events",
    "pins": "pin",
    "progress": "work in progress, wip",
}
TABLE_NAMES = {
    fold(spelling): name
    for name, synonyms in _TABLE_SYNONYMS.items()
    for spelling in (name, *synonyms.split(","))
}
# Sheets and columns that are plainly for people, and need no warning.
REMARKS = {"note", "notes", "comment", "comments", "description", "remark", "remarks", "readme"}


def spellings(fields: dict[str, Field]) -> dict[str, str]:
    """Each accepted spelling, folded, with the name that it stands for."""
    synonyms = {
        fold(spelling): name
        for name, field in fields.items()
        for spelling in field.synonyms.split(",")
        if spelling
    }
    return synonyms | {fold(name): name for name in fields}


TEXT_FORMATS = ("job-shop", "flexible-job-shop", "jit-job-shop", "taillard", "psplib", "patterson")
