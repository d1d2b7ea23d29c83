"""Closed orders, their work and their stock moves, packed into the record and kept for good.

Its times are as a record writes them: dates, or minutes where there is no calendar.
"""

import base64
import json
import zlib
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import starmap
from typing import Any, NamedTuple

from gast_deap.problems.errors import refusal
from gast_deap.problems.model import Option, Problem, Step
from gast_deap.problems.model.books import Confirmation, OrderState
from gast_deap.problems.placing.placer import running_until

When = str | int


class OrderRecord(NamedTuple):
    order: str
    customer: str | None
    item: str
    quantity: float
    shipped: float
    due: When
    status: str
    closed_at: When | None
    days_late: float
    is_late: bool
    is_supply: bool
    last_shipped: When | None = None  # if it was cancelled after that


class WorkRecord(NamedTuple):
    """``minutes`` were worked, and ``planned`` by the routing: ``standard`` at an efficiency of 1.

    Both are 0 if the length of this work tells nothing about its machine.
    """

    order: str
    part: str
    step: Step
    item: str
    machine: str | None
    group: str | None
    start: When
    end: When
    good: float
    scrap: float
    output: float
    minutes: int
    planned: int
    standard: float


class MoveRecord(NamedTuple):
    item: str
    quantity: str  # exact, as in 1/3
    unit: str | None
    at: When


def written(problem: Problem, minute: int, moment: datetime | None = None, *, ending: bool) -> When:
    if problem.calendar is None:
        return minute
    return (moment or problem.calendar.moment(minute, ending=ending)).isoformat(" ", "minutes")


def order_record(problem: Problem, state: OrderState) -> OrderRecord:
    closed_at, last_shipped, left_at = None, None, state.closed_at
    if state.closed_at is not None:
        closed_at = written(problem, state.closed_at, state.closed_moment, ending=True)
    if state.last_shipped:
        left_at, moment = state.last_shipped
        last_shipped = written(problem, left_at, moment, ending=True)
    minutes_late = left_at - state.due if state.is_late and left_at is not None else 0
    return OrderRecord(
        state.order,
        state.customer,
        state.item,
        float(state.quantity),
        float(state.shipped),
        written(problem, state.due, ending=True),
        state.status,
        closed_at,
        round(minutes_late / problem.minutes_per_day, 2),
        state.is_late,
        state.is_supply,
        last_shipped,
    )


def work_record(problem: Problem, one: Confirmation) -> WorkRecord:
    booking = one.booking
    minutes = problem.hours_of(booking.machine).between(booking.start, booking.end)
    return WorkRecord(
        *one.key,
        one.item,
        booking.machine,
        problem.group_of(booking.machine),
        written(problem, booking.start, ending=False),
        written(problem, booking.end, ending=booking.end > booking.start),
        float(booking.good),
        float(booking.scrap or 0),
        float(one.output),
        _minutes_worked(problem, one) if one.minutes else minutes,
        one.minutes,
        one.minutes * one.efficiency,
    )


def _minutes_worked(problem: Problem, one: Confirmation) -> int:
    """The most minutes of work that would have ended by then, with all the pauses on the way."""
    booking = one.booking

    def end_after(minutes: int) -> int:
        attended = -(-minutes * one.attended // one.minutes)
        way = Option(problem.group_of(booking.machine), minutes, attended=attended)
        return running_until(problem, way, booking.machine, booking.start, booking.crew)

    longest = booking.end - booking.start
    if end_after(longest) <= booking.end:
        return longest
    return bisect_right(range(1, longest + 1), booking.end, key=end_after)


def packed(
    orders: Iterable[OrderRecord], work: Iterable[WorkRecord], moves: Iterable[MoveRecord]
) -> str:
    """One morning's addition. Each of its three parts can be unpacked alone."""
    texts = (json.dumps(list(rows), separators=(",", ":")) for rows in (orders, work, moves))
    return " ".join(base64.b64encode(zlib.compress(text.encode())).decode() for text in texts)


def _unpacked(archive: Sequence[str], place: int, kind: Any) -> Iterator[Any]:
    try:
        for chunk in archive:
            content = zlib.decompress(base64.b64decode(chunk.split(" ")[place]))
            yield from starmap(kind, json.loads(content))
    except (ValueError, TypeError, LookupError, zlib.error):
        raise refusal("the record", "is damaged where it keeps the closed orders") from None


def archived_moves(archive: Sequence[str]) -> Iterator[MoveRecord]:
    return _unpacked(archive, 2, MoveRecord)


def all_work(problem: Problem) -> list[WorkRecord]:
    """All finished work, of open orders and of closed ones."""
    archived = _unpacked(problem.journal.archive if problem.journal else (), 1, WorkRecord)
    return [*archived, *(work_record(problem, one) for one in problem.books.confirmations)]


def all_orders(problem: Problem) -> list[tuple[OrderRecord, OrderState | None]]:
    """An archived order that still has its row comes with that row's state."""
    journal, states = problem.journal, problem.books.orders
    found: list[tuple[OrderRecord, OrderState | None]] = []
    places: dict[str, int] = {}
    for record in _unpacked(journal.archive if journal else (), 0, OrderRecord):
        places[record.order] = len(found)
        found.append((record, None))
    still_listed = set(journal.archived_orders if journal else ())
    for state in states:
        record = order_record(problem, state)
        if state.order in still_listed and state.order in places:
            archived, _ = found[places[state.order]]
            is_as_archived = state.closed_at is None and state.status == archived.status
            found[places[state.order]] = archived if is_as_archived else record, state
        else:
            found.append((record, state))
    return found
