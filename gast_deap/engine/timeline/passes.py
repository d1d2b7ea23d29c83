"""From a permutation to times on a timeline: whole passes, forwards and backwards."""

from gast_deap.compiling.kernels import Array, flag, helper, hot, inlined, wide
from gast_deap.engine.arrays.plant import Plant, after, arrival_after, soonest_end, soonest_span
from gast_deap.engine.arrays.shop import linked
from gast_deap.engine.plans import FEASIBLE, NOT_A_PERMUTATION, OUT_OF_ORDER, UNKNOWN_CHOICE
from gast_deap.problems import NEVER, NONE
from gast_deap.problems.time.spans import Times

from .limits import changed_over_at, inputs_ready_at, latest_allowed, ready_at
from .loads import has_room, ride, set_span
from .roster import book_with_lead, clear_roster
from .staffing import latest_staffed, soonest_staffed
from .state import (
    CREW,
    MACHINE,
    Timeline,
    aim_at_previous,
    changeover_after,
    cost_between,
    family_before,
    join,
    way_after,
    way_of,
)

FEE_WEIGHT = 2  # an option must come sooner by twice the lateness that would cost its fee


@helper
def _append(
    plant: Plant, state: Timeline, index: int, option: int, ready: int, is_strict: bool
) -> int:
    """Time a node after all that is loaded so far, and return how long its member was idle."""
    nodes, node, way = state.nodes, state.nodes[index], plant.options[option]
    node.option, node.way, node.changeover, node.fee, member_free = option, option, 0, way.fee, 0
    if way.machine != NONE:
        ready = max(ready, nodes[nodes[state.size + way.machine].before].end)
    if way.family != NONE:
        previous = family_before(plant, state, state.size + way.machine)
        node.way = way_after(plant, state, previous, option)
        way = way_of(plant, node)
        node.changeover, fee = changeover_after(plant, state, previous, way)
        node.fee = way.fee + fee
        ready = max(ready, changed_over_at(plant, state, previous, way, node.changeover))
    if way.member != NONE:
        member_free = nodes[nodes[state.size + way.member].crew_before].freed
    ready = max(ready, way.opens, member_free)
    if way.seats:
        span = soonest_staffed(plant, state, index, way, (ready, NEVER), is_strict, wide(0))
    else:
        span = soonest_span(plant, way, ready)
    node.start, node.freed, node.end = span
    node.arrival = arrival_after(plant, way, node.end)
    return 0 if way.member == NONE else int(node.start - member_free)


@inlined
def minutes_for_fee(plant: Plant, index: int, option: int) -> int:
    fee = plant.options[option].fee
    if fee == 0:
        return 0
    rate = plant.operations[plant.operations[index].root].late_rate
    return int(min(FEE_WEIGHT * fee / max(rate, 1e-9), NEVER >> 8))


@inlined
def _soonest_option(plant: Plant, state: Timeline, index: int, ready: int) -> int:
    """The option that arrives first, and of those the one whose member has waited least."""
    op = plant.operations[index]
    chosen, best = wide(op.options_begin), (NEVER, NEVER)
    for option in range(op.options_begin, op.options_end if op.options_end > chosen + 1 else 0):
        if plant.options[option].sibling:
            continue
        idle = _append(plant, state, index, wide(option), ready, flag(False))
        arrival = state.nodes[index].arrival + minutes_for_fee(plant, index, wide(option))
        if (arrival, idle) < best:
            chosen, best = wide(option), (arrival, idle)
    return chosen


@helper
def _can_wait(plant: Plant, state: Timeline, leader: int, index: int) -> bool:
    """Whether nothing has been timed yet that depends on a load."""
    nodes, way, lot = state.nodes, way_of(plant, state.nodes[leader]), leader
    if way.member != NONE and nodes[leader].crew_after < state.size:
        return False
    while lot != NONE:
        for link in range(
            plant.operations[lot].successors_begin, plant.operations[lot].successors_end
        ):
            if linked(plant, link) == index or nodes[linked(plant, link)].way != NONE:
                return False
        lot = wide(nodes[lot].mate)
    return True


