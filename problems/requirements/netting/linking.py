"""All orders' operations as one graph: their own trees, and the pegs between them."""

from collections.abc import Sequence
from itertools import product

from gast_deap.problems.errors import listing
from gast_deap.problems.model import Delivery, Operation
from gast_deap.problems.model.books import Peg
from gast_deap.problems.model.graphs import Circle
from gast_deap.problems.model.numbering import in_tree_order
from gast_deap.problems.requirements.master_data import Policy, Products

from .explosion import Explosion, PartKey
from .needs import Need, PlannedLot
from .netting import Netting


def explode(
    explosion: Explosion, netting: Netting, products: Products, policy: Policy
) -> list[Operation]:
    pegs, unawaited = netting.pegging.pegs, dict[str, list[PlannedLot]]()
    for need in netting.needs:
        idle = (lot for lot in need.lots if not lot.is_awaited)
        unawaited.setdefault(need.order.name, []).extend(idle)
    suppliers: dict[PartKey, int | None] = dict.fromkeys(peg.supplier for peg in pegs)
    # A supplier's planned date follows from its successors', which may be suppliers themselves.
    for _ in range(len(suppliers) + 1):
        explosion.begin(suppliers)
        for top in netting.tops:
            explosion.add(top, unawaited.get(top.order.name, ()))
        if policy.charges_waiting or suppliers == (wanted := _wanted_by(explosion, pegs)):
            break
        suppliers = wanted
        _link(explosion, netting, products)
        _ordered(explosion.operations, products)  # a circle would have no end
    _link(explosion, netting, products)
    is_linked = pegs or netting.by_products.pegs
    is_trees = not is_linked and all(graph.is_plain for graph in products.graphs.values())
    return explosion.operations if is_trees else _ordered(explosion.operations, products)


def _wanted_by(explosion: Explosion, pegs: Sequence[Peg]) -> dict[PartKey, int | None]:
    dates: dict[PartKey, list[int]] = {}
    for peg in pegs:
        start = explosion.planned_starts.get((peg.for_order, peg.for_part, peg.for_step or 0))
        own = dates.setdefault(peg.supplier, [])
        if peg.for_step is not None and start is not None:
            own.append(start)
    return {supplier: min(own, default=None) for supplier, own in dates.items()}


def _link(explosion: Explosion, netting: Netting, products: Products) -> None:
    if not (pegs := [*netting.pegging.pegs, *netting.by_products.pegs]):
        return
    numbers = {op.key: number for number, op in enumerate(explosion.operations)}
    tops = {top.order.name: top for top in netting.tops}
    lots = {(lot.need.order.name, lot.path): lot for lot in netting.lots}
    for peg in pegs:
        ends = explosion.last_steps.get(peg.supplier, [])
        if peg.is_by_product:
            lot = lots[peg.supplier]
            ends = [(numbers[peg.order, peg.part, step], lot) for step in lot.graph.lasts]
        pieces = sum(lot.quantity for lot in {lot for _, lot in ends})
        key = peg.for_order, peg.for_part, peg.for_step or 0
        supplier = tops[peg.order]
        is_stock = peg.part == supplier.path and explosion.is_stock_lot(supplier)
        is_free = (is_stock and peg.is_after_due) or peg.is_by_product  # its wait costs nobody
        if peg.for_step is None and peg.for_order in tops:
            for number, lot in ends:
                of_lots = float(lot.quantity / pieces)
                _deliver(explosion, number, tops[peg.for_order], peg, of_lots, is_free)
        elif key in numbers:
            steps = products.graph(explosion.operations[numbers[key]].route).taking_in(key[2])
            for (number, _), step in product(ends, steps):
                share = 0.0 if is_free else float(peg.quantity / pieces) / len(steps)
                explosion.link(number, numbers[peg.for_order, peg.for_part, step], share)


def _deliver(
    explosion: Explosion, number: int, top: Need, peg: Peg, of_lots: float, is_free: bool
) -> None:
    """An order's rates are shared among its lots, own or pegged, by their pieces."""
    due, early, late = explosion.delivery_terms(top)
    share = float(of_lots * peg.quantity / (top.planned + top.pegged))
    op = explosion.operations[number]
    delivery = Delivery(peg.for_order, due, 0.0 if is_free else share * early, share * late)
    explosion.operations[number] = op._replace(deliveries=(*op.deliveries, delivery))


def _ordered(operations: list[Operation], products: Products) -> list[Operation]:
    try:
        return in_tree_order(operations)[0]
    except Circle as circle:
        names = [operations[number].order for number in circle.members]
        message = f"the orders {listing(names)} wait for each other; see their column for"
        products.orders[names[0]][1].origin.refuse(message)
        raise
