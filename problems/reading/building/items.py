"""The items and the stock."""

from functools import partial

from gast_deap.problems.model import Exact, ItemTerms
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.cells.typos import likely_typos
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.lot_sizes import LotRule
from gast_deap.problems.requirements.master_data import (
    LeadTime,
    Products,
    Receipt,
    StockRow,
)
from gast_deap.problems.time.hours import ALWAYS

from .item_units import ItemUnits
from .settings import Settings, combining_period


def read_stock(products: Products, table: Table | None, units: ItemUnits, context: Context) -> None:
    for row in context.rows(table):
        item, when = row.item(products.routing), "available" if row.has("available") else "need"
        available = row.time(when, of=context.calendar, signed=True)
        quantity = units.converted(row, item, row.signed_number("quantity"))
        if quantity < 0:
            row.warn(f'the quantity of "{item}" is negative, and counts as none')
        if item:
            number, due = row.name("purchase") or None, available
            receipt = Receipt(
                available, max(0, quantity), row.stated_moment(when, available), number
            )
            if number and not row.faulty and context.calendar and row.bare_date(when):
                due = row.time(when, of=context.calendar, signed=True, ending=True) - 1
            listed = StockRow(receipt, due, row.text("supplier"), row.number)
            products.stock.setdefault(item, []).append(listed)
            products.stock_origins.setdefault(item, row)
    for rows in products.stock.values():
        rows.sort(key=lambda one: (one.receipt.turn(), one.receipt.number or ""))


def read_items(
    products: Products, table: Table | None, settings: Settings, units: ItemUnits, context: Context
) -> None:
    seen = products.item_origins
    products.periods = dict.fromkeys(products.routing if settings.combine else (), settings.combine)
    for row in context.rows(table):
        item = row.item(products.routing)
        if item in seen:
            row.fault(f'item "{item}" is repeated; see row {seen[item].number}')
        elif item:
            seen[item] = row
        _add_item(products, row, item, settings)
        _add_terms(products, row, item, units, not settings.has_former_defaults)
        _add_period(products, row, item)
    if not seen and not products.stock_origins:
        return
    known = dict.fromkeys(
        [
            *products.routing,
            *products.children,
            *products.all_children(),
            *(row.order.item for row in products.order_rows.values()),
            *products.skipped,
            *sorted(products.yielded),
            *(
                one
                for bill in products.substitutes.values()
                for own in bill.values()
                for one in own
            ),
        ]
    )
    for rows in (seen, products.stock_origins):
        unknown = [item for item in rows if item not in known]
        missed = dict.fromkeys(item for item in known if item not in rows)
        typos = likely_typos(unknown, known, missed)
        for item in [*typos, *(item for item in unknown[:5] if item not in typos)]:
            advice = f'; did you mean "{typos[item]}"?' if item in typos else ""
            rows[item].warn(f'item "{item}" is in no routing or bill of materials{advice}')


def _add_item(products: Products, row: Row, item: str, settings: Settings) -> None:
    products.earliness_rates[item] = row.rate("earliness_cost", settings.component_earliness_cost)
    products.wip_rates[item] = row.rate("wip_cost", settings.wip_cost)
    lead_time = _lead_time(row, settings.now, counts_from_now=item in products.stock)
    if item not in products.routing and item not in products.children:
        products.lead_times[item] = lead_time
    elif lead_time.length:
        row.warn(f'lead_time is ignored: "{item}" is not a bought item')
    if (share := row.share("yield")) < 1:
        if item in products.children and item not in products.routing:
            row.warn(f'yield is ignored: "{item}" is a phantom, with children but no routing')
        else:
            products.yields[item] = share


def _add_terms(
    products: Products, row: Row, item: str, units: ItemUnits, has_multiples: bool
) -> None:
    fields = ("safety_stock", "min_order", "order_multiple")
    safety, least, multiple = (units.converted(row, item, row.amount(one), one) for one in fields)
    if products.is_made(item):
        if least:
            row.warn(f'min_order is ignored: "{item}" is not a bought item; for a lot, use min_lot')
        _add_lot_rule(products, row, item, units, multiple if has_multiples else 0)
        least = multiple = 0
    else:
        _add_lot_rule(products, row, item, units, 0)
    if safety or least or multiple:
        products.terms[item] = ItemTerms(None, safety, least, multiple)


def _add_lot_rule(
    products: Products, row: Row, item: str, units: ItemUnits, multiple: Exact
) -> None:
    most = units.converted(row, item, row.quantity("max_lot", 0), "max_lot")
    least = units.converted(row, item, row.amount("min_lot"), "min_lot")
    rule = LotRule(least, most, multiple)
    if item not in products.routing:
        if most or multiple:
            row.warn(
                f'{"max_lot" if most else "order_multiple"} is ignored: "{item}" has no routing'
            )
        if least:
            row.warn(f'min_lot is ignored: "{item}" has no routing; for a purchase, use min_order')
    elif 0 < most < least:
        row.fault("min_lot is above max_lot")
    elif 0 < most < rule.raised(max(least, multiple)):
        row.fault("no multiple of order_multiple lies between min_lot and max_lot")
    elif any(rule):
        products.lot_rules[item] = rule


def _add_period(products: Products, row: Row, item: str) -> None:
    if not row.has("combine"):
        return
    products.periods.pop(item, None)
    if (period := combining_period(row)) and item in products.routing:
        products.periods[item] = period
    elif period and products.is_made(item):
        row.warn(f'combine is ignored: "{item}" is a phantom; combine its children instead')
    elif period:
        row.warn(f'combine is ignored: "{item}" has no routing; purchases are combined by the week')


def _lead_time(row: Row, now: int, counts_from_now: bool) -> LeadTime:
    context, shop = row.context, row.context.hours or ALWAYS
    if context.calendar and (span := row.calendar_span("lead_time")) is not None:
        at_hand = context.calendar.shifted(begin := now * counts_from_now, span)
        counting = partial(context.calendar.shifted, span=span)
        return LeadTime(at_hand, shop.between(begin, at_hand), span, counting)
    at_hand = row.time("lead_time", of=context.calendar, is_lead=True)
    if context.calendar and not row.faulty and row.moment("lead_time"):
        return LeadTime(at_hand, max(0, shop.between(now, at_hand)))
    length = shop.worked(at_hand)
    at_hand = shop.after(now, length) if counts_from_now else at_hand
    return LeadTime(at_hand, length, counting=partial(shop.after, length=length))
