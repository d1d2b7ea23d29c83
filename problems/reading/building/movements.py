"""The tables ``movements`` and ``floor_events``, which grow by the day."""

import hashlib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, time
from typing import NamedTuple

from gast_deap.problems.model import Exact, OperationKey
from gast_deap.problems.model import floor_events as events
from gast_deap.problems.model.books import ADJUSTMENT, COUNT, MOVEMENT_KINDS, RECEIPT, SHIPMENT
from gast_deap.problems.model.floor_events import FloorEvent, Run, When
from gast_deap.problems.model.journal import Journal
from gast_deap.problems.placing.entries import Entry
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.files.grids import Cells, Column, Table, cell_at
from gast_deap.problems.requirements.master_data import Movement, Policy, Products
from gast_deap.problems.requirements.paths import last_name
from gast_deap.problems.schema import TABLES
from gast_deap.problems.time.calendar import Calendar
from gast_deap.problems.time.hours import ALWAYS

from .item_units import ItemUnits
from .matching import tidy_path

KINDS = {kind: kind for kind in MOVEMENT_KINDS} | {
    **dict.fromkeys(("counted", "stockcount", "stocktake"), COUNT),
    **dict.fromkeys(("received", "receive", "goodsreceipt"), RECEIPT),
    **dict.fromkeys(("shipped", "ship"), SHIPMENT),
    **dict.fromkeys(("adjusted", "adjust"), ADJUSTMENT),
}
KINDS_IN_WORDS = '"count", "receipt", "shipment" or "adjustment"'
_ISO = re.compile(r"(20\d\d)-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?)?")
_OF_ALL_TIMES = (events.DOWN, events.UP, events.RETRACT)


def plain_moment(cell: object, calendar: Calendar | None) -> datetime | None:
    """A time as we write it ourselves, which leaves no doubt and is quick to read."""
    match = _ISO.fullmatch(cell) if calendar and isinstance(cell, str) else None
    if calendar and match and 0 <= int(match[1]) - calendar.start.year <= 10:
        try:
            return datetime.fromisoformat(match[0])
        except ValueError:
            pass
    return None


def latest_news(tables: Mapping[str, Table], context: Context) -> int:
    """The time of the last movement or report."""
    calendar, latest, moments = context.calendar, 0, list[datetime]()
    for name, field in (("movements", "at"), ("floor_events", "at"), ("progress", "end")):
        for row in context.rows(tables.get(name)):
            own = field if name != "progress" or row.has(field) else "start"
            if moment := plain_moment(row.cell(own), calendar):
                moments.append(moment)
            else:
                latest = max(latest, row.time(own, signed=True, ending=True))
    return max(latest, calendar.minute(max(moments))) if calendar and moments else latest


def read_movements(
    products: Products, table: Table | None, units: ItemUnits, policy: Policy, context: Context
) -> None:
    """Each distinct text is read once. A receipt that lies ahead is an expected delivery."""
    calendar = context.calendar
    today = calendar.moment(policy.now).date() if calendar else date.max
    numbers = {
        item: {row.receipt.number for row in rows if row.receipt.number}
        for item, rows in products.stock.items()
    }
    known: dict[tuple[object, ...], tuple[str, str, Exact]] = {}
    for row in context.rows(table):
        cells = row.cell("kind"), row.cell("item"), row.cell("quantity"), row.cell("unit")
        is_plain = row.table is table and all(type(cell) in _PLAIN_TYPES for cell in cells)
        if not is_plain or (what := known.get(cells)) is None:
            what = _what_moved(row, products, units)
            if is_plain and not row.faulty:
                known[cells] = what
        if calendar and (moment := plain_moment(row.cell("at"), calendar)):
            at = until = calendar.minute(moment)
        else:
            at, until = row.time("at", signed=True), row.time("at", signed=True, ending=True)
            moment = row.stated_moment("at", at) or (calendar.moment(at) if calendar else None)
            if not row.faulty and calendar and (day := row.bare_date("at")):
                moment = datetime.combine(day, time())
        if not row.faulty:
            is_ahead = moment.date() > today if moment else at >= policy.tomorrow
            one = Movement(at, moment, until, *what, row.name("reference") or None, row, is_ahead)
            if one.kind == RECEIPT and (number := one.names(numbers.get(one.item, ()))):
                one = one._replace(reference=number)
            is_postponed = is_ahead and one.kind != RECEIPT
            (products.postponed if is_postponed else products.movements).append(one)
            products.stock_origins.setdefault(one.item, row)
    for item in {movement.item for movement in products.movements}:
        products.stock.setdefault(item, [])


