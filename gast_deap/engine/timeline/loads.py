"""Which lots may be one load. Its leader is the longest, and needs all that any of them does."""

from gast_deap.compiling.kernels import Record, helper, inlined, unsigned, wide
from gast_deap.engine.arrays.plant import Plant, arrival_after
from gast_deap.engine.local_search.journal import edit
from gast_deap.problems import NONE

from .state import Timeline, way_of

FULL = 1 + 1e-10


@inlined
def is_loadable(plant: Plant, node: Record) -> bool:
    return bool(plant.options[unsigned(node.option)].riding != NONE)


@helper
def fits_in(way: Record, longest: Record) -> bool:
    """As ``Option.fits_in``, and with the same machine, family and members."""
    attended = longest.duration if 0 < way.attended == way.duration else way.attended
    is_same_team = way.member == longest.member and way.team == longest.team
    return bool(
        way.riding != NONE
        and longest.riding != NONE
        and way.site == longest.site
        and way.kin == longest.kin
        and way.duration <= longest.duration
        and (way.attended == 0 or (is_same_team and attended <= longest.attended))
        and (longest.is_unbroken or not way.is_unbroken)
    )


@helper
def share_of(plant: Plant, state: Timeline, leader: int) -> float:
    share = 0.0
    while leader != NONE:
        share += plant.options[state.nodes[leader].option].share
        leader = wide(state.nodes[leader].mate)
    return share


@helper
def has_room(plant: Plant, state: Timeline, leader: int, option: int) -> bool:
    way = plant.options[option]
    if not fits_in(way, plant.options[state.nodes[leader].option]):
        return False
    return bool(share_of(plant, state, leader) + way.share <= FULL)


@helper
def option_for(plant: Plant, index: int, longest: Record) -> int:
    """The option with which an operation fits in a load, or NONE."""
    op = plant.operations[index]
    for option in range(op.options_begin, op.options_end):
        if fits_in(plant.options[option], longest):
            return wide(option)
    return NONE


@helper
def ride(plant: Plant, state: Timeline, index: int, option: int, leader: int) -> None:
    """Add an operation that lies in no list to a load, and give it that one's times."""
    node, first = edit(state, index), edit(state, leader)
    node.option, node.way = option, plant.options[option].riding
    node.changeover, node.fee = 0, way_of(plant, node).fee
    node.leader, node.mate, first.mate = leader, first.mate, index
    node.start, node.freed, node.end, node.key = first.start, first.freed, first.end, first.key
    node.arrival, node.is_moved = arrival_after(plant, way_of(plant, node), node.end), False


@inlined
def set_span(plant: Plant, state: Timeline, index: int, span: tuple[int, int, int]) -> None:
    """Set the times of an operation and of all lots in its load."""
    while index != NONE:
        node = edit(state, index)
        node.start, node.freed, node.end = span
        node.arrival, node.is_moved = arrival_after(plant, way_of(plant, node), node.end), False
        index = wide(node.mate)
