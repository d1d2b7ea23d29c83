"""What an event, or a report of progress or downtime, must meet before it is acknowledged.

A report that cannot be true would spoil or block the next replan. Its sender can correct it best.
"""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from flask import current_app
from werkzeug.exceptions import Conflict, Forbidden

from gast_deap.problems import DAY, Fault, FloorEvent, InputError
from gast_deap.problems.reading import Amendments, CellFault, problem_of_rows
from gast_deap.problems.reading import Row as Cells
from gast_deap.problems.schema import TABLES

from . import events
from .accounts import FLOOR
from .checking import BadCells
from .clock import ShopTime, as_table, time_of
from .lists import NO_MACHINE
from .patches import Patch, Row
from .plans import LISTS_FILE, PLAN_FILE, plan_json
from .store import EVENTS, Shop
from .wording import SOURCE

MOST_LOTS, SPARE_PIECES = 10, 100  # more pieces than that are a slip, such as a scanned barcode
_COUNTS = ("quantity", "scrap", "made_before")
_TIMES = {"progress": ("start", "end"), "downtime": ("from", "to"), EVENTS: ("at", "until")}
_EVENT_TIME = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?)?")
_GROWING = ("progress", "movements", EVENTS)


class Reach(NamedTuple):
    """How many days from the present a report's times may lie."""

    back: int
    ahead_to_begin: int
    ahead_to_end: int


# Under a year each way, so that a mistyped year shows. Work may be reported with its expected end.
OF_FACTS = Reach(300, 1, 180)
OF_REHEARSALS = Reach(300, 60, 180)  # where the plan's time is ahead of the clock
OF_PLANS = Reach(3650, 3650, 3650)  # for a planner's downtime, and for shops without dates


class _Planned(NamedTuple):
    """What a plan vouches for. ``lots`` has the pieces for each order and part."""

    id: int | None
    now: object
    machines: set[str]
    crews: set[str]
    members: set[str]
    lots: dict[tuple[str, str], float]


def _planned(shop: Shop) -> _Planned:
    """The last one is kept at hand, since a plan never changes and takes long to unpack."""
    if shop.current.plan is None:
        return _Planned(None, None, set(), set(), set(), {})
    known: _Planned | None = current_app.extensions.get(__name__)
    if known and known.id == shop.current.plan:
        return known
    lists, rows = plan_json(shop, LISTS_FILE), plan_json(shop, PLAN_FILE)["rows"]
    lots: dict[tuple[str, str], float] = {}
    for row in rows:
        lot, pieces = (row["order"], row["part"]), sum(row.get(name) or 0 for name in _COUNTS)
        lots[lot] = max(pieces, lots.get(lot, 0))
    machines, crews = ({row.get(name) or "" for row in rows} for name in ("machine", "crew"))
    machines |= lists["lists"].keys() - {*lists["members"], NO_MACHINE}
    names = machines | {""}, crews | {""}, set(lists["members"])
    known = _Planned(shop.current.plan, lists["now"], *names, lots)
    current_app.extensions[__name__] = known
    return known


def is_the_floors(shop: Shop, row_id: str) -> bool:
    """Whether this row of downtime was last written by an account of the floor."""
    query = (
        "SELECT 1 FROM rows JOIN changes ON changes.id = rows.change "
        "JOIN accounts ON accounts.name = changes.who "
        "WHERE rows.shop = ? AND rows.name = 'downtime' AND rows.id = ? AND role = ?"
    )
    return bool(shop.value(query, shop.name, row_id, FLOOR))


def with_id(table: str, row_id: str, row: object) -> object:
    """An event need not repeat its request's id."""
    return {"id": row_id} | row if table == EVENTS and isinstance(row, dict) else row


def entered(shop: Shop, table: str, row_id: str, row: Row, role: str) -> list[Patch]:
    """For a row whose cells can be read. Raises ``BadCells``, ``Conflict`` or ``Forbidden``."""
    if table == EVENTS and not _is_new_event(shop, row_id, row):
        return []
    if table in _TIMES:
        _check(shop, table, row_id, row, role)
    return [shop.adding(table, row_id, row)]


def _is_new_event(shop: Shop, row_id: str, row: Row) -> bool:
    """Events only add, whoever sends them."""
    event = _event_in(row, is_dated=time_of(shop).context.calendar is not None)
    known = events.with_id(shop, event.id)
    if known == event:
        return False
    if known or shop.stored(EVENTS, "id = ?", row_id):
        raise Conflict("another event has this id; retract that one, and send this under a new id")
    retracted = events.with_id(shop, event.reference or "") if event.kind == "retract" else None
    if retracted and retracted.kind == "retract":
        message = "a retraction cannot be retracted; send the event again under a new id"
        raise BadCells([CellFault(1, "reference", message)])
    return True


def _event_in(row: Row, is_dated: bool) -> FloorEvent:
    """Other spellings would be read by a replan, but not found by the tablets' searches."""
    faults = [
        CellFault(1, name, f'an event has no "{name[:60]}", only {", ".join(TABLES[EVENTS])}')
        for name in row
        if name not in TABLES[EVENTS]
    ]
    for name in (name for name in _TIMES[EVENTS] if row.get(name) not in (None, "")):
        if not (_EVENT_TIME.fullmatch(str(row[name])) if is_dated else type(row[name]) is int):
            form = "a time such as 2027-01-04 08:30:00" if is_dated else "a whole number of minutes"
            faults.append(CellFault(1, name, f'{name} "{str(row[name])[:60]}" must be {form}'))
    if faults:
        raise BadCells(faults)
    try:
        return FloorEvent.of(row)
    except ValueError as error:
        raise BadCells([CellFault(1, None, str(error))]) from None