_PLAIN_TYPES = {str, int, float, type(None)}


def _what_moved(row: Row, products: Products, units: ItemUnits) -> tuple[str, str, Exact]:
    kind, item = row.choice("kind", KINDS, KINDS_IN_WORDS) or "", row.item(products.routing)
    quantity = units.converted(row, item, row.signed_number("quantity"))
    if quantity < 0 and kind and kind != ADJUSTMENT:
        row.fault(
            f"the quantity of a {kind} cannot be negative; to correct one, change or delete its "
            'row, and for a return enter an "adjustment"'
        )
    return kind, item, quantity


class Floor(NamedTuple):
    """``runs`` are not yet matched to operations. ``tapped`` has each job's first event."""

    runs: Sequence[Entry] = ()
    tapped: dict[OperationKey, int] = {}
    downtime: Table | None = None


def read_floor(
    table: Table | None,
    since: int | None,
    ended: Sequence[Entry],
    journal: Journal,
    policy: Policy,
    context: Context,
) -> Floor:
    """The work of events before ``since`` is archived, so they are passed over.

    ``ended`` are the rows of ``progress`` that tell of finished work.
    """
    if table is None or not table.rows:
        return Floor()
    calendar, rows, found = context.calendar, dict[str, Row](), list[FloorEvent]()
    first = calendar.moment(since) if calendar and since is not None else since
    for row in context.rows(_from_day(table, first) if isinstance(first, datetime) else table):
        at = _when(row, "at")
        if (
            first is not None
            and not row.faulty
            and at < first
            and row.cell("kind") not in _OF_ALL_TIMES
        ):
            continue
        if (event := _event(row, at)) and event.id not in rows:
            rows[event.id] = row
            found.append(event)

    def minute(when: When) -> int:
        return calendar.minute(when) if calendar else int(when)

    tapped: dict[OperationKey, int] = {}
    for event in sorted(found, key=lambda event: event.at, reverse=True):
        if event.job and event.kind in events.JOB_KINDS:
            tapped[event.job] = minute(event.at)
    ends, taken_off = _ends_of(ended, tapped, calendar), _taken_off(journal, calendar)
    runs = [
        _entry(job, run, rows[run.events[-1]].where, calendar)
        for job, own in events.runs_of(found, ends, taken_off).items()
        for run in own
    ]
    stops = list(_stops(events.breakdowns_of(found), rows, policy, context))
    fields = list(TABLES["downtime"].items())[:3]
    columns = {n: Column(at, n, "", one.kind, True) for at, (n, one) in enumerate(fields)}
    return Floor(runs, tapped, Table(table.source, columns, stops) if stops else None)


def _from_day(table: Table, first: datetime) -> Table:
    """Most rows of a long table are old, and their text alone shows that."""
    day, at, kind = f"{first:%Y-%m-%d}", table.columns["at"].place, table.columns["kind"].place

    def is_old(cells: Cells) -> bool:
        when = cell_at(cells, at)
        is_earlier = isinstance(when, str) and when < day and _ISO.fullmatch(when)
        return bool(is_earlier) and cell_at(cells, kind) in events.JOB_KINDS

    return replace(table, rows=[(n, cells) for n, cells in table.rows if not is_old(cells)])


