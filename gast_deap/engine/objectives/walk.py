"""A random walk over genes: moves that need no knowledge of the objective, and their acceptance.

Most objectives depend on the orders' completions, so most moves reverse a machine arc on the
critical path of some order. A move changes the permutation as little as precedence allows.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, flag, helper, hot, inlined, wide
from gast_deap.engine.arrays.plant import Plant
from gast_deap.engine.arrays.shop import record_type
from gast_deap.engine.local_search.carrying import EARLIER, LATER
from gast_deap.engine.local_search.requests import Request
from gast_deap.engine.local_search.tally import acceptable_rise, below, new_tally, uniform
from gast_deap.engine.plans import NO_CHOICES, NO_TARGET_STARTS, Genes
from gast_deap.problems import NONE

from .times import OrderBook, Times

CRITICAL = 0.6  # the chance that a move begins on a critical path
# Shares of the moves. The rest insert an operation elsewhere in its machine's queue.
REASSIGNMENTS, ORDER_SHIFTS, EXCHANGES, LIST_MOVES = 0.2, 0.1, 0.12, 0.06
FIRST_DELAYS, DELAYS = 0.03, 0.25  # shares, before and after any delay has helped
ACCEPTANCE = 0.45  # the share of worsening moves that is accepted at temperature 1
ADAPTATION = 0.01  # of the threshold's logarithm, for each worsening move
FIRST_THRESHOLD = 0.02  # of the first worsening

CONTROL = record_type(
    threshold=np.float64,  # the temperature in the objective's own unit; 0 until that is known
    low=np.int64,  # the first and last place that a move may change
    high=np.int64,
    may_delay=np.bool_,
    is_delay=np.bool_,  # the trial only changes a target start
)


class Walk(NamedTuple):
    """``kept`` holds the present genes, and ``trial`` those of the move under way."""

    operations: Array
    links: Array
    lots: Array
    owners: Array
    kept: Genes
    trial: Genes
    places: Array  # of the operations in ``trial.order``
    is_carried: Array
    is_queue_carried: Array  # by machine; the spare last entry is for work without one
    spare: Array
    control: Array
    tally: Array


def new_walk(plant: Plant, book: OrderBook, genes: Genes, request: Request, delays: bool) -> Walk:
    """With ``delays``, moves may also insert idle time."""
    size, free, control = len(genes.order), request.budget.free, np.zeros(1, CONTROL)
    places = np.flatnonzero(free[genes.order]) if len(free) else np.arange(size)
    control["low"], control["high"], control["may_delay"] = places.min(), places.max(), delays
    kept, trial = (
        Genes(np.zeros(size, np.int32), np.zeros(size, np.int32), np.zeros(size, np.int64))
        for _ in range(2)
    )
    walk = Walk(
        plant.operations,
        plant.links,
        book.lots,
        book.owners,
        kept,
        trial,
        np.zeros(size, np.int64),
        np.zeros(size, np.bool_),
        np.zeros(len(plant.units) + 1, np.bool_),
        np.zeros(size, np.int32),
        control,
        new_tally(request.seed),
    )
    move_to(walk, genes)
    return walk


def move_to(walk: Walk, genes: Genes) -> None:
    """The genes must be feasible."""
    walk.kept.order[:] = genes.order
    walk.kept.choices[:] = genes.choices if len(genes.choices) else NONE
    walk.kept.target_starts[:] = genes.target_starts if len(genes.target_starts) else NONE


def shortened(genes: Genes) -> Genes:
    """Without the arrays that hold only NONE."""
    has_choices, has_targets = _has_entries(genes)
    choices = genes.choices if has_choices else NO_CHOICES
    return Genes(genes.order, choices, genes.target_starts if has_targets else NO_TARGET_STARTS)


@hot
def _has_entries(genes: Genes) -> tuple[bool, bool]:
    return _has_entry(genes.choices), _has_entry(genes.target_starts)


@helper
def _has_entry(values: Array) -> bool:
    for value in values:  # noqa: SIM110 - Numba knows no any
        if value != NONE:
            return True
    return False


@helper
def copy_genes(source: Genes, target: Genes) -> None:
    for index in range(len(source.order)):
        target.order[index], target.choices[index] = source.order[index], source.choices[index]
        target.target_starts[index] = source.target_starts[index]


@inlined
def _is_tied(walk: Walk, index: int, direction: int) -> bool:
    """Whether precedence ties an operation to one that is being carried in that direction."""
    op = walk.operations[index]
    first = op.successors_begin if direction == EARLIER else op.predecessors_begin
    end = op.successors_end if direction == EARLIER else op.predecessors_end
    is_tied = False
    for link in range(first, end):
        is_tied |= walk.is_carried[walk.links[link].other]
    return is_tied


@helper
def _insert(walk: Walk, times: Times, index: int, target: int, keeps_queues: bool) -> None:
    """Move an operation to a place, with its predecessors or successors that are in the way.

    With ``keeps_queues``, the sequences on the other machines stay as they are.
    """
    order, control, origin = walk.trial.order, walk.control[0], walk.places[index]
    if not control.low <= origin <= control.high:
        return
    target = min(max(target, control.low), control.high)
    direction = wide(LATER if target > origin else EARLIER)
    walk.is_carried[index], walk.spare[0], carried, free = True, index, 1, origin
    for place in range(origin + direction, target + direction, direction):
        other = order[place]
        machine = times.machine[other]
        if walk.is_queue_carried[machine] or _is_tied(walk, other, direction):
            walk.is_carried[other], walk.spare[carried] = True, other
            carried += 1
            is_other_queue = machine != NONE and machine != times.machine[index]
            walk.is_queue_carried[machine] = keeps_queues and is_other_queue
        else:
            order[free], walk.places[other] = other, free
            free += direction
    for other in walk.spare[:carried]:
        order[free], walk.places[other] = other, free
        walk.is_carried[other] = walk.is_queue_carried[times.machine[other]] = False
        free += direction
    walk.trial.target_starts[index] = NONE


@helper
def _ahead_of(walk: Walk, times: Times, index: int, count: int) -> int:
    """The operation so many places ahead in the same queue, or the queue's first; or NONE."""
    found, place = NONE, walk.places[index]
    while count and place and times.machine[index] != NONE:
        place -= 1
        if times.machine[walk.trial.order[place]] == times.machine[index]:
            found, count = wide(walk.trial.order[place]), count - 1
    return found


