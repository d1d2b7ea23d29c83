"""The books as they stand now, with all movements and reports since the last plan. No search."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any

from gast_deap import problems
from gast_deap.problems import Entry, Problem, as_text, listing, signed_number, terms_of, written
from gast_deap.problems.reading import Amendments, lone_cell, uncollected
from gast_deap.problems.schema import Kind
from gast_deap.problems.writing import StrPath

from .replanning.morning import Reader, Time, read_morning

Row = dict[str, Any]
MOST_NAMED = 4  # of the orders that a lot serves


def read_books(read: Reader, previous: StrPath | None, now: Time | None = None) -> "Books":
    """``previous`` is the last plan's schedule. Raises ``InputError`` as any reading does."""
    if previous is not None:
        morning = read_morning(read, previous, now, catches_up=True)
        return Books(morning.problem, morning.entries)
    clock = None if now is None else lone_cell("now", "now", Kind.TIME, now)
    return Books(read(amendments=Amendments(now=clock, catches_up=True)), [])


class Books:
    """Each method returns rows that are ready for JSON. ``plan`` has the last plan's rows."""

    def __init__(self, problem: Problem, plan: list[Entry]) -> None:
        self.problem, self._plan = problem, plan

    @cached_property
    def _spans(self) -> list[tuple[int, int]]:
        """Each operation's start and arrival: as planned, but not before it can be."""
        problem = self.problem
        planned = {row.number: row.start for row in self._plan}
        spans = [(0, 0)] * len(problem.operations)
        spans += ((op.progress.start, op.progress.arrival) for op in problem.started if op.progress)
        for number, op in enumerate(problem.operations):
            arrivals = (
                arrival for _, arrival in map(spans.__getitem__, problem.predecessors[number])
            )
            start = max(problem.now, op.release, planned.get(number, 0), *arrivals)
            spans[number] = start, start + min(way.lag for way in op.options)
        return spans

    @cached_property
    def _served(self) -> Mapping[tuple[str, str], tuple[str, ...]]:
        return problems.behind_planned_orders(self.problem)

    def _times(self, key: tuple[str, str, float]) -> tuple[int, int] | None:
        number = self.problem.numbers.get(key)
        return None if number is None else self._spans[number]

    def _when(self, minute: int, moment: datetime | None = None, ending: bool = False) -> str | int:
        return written(self.problem, minute, moment, ending=ending)

    def inventory(self) -> list[Row]:
        inventory = problems.inventory_of(self.problem, self._times)
        return [_plain(row) for row in problems.inventory_rows(self.problem, inventory)]

    def projection(self, item: str) -> list[Row]:
        problem, balance = self.problem, problems.on_hand(self.problem, item)
        rows = [_line(self._when(problem.now), "on hand", balance, balance, None, None, None)]
        for flow in problems.projections(problem, self._times, item).get(item, ()):
            served = self._served.get((flow.order or "", flow.part or ""))
            balance += flow.quantity
            when = self._when(
                flow.at,
                ending=flow.kind in ("output", "shipment", "forecast") and flow.at > problem.now,
            )
            rows.append(
                _line(
                    when, flow.kind, flow.quantity, balance, flow.order, flow.part, flow.reference
                )
                | ({"serves": listing(served, MOST_NAMED)} if served else {})
            )
        return rows

    def movements(self, item: str) -> list[Row]:
        account = self.problem.books.accounts.get(item)
        return [
            _line(
                self._when(one.at, one.moment, ending=one.kind == "output"),
                one.kind,
                one.quantity,
                one.balance,
                one.order,
                one.part,
                one.reference,
            )
            | {"row": one.row}
            for one in (account.lines if account else ())
        ]

    def purchases(self) -> list[Row]:
        listed = sorted(self.problem.books.purchases, key=lambda p: (not p.is_overdue, p.available))
        return [
            _plain(
                {
                    "purchase": one.number,
                    "supplier": one.supplier,
                    "item": one.item,
                    "unit": terms_of(self.problem, one.item).unit,
                    "quantity": signed_number(one.quantity),
                    "received": signed_number(one.received),
                    "open": signed_number(one.quantity - one.received),
                    "available": self._when(one.available),
                    "expected": self._when(one.expected),
                    "is_overdue": one.is_overdue,
                    "row": one.row,
                }
            )
            for one in listed
        ]

    def buying(self) -> list[Row]:
        problem, starts = self.problem, [start for start, _ in self._spans]
        for row in self._plan:
            if row.number is not None and row.number < len(problem.operations):
                released = row.start if row.not_before is None else row.not_before
                starts[row.number] = max(problem.now, released)
        just_ordered = {one.item for one in problem.books.purchases if one.is_new}
        needs = problems.purchases_for(problem, starts, just_ordered)
        return list(map(_plain, problems.buying_rows(problem, problems.buying_for(problem, needs))))

    def orders(self) -> list[Row]:
        rows: list[Row] = []
        for order, state in problems.all_orders(self.problem):
            row = order._asdict()
            left = state.quantity - state.shipped if state and order.status == "open" else 0
            row |= {"open": float(left), "has_begun": not state or state.has_begun}
            rows.append(row | {"row": state and state.row})
        dated = (row for row in rows if row["closed_at"] is not None)
        return [
            *(row for row in rows if row["status"] == "open"),
            *sorted(dated, key=lambda row: row["closed_at"], reverse=True),
            *(row for row in rows if row["status"] != "open" and row["closed_at"] is None),
        ]

    @uncollected()
    def performance(self) -> list[Row]:
        return list(map(asdict, problems.performance_of(self.problem)))


def _line(
    at: str | int,
    kind: str,
    quantity: problems.Exact,
    balance: problems.Exact | None,
    order: str | None,
    part: str | None,
    reference: str | None,
) -> Row:
    known = None if balance is None else signed_number(balance)
    amounts = _plain({"quantity": signed_number(quantity), "balance": known})
    return {"at": at, "kind": kind, **amounts, "order": order, "part": part, "reference": reference}


def _plain(row: Row) -> Row:
    cells = (float(cell) if isinstance(cell, Decimal) else cell for cell in as_text(row))
    return dict(zip(row, cells, strict=True))
