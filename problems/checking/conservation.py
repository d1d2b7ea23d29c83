"""The checker's test of the pieces: none is taken in, passed on or delivered that does not exist.

It adds up a problem's operations, supplies and history, and shares no code with netting.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from gast_deap.problems.model import (
    Exact,
    ItemTerms,
    OperationKey,
    Problem,
    Route,
    Step,
    Stores,
    plain_number,
)
from gast_deap.problems.model.history import History

_Amounts = dict[Any, Exact]


def imbalances(problem: Problem) -> list[str]:
    history, stores = problem.history, problem.stores
    if history is None or stores is None or problem.source is None:
        return []
    entering, leaving = _amounts(), _amounts()
    items: dict[OperationKey, str] = {}
    living = {order.name for order in problem.all_orders}
    for op in problem.operations:
        entering[op.key] = leaving[op.key] = op.quantity
        items[op.key] = op.item
    for key, item, spells in (work for work in history.work if work.key[0] in living):
        entering[key] += sum(spell.good + (spell.scrap or 0) for spell in spells)
        leaving[key] += sum(spell.good for spell in spells)
        items[key] = item
    lots: dict[tuple[str, str], list[OperationKey]] = {}

    def in_turn(key: OperationKey) -> OperationKey:
        graph = stores.graphs.get((items[key], key[0])) or stores.graphs.get(items[key])
        return (*key[:2], graph.rank(key[2])) if graph else key

    for key in sorted(items, key=in_turn):
        lots.setdefault(key[:2], []).append(key)
    made = _amounts()
    for keys in lots.values():
        made[keys[0][0], items[keys[0]]] += leaving[keys[-1]]
    return [
        *_between_steps(lots, entering, leaving),
        *_short_of_parts(problem, history, stores, made),
        *_stock_given_twice(problem, history, stores),
    ]


def _amounts() -> _Amounts:
    return Counter()  # type: ignore[return-value]


def _is_more(amount: Exact, than: Exact) -> bool:
    return amount - than > 1e-6 * max(1, amount)


def _between_steps(
    lots: dict[tuple[str, str], list[OperationKey]], entering: _Amounts, leaving: _Amounts
) -> Iterator[str]:
    for keys in lots.values():
        for before, (order, part, step) in pairwise(keys):
            given, taken = leaving[before], entering[order, part, step]
            if _is_more(given, taken) or _is_more(taken, given):
                yield (
                    f"order {order}, {part}: {plain_number(given):,} good pieces leave step "
                    f"{before[2]}, but step {step} works on {plain_number(taken):,}"
                )


def _short_of_parts(
    problem: Problem, history: History, stores: Stores, made: _Amounts
) -> Iterator[str]:
    """For each order and item: what is still to be taken in, against what it has or will get."""
    needed, given = _amounts(), _amounts()
    for part in history.parts:
        given[part.order, part.item] -= part.used + sum(move.quantity for move in part.spare)
    for order in problem.all_orders:
        needed[order.name, order.item] += order.quantity * (order.serves is None)
    living = {order.name for order in problem.all_orders}
    for loan in history.loans:
        needed[loan.order, loan.item] += loan.quantity * (loan.order in living)
        given[loan.for_order, loan.item] += loan.quantity * (not loan.is_drawn)
    only_bought: dict[tuple[Route, Step], set[str]] = {}
    if problem.material:
        only_bought = {key: set(dict(own)) for key, own in problem.material.inputs.items()}
        for supply in (one for one in problem.material.supplies if not one.is_drawn):
            given[supply.order, supply.item] += supply.quantity
    for op in problem.operations:
        for child, each in stores.bills.get((op.route, op.step), ()):
            is_phantom = child in stores.items and stores.items[child].is_phantom
            if not is_phantom and child not in only_bought.get((op.route, op.step), ()):
                needed[op.order, child] += problem.unfed(op) * each
    for (name, item), amount in needed.items():
        if amount and _is_more(amount, had := made[name, item] + given[name, item]):
            wanted, there = plain_number(amount), plain_number(had)
            yield f"order {name} needs {wanted:,} {item}, but gets {there:,}"


def _stock_given_twice(problem: Problem, history: History, stores: Stores) -> Iterator[str]:
    balance, given = _amounts(), _amounts()
    draws = (move for part in history.parts for lot in part.lots for move in lot.draws)
    for move in (*history.moves, *draws, *(move for part in history.parts for move in part.spare)):
        balance[move.item] += move.quantity * (move.at >= stores.stock_at)
    lots = {(part.order, lot.path): part for part in history.parts for lot in part.lots}
    left = {part: sum(lot.quantity for lot in part.lots) - part.planned for part in lots.values()}
    arriving = set()
    for key, _, spells in history.work:
        if part := lots.get(key[:2]):
            left[part] -= sum(spell.scrap or 0 for spell in spells)
            arriving |= {part for spell in spells if spell.arrival >= problem.now}
    for part in arriving:  # what work under way will leave over
        balance[part.item] += max(0, left[part] - sum(move.quantity for move in part.spare))
    for supply in problem.material.supplies if problem.material else ():
        given[supply.item] += supply.quantity * (supply.source != "buy" and not supply.is_drawn)
    for item, amount in given.items():
        terms = stores.items.get(item, ItemTerms())
        there = max(0, balance[item] + terms.counted + terms.forgiven)
        if _is_more(amount, there):
            yield f"{plain_number(amount):,} {item} come from a stock of {plain_number(there):,}"
