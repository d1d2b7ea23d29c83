"""The roster: each rostered member's stints, in order of time.

A stint is a node beyond the heads, so that a move's journal undoes it like any other. It lies in
its member's list. Its ``leader`` is its operation, its ``option`` the member, its ``fee`` the
share, and its ``mate`` the operation's next stint. An operation's ``crew_after`` is its first.
The node just after the heads leads the chain of unused stints.
"""

from gast_deap.compiling.kernels import Record, helper, inlined, unsigned, wide
from gast_deap.engine.arrays.plant import Plant
from gast_deap.engine.local_search.journal import edit
from gast_deap.problems import FULL_LOAD, NEVER, NONE

from .state import CREW, Timeline, join, way_of


@inlined
def _spare(plant: Plant, state: Timeline) -> int:
    return state.size + len(plant.units)


@helper
def clear_roster(plant: Plant, state: Timeline) -> None:
    """Leave only the work that has begun. The lists must be empty."""
    nodes, spare = state.nodes, _spare(plant, state)
    for head in range(state.size, spare):
        nodes[head].hold, nodes[head].aim = 0, NEVER
    for place in range(spare, len(nodes) - 1):
        nodes[place].mate = place + 1
    state.rota.walk[0].is_full = False
    for stint in plant.begun_stints:
        _add(plant, state, stint, wide(NONE))


@inlined
def _last_before(plant: Plant, state: Timeline, member: int, time: int) -> int:
    """A member's last stint that starts by then, or else the head."""
    nodes, head, place = state.nodes, state.size + member, wide(state.insertion_hints[member])
    is_own = place > _spare(plant, state) and nodes[unsigned(place)].option == member
    if not is_own and place != head:
        place = wide(nodes[unsigned(head)].crew_before)
    while place != head and nodes[unsigned(place)].start > time:
        place = wide(nodes[unsigned(place)].crew_before)
    following = wide(nodes[unsigned(place)].crew_after)
    while following != head and nodes[unsigned(following)].start <= time:
        place, following = following, wide(nodes[unsigned(following)].crew_after)
    state.insertion_hints[member] = place
    return place


@inlined
def _first_near(plant: Plant, state: Timeline, member: int, time: int) -> int:
    """No earlier stint reaches ``time``. Where stints overlap, the head holds the longest."""
    head = state.size + member
    place = _last_before(plant, state, member, time - state.nodes[unsigned(head)].hold)
    return wide(state.nodes[unsigned(head)].crew_after) if place == head else place


@inlined
def gives_way(state: Timeline, stint: Record, index: int, direction: int) -> bool:
    """Whether a pass in this direction comes to the stint's operation only after ``index``."""
    if stint.leader >= state.size:
        return False
    return bool((state.nodes[unsigned(stint.leader)].key - state.nodes[index].key) * direction > 0)


@inlined
def clash(
    plant: Plant, state: Timeline, index: int, wish: Record, direction: int
) -> tuple[int, int, bool]:
    """The first moment at which a member lacks room for a stint, and what ends first then.

    That is NONE if there is room. The operation's own stints do not count, nor those that give way.
    The last value says whether any of those would have to.
    """
    nodes, head = state.nodes, state.size + wish.member
    first = place = _first_near(plant, state, wish.member, wish.start)
    pushes = False
    while place != head and nodes[unsigned(place)].start < wish.end:
        if nodes[unsigned(place)].end > wish.start:
            moment = max(wish.start, nodes[unsigned(place)].start)
            load, yielding, soonest, other = wish.share, 0.0, NONE, first
            while other != head and nodes[unsigned(other)].start <= moment:
                stint = nodes[unsigned(other)]
                is_other = stint.end > moment and stint.leader != index
                if is_other and gives_way(state, stint, index, direction):
                    yielding += stint.fee
                elif is_other:
                    load += stint.fee
                    if soonest == NONE or stint.end < nodes[soonest].end:
                        soonest = other
                other = wide(stint.crew_after)
            if load > FULL_LOAD:
                return moment, soonest, pushes
            pushes = pushes or load + yielding > FULL_LOAD
        place = wide(nodes[unsigned(place)].crew_after)
    return NEVER, NONE, pushes


