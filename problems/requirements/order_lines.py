"""Which of today's orders each recorded one is. Lines change their names when others come or go."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction

from gast_deap.problems.model import QUOTE, Exact
from gast_deap.problems.model.history import History, KnownOrder, Loan, OwnStep, Work
from gast_deap.problems.model.step_graphs import step_graph

from .master_data import Alternative, Products

# From the surest to the least. None says that it cannot tell.
_SIGNS: tuple[Callable[[KnownOrder], object], ...] = (
    lambda one: one.line,
    lambda one: None if one.line else (one.name, one.item, one.quantity, one.due),
    lambda one: None if one.line else (one.item, one.quantity, one.due),
    lambda one: None if one.line else (one.item, one.due),
    lambda one: None if one.line else (one.item, one.quantity),
    lambda one: (one.name, one.item),
    lambda one: None if one.line else one.item,
    lambda one: one.name,
)


def known_orders(products: Products) -> list[KnownOrder]:
    found = []
    for name, (order, _) in products.orders.items():
        head, line = products.lines[name]
        head_if_other = None if head == name else head
        known = KnownOrder(name, order.item, order.quantity, order.due, head_if_other, line)
        steps = tuple(_own_steps(products, (order.item, name), order.quantity))
        found.append(known._replace(is_supply=order.serves is not None, steps=steps))
    return found


def _own_steps(products: Products, route: tuple[str, str], quantity: Exact) -> Iterator[OwnStep]:
    for step, (way, *_) in products.own_routing.get(route, {}).items():
        each = Fraction(way.run) / way.batch if way.batch else way.run
        yield OwnStep(
            step, each + Fraction(way.setup) / quantity, products.graph(route).before[step]
        )


def restore_own_steps(history: History, products: Products) -> None:
    """Of orders that are gone, whose work may yet be reported, or be taken as done."""
    gone = (one for one in history.orders if one.steps and one.name not in products.orders)
    for order in gone if products.orders else ():
        origin = next(iter(products.orders.values()))[1].origin
        route = order.item, order.name
        products.own_routing[route] = {
            step: [
                Alternative(
                    None, 0, each, 0, None, None, True, 0, 0, False, 0, False, (), None, origin
                )
            ]
            for step, each, _ in order.steps
        }
        after = {step: before for step, _, before in order.steps}
        products.graphs[route] = step_graph(list(after), after)


def new_names(history: History, products: Products) -> dict[str, str]:
    """One that is gone, and whose name another now has, gets a name of its own."""
    old, today = list(history.orders), known_orders(products) if history.orders else []
    names: dict[str, str] = {}
    for sign in _SIGNS:
        free: dict[object, list[KnownOrder]] = {}
        for order in today:
            free.setdefault((order.head or order.name, sign(order)), []).append(order)
        for order in old:
            if sign(order) and (alike := free.get((order.head or order.name, sign(order)))):
                names[order.name] = alike.pop(0).name
        taken = set(names.values())
        old = [order for order in old if order.name not in names]
        today = [order for order in today if order.name not in taken]
    # Only a quote is meant to be renamed. Any other's double may be a second order.
    for quote in (one for one in old if one.name == QUOTE and not one.is_cancelled):
        likeness = {
            one.name: (one.due == quote.due, one.quantity == quote.quantity)
            for one in today
            if one.item == quote.item
        }
        if any(map(any, likeness.values())):
            names[QUOTE] = max(sorted(likeness), key=likeness.__getitem__)
    old = [order for order in old if order.name not in names]
    taken = set(names.values())
    names |= {order.name: f"{order.name} (deleted)" for order in old if order.name in taken}
    return {before: after for before, after in names.items() if before != after}


def renamed(history: History, names: Mapping[str, str]) -> History:
    def moved(work: Work) -> Work:
        order, part, step = work.key
        return work._replace(key=(names.get(order, order), part, step))

    def lent(loan: Loan) -> Loan:
        order, for_order = (names.get(name, name) for name in (loan.order, loan.for_order))
        return loan._replace(order=order, for_order=for_order)

    # An order that is being finished goes on from its own lots, under whatever name.
    stale = {one.name for one in history.orders if one.is_cancelled} & names.keys()
    return history._replace(
        closed=tuple(one for one in history.closed if one.order.name not in stale),
        loans=tuple(map(lent, history.loans)),
        orders=tuple(one._replace(name=names.get(one.name, one.name)) for one in history.orders),
        parts=tuple(one._replace(order=names.get(one.order, one.order)) for one in history.parts),
        work=tuple(map(moved, history.work)),
        procurement=tuple(
            one._replace(order=names.get(one.order, one.order)) for one in history.procurement
        ),
    )