@helper
def _soonest(plant: Plant, state: Timeline, index: int, ready: int, by: int) -> Times:
    """Only a rostered operation gives up after ``by``."""
    way = way_of(plant, state.nodes[index])
    if way.seats:
        return soonest_staffed(plant, state, index, way, (ready, by), flag(False), wide(0))
    return soonest_span(plant, way, ready)


@helper
def _move(plant: Plant, state: Timeline, index: int, span: Times) -> None:
    """To a span that has just been found, with the stints that were drafted for it."""
    set_span(plant, state, index, span)
    if way_of(plant, state.nodes[index]).seats:
        book_with_lead(plant, state, index)


@helper
def _join_last(
    plant: Plant, state: Timeline, index: int, option: int, ready: int, may_delay: bool
) -> bool:
    """Put an operation in the last load on its machine, if it can go there."""
    way = plant.options[option]
    if way.riding == NONE:
        return False
    leader = wide(state.nodes[state.size + way.machine].before)
    if leader >= state.size or not has_room(plant, state, leader, option):
        return False
    ready = max(ready, plant.options[way.riding].opens)
    if ready > state.nodes[leader].start:
        if not may_delay or not _can_wait(plant, state, leader, index):
            return False
        _move(plant, state, leader, _soonest(plant, state, leader, ready, wide(NEVER)))
    ride(plant, state, index, option, leader)
    return True


@helper
def _join_any(plant: Plant, state: Timeline, index: int, ready: int) -> bool:
    op = plant.operations[index]
    for option in range(op.options_begin, op.options_end):  # noqa: SIM110 - Numba knows no any
        if _join_last(plant, state, index, wide(option), ready, flag(False)):
            return True
    return False


@helper
def clear(plant: Plant, state: Timeline) -> None:
    heads = state.size + len(plant.units)
    for index, node in enumerate(state.nodes):
        node.option, node.logged_in, node.is_moved = NONE, state.tally[0].move, False
        node.way = node.mate = NONE
        node.leader = index
        link = index if state.size <= index < heads else NONE
        node.before = node.after = node.crew_before = node.crew_after = link
    if plant.stint_room:
        clear_roster(plant, state)


@inlined
def _lead_in(plant: Plant, choices: Array, index: int) -> int:
    op = plant.operations[index]
    if not plant.stint_room or not len(choices) or choices[index] < 0:
        return NONE
    option = op.options_begin + choices[index]
    return wide(plant.options[option].lead) if option < op.options_end else NONE


@hot
def load_earliest(
    plant: Plant, state: Timeline, order: Array, choices: Array, not_before: Array
) -> int:
    return time_earliest(plant, state, order, choices, not_before)


@helper
def time_earliest(
    plant: Plant, state: Timeline, order: Array, choices: Array, not_before: Array
) -> int:
    """Take sequences from ``order``, and start all as early as it can. See ``fill_earliest``."""
    nodes, size = state.nodes, state.size
    if len(order) != size:
        return NOT_A_PERMUTATION
    if len(choices) not in (0, size) or len(not_before) not in (0, size):
        return UNKNOWN_CHOICE
    clear(plant, state)
    for gene in order:
        if not 0 <= gene < size or nodes[gene].option != NONE:
            return NOT_A_PERMUTATION
        nodes[gene].option = 0
        for link in range(
            plant.operations[gene].successors_begin, plant.operations[gene].successors_end
        ):
            if nodes[linked(plant, link)].option != NONE:
                return OUT_OF_ORDER
    # Each kind's head aims at the next turn at which it must lead, so that others spare it.
    for turn in range(size - 1 if plant.stint_room else -1, -1, -1):
        lead = _lead_in(plant, choices, wide(order[turn]))
        if lead != NONE:
            nodes[order[turn]].key, nodes[size + lead].aim = nodes[size + lead].aim, turn
    for gene in order:
        index, op = wide(gene), plant.operations[gene]
        lead = _lead_in(plant, choices, index)
        if lead != NONE:
            nodes[size + lead].aim = nodes[index].key
        ready = max(
            inputs_ready_at(plant, state, index), not_before[index] if len(not_before) else 0
        )
        aim_at_previous(plant, index, nodes[index])
        if len(choices) and choices[index] != NONE:
            rides, choice = divmod(wide(choices[index]), wide(op.options_end - op.options_begin))
            option = op.options_begin + choice
            if rides != 0 and (rides != 1 or plant.options[option].riding == NONE):
                return UNKNOWN_CHOICE
            if rides and _join_last(plant, state, index, option, ready, flag(True)):
                continue
        elif _join_any(plant, state, index, ready):
            continue
        else:
            option = _soonest_option(plant, state, index, ready)
        _append(plant, state, index, option, ready, flag(lead != NONE))
        way = way_of(plant, nodes[index])
        if way.machine != NONE:
            join(state, wide(MACHINE), wide(nodes[size + way.machine].before), index)
            join(state, wide(MACHINE), index, size + way.machine)
        if way.member != NONE:
            join(state, wide(CREW), wide(nodes[size + way.member].crew_before), index)
            join(state, wide(CREW), index, size + way.member)
        elif way.seats:
            book_with_lead(plant, state, index)
    return FEASIBLE


