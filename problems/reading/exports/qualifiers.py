"""What a header says after its name, as in ``quantity (kg)``. To pass over it could misread."""

import re
from contextlib import suppress

from gast_deap.problems import limits
from gast_deap.problems.errors import Findings
from gast_deap.problems.reading.cells import units
from gast_deap.problems.reading.cells.measures import COUNT, measure_of
from gast_deap.problems.reading.cells.numbers import MONEY, PIECES, CellError, readings
from gast_deap.problems.reading.files.grids import Column, Table
from gast_deap.problems.schema import Kind

from .tidying import add_column, put, texts_of

LEAST_PERCENTAGE = 2 * limits.EFFICIENCY  # between the two, an efficiency could be either


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


# These say how a cell is written or what it is called, and nothing of what it means.
_HARMLESS = _pattern(
    r"optional|required|mandatory|id|key|code|name|text|number|no\.?|nr\.?|#|\*+|"
    r"y(es)?/no?|true/false|[01]/[01]|all/setup|"
    r"aufnr|matnr|arbpl|vornr|idnrk|posnr"  # SAP's field names
)
_DATE_FORMAT = _pattern(r"([ymdhsjt]+[-/.: ]+)+[ymdhsjt]+|yyyymmdd|(date|time|local|iso|24 ?h| )+")
_OWN_UNIT = _pattern(r"=?(gmein|amein|meins|meinh|einheit|[bco]un)|(base|stock)( uom| unit)?|uom")
_COUNTED = _pattern(rf"{PIECES}\.?|people|persons|machines|members")
_PER = _pattern(r"(?P<unit>.*?)\s*(?:/|\bper[\s_]|\bpro\s|\bje\s|\bfor\s)\s*(?P<per>.+)")
_PARENTS = _pattern(
    rf"(\d[\d., ]*|hundred|thousand)?[\s_]*({PIECES}|each|parent|assembly|product)?\.?"
)
_MONEY = _pattern(rf"{MONEY}|euros?|dollars?")
_HOURLY = _pattern(rf"({_MONEY.pattern})?\s*((/|per[\s_]|an )\s*(h|hr|hour)\.?|hourly)?")
_LOT = _pattern("lot|los")
FOR_LOT = "quantity_per_lot"
_SHARES = ("yield", "efficiency", "spread")


def check_qualifiers(name: str, table: Table, where: str, findings: Findings) -> None:
    for field, column in [*table.columns.items()]:
        if not column.unit or _HARMLESS.fullmatch(column.unit):
            continue
        if name == "bom" and field == "quantity":
            column = _set_measure_apart(table, column)
        if name == "bom" and _is_read_for_lots(table, field, column):
            continue
        if column.unit and not _is_understood(field, column):
            findings.fault(where, _refusal(field, column))


def _set_measure_apart(table: Table, column: Column) -> Column:
    """``kg per 100`` is both a unit and a number of parents."""
    match = _PER.fullmatch(column.unit)
    measure = measure_of(match["unit"]) if match else None
    if match and measure and (measure.kind != COUNT or measure.size != 1):
        add_column(
            table, "unit", Kind.NAME, [one or match["unit"] for one in texts_of(table, "unit")]
        )
        table.columns["quantity"] = column._replace(unit=f"per {match['per']}")
    return table.columns["quantity"]


def _is_read_for_lots(table: Table, field: str, column: Column) -> bool:
    """A quantity for each lot is a column of its own. Its measure becomes the rows' unit."""
    columns, match = table.columns, _PER.fullmatch(column.unit)
    is_for_lot = match and _LOT.fullmatch(match["per"]) and FOR_LOT not in columns
    is_plain = match and (not match["unit"] or _COUNTED.fullmatch(match["unit"]))
    is_alone = "quantity" not in columns or columns["quantity"].unit == column.unit
    if field == FOR_LOT and measure_of(column.unit) and is_alone:
        add_column(
            table, "unit", Kind.NAME, [one or column.unit for one in texts_of(table, "unit")]
        )
    elif not (field == "quantity" and is_for_lot and is_plain):
        return False
    columns[FOR_LOT] = columns.pop(field)._replace(unit="")
    return True


def _is_understood(field: str, column: Column) -> bool:
    text = column.unit
    if column.kind == Kind.NAME or field == FOR_LOT:
        return False
    if column.kind == Kind.NUMBER:
        return _is_of_a_number(field, text)
    if column.kind == Kind.RATE:
        match = _PER.fullmatch(text)
        return not (money := match["unit"] if match else text) or _is_money_or_period(money)
    if column.kind in (Kind.TIME, Kind.DATE, Kind.CLOCK):
        return bool(_DATE_FORMAT.fullmatch(text)) or (column.kind == Kind.TIME and _is_time(text))
    return True  # a duration's unit is read, or refused, with its cells


def _is_of_a_number(field: str, text: str) -> bool:
    if field in _SHARES:
        return text.casefold() in ("%", "percent", "share", "factor", "0-1")
    if field == "cost":  # the routing says that it cannot use one for a piece or an hour
        return bool(_MONEY.fullmatch(text) or _PER.fullmatch(text)) or text in ("hourly", "each")
    if field == "overtime_cost":
        return bool(_HOURLY.fullmatch(text))
    if field in ("step", "priority"):
        return bool(re.fullmatch(r"\d+ ?(-|to|\.\.) ?\d+", text))
    if measure_of(text) or _COUNTED.fullmatch(text) or _OWN_UNIT.fullmatch(text):
        return True
    if not (match := _PER.fullmatch(text)):
        return False
    is_counted = not match["unit"] or _COUNTED.fullmatch(match["unit"]) or measure_of(match["unit"])
    is_for_a_lot = field in ("batch", "min_lot", "max_lot", "min_order")
    return bool(is_counted and (units.LOT if is_for_a_lot else _PARENTS).fullmatch(match["per"]))


def _is_money_or_period(text: str) -> bool:
    words = [word for word in text.casefold().split() if word not in ("a", "in")]
    return all(
        _MONEY.fullmatch(word) or units.is_time(word) or word in ("hourly", "daily", "cost")
        for word in words
    )


def _is_time(text: str) -> bool:
    with suppress(CellError):
        return units.is_time(text) or bool(units.time_unit(text, 1).minutes)
    return False


def _refusal(field: str, column: Column) -> str:
    advice = {
        Kind.NUMBER: "give the plain count, in pieces or in a unit such as kg",
        Kind.RATE: "use per day, hour or minute",
        Kind.NAME: f'if the column is the {field}, call it "{field}" or map it',
    }.get(column.kind, "give dates, or times in min, h or days")
    if field == "overtime_cost":
        advice = "give the cost of one hour"
    match = _PER.fullmatch(column.unit)
    if field == "quantity" and match and units.LOT.fullmatch(match["per"]):
        advice = 'give it for one piece, or in a bill as "quantity (per lot)"'
    elif field == FOR_LOT:
        advice = 'give the unit in a column "unit"'
    return (
        f'the header "{column.header}" says "{column.unit}", which we do not understand; {advice}'
    )


def mark_percentages(machines: Table) -> None:
    """Business Central's efficiency is a percentage without its sign."""
    for at, text in enumerate(texts_of(machines, "efficiency")):
        if min(readings(text).values(), default=0) >= LEAST_PERCENTAGE:
            put(machines, at, machines.columns["efficiency"].place, f"{text}%")
