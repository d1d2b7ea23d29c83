"""The journal in today's units, where an item's unit has changed since the last plan."""

from fractions import Fraction

from gast_deap.problems.model import Exact
from gast_deap.problems.model.journal import (
    Bill,
    Booking,
    Journal,
    KnownForecast,
    KnownOrder,
    Part,
    Release,
    Work,
)
from gast_deap.problems.model.rounding import exact

from .master_data import Products


class Conversion:
    def __init__(self, journal: Journal, products: Products) -> None:
        factors = ((one.item, products.unit_factor(one.item, one.unit)) for one in journal.items)
        self._factors = {item: factor for item, factor in factors if factor != 1}

    def amount(self, item: str, quantity: Exact) -> Exact:
        return (
            exact(Fraction(quantity) * self._factors[item]) if item in self._factors else quantity
        )

    def journal(self, old: Journal) -> Journal:
        if not self._factors:
            return old
        amount = self.amount
        procurement = (
            one._replace(
                requisitions=one.requisitions
                and tuple(r._replace(quantity=amount(r.item, r.quantity)) for r in one.requisitions)
            )
            for one in old.procurement
        )
        return old._replace(
            orders=tuple(map(self._order, old.orders)),
            parts=tuple(map(self._part, old.parts)),
            bills=tuple(map(self._bill, old.bills)),
            work=tuple(map(self._work, old.work)),
            purchases=tuple(p._replace(quantity=amount(p.item, p.quantity)) for p in old.purchases),
            items=tuple(
                i._replace(overdrawn=amount(i.item, i.overdrawn), on_hand=amount(i.item, i.on_hand))
                for i in old.items
            ),
            procurement=tuple(procurement),
            carried=tuple((item, amount(item, quantity)) for item, quantity in old.carried),
            forecasts=tuple(map(self._forecast, old.forecasts)),
            turnover=tuple(t._replace(quantity=amount(t.item, t.quantity)) for t in old.turnover),
        )

    def _order(self, order: KnownOrder) -> KnownOrder:
        item, amount = order.item, self.amount
        shipments = (
            one._replace(
                quantity=amount(item, one.quantity), output=one.output and amount(item, one.output)
            )
            for one in order.shipments
        )
        if (closing := order.closing) and closing.output:
            order = order._replace(closing=closing._replace(output=amount(item, closing.output)))
        return order._replace(
            quantity=amount(item, order.quantity),
            delivered=amount(item, order.delivered),
            from_stock=amount(item, order.from_stock),
            steps=tuple(
                s._replace(minutes=Fraction(s.minutes) / amount(item, 1)) for s in order.steps
            ),
            shipments=tuple(shipments),
        )

    def _forecast(self, old: KnownForecast) -> KnownForecast:
        sales = (one._replace(quantity=self.amount(old.item, one.quantity)) for one in old.shipped)
        return old._replace(shipped=tuple(sales))

    def _part(self, part: Part) -> Part:
        item, amount = part.item, self.amount

        def converted(old: Release) -> Release:
            lots = (
                lot._replace(quantity=amount(item, lot.quantity), scrap=amount(item, lot.scrap))
                for lot in old.lots
            )
            allocations = (a._replace(quantity=amount(item, a.quantity)) for a in old.allocations)
            covers = (
                c._replace(quantity=amount(c.item, c.quantity), after=amount(c.item, c.after))
                for c in old.covers
            )
            return old._replace(
                lots=tuple(lots), allocations=tuple(allocations), covers=tuple(covers)
            )

        return part._replace(releases=tuple(map(converted, part.releases)))

    def _bill(self, bill: Bill) -> Bill:
        per = self.amount(bill.item, 1)

        def each(item: str, quantity: Exact) -> Exact:
            return exact(Fraction(self.amount(item, quantity)) / per)

        lines = (
            line._replace(each=each(line.item, line.each), fixed=self.amount(line.item, line.fixed))
            for line in bill.lines
        )
        by_products = tuple((item, each(item, quantity)) for item, quantity in bill.by_products)
        return bill._replace(lines=tuple(sorted(lines, key=repr)), by_products=by_products)

    def _work(self, work: Work) -> Work:
        item, amount = work.item, self.amount

        def converted(one: Booking) -> Booking:
            return one._replace(
                good=amount(item, one.good),
                scrap=one.scrap and amount(item, one.scrap),
                made=amount(item, one.made),
                issued_for=one.issued_for and amount(item, one.issued_for),
            )

        return work._replace(bookings=tuple(map(converted, work.bookings)))
