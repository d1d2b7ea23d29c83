"""The checker's test of the pieces: none is taken in, passed on or delivered that does not exist.

It adds up a problem's operations, supplies and books, and shares no code with netting.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from gast_deap.problems.model import Exact, Problem, Step, Stores, plain_number
from gast_deap.problems.model.journal import Journal

_Amounts = dict[Any, Exact]
_Before = Mapping[Step, tuple[Step, ...]]  # a lot's steps, each with those that it waits for


def imbalances(problem: Problem) -> list[str]:
    journal, stores = problem.journal, problem.stores
    if journal is None or stores is None or problem.source is None:
        return []
    pieces, scrap, items = _amounts(), _amounts(), dict[tuple[str, str], str]()
    for op in problem.operations:
        pieces[op.key], items[op.order, op.part] = op.quantity, op.item
    planned, living = Counter(pieces), {order.name for order in problem.all_orders}
    items |= _items_of_lots(journal)
    for key, bookings in problem.begun_work.items():
        if key[0] in living and key[:2] in items:
            pieces[key] += sum(one.good + (one.scrap or 0) for one in bookings)
            scrap[key] += sum(one.scrap or 0 for one in bookings)
    steps: dict[tuple[str, str], list[Step]] = {}
    for order, path, step in sorted(pieces):
        steps.setdefault((order, path), []).append(step)
    faults, to_come, made = list[str](), _amounts(), _amounts()
    for (order, path), own in steps.items():
        item = items[order, path]
        graph = stores.graphs.get((item, order)) or stores.graphs.get(item)
        in_a_row = {step: tuple(own[max(0, at - 1) : at]) for at, step in enumerate(own)}
        before = graph.before if graph else in_a_row
        upstream = _upstream(before)
        faults += _between_steps(order, path, before, upstream, pieces, scrap)
        made[order, item] += min(
            pieces[order, path, step] - sum(scrap[order, path, one] for one in later)
            for step in before
            for later in [set(own) - upstream[step] - _beside(step, upstream)]
        )
        to_come[order, item] += max(planned[order, path, step] for step in own)
    return [*faults, *_short_of_parts(problem, stores, made, to_come)]


def _items_of_lots(journal: Journal) -> dict[tuple[str, str], str]:
    releases = ((part, release) for part in journal.parts for release in part.releases)
    return {(part.order, lot.path): part.item for part, one in releases for lot in one.lots}


def _amounts() -> _Amounts:
    return Counter()  # type: ignore[return-value]


def _is_more(amount: Exact, than: Exact) -> bool:
    return amount - than > 1e-6 * max(1, amount)


def _upstream(before: _Before) -> dict[Step, set[Step]]:
    found: dict[Step, set[Step]] = {}
    for step, own in before.items():
        found[step] = {*own, *(far for one in own for far in found[one])}
    return found


def _beside(step: Step, upstream: Mapping[Step, set[Step]]) -> set[Step]:
    return {one for one in upstream if step not in upstream[one]} - upstream[step] - {step}


def _between_steps(
    order: str,
    path: str,
    before: _Before,
    upstream: Mapping[Step, set[Step]],
    pieces: _Amounts,
    scrap: _Amounts,
) -> Iterator[str]:
    """Each step works on what left the one before it, less what other branches have lost.

    A step may or may not have worked on a piece before a branch beside it lost that piece.
    """

    def lost_beside(step: Step) -> Exact:
        return sum(scrap[order, path, other] for other in _beside(step, upstream))

    for step, own in before.items():
        for one in own:
            lost = sum(scrap[order, path, other] for other in upstream[step] - upstream[one])
            given, taken = pieces[order, path, one] - lost, pieces[order, path, step]
            if given != taken and (
                _is_more(given - lost_beside(step), taken)
                or _is_more(taken, given + lost_beside(one))
            ):
                yield (
                    f"order {order}, {path}: {plain_number(given):,} good pieces leave step "
                    f"{one}, but step {step} works on {plain_number(taken):,}"
                )


def _beyond_their_lots(problem: Problem, stores: Stores, yielded: _Amounts) -> _Amounts:
    """By item: the pegged by-products that no planned work yields, so that the books must."""
    most, beyond = _amounts(), _amounts()
    for op in problem.operations if yielded else ():
        for item, each in stores.by_products.get(op.item, {}).items():
            most[op.order, op.part, item] = max(most[op.order, op.part, item], op.quantity * each)
    for (order, part, item), quantity in yielded.items():
        beyond[item] += max(0, quantity - most[order, part, item])
    return beyond


def _short_of_parts(
    problem: Problem, stores: Stores, made: _Amounts, to_come: _Amounts
) -> Iterator[str]:
    """What an order needs beyond its supplies, its lots must make. Stock is given out only once.

    ``made`` are all good pieces of an order's lots, and ``to_come`` those with work still planned.
    """
    needed, from_stock, yielded = _amounts(), _amounts(), _amounts()
    for order in (one for one in problem.all_orders if one.serves is None):
        needed[order.name, order.item] += order.quantity
    for peg in (one for one in problem.pegs if not one.is_drawn):
        if peg.is_by_product:
            yielded[peg.order, peg.part, peg.item] += peg.quantity
        else:
            needed[peg.order, peg.item] += peg.quantity
        needed[peg.for_order, peg.item] -= peg.quantity
    only_bought = problem.material.inputs if problem.material else {}
    for supply in problem.material.supplies if problem.material else ():
        if not supply.is_drawn:
            needed[supply.order, supply.instead_of or supply.item] -= supply.quantity
            from_stock[supply.item] += 0 if supply.source == "buy" else supply.quantity
    for op in problem.operations:
        bought = dict(only_bought.get((op.route, op.step), ()))
        pieces = problem.unissued(op)
        is_first = pieces and not problem.books.issued.get(op.key)
        fixed = stores.fixed.get((op.route, op.step), {}) if is_first else {}
        for child, each in stores.bills.get((op.route, op.step), ()):
            if child not in bought and not (
                child in stores.items and stores.items[child].is_phantom
            ):
                needed[op.order, child] += pieces * each + fixed.get(child, 0)
    from_stock.update(_beyond_their_lots(problem, stores, yielded))
    for (name, item), amount in needed.items():
        rounding = stores.items[item].rounding if item in stores.items else 0
        if _is_more(amount * (1 - rounding), made[name, item]):
            wanted, there = plain_number(amount), plain_number(made[name, item])
            yield f"order {name} needs {wanted:,} {item}, but gets {there:,}"
        else:
            from_stock[item] += max(0, amount * (1 - rounding) - to_come[name, item])
    for item, amount in from_stock.items():
        account, terms = problem.books.accounts.get(item), stores.items.get(item)
        final = (account.final if account else 0) + (terms.forgiven if terms else 0)
        if _is_more(amount, final):
            yield f"{plain_number(amount):,} {item} come from a stock of {plain_number(final):,}"
