"""All orders' operations as one graph: their own trees, and the loans between them."""

from collections.abc import Sequence

from gast_deap.problems.errors import listing
from gast_deap.problems.model import Delivery, Operation
from gast_deap.problems.model.graphs import Circle
from gast_deap.problems.model.history import Loan
from gast_deap.problems.model.numbering import in_tree_order

from .explosion import Explosion, PartKey
from .master_data import Policy, Products
from .needs import Lot, Need
from .netting import Netting


def explode(
    explosion: Explosion, netting: Netting, products: Products, policy: Policy
) -> list[Operation]:
    loans, unawaited = netting.lending.loans, dict[str, list[Lot]]()
    for need in netting.needs:
        idle = (lot for lot in need.lots if not lot.is_awaited)
        unawaited.setdefault(need.order.name, []).extend(idle)
    lenders: dict[PartKey, int | None] = dict.fromkeys(loan[:2] for loan in loans)
    # A lender's planned date follows from its successors', which may be lenders themselves.
    for _ in range(len(lenders) + 1):
        explosion.begin(lenders)
        for top in netting.tops:
            explosion.add(top, unawaited.get(top.order.name, ()))
        if policy.charges_waiting or lenders == (wanted := _wanted_by(explosion, loans)):
            break
        lenders = wanted
        _link(explosion, netting, products)
        _ordered(explosion.operations, products)  # a circle would have no end
    _link(explosion, netting, products)
    is_trees = not loans and all(graph.is_plain for graph in products.graphs.values())
    return explosion.operations if is_trees else _ordered(explosion.operations, products)


def _wanted_by(explosion: Explosion, loans: Sequence[Loan]) -> dict[PartKey, int | None]:
    dates: dict[PartKey, list[int]] = {}
    for loan in loans:
        start = explosion.planned_starts.get((loan.for_order, loan.for_part, loan.for_step or 0))
        is_step = loan.for_step is not None and start is not None
        dates.setdefault(loan[:2], []).extend([start or 0] * is_step)
    return {lender: min(own, default=None) for lender, own in dates.items()}


def _link(explosion: Explosion, netting: Netting, products: Products) -> None:
    if not netting.lending.loans:
        return
    numbers = {op.key: number for number, op in enumerate(explosion.operations)}
    tops = {top.order.name: top for top in netting.tops}
    for loan in netting.lending.loans:
        ends = explosion.last_steps.get(loan[:2], [])
        sizes = {lot: lot.quantity for _, lot in ends}
        if loan.for_step is None and loan.for_order in tops:
            for number, lot in ends:
                _deliver(
                    explosion,
                    number,
                    tops[loan.for_order],
                    loan,
                    float(lot.quantity / sum(sizes.values())),
                )
        elif (
            successor := numbers.get((loan.for_order, loan.for_part, loan.for_step or 0))
        ) is not None:
            steps = products.graph(explosion.operations[successor].route).taking_in(
                loan.for_step or 0
            )
            for (number, _), step in ((end, step) for end in ends for step in steps):
                share = float(loan.quantity / sum(sizes.values())) / len(steps)
                explosion.link(number, numbers[loan.for_order, loan.for_part, step], share)


def _deliver(explosion: Explosion, number: int, top: Need, loan: Loan, of_lots: float) -> None:
    """An order's rates are shared among its lots, own or borrowed, by their pieces."""
    due, early, late = explosion.delivery_terms(top)
    share = float(of_lots * loan.quantity / (top.planned + top.borrowed))
    op, delivery = (
        explosion.operations[number],
        Delivery(loan.for_order, due, share * early, share * late),
    )
    explosion.operations[number] = op._replace(deliveries=(*op.deliveries, delivery))


def _ordered(operations: list[Operation], products: Products) -> list[Operation]:
    try:
        return in_tree_order(operations)[0]
    except Circle as circle:
        names = [operations[number].order for number in circle.members]
        message = f"the orders {listing(names)} wait for each other; see their column for"
        products.orders[names[0]][1].origin.refuse(message)
        raise
