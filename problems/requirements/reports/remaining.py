"""Begun work stays where it is, what only fed it drops out, and the rest is left to plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from gast_deap.problems.model import Operation, OperationKey, Pin, Problem
from gast_deap.problems.model.journal import BACKFLUSHED, Booking, pieces_in
from gast_deap.problems.model.numbering import in_tree_order
from gast_deap.problems.model.rounding import excess

from .begun_work import OptionsFor, place_of


def remaining_work(
    problem: Problem, work: Mapping[OperationKey, Sequence[Booking]], options_for: OptionsFor
) -> Problem:
    """Each of ``problem.operations`` is for all the pieces that come to its step."""
    if not work:
        return problem
    left: dict[int, Operation] = {}
    facts: dict[int, Operation] = {}
    earlier: list[tuple[int, Operation]] = []
    for number, op in enumerate(problem.operations):
        bookings = work.get(op.key, ())
        placed = sorted(
            (one for one in bookings if one.basis != BACKFLUSHED), key=lambda one: one.end
        )
        done = op.done + sum(booking.good for booking in bookings)
        if not bookings:
            left |= {number: op} if op.quantity else {}
        elif rest := excess(op.quantity, pieces_in(bookings)):
            release = max([op.release, *(booking.end for booking in placed)])
            left[number] = op._replace(quantity=rest, done=done, release=release)._replace(
                options=options_for(op, rest), pin=_unserved(op.pin, placed)
            )
        elif placed or op.completed_orders:
            last = placed.pop() if placed else bookings[-1]
            facts[number] = as_fact(problem, op, last)._replace(done=done - last.good)
        earlier += ((placed[0].end, as_fact(problem, op, booking)) for booking in placed)
    earlier.sort(key=lambda pair: pair[0])
    before = range(len(problem.operations), len(problem.all_operations))
    # Work that is still to do feeds none that has begun.
    places = {old: new for new, old in enumerate(left)}
    operations = [op.renumbered(places) for op in left.values()]
    is_cut = any(op.successor is not None and op.successor not in left for op in left.values())
    if is_cut or any(op.forks for op in problem.operations):  # a tree may now lie within another
        operations, turns = in_tree_order(operations)
        places = {old: turns[place] for old, place in places.items()}
    numbers = places | {old: new for new, old in enumerate([*facts, *before], len(left))}
    return replace(
        problem,
        operations=tuple(operations),
        started=tuple(op.renumbered(numbers) for op in (*facts.values(), *problem.started)),
        spells=(*problem.spells, *(op.linked(()) for _, op in earlier)),
    )


def as_fact(problem: Problem, op: Operation, booking: Booking) -> Operation:
    options = op.options
    if booking.freed is not None and booking.crew:
        hours = problem.attended_hours(booking.machine, booking.crew)
        minutes = max(1, hours.between(booking.start, min(booking.freed, booking.end)))
        options = tuple(
            way._replace(attended=minutes, duration=max(way.duration, minutes + 1))
            if way.attended
            else way
            for way in options
        )
    return op._replace(
        options=options,
        progress=place_of(booking),
        is_running=booking.is_running,
        quantity=booking.good,
        scrap=booking.scrap or 0,
    )


def _unserved(pin: Pin | None, bookings: Sequence[Booking]) -> Pin | None:
    """A pinned start that a booking has had does not hold for the rest of its lot."""
    if pin and pin.start is not None and bookings and pin.start < bookings[-1].end:
        return Pin(pin.machine) if pin.machine else None
    return pin