def _check(shop: Shop, table: str, row_id: str, row: Row, role: str) -> None:
    time = time_of(shop)
    cells = next(time.context.rows(as_table(table, [row], time.context.findings)), None)
    if cells is None:
        raise BadCells([CellFault(1, None, "the report is empty")])
    if table == "downtime" and role == FLOOR:
        if cells.has("every"):
            raise Forbidden("only a planner may enter downtime that recurs")
        if shop.stored(table, "id = ?", row_id) and not is_the_floors(shop, row_id):
            raise Forbidden("a planner entered this downtime, so only a planner may change it")
    planned, is_fact = _planned(shop), table != "downtime" or role == FLOOR
    if table == "downtime" and cells.has("every"):
        faults = _faults_on_trial(shop, table, row)
    else:
        faults = [*_faults_of_times(cells, _TIMES[table], time, planned.now, is_fact)]
    if not faults and table == "progress":
        faults = _faults_of_work(shop, row, cells, planned)
    elif not faults and table == EVENTS:
        faults = _faults_of_event(shop, row, cells, planned)
    if faults:
        raise BadCells(faults)


def _faults_of_event(shop: Shop, row: Row, cells: Cells, planned: _Planned) -> list[CellFault]:
    if row["kind"] == "retract":
        return []
    if row["kind"] in ("down", "up"):
        name = cells.name("machine")
        is_known = not planned.id or {name, f"{name}#1"} & (planned.machines | planned.members)
        if is_known or row["kind"] == "up":  # a machine that is gone must be able to come up
            return []
        return [CellFault(1, "machine", f'there is no machine or crew member "{name[:60]}"')]
    work = {name: row.get(name) for name in ("order", "part", "step", "machine", "crew")}
    work |= {"start": row["at"], "quantity": row.get("quantity") or None}
    return _faults_of_work(shop, work, cells, planned)


def _faults_of_work(shop: Shop, row: Row, cells: Cells, planned: _Planned) -> list[CellFault]:
    """A report that fits the plan needs no trial, which would keep a tablet waiting."""
    order = cells.name("order")
    lot = planned.lots.get((order, cells.name("part")))
    if lot is None:  # the part may go by a shorter name
        lot = max((size for (own, _), size in planned.lots.items() if own == order), default=None)
    pieces = float(sum(cells.amount(name) for name in _COUNTS))
    if lot is not None and pieces > MOST_LOTS * lot + SPARE_PIECES:
        return [CellFault(1, None, f"{pieces:,.0f} pieces are far too many for a lot of {lot:,g}")]
    is_known = cells.name("machine") in planned.machines and cells.name("crew") in planned.crews
    return [] if lot is not None and is_known else _faults_on_trial(shop, "progress", row)


def _faults_of_times(
    cells: Cells, columns: tuple[str, str], time: ShopTime, planned: object, is_fact: bool
) -> Iterator[CellFault]:
    first, last = columns
    times = {name: _minute(cells, name, name == last) for name in columns if cells.has(name)}
    if cells.faulty:
        yield from (CellFault(1, None, one.message) for one in time.context.findings.faults)
        return
    earliest, latest, reach = _present(time, planned, is_fact)
    day = DAY if time.context.calendar else time.context.minutes_per_day
    for name, minute in times.items():
        ahead = reach.ahead_to_begin if name == first else reach.ahead_to_end
        header, said = cells.table.columns[name].header, f'{name} "{cells.cell(name)}"'
        if minute > latest + ahead * day:
            days = "a day" if ahead == 1 else f"{ahead:,} days"
            yield CellFault(1, header, f"{said} is more than {days} in the future")
        elif minute < earliest - reach.back * day:
            yield CellFault(1, header, f"{said} is more than {reach.back:,} days in the past")
    if times.keys() == {first, last} and times[last] < times[first]:
        message = f"it ends ({cells.cell(last)}) before it starts ({cells.cell(first)})"
        yield CellFault(1, cells.table.columns[last].header, message)


def _minute(cells: Cells, name: str, is_end: bool) -> int:
    """On the clock, if the shop has one: in working minutes, all times of a night are equal."""
    minute, calendar = cells.time(name, ending=is_end, signed=True), cells.context.calendar
    if calendar is None or cells.faulty:
        return minute
    if (moment := cells.moment(name)) is None:
        return calendar.axis.moment(minute)
    is_whole_day = is_end and not isinstance(moment, datetime)
    return calendar.clock(moment) + (DAY if is_whole_day else 0)


def _present(time: ShopTime, planned: object, is_fact: bool) -> tuple[int, int, Reach]:
    """The earliest and the latest of the clock's time, the plan's and the setting's."""
    if (calendar := time.context.calendar) is None:
        return 0, max(time.now, planned if isinstance(planned, int) else 0), OF_PLANS
    clock, given = calendar.clock(time.wall_clock()), [calendar.axis.moment(time.now)]
    if isinstance(planned, str):
        given.append(calendar.clock(datetime.fromisoformat(planned)))
    reach = OF_REHEARSALS if max(given) > clock else OF_FACTS
    return min(clock, max(given)), max(clock, *given), reach if is_fact else OF_PLANS


def _faults_on_trial(shop: Shop, table: str, row: Row) -> list[CellFault]:
    """The faults that the row brings into the shop, as the only one of its table."""

    def faults_in(tables: Row) -> tuple[Fault, ...]:
        try:
            problem_of_rows(SOURCE, tables, Amendments(is_lenient=shop.current.plan is not None))
        except InputError as error:
            return error.faults
        return ()

    names = (name for name in TABLES if name not in (*_GROWING, table))
    others = {name: rows for name in names if (rows := shop.rows(name))}
    faults = faults_in(others | {table: [row]})
    known = faults_in(others) if faults else ()
    return [CellFault(1, None, one.message) for one in faults if one not in known]