def _ends_of(
    rows: Sequence[Entry], jobs: Collection[OperationKey], calendar: Calendar | None
) -> Iterator[FloorEvent]:
    """A row may name its part by the item alone."""
    by_item = {(order, last_name(part), step): (order, part, step) for order, part, step in jobs}
    for row in rows:
        order, part, step = row.key
        job = row.key if row.key in jobs else by_item.get((order, tidy_path(part), step))
        if job and row.end is not None:
            at = calendar.moment(row.end, ending=True) if calendar else row.end
            kind = events.DONE if row.quantity is None else events.STOP
            yield FloorEvent(f"progress {row.digest}", at, kind, job, quantity=row.quantity)


def _taken_off(journal: Journal, calendar: Calendar | None) -> dict[OperationKey, list[When]]:
    """When replans have ended runs at a breakdown. No such time is before its run's first tap."""

    def when(start: int, end: int) -> When:
        if calendar is None:
            return end
        return calendar.moment(end, ending=True) if end > start else _last_second(calendar, end)

    taken_off = journal.taken_off()
    return {key: [when(one.start, one.end) for one in taken_off[key]] for key in taken_off}


def _last_second(calendar: Calendar, minute: int) -> datetime:
    return calendar.moment(minute).replace(second=59)


def _when(row: Row, field: str) -> When:
    """Its seconds tell which of two taps came first."""
    calendar, cell = row.context.calendar, row.cell(field)
    if moment := plain_moment(cell, calendar):
        return moment
    minute = row.time(field, signed=True)
    if calendar is None or row.faulty:
        return minute
    return row.to_the_second(field) or row.stated_moment(field, minute) or calendar.moment(minute)


def _event(row: Row, at: When) -> FloorEvent | None:
    order, part, step = row.name("order"), row.name("part"), row.step()
    event = FloorEvent(
        row.name("id"),
        at,
        row.name("kind").casefold(),
        (order, part, step) if order and part and step is not None else None,
        row.name("machine") or None,
        row.name("crew") or None,
        row.amount("quantity") if row.has("quantity") else None,
        _when(row, "until") if row.has("until") else None,
        row.name("reference") or None,
    )
    if not row.faulty and (fault := event.fault()):
        row.fault(fault)
    return None if row.faulty else event


def _entry(job: OperationKey, run: Run, where: str, calendar: Calendar | None) -> Entry:
    def minute(when: When) -> int:
        return calendar.minute(when) if calendar else int(when)

    end = None if run.end is None else minute(run.end)
    digest = hashlib.sha256(ascii((job, run._replace(events=()))).encode()).hexdigest()[:12]
    return Entry(where, job, None, run.machine, minute(run.start), end, None, run.crew)._replace(
        quantity=None if end is None else run.good,
        scrap=run.scrap,
        run=digest,
        has_start=run.has_start,
        counted=None if run.counted is None else (minute(run.counted_at), run.counted),
    )


def _stops(
    breakdowns: Sequence[events.Breakdown], rows: dict[str, Row], policy: Policy, context: Context
) -> Iterator[tuple[int, tuple[object, ...]]]:
    """As rows of ``downtime``. One that has outlasted its estimate may last as long again."""
    calendar, hours = context.calendar, context.hours or ALWAYS
    for one in breakdowns:
        row, until = rows[one.events[-1]], one.until if one.ended is None else one.ended
        begin, end = (
            calendar.minute(when) if calendar and when else when for when in (one.since, until)
        )
        if one.ended is None and (end is None or end <= policy.now):
            lasted = hours.between(begin, max(begin, policy.now))
            end = hours.after(max(begin, policy.now), max(policy.day, lasted))
            when = f"{calendar.moment(end, ending=True):%Y-%m-%d %H:%M}" if calendar else end
            row.warn(
                f"{one.machine} is still down, and nobody has said for how much longer, so it is "
                f"planned without until {when}; report when it works again"
            )
        if end > begin:
            times = (calendar.moment(begin), calendar.moment(end, ending=True)) if calendar else ()
            yield row.number, (one.machine, *(times or (begin, end)))


def with_breakdowns(downtime: Table | None, floor: Floor) -> Table | None:
    if downtime is None or floor.downtime is None:
        return downtime or floor.downtime
    return replace(downtime, more=(*downtime.more, floor.downtime))
