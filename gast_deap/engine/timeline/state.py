"""A schedule that can be changed and changed back: times, and a sequence for each unit.

Nodes 0..n-1 are operations. Node n+u heads the circular list of unit u. An operation lies in its
machine's list and in its member's. Rostered members list stints instead; see ``roster``. A load
lies in the lists as one operation, its leader. Its other lots, the mates, copy the leader's times.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, Record, helper, inlined, unsigned, wide
from gast_deap.engine.arrays.changeovers import find_changeover
from gast_deap.engine.arrays.plant import STINT, Plant
from gast_deap.engine.arrays.previous_starts import charge
from gast_deap.engine.arrays.shop import record_type
from gast_deap.engine.local_search.heap import HEAP_ENTRY
from gast_deap.engine.local_search.journal import edit
from gast_deap.engine.local_search.tally import new_tally
from gast_deap.engine.plans import Plan
from gast_deap.problems import NEVER, NONE

MACHINE, CREW = 0, 1
MOST_CARRIED = 32

NODE = record_type(
    start=np.int64,
    freed=np.int64,  # when its crew member is
    end=np.int64,
    arrival=np.int64,
    aim=np.int64,  # it arrives no later unless it is pushed
    hold=np.int64,  # likewise for its end; one arrival can have many
    key=np.int64,  # rises along every sequence and from predecessor to successor
    changeover=np.int64,  # the minutes needed before it
    fee=np.float64,
    surplus=np.float64,  # what its ending adds to its cost
    logged_in=np.int64,
    logged_at=np.int32,
    option=np.int32,
    way=np.int32,  # that, or its variant
    leader=np.int32,  # the operation whose times count: mostly itself
    mate=np.int32,  # the next in its load, or NONE
    before=np.int32,
    after=np.int32,
    crew_before=np.int32,
    crew_after=np.int32,
    is_moved=np.bool_,  # its times are provisional until a pass has set them
    is_pressed=np.bool_,  # it holds up a late operation
    unsaved=np.bool_,
)

# These three are work space for ``staffing``. A field in ``_in`` holds the step or search for which
# its neighbours are valid.
WALK = record_type(
    index=np.int64,
    direction=np.int64,
    step=np.int64,  # from one change of members to the next
    search=np.int64,
    time=np.int64,
    freed=np.int64,  # if nothing holds it up from ``time`` on
    later=np.int64,  # when a member who cannot take a seat now may be able to
    holder=np.int64,  # the work that keeps that member
    retry=np.int64,
    sooner=np.int64,
    drafted=np.int64,
    away=np.int64,  # hours that are off duty in this step
    pushes=np.bool_,  # other work must give way to the draft
    looks_back=np.bool_,  # ``sooner`` is wanted
    is_strict=np.bool_,
    is_full=np.bool_,  # some stint has found no room, so the times cannot be trusted
)
OFFER = record_type(
    weighed_in=np.int64,
    member=np.int64,
    start=np.int64,
    end=np.int64,
    share=np.float64,
    ability=np.int64,
    seated_in=np.int64,
    seat=np.int64,
    asked_in=np.int64,
    asked_for=np.int64,
    drafted_in=np.int64,
    stint=np.int64,
)
SEATING = record_type(member=np.int64, queued=np.int64)


class Rota(NamedTuple):
    walk: Array
    offers: Array  # for each unit
    seats: Array
    draft: Array


class Timeline(NamedTuple):
    size: int
    nodes: Array
    tally: Array
    log: Array
    logged_nodes: Array
    heap: Array
    queued_in: Array  # for each operation, the pass in whose heap it is
    expected_gains: Array  # what each queued predecessor would save by following its successor
    insertion_hints: Array  # for each unit, an operation that was lately put on it
    unsaved: Array
    carried: Array  # loads that a move has taken along, whose lots' orders have yet to follow
    rota: Rota


def new_timeline(plant: Plant, room: int = 1) -> Timeline:
    """``room`` multiplies the plant's room for stints."""
    size, stints = len(plant.operations), plant.stint_room * room
    total = size + len(plant.units) + (1 + stints + len(plant.begun_stints) if stints else 0)
    rota = Rota(
        np.zeros(1, WALK),
        np.zeros(len(plant.units) if stints else 0, OFFER),
        np.zeros(min(stints, len(plant.seats)), SEATING),
        np.zeros(stints, STINT),
    )
    return Timeline(
        size,
        np.zeros(total, NODE),
        new_tally(0),
        np.empty(total, NODE),
        np.empty(total, np.int64),
        np.empty(size + 1, HEAP_ENTRY),
        np.zeros(size, np.int64),
        np.zeros(size),
        np.zeros(len(plant.units), np.int64),
        np.empty(size, np.int64),
        np.empty(MOST_CARRIED, np.int64),
        rota,
    )


