"""An order that was deleted, and whose row is put back, goes on from where it was."""

from collections.abc import Iterator

from gast_deap.problems.model import Exact
from gast_deap.problems.model.history import ClosedOrder, History, KnownOrder, Loan, Move, Part
from gast_deap.problems.model.rounding import excess

from .master_data import Products
from .order_lines import known_orders, renamed
from .shelves import shelf_of

_STOCK = "stock"  # as the successor of a loan


def reopened(history: History, products: Products) -> tuple[History, list[str]]:
    """With the names of those that are back. A row that differs may be a new order by that name."""
    known = {one.name: one for one in history.orders}
    back = []
    for order in known_orders(products) if history.closed else ():
        is_dated = order.name not in products.undated
        if order.name not in known:
            row = _row(order, is_dated)
            found = (one for one in history.closed if _row(one.order, is_dated) == row)
        elif known[order.name].is_cancelled:
            found = (one for one in history.closed if one.order.name == order.name)
        else:
            continue
        if closed := next(found, None):
            history = _with_order(history, closed, order.name)
            back.append(order.name)
    return _unshipped(history, back) if back else history, back


def _row(order: KnownOrder, is_dated: bool) -> tuple[object, ...]:
    return order.head or order.name, order.line, order.item, order.quantity, order.due * is_dated


def _with_order(history: History, closed: ClosedOrder, name: str) -> History:
    former = closed.order.name
    own = History(history.now, (closed.order,), closed.parts, closed.work, loans=closed.loans)
    own = renamed(own, {former: name})
    if all(one.name != former for one in history.orders):
        history = renamed(history, {former: name})
    return history._replace(
        orders=(
            *(one for one in history.orders if one.name != name),
            own.orders[0]._replace(is_cancelled=False),
        ),
        parts=(*(one for one in history.parts if one.order != name), *own.parts),
        work=(*(one for one in history.work if one.key[0] != name), *own.work),
        loans=(*(one for one in history.loans if one.order != name), *own.loans),
        moves=tuple(move for move in history.moves if move.order != former),
        traces=tuple(one for one in history.traces if one.key[0] != former),
        closed=tuple(one for one in history.closed if one.order.name != former),
    )


def _unshipped(history: History, back: list[str]) -> History:
    """What their customers got from others' lots is there again: as stock, if those are gone."""

    def was_sent(loan: Loan) -> bool:
        return loan.for_step is None and loan.for_order in back

    def shelved(closed: ClosedOrder) -> ClosedOrder:
        loans = (one._replace(for_order=_STOCK) if was_sent(one) else one for one in closed.loans)
        return closed._replace(loans=tuple(loans))

    sent = (one for closed in history.closed for one in closed.loans if was_sent(one))
    return history._replace(
        moves=(*history.moves, *(Move(one.item, one.quantity, history.now) for one in sent)),
        loans=tuple(
            one._replace(is_drawn=False) if was_sent(one) else one for one in history.loans
        ),
        closed=tuple(map(shelved, history.closed)),
    )


def with_pieces_taken_back(history: History, products: Products, stock_at: int) -> History:
    """Orders that are back take back the pieces that they left to stock, if those are there."""
    left = {one.name: one for one in history.orders if one.left_at is not None}
    back = {name: one for name, one in left.items() if name in products.orders}
    moves, loans, free = list(history.moves), list(history.loans), dict[str, Exact]()

    def still_spare(part: Part, order: KnownOrder) -> Iterator[Move]:
        for move in part.spare:
            if move.at < (order.left_at or 0):
                yield move
                continue
            if part.item not in free:
                free[part.item] = shelf_of(part.item, history, products, stock_at).free
            free[part.item] -= (got := min(move.quantity, free[part.item]))
            if got and move.at < stock_at:  # a count has them
                moves.append(Move(part.item, -got, stock_at))
            if taken := excess(move.quantity, got):
                if order.is_supply and part.path == order.item:  # which is not made again
                    moves.append(move._replace(quantity=taken))
                    loans.append(Loan(*part[:2], _STOCK, "", taken, part.item, None, True))
                else:
                    yield move._replace(quantity=taken)

    parts = tuple(
        part._replace(spare=tuple(still_spare(part, back[part.order])))
        if part.order in back
        else part
        for part in history.parts
    )
    return history._replace(parts=parts, moves=tuple(moves), loans=tuple(loans))
