"""Each item's stock: what is there, and how it rises and falls if the plan is followed."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from gast_deap.problems.model import Exact, OperationKey, Problem, plain_number
from gast_deap.problems.model.books import EXPECTED, ISSUE, OUTPUT, PURCHASE, SHIPMENT, Flow

from .purchases import terms_of

Span = tuple[int, int]  # an operation's start and its arrival
Times = Callable[[OperationKey], Span | None]


class Inventory(NamedTuple):
    """``allocated`` is all that open orders and planned steps will still take.

    ``lowest`` is negative if the plan counts on material that nobody has ordered.
    """

    item: str
    unit: str | None
    on_hand: Exact
    allocated: Exact
    incoming: Exact
    to_make: Exact
    lowest: Exact
    lowest_at: int


def projections(problem: Problem, times: Times, only: str | None = None) -> dict[str, list[Flow]]:
    """Each item's flows in their order. Nothing goes out before what was made for it has come."""
    found: dict[str, list[Flow]] = {}
    completions = {order.name: order.stock_at or 0 for order in problem.orders}
    for name, numbers in problem.completing.items():
        spans = filter(None, (times(problem.all_operations[n].key) for n in numbers))
        completions[name] = max([completions.get(name, 0), *(arrival for _, arrival in spans)])
    for flow in (one for one in problem.books.flows if only in (None, one.item)):
        at = flow.at
        if flow.step is None and flow.kind in (ISSUE, SHIPMENT, EXPECTED):
            at = max(at, completions.get(flow.order or "", at))
        elif flow.step is not None and (
            span := times((flow.order or "", flow.part or "", flow.step))
        ):
            start, arrival = span
            at = arrival if flow.kind == OUTPUT else start
        found.setdefault(flow.item, []).append(flow._replace(at=max(at, problem.now)))
    for flows in found.values():
        flows.sort(key=lambda flow: (flow.at, flow.quantity < 0))
    return found


def on_hand(problem: Problem, item: str) -> Exact:
    return problem.books.accounts[item].on_hand if item in problem.books.accounts else 0


def inventory_of(problem: Problem, times: Times) -> list[Inventory]:
    """For each item that is tracked or made, by name."""
    rows, flows = [], projections(problem, times)
    for item in sorted({*problem.books.accounts, *flows}):
        own = flows.get(item, [])
        balance = lowest = on_hand(problem, item)
        lowest_at = problem.now
        for flow in own:
            balance += flow.quantity
            if balance < lowest:
                lowest, lowest_at = balance, flow.at
        rows.append(
            Inventory(
                item,
                terms_of(problem, item).unit,
                on_hand(problem, item),
                -sum(flow.quantity for flow in own if flow.kind in (ISSUE, SHIPMENT)),
                sum(flow.quantity for flow in own if flow.kind == PURCHASE),
                sum(flow.quantity for flow in own if flow.kind == OUTPUT),
                lowest,
                lowest_at,
            )
        )
    return rows


def signed_number(amount: Exact) -> object:
    return -plain_number(-amount) if amount < 0 else plain_number(amount) if amount else 0


def inventory_rows(problem: Problem, inventory: Iterable[Inventory]) -> Iterator[dict[str, object]]:
    """Those of ``inventory.csv``. With a calendar the time is a date."""
    amounts = "on_hand", "allocated", "incoming", "to_make", "lowest"
    for one in inventory:
        at = problem.calendar.moment(one.lowest_at) if problem.calendar else one.lowest_at
        numbers = {name: signed_number(getattr(one, name)) for name in amounts}
        yield one._asdict() | numbers | {"lowest_at": at}