def plan_on(state: Timeline) -> Plan:
    nodes = state.nodes[: state.size]
    return Plan(nodes["option"].astype(np.int64), nodes["start"].copy())


def stints_on(plant: Plant, state: Timeline) -> Array:
    """Those of the operations."""
    nodes = state.nodes[state.size + len(plant.units) :]
    nodes = nodes[nodes["leader"] < state.size]
    stints = np.zeros(len(nodes), STINT)
    stints[:] = nodes[["leader", "option", "start", "end", "fee"]]
    return stints


@inlined
def begin_pass(state: Timeline) -> None:
    state.tally[0].heap_size = 0
    state.tally[0].search += 1


@inlined
def way_of(plant: Plant, node: Record) -> Record:
    return plant.options[unsigned(node.way)]


@inlined
def leader_of(state: Timeline, index: int) -> int:
    """The operation for which a node stands in a list. A head stands for itself."""
    return wide(state.nodes[unsigned(index)].leader)


@inlined
def earlier_in(node: Record, lane: int) -> int:
    return wide(node.before if lane == MACHINE else node.crew_before)


@inlined
def later_in(node: Record, lane: int) -> int:
    return wide(node.after if lane == MACHINE else node.crew_after)


@helper
def join(state: Timeline, lane: int, first: int, second: int) -> None:
    if lane == MACHINE:
        edit(state, first).after, edit(state, second).before = second, first
    else:
        edit(state, first).crew_after, edit(state, second).crew_before = second, first


@inlined
def family_before(plant: Plant, state: Timeline, index: int) -> int:
    """The nearest node before this one on its machine that sets a family: perhaps the head."""
    index = wide(state.nodes[index].before)
    while index < state.size and way_of(plant, state.nodes[index]).family == NONE:
        index = wide(state.nodes[index].before)
    return index


@inlined
def family_after(plant: Plant, state: Timeline, index: int) -> int:
    index = wide(state.nodes[index].after)
    while index < state.size and way_of(plant, state.nodes[index]).family == NONE:
        index = wide(state.nodes[index].after)
    return index


@helper
def changeover_after(
    plant: Plant, state: Timeline, previous: int, way: Record
) -> tuple[int, float]:
    """The time and fee for work that follows ``previous``, a node that sets a family."""
    unit = plant.units[way.machine]
    old = way_of(plant, state.nodes[previous]).family if previous < state.size else unit.family
    return find_changeover(plant.changeovers, unit, old if way.duration else NONE, way.family)


@inlined
def way_after(plant: Plant, state: Timeline, previous: int, option: int) -> int:
    """The option itself, or its variant if ``previous`` leaves the machine set up for it."""
    way = plant.options[unsigned(option)]
    if way.kept == NONE:
        return option
    is_first = previous >= state.size
    tool = plant.units[way.machine].tool if is_first else way_of(plant, state.nodes[previous]).tool
    return wide(way.kept) if tool == way.tool else option


@inlined
def usual_aim(op: Record) -> int:
    """The due date, where arriving after it costs something or nothing else sets a limit."""
    return int(op.due) if op.late_rate or op.successor == NONE else NEVER


@inlined
def aim_at_previous(plant: Plant, index: int, node: Record) -> None:
    """Set the limits that keep an operation at its previous start, or else just in time."""
    op = plant.operations[unsigned(index)]
    node.aim, node.hold = usual_aim(op), NEVER
    if len(plant.previous_starts) and plant.previous_starts[index].option != NONE:
        previous = plant.previous_starts[index]
        node.aim = min(previous.arrival, op.due) if op.late_rate else previous.arrival
        node.hold = previous.end


@inlined
def is_held(op: Record, node: Record) -> bool:
    return bool(node.hold != NEVER or node.aim != usual_aim(op))


@inlined
def late_fee(op: Record, arrival: int) -> float:
    return float(op.late_fee) if arrival > op.due else 0.0


@inlined
def cost_between(plant: Plant, index: int, old: Record, new: Record) -> float:
    """How much an operation's share of the cost rises from one state to another."""
    op = plant.operations[unsigned(index)]
    early = min(old.arrival, op.due) - min(new.arrival, op.due)
    late = max(new.arrival, op.due) - max(old.arrival, op.due)
    change = float(op.early_rate) * early + float(op.late_rate) * late + (new.fee - old.fee)
    change += float(op.predecessor_rate) * (new.start - old.start) + (new.surplus - old.surplus)
    if op.late_fee:
        change += late_fee(op, new.arrival) - late_fee(op, old.arrival)
    if len(plant.previous_starts):
        change += _more_charge(plant, index, old, new)
    return change - float(op.waiting_rate) * (new.arrival - old.arrival)


@helper
def _more_charge(plant: Plant, index: int, old: Record, new: Record) -> float:
    previous = plant.previous_starts[index]
    before = charge(previous, old.start, way_of(plant, old).site)
    return charge(previous, new.start, way_of(plant, new).site) - before
