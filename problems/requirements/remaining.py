"""Begun work stays where it is, what only fed it drops out, and the rest is left to plan."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from gast_deap.problems.model import Operation, OperationKey, Pin, Problem
from gast_deap.problems.model.history import IMPLIED, Spell, pieces_in
from gast_deap.problems.model.numbering import in_tree_order
from gast_deap.problems.model.rounding import excess

from .begun_work import OptionsFor, place_of


def remaining_work(
    problem: Problem, work: Mapping[OperationKey, Sequence[Spell]], options_for: OptionsFor
) -> Problem:
    """Each of ``problem.operations`` is for all the pieces that come to its step."""
    if not work:
        return problem
    left: dict[int, Operation] = {}
    facts: dict[int, Operation] = {}
    earlier: list[tuple[int, Operation]] = []
    for number, op in enumerate(problem.operations):
        spells = work.get(op.key, ())
        placed = sorted((one for one in spells if one.basis != IMPLIED), key=lambda one: one.end)
        done = op.done + sum(spell.good for spell in spells)
        if not spells:
            left |= {number: op} if op.quantity else {}
        elif rest := excess(op.quantity, pieces_in(spells)):
            release = max([op.release, *(spell.end for spell in placed)])
            left[number] = op._replace(quantity=rest, done=done, release=release)._replace(
                options=options_for(op, rest), pin=_unserved(op.pin, placed)
            )
        elif placed or op.completed_orders:
            last = placed.pop() if placed else spells[-1]
            facts[number] = as_fact(problem, op, last)._replace(done=done - last.good)
        earlier += ((placed[0].end, as_fact(problem, op, spell)) for spell in placed)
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


def as_fact(problem: Problem, op: Operation, spell: Spell) -> Operation:
    options = op.options
    if spell.freed is not None and spell.crew:
        hours = problem.attended_hours(spell.machine, spell.crew)
        minutes = max(1, hours.between(spell.start, min(spell.freed, spell.end)))
        options = tuple(
            way._replace(attended=minutes, duration=max(way.duration, minutes + 1))
            if way.attended
            else way
            for way in options
        )
    return op._replace(
        options=options,
        progress=place_of(spell),
        is_running=spell.is_running,
        quantity=spell.good,
        scrap=spell.scrap or 0,
    )


def _unserved(pin: Pin | None, spells: Sequence[Spell]) -> Pin | None:
    """A pinned start that a spell has had does not hold for the rest of its lot."""
    if pin and pin.start is not None and spells and pin.start < spells[-1].end:
        return Pin(pin.machine) if pin.machine else None
    return pin
