"""Closing the orders that are gone, and the history that a plan hands on."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from gast_deap.problems.model import QUOTE, Exact, Problem
from gast_deap.problems.model.history import (
    IMPLIED,
    ClosedOrder,
    History,
    KnownLot,
    KnownOrder,
    Move,
    Part,
    Work,
)
from gast_deap.problems.model.rounding import excess, rounded_down

from .jobs import Job
from .master_data import Policy, Products
from .needs import Lot, Need
from .netting import Netting
from .order_lines import known_orders
from .paths import without_lot
from .procurement import known_items

DATED_DAYS = 60  # older moves of closed orders are added up, so that the record does not grow
REOPENING_DAYS = 10  # for so long, a closed order is kept whole


def with_shipments(
    history: History, jobs: Sequence[Job], unbegun: Collection[str], products: Products, now: int
) -> History:
    """An order that is gone was shipped if all its work had begun. Its pieces went with it.

    ``unbegun`` are orders of the last plan that have no ``jobs``.
    """
    known = {order.name: order for order in history.orders}
    idle = {(p.order, lot.path) for p in history.parts for lot in p.lots if not lot.is_awaited}
    idle_parts = {p[:2] for p in history.parts if not any(lot.is_awaited for lot in p.lots)}
    open_lots = {(job.op.order, without_lot(job.op.part, job.op.item)) for job in jobs if job.rest}
    made = {part[:2] for part in history.parts} - open_lots - idle_parts
    open_orders = {
        *(one.for_order for one in history.loans if one.for_step is None and one[:2] not in made),
        *unbegun,
        *(job.op.order for job in jobs if job.rest and job.op.key[:2] not in idle),
        *(one.name for one in history.orders if one.is_cancelled or (one.stock_at or 0) > now),
    }
    shipped = {*known, *(part.order for part in history.parts)} - {*products.orders, *open_orders}

    def delivered(part: Part) -> Part:
        order = known.get(part.order)
        is_top = part.path == (order.item if order else part.item)
        if part.order not in shipped or not is_top or (order and order.is_supply):
            return part
        is_whole = all(products.is_in_pieces(part.item, lot.quantity) for lot in part.lots)
        used = rounded_down(part.planned) if is_whole else part.planned
        if order and part.item in products.min_lots:  # the lot may be larger than the order
            lent = sum(
                one.quantity
                for one in history.loans
                if one[2:4] == part[:2] and one.for_step is None
            )
            used = min(used, excess(order.quantity, order.from_stock + lent))
        return part._replace(used=used)

    def ended(work: Work) -> Work:
        spells = (
            one._replace(end=min(one.end, now), arrival=min(one.arrival, now), is_running=False)
            for one in work.spells
        )
        is_supply = work.key[0] in known and known[work.key[0]].is_supply  # it goes to no customer
        return (
            work._replace(spells=tuple(spells))
            if work.key[0] in shipped and not is_supply
            else work
        )

    sent = (known[name] for name in sorted(shipped & known.keys()))
    gone = {
        name: order._replace(left_at=history.now) if order.left_at is None else order
        for name, order in known.items()
        if name not in products.orders
    }
    earlier = {one.order.name: one for one in history.closed}

    def closed(order: KnownOrder) -> ClosedOrder:
        parts = tuple(part for part in history.parts if part.order == order.name)
        if order.is_cancelled and order.name in earlier:
            parts = earlier[order.name].parts
        work = tuple(one for one in history.work if one.key[0] == order.name)
        return ClosedOrder(order._replace(is_cancelled=False), now, work, parts)

    return history._replace(
        orders=tuple((known | gone).values()),
        closed=tuple((earlier | {name: closed(one) for name, one in gone.items()}).values()),
        parts=tuple(map(delivered, history.parts)),
        work=tuple(map(ended, history.work)),
        moves=(
            *(move._replace(order=None) if move.order in gone else move for move in history.moves),
            *(
                Move(one.item, -one.from_stock, history.now, None, one.name)
                for one in sent
                if one.from_stock
            ),
        ),
        loans=tuple(
            one._replace(is_drawn=True)
            if one.for_step is None and one.for_order in shipped
            else one
            for one in history.loans
        ),
        shipped=tuple(sorted(shipped)),
    )


def next_history(
    history: History, netting: Netting, products: Products, policy: Policy, day: float
) -> History:
    """A cancelled order is kept until its running work has arrived."""
    work = sorted(_work_of(netting.needs), key=lambda one: one.key)
    running = {
        one.key[0]
        for one in work
        if any(spell.is_running or spell.arrival > policy.now for spell in one.spells)
    }
    kept = {one.key[0] for one in work if one.key[0] in products.orders} | running
    closed = [need for need in netting.needs if need.order.name not in products.orders]
    closed = [need for need in closed if need.order.name not in kept]
    moves = [*history.moves, *(move for need in closed for move in _moves_of(need))]
    recent = list(_recently_closed(history, netting, products))
    recent = [one for one in recent if one.at >= policy.now - REOPENING_DAYS * day]
    names = {one.order.name for one in recent}
    moves = [move if move.order in names else move._replace(order=None) for move in moves]
    orders = [
        order._replace(
            from_stock=sum(supply.quantity for supply in top.supplies if supply.source != "buy"),
            stock_at=max((supply.available for supply in top.supplies), default=None),
        )
        for order, top in zip(known_orders(products), netting.tops, strict=True)
    ]
    cancelled = sorted(running - products.orders.keys())
    known = {order.name: order for order in history.orders}
    orders += (
        known.get(name, KnownOrder(name, "", 0, 0))._replace(is_cancelled=True)
        for name in cancelled
    )
    parts = (_part(need) for need in netting.needs if need.order.name in kept)
    last = last_on_machines([*history.traces, *work])
    # A running job's end depends on whether it kept the setup of the one before.
    ended = (one._replace(spells=(s,)) for one in work for s in one.spells if not s.is_running)
    last += [one for one in last_on_machines([*history.traces, *ended]) if one not in last]
    loans = (
        one for one in netting.lending.loans if one.order in kept or one.order in products.orders
    )
    left_quote = {QUOTE} - products.orders.keys()  # the next of that name is another order
    return history._replace(
        now=policy.now,
        orders=tuple(orders),
        parts=tuple(sorted(parts, key=lambda part: part[:2])),
        work=tuple(one for one in work if one.key[0] in kept),
        moves=tuple(_added_up(moves, policy.stock_at, policy.now - round(DATED_DAYS * day))),
        loans=tuple(sorted(loans, key=repr)),  # whatever the order in which they were made
        traces=tuple(one for one in last if one.key[0] not in kept or one in history.traces),
        closed=tuple(recent),
        expected=tuple(
            Move(item, row.quantity, row.available)
            for item, rows in sorted(products.stock.items())
            for row in rows
            if row.available > policy.now
        ),
        items=known_items(products, history),
        procurement=netting.purchasing.procurement({*products.orders, *names} - left_quote),
    )


def _recently_closed(
    history: History, netting: Netting, products: Products
) -> Iterator[ClosedOrder]:
    """Those that were netted today get what that has booked, if there is anything to remember."""
    netted = {order.name for order in history.orders} - products.orders.keys()
    for one in history.closed:
        if (name := one.order.name) not in netted:
            yield one
            continue
        needs = [need for need in netting.needs if need.order.name == name]
        # As it was before shipping ended what still ran.
        work = {each.key: each for each in (*_work_of(needs), *one.work)}
        parts = {part.path: part for part in one.parts}
        for part in map(_part, needs):
            parts[part.path] = _as_wanted(part, parts.get(part.path, part))
        loans = tuple(loan for loan in netting.lending.loans if loan.order == name)
        if work or name in history.shipped:
            yield one._replace(work=tuple(work.values()), parts=tuple(parts.values()), loans=loans)


def _as_wanted(part: Part, before: Part) -> Part:
    """Its books, with the lots that it had before its order left."""
    lots = {lot.path: lot for lot in before.lots}
    for lot in part.lots:
        was = lots.get(lot.path, lot)
        quantity, firm = max(lot.quantity, was.quantity), max(lot.firm, was.firm)
        lots[lot.path] = lot._replace(quantity=quantity, firm=firm, is_awaited=was.is_awaited)
    return part._replace(lots=tuple(lots.values()), planned=max(part.used, before.planned))


def _work_of(needs: Iterable[Need]) -> list[Work]:
    return [
        Work((need.order.name, lot.path, step), need.source.item, tuple(spells))
        for need in needs
        for lot in need.lots
        for step, spells in lot.work.items()
    ]


def last_on_machines(work: Iterable[Work]) -> list[Work]:
    """For each machine, the one spell that left it as it is set up."""
    last: dict[str, Work] = {}
    for one in work:
        for spell in one.spells:
            if spell.machine and spell.end > spell.start:
                known = last.get(spell.machine)
                if known is None or (known.spells[0][:2], known.key) <= (spell[:2], one.key):
                    last[spell.machine] = one._replace(spells=(spell,))
    return [last[machine] for machine in sorted(last)]


def work_of_others(problem: Problem) -> Iterator[Work]:
    """Of orders that are gone: spells that still hold a machine, or that decide its next setup."""
    history, living = problem.history, {order.name for order in problem.all_orders}
    assert history
    work = [*history.traces, *(one for one in history.work if one.key[0] not in living)]
    has_setups = problem.changeovers or problem.keeping
    last = last_on_machines([*history.traces, *history.work]) if has_setups else []
    for one in work:
        for spell in one.spells:
            alone = one._replace(spells=(spell,))
            is_known = spell.machine is None or spell.machine in problem.machines_by_name
            if is_known and spell.basis != IMPLIED and (spell.end > problem.now or alone in last):
                yield alone


def _part(need: Need) -> Part:
    lots = tuple(map(_known, need.lots))
    names = need.order.name, need.path, need.source.item
    return Part(*names, lots, need.planned, need.used, need.spare)


def _known(lot: Lot) -> KnownLot:
    firm = min(lot.quantity, lot.known.firm if lot.known else 0)
    fed, draws = tuple(lot.fed.items()), tuple(lot.draws)
    unplanned = lot.unplanned * (lot.quantity <= lot.begun)
    for_corrections = unplanned, tuple(lot.lacked), tuple(sorted(lot.once_fed))
    return KnownLot(lot.path, lot.quantity, firm, lot.is_awaited, fed, draws, *for_corrections)


def _moves_of(need: Need) -> Iterator[Move]:
    for move in (*need.spare, *(move for lot in need.lots for move in lot.draws)):
        yield move._replace(step=None, order=need.order.name)


def _added_up(moves: Iterable[Move], stock_at: int, oldest: int) -> Iterator[Move]:
    """Receipts and draws stay apart, since a draw takes the oldest pieces."""
    sums: dict[tuple[str, int, bool, str], tuple[Exact, int]] = {}
    for item, quantity, at, _, order in moves:
        if at >= stock_at:
            key = item, max(at, oldest), quantity > 0, order or ""
            total, latest = sums.get(key, (0, at))
            sums[key] = total + quantity, max(at, latest)
    for (item, _, _, name), (total, at) in sorted(sums.items()):
        if total:
            yield Move(item, total, at, None, name or None)