@inlined
def _draw_lot(walk: Walk, times: Times) -> int:
    """The last to complete, the latest for its due date, a late one, or any."""
    draw, chosen, highest = uniform(walk), 0, -np.inf
    for place in range(len(walk.lots)):
        score = float(times.arrival[walk.lots[place]])
        if draw > 0.4:
            score -= times.due[walk.owners[place]]
        if draw > 0.55:
            score = uniform(walk) + (1 if score > 0 and draw < 0.8 else 0)
        if score > highest:
            chosen, highest = place, score
    return wide(walk.lots[chosen])


@helper
def _draw_critical(walk: Walk, times: Times) -> int:
    """An operation on a lot's critical path that waits for its machine, or has a choice of one."""
    index = chosen = _draw_lot(walk, times)
    candidates = 0
    while index != NONE:
        op, predecessor = walk.operations[index], NONE
        for link in walk.links[op.predecessors_begin : op.predecessors_end]:
            if predecessor == NONE or times.arrival[link.other] > times.arrival[predecessor]:
                predecessor = wide(link.other)
        ahead = _ahead_of(walk, times, index, wide(1))
        waits = ahead != NONE and (
            predecessor == NONE
            or times.end[ahead] + times.setup[index] >= times.arrival[predecessor]
        )
        if waits or op.options_end - op.options_begin > 1:
            candidates += 1
            if below(walk, candidates) == 0:
                chosen = index
        index = ahead if waits else predecessor
    return chosen


@inlined
def _distance(walk: Walk, longest: float) -> int:
    """From 1 to ``longest``, in either direction. Each order of magnitude is as likely."""
    return int((longest + 1) ** uniform(walk)) * (LATER if uniform(walk) < 0.5 else EARLIER)