@helper
def in_the_way(plant: Plant, state: Timeline, index: int, direction: int) -> int:
    """An operation that must give way to the drafted stints, or NONE."""
    nodes = state.nodes
    for wish in state.rota.draft[: state.rota.walk[0].drafted]:
        moment, blocker, _ = clash(plant, state, index, wish, wide(0))
        if blocker != NONE:
            place = _first_near(plant, state, wish.member, moment)
            while place != state.size + wish.member and nodes[place].start <= moment:
                if nodes[place].end > moment and gives_way(state, nodes[place], index, direction):
                    return wide(nodes[place].leader)
                place = wide(nodes[place].crew_after)
    return NONE


@inlined
def _add(plant: Plant, state: Timeline, wish: Record, index: int) -> None:
    spare = edit(state, _spare(plant, state))
    place = wide(spare.mate)
    if place == NONE:
        state.rota.walk[0].is_full = True
        return
    previous, stint = _last_before(plant, state, wish.member, wish.start), edit(state, place)
    spare.mate, stint.mate = stint.mate, NONE
    stint.option, stint.start, stint.end, stint.fee = wish.member, wish.start, wish.end, wish.share
    join(state, wide(CREW), place, wide(state.nodes[previous].crew_after))
    join(state, wide(CREW), previous, place)
    if plant.units[wish.member].has_overlaps:
        head = edit(state, state.size + wish.member)
        head.hold = max(head.hold, wish.end - wish.start)
    if index != NONE:
        owner = edit(state, index)
        stint.leader, stint.mate, owner.crew_after = index, owner.crew_after, place


@inlined
def release(plant: Plant, state: Timeline, index: int) -> None:
    """Take a rostered operation's stints off the roster."""
    node = edit(state, index)
    while node.crew_after != NONE:
        place = wide(node.crew_after)
        stint, spare = edit(state, place), edit(state, _spare(plant, state))
        join(state, wide(CREW), wide(stint.crew_before), wide(stint.crew_after))
        node.crew_after, stint.mate, spare.mate = stint.mate, spare.mate, place
        state.insertion_hints[stint.option] = stint.crew_before
        stint.option, stint.leader = NONE, place


@inlined
def book(plant: Plant, state: Timeline, index: int) -> None:
    """Give an operation the drafted stints, in place of any that it had."""
    release(plant, state, index)
    for place in range(state.rota.walk[0].drafted - 1, -1, -1):
        _add(plant, state, state.rota.draft[place], index)


@helper
def book_with_lead(plant: Plant, state: Timeline, index: int) -> None:
    """As ``book``. The operation also takes the option that names its lead, for its genes."""
    book(plant, state, index)
    node, kind = state.nodes[index], plant.units[state.rota.draft[0].member].kind
    if way_of(plant, node).lead in (NONE, kind):
        return
    first = node.option - plant.options[node.option].sibling
    for option in range(first, plant.operations[index].options_end):
        way = plant.options[option]
        if way.sibling != option - first:
            return
        if way.lead == kind:
            node.way = option if node.way == node.option else way.kept
            node.option = option
            return


@inlined
def is_stint(plant: Plant, state: Timeline, place: int) -> bool:
    return place > _spare(plant, state)


@inlined
def first_seat(way: Record, node: Record, index: int) -> int:
    """The first node that lies in a member's list for an operation, or NONE."""
    if way.seats:
        return wide(node.crew_after)
    return NONE if way.member == NONE else index


@inlined
def next_seat(state: Timeline, place: int) -> int:
    return NONE if place < state.size else wide(state.nodes[unsigned(place)].mate)
