"""The API's routes for the books: stock, purchases, orders and performance."""

from flask import Blueprint, Response, current_app, g, jsonify, request

from .clock import time_of
from .ledger import Ledger, Ledgers
from .patches import Row
from .postings import Clerk
from .store import Shop
from .table_routes import body, opened

routes = Blueprint("books", __name__, url_prefix="/api")
MOST_MOVEMENTS = 200  # of one item, unless all are asked for
_POSTINGS = {
    "count": Clerk.count,
    "order": Clerk.order,
    "receive": Clerk.receive,
    "ship": Clerk.ship,
    "cancel": Clerk.cancel,
    "correct": Clerk.correct,
}


def _ledgers() -> Ledgers:
    ledgers: Ledgers = current_app.extensions["ledgers"]
    return ledgers


def _ledger(shop: Shop) -> Ledger:
    """A view opens at once on a ``recent`` reading, and then asks for the exact one."""
    return _ledgers().recent(shop) if "recent" in request.args else _ledgers().of(shop)


@routes.get("/inventory")
def get_inventory() -> Response:
    with opened() as shop:
        return jsonify(rows=[] if shop.is_empty() else _ledger(shop).inventory)


@routes.get("/performance")
def get_performance() -> Response:
    with opened() as shop:
        return jsonify(weeks=[] if shop.is_empty() else _ledger(shop).performance)


@routes.get("/books/now")
def get_time() -> Response:
    """The time that a movement gets unless it is given one, and the latest that it may have."""
    with opened() as shop:
        ledger, clock = _ledger(shop), time_of(shop).wall_clock()
    now = ledger.time_at(clock)
    return jsonify(now=now, latest=now if ledger.is_live(clock) else None)


@routes.get("/books/item")
def get_item() -> Response:
    item = request.args.get("name", "")
    with opened() as shop:
        ledger = _ledger(shop)
    lines = ledger.movements(item)
    shown = lines if "all" in request.args else lines[-MOST_MOVEMENTS:]
    return jsonify(
        projection=ledger.books.projection(item),
        movements=[line | _as_entered(ledger, line) for line in shown],
        earlier=len(lines) - len(shown),
    )


def _as_entered(ledger: Ledger, line: Row) -> Row:
    """The row behind a line. A count's line has the change, and a row may have its own unit."""
    if (stored := ledger.source_of("movements", line)) is None:
        return {}
    row, headers = stored.row, ledger.headers["movements"]
    return {"was": row, "entered": {name: row.get(headers[name]) for name in ("quantity", "unit")}}


@routes.get("/books/purchases")
def get_purchases() -> Response:
    with opened() as shop:
        ledger = _ledger(shop)
    return jsonify(buying=ledger.buying, purchases=ledger.purchases)


@routes.get("/books/orders")
def get_orders() -> Response:
    with opened() as shop:
        ledger = _ledger(shop)
    return jsonify(orders=ledger.orders, status_column=ledger.headers["orders"]["status"])


@routes.post(f"/books/<any({', '.join(_POSTINGS)}):kind>")
def post(kind: str) -> Response:
    given = body()
    with opened() as shop:
        _ledgers().of(shop)  # here, so that no tablet waits for a reading
    with opened(to_write=True) as shop:
        what, patches = _POSTINGS[kind](Clerk(shop, _ledgers().recent(shop)), given)
        return jsonify(what=what, change=shop.change(g.who, what, patches))