@inlined
def _shift_order(walk: Walk, times: Times, index: int) -> None:
    root = wide(walk.operations[index].root if uniform(walk) < 0.7 else index)
    first, distance = walk.operations[root].subtree_begin, _distance(walk, 2 * len(walk.places))
    for step in range(root - first + 1):
        member = root - step if distance > 0 else first + step
        _insert(walk, times, member, walk.places[member] + distance, flag(False))
        if walk.control[0].low <= walk.places[member] <= walk.control[0].high:
            walk.trial.choices[member] = NONE


@inlined
def _delay(walk: Walk, times: Times, index: int) -> None:
    """Give an operation another target start, or none. A lot may aim at its due date."""
    draw, length = uniform(walk), 1 + times.end[index] - times.start[index]
    target = max(0, times.start[index] + _distance(walk, 20 * length))
    if draw < 0.4 and len(walk.lots):
        place = below(walk, len(walk.lots))
        index = wide(walk.lots[place])
        early = times.due[walk.owners[place]] - times.arrival[index]
        target = max(0, times.start[index] + early)
    if walk.control[0].low <= walk.places[index] <= walk.control[0].high:
        walk.trial.target_starts[index] = NONE if draw > 0.85 else target


@inlined
def _resequence(walk: Walk, times: Times, index: int, ahead: int, exchanges: bool) -> None:
    """Let an operation and one that is ahead of it on its machine pass each other."""
    front, back, is_forwards = walk.places[ahead], walk.places[index], uniform(walk) < 0.5
    if exchanges or not is_forwards:
        _insert(walk, times, index, front, flag(True))
    if exchanges or is_forwards:
        _insert(walk, times, ahead, back, flag(True))


@helper
def make_move(walk: Walk, times: Times) -> None:
    """Fill ``trial`` with a neighbour of ``kept``, whose schedule is ``times``."""
    control, size = walk.control[0], len(walk.places)
    copy_genes(walk.kept, walk.trial)
    for place, gene in enumerate(walk.trial.order):
        walk.places[gene] = place
    index = wide(walk.trial.order[control.low + below(walk, control.high - control.low + 1)])
    delays = DELAYS if _has_entry(walk.kept.target_starts) else FIRST_DELAYS
    control.is_delay = control.may_delay and uniform(walk) < delays
    if control.is_delay:
        _delay(walk, times, index)
        return
    if len(walk.lots) and uniform(walk) < CRITICAL:
        critical = _draw_critical(walk, times)
        index = critical if control.low <= walk.places[critical] <= control.high else index
    choices = walk.operations[index].options_end - walk.operations[index].options_begin
    if choices > 1 and uniform(walk) < REASSIGNMENTS:
        walk.trial.choices[index] = below(walk, choices + 1) - 1  # NONE takes the soonest
        if uniform(walk) < 0.5:
            return
    draw = uniform(walk)
    ahead = _ahead_of(walk, times, index, int((size + 1) ** (uniform(walk) ** 3)))
    if draw < ORDER_SHIFTS:
        _shift_order(walk, times, index)
    elif draw < ORDER_SHIFTS + LIST_MOVES or ahead == NONE:
        _insert(walk, times, index, walk.places[index] + _distance(walk, size), flag(False))
    else:
        _resequence(walk, times, index, ahead, draw > 1 - EXCHANGES)


@helper
def is_accepted(walk: Walk, rise: float, temperature: float) -> bool:
    """Metropolis' rule, steered so that the temperature sets the share of worsenings accepted.

    So the objective's unit does not matter, and a large penalty does not heat the search.
    """
    control = walk.control[0]
    if control.is_delay:  # idle time that gains nothing would only be in the way of later moves
        return rise < 0
    if rise <= 0:
        return True
    if not rise < np.inf or temperature <= 0:
        return False
    wanted = min(0.9, ACCEPTANCE * temperature)
    if control.threshold == 0:
        control.threshold = FIRST_THRESHOLD * rise
    if rise < acceptable_rise(walk, control.threshold):
        control.threshold *= np.exp(-min(0.5, ADAPTATION * (1 - wanted) / wanted))
        return True
    control.threshold *= np.exp(ADAPTATION)
    return False


@hot
def propose(walk: Walk, times: Times) -> None:
    make_move(walk, times)


@hot
def accepts(walk: Walk, rise: float, temperature: float) -> bool:
    return is_accepted(walk, rise, temperature)