@helper
def _cost_of_span(plant: Plant, state: Timeline, index: int, span: tuple[int, int, int]) -> float:
    """How much more an operation, with its load, would cost there."""
    trial, change = state.log[0], 0.0
    start, _, end = span
    while index != NONE:
        node = state.nodes[index]
        trial.way, trial.fee, trial.surplus, trial.start = node.way, node.fee, node.surplus, start
        trial.arrival = arrival_after(plant, way_of(plant, node), end)
        change, index = change + cost_between(plant, index, node, trial), wide(node.mate)
    return change


@inlined
def _has_other_dates(plant: Plant, state: Timeline, index: int) -> bool:
    """Whether the operation, or one in its load, is priced at further dates than its own."""
    while index != NONE and len(plant.endings):
        if plant.endings[index].next_end != NONE:
            return True
        index = wide(state.nodes[index].mate)
    return False


@hot
def settle(plant: Plant, state: Timeline, order: Array, target_starts: Array) -> None:
    """From the earliest times to just in time, or to ``target_starts``.

    Then whatever can come sooner at no cost does, so that nothing is late without need.
    """
    for gene in order[::-1]:
        node = state.nodes[gene]
        aim, way = node.aim, way_of(plant, state.nodes[node.leader])
        target_start = target_starts[gene] if len(target_starts) else NONE
        if target_start != NONE:
            end = soonest_end(plant, way, target_start)
            aim, node.hold = arrival_after(plant, way_of(plant, node), end), max(end, node.hold)
        if node.leader != gene:  # its leader comes later, and takes this as its limit
            node.arrival = node.arrival if target_start == NONE else max(aim, node.arrival)
            continue
        span = latest_allowed(plant, state, wide(gene), max(aim, node.arrival))
        if way.seats:
            if target_start == NONE:  # else it is there already
                span = latest_staffed(plant, state, wide(gene), span, node.start + 1, wide(0))
                latest_start, _, _ = span
                if latest_start > node.start:
                    _move(plant, state, wide(gene), span)
            continue
        latest_start, _, _ = span
        if target_start != NONE and latest_start > target_start:
            span = soonest_span(plant, way, max(node.start, target_start))
        set_span(plant, state, wide(gene), span)
    for gene in order:
        node = state.nodes[gene]
        if node.leader == gene and not (
            len(target_starts) and _has_other_dates(plant, state, wide(gene))
        ):
            span = _soonest(
                plant, state, wide(gene), ready_at(plant, state, wide(gene)), node.start
            )
            _, _, end = span
            if end <= node.end and _cost_of_span(plant, state, wide(gene), span) <= 0:
                _move(plant, state, wide(gene), span)
    while plant.stint_room and _shorten_pauses(plant, state, order):
        pass


@helper
def _shorten_pauses(plant: Plant, state: Timeline, order: Array) -> bool:
    """Work that has moved may have freed the members for whom other work pauses."""
    has_changed = False
    for gene in order:
        node = state.nodes[gene]
        way = way_of(plant, node)
        if way.seats and after(plant, way.first_hours, node.start, way.attended) < node.freed:
            span = _soonest(plant, state, wide(gene), node.start, node.start)
            _, freed, _ = span
            if freed < node.freed:
                _move(plant, state, wide(gene), span)
                has_changed = True
    return has_changed
