"""The demand that no customer has ordered: forecasts, and the safety stock of made items."""

from collections.abc import Callable, Iterable, Iterator

from gast_deap.problems.model import SAFETY_STOCK, Exact, Order
from gast_deap.problems.model.journal import CANCELLED, OPEN, SHIPPED, KnownForecast, Sale
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.requirements.balances.balances import Balances
from gast_deap.problems.requirements.master_data import Products, Target

from .needs import Need


class Forecasts:
    """``known`` is what the next plan must know of them."""

    def __init__(self, products: Products, balances: Balances, now: int) -> None:
        self._products, self._now = products, now
        journal = balances.journal
        earlier = {one.item: one for one in journal.forecasts}
        self._open: dict[str, list[Sale]] = {item: [] for item in products.forecasts}
        shipped: dict[str, list[Sale]] = {item: [] for item in products.forecasts}
        listed = set[str]()
        for item, status, sale in _sales(products, balances) if products.forecasts else ():
            listed.add(sale.order)
            if item in shipped and status != CANCELLED:
                (self._open if status == OPEN else shipped)[item].append(sale)
        self.known: list[KnownForecast] = []
        for item, rows in sorted(products.forecasts.items()):
            old = earlier.get(item, KnownForecast(item, max(0, journal.now) - 1))
            dues = [order.due for order, _ in rows]
            since = max([old.since, *(due for due in (*old.dues, *dues) if due <= now)])
            archived = (sale for sale in old.shipped if sale.order not in listed)
            sales = sorted(sale for sale in (*shipped[item], *archived) if sale.due > since)
            ahead = tuple(due for due in dues if due > now)
            self.known.append(KnownForecast(item, since, ahead, tuple(sales)))

    def unconsumed(self) -> Iterator[tuple[Order, Target]]:
        """What the orders leave of each period that is not over."""
        for item, _, _, shipped in self.known:
            sales = [*self._open[item], *shipped]
            for order, target in self._products.forecasts[item]:
                consumed = sum(sale.quantity for sale in sales if sale.due <= order.due)
                sales = [sale for sale in sales if sale.due > order.due]
                if order.due > self._now and (rest := excess(order.quantity, consumed)):
                    yield order._replace(quantity=rest), target


def _sales(products: Products, balances: Balances) -> Iterator[tuple[str, str, Sale]]:
    """Each customer's order with its item and its status, and with its whole quantity."""
    for name, (order, _, status, _, _) in products.order_rows.items():
        if order.serves is None:
            has_left = name not in products.orders and status != CANCELLED
            yield order.item, SHIPPED if has_left else status, Sale(name, order.due, order.quantity)
    for one in balances.journal.orders:
        if not one.is_supply and not one.has_row and one.name in balances.closed:
            status = balances.closed[one.name].status
            yield one.item, status, Sale(one.name, one.due, one.quantity)


def safety_name(item: str) -> str:
    return f"{item} {SAFETY_STOCK}"


def refills(
    missing: Exact, takers: Iterable[Need], now: int, day_of: Callable[[int], str]
) -> list[tuple[int, Exact]]:
    """When each part of the missing safety stock goes, by day, the earliest first.

    It is the last of those who take stock that take the safety stock. Any rest is missing now.
    """
    taken = [(need.time, sum(one.quantity for one in need.supplies)) for need in takers]
    by_day: dict[str, tuple[int, Exact]] = {}
    for time, quantity in [*sorted(taken, reverse=True), (now, missing)]:
        if share := min(quantity, missing):
            at, missing = max(now, time), excess(missing, share)
            _, later = by_day.get(day_of(at), (at, 0))
            by_day[day_of(at)] = at, later + share
    return sorted(by_day.values())
