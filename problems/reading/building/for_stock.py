"""The table ``forecast``, and which made items have a safety stock to keep up."""

from gast_deap.problems.model import FORECAST, Order
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.master_data import Origin, Products, Target

from .item_units import ItemUnits
from .settings import Settings

STOCK_SHARE = 0.1  # of an order's rates


def read_forecast(
    products: Products, table: Table | None, settings: Settings, units: ItemUnits, context: Context
) -> None:
    """Rows for the same item and date add up, as when each is for one customer."""
    found: dict[tuple[str, int], tuple[Order, Target]] = {}
    known = {*products.stock, *products.item_origins, *products.yielded} if table else set()
    known.update(products.all_children() if table else ())
    for row in context.rows(table):
        item, due = row.item(products.routing), row.due()
        quantity = units.converted(row, item, row.amount("quantity"))
        is_bought = item in known and not products.is_made(item)
        if item and item not in products.routing and not is_bought:
            row.fault(
                f'the forecast item "{item}" has no routing{row.hint(item, products.routing)}'
            )
        if row.faulty:
            continue
        if (item, due) in found:
            order, target = found[item, due]
            found[item, due] = order._replace(quantity=order.quantity + quantity), target
            continue
        moment = row.stated_moment("due", due, ending=True)
        order = Order(_name(row, item, due), item, quantity, due, 0, due_moment=moment)
        found[item, due] = order._replace(kind=FORECAST), _target(due, row, settings)
    names = set(products.order_rows)
    for (item, due), (order, target) in sorted(found.items(), key=lambda pair: pair[0]):
        name = order.name if order.name not in names else f"{order.name} ({due})"
        products.forecasts.setdefault(item, []).append((order._replace(name=name), target))
        names.add(name)


def add_replenishment(products: Products, settings: Settings) -> None:
    for item, terms in products.terms.items():
        if terms.safety_stock and item in products.routing:
            origin = products.item_origins[item]
            products.replenished[item] = _target(settings.now, origin, settings)


def _name(row: Row, item: str, due: int) -> str:
    calendar = row.context.calendar
    when = f"{calendar.moment(due, ending=True):%Y-%m-%d}" if calendar else due
    return f"{item} forecast {when}"


def _target(due: int, origin: Origin, settings: Settings) -> Target:
    rates = STOCK_SHARE * settings.earliness_cost, STOCK_SHARE * settings.tardiness_cost
    return Target(due, *rates, origin)
