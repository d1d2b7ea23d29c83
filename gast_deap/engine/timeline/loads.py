"""Which lots may be one load. Its leader is the longest, and needs all that any of them does."""

from gast_deap.compiling.kernels import Record, helper, inlined, unsigned, wide
from gast_deap.engine.arrays.works import Works, arrival_after
from gast_deap.engine.local_search.journal import edit
from gast_deap.problems import NONE

from .state import Timeline, way_of

FULL = 1 + 1e-10


@inlined
def is_loadable(works: Works, node: Record) -> bool:
    return bool(works.options[unsigned(node.option)].riding != NONE)


@helper
def fits_in(way: Record, longest: Record) -> bool:
    """As ``Option.fits_in``, and with the same machine, family and members."""
    attended = longest.duration if 0 < way.attended == way.duration else way.attended
    return bool(
        way.riding != NONE
        and longest.riding != NONE
        and way.site == longest.site
        and way.kin == longest.kin
        and way.duration <= longest.duration
        and (way.seats == 0 or (way.team == longest.team and attended <= longest.attended))
        and (longest.is_unbroken or not way.is_unbroken)
    )


@helper
def share_of(works: Works, state: Timeline, leader: int) -> float:
    share = 0.0
    while leader != NONE:
        share += works.options[state.nodes[leader].option].share
        leader = wide(state.nodes[leader].mate)
    return share


@helper
def has_room(works: Works, state: Timeline, leader: int, option: int) -> bool:
    way = works.options[option]
    if not fits_in(way, works.options[state.nodes[leader].option]):
        return False
    return bool(share_of(works, state, leader) + way.share <= FULL)


@helper
def option_for(works: Works, index: int, longest: Record) -> int:
    """With which an operation fits in a load, or NONE."""
    op = works.operations[index]
    for option in range(op.options_begin, op.options_end):
        if fits_in(works.options[option], longest):
            return wide(option)
    return NONE


@helper
def ride(works: Works, state: Timeline, index: int, option: int, leader: int) -> None:
    """Add an operation that lies in no list to a load, and give it that one's times."""
    node, first = edit(state, index), edit(state, leader)
    node.option, node.way = option, works.options[option].riding
    node.changeover, node.fee = 0, way_of(works, node).fee
    node.leader, node.mate, first.mate = leader, first.mate, index
    node.start, node.freed, node.end, node.key = first.start, first.freed, first.end, first.key
    node.arrival, node.is_moved = arrival_after(works, way_of(works, node), node.end), False


@inlined
def set_span(works: Works, state: Timeline, index: int, span: tuple[int, int, int]) -> None:
    """Of an operation with all that is in its load."""
    while index != NONE:
        node = edit(state, index)
        node.start, node.freed, node.end = span
        node.arrival, node.is_moved = arrival_after(works, way_of(works, node), node.end), False
        index = wide(node.mate)
