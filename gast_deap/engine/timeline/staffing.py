"""Finding members for a rostered operation, from its start to the end of its attended part.

Whoever takes a seat must be free until that part ends, or until going off duty. Then somebody else
takes over, and the operation pauses while nobody can. The stints that are found are only a draft,
which ``roster.book`` enters. With a ``direction``, stints give way as in ``roster.clash``.
"""

from gast_deap.compiling.kernels import Record, flag, helper, inlined, unsigned, wide
from gast_deap.engine.arrays.plant import (
    Plant,
    after,
    before,
    latest_span,
    obstacle,
    soonest_span,
)
from gast_deap.engine.local_search.carrying import EARLIER, LATER
from gast_deap.engine.local_search.journal import edit
from gast_deap.problems import NEVER, NONE
from gast_deap.problems.time.spans import Times, moment, worked

from .roster import clash, gives_way, is_stint
from .state import Timeline, way_of

FREE, PUSHING, UNABLE = range(3)  # how a member could take a seat
MOST_TRIES = 100  # of starts with one lead, and of ever earlier starts


@inlined
def _stay(plant: Plant, hours: int, unit: Record, time: int, freed: int) -> int:
    """The end of a member's work, at the latest before a minute that the operation could use."""
    while True:
        count = worked(plant, unit.duty, time)
        if worked(plant, unit.duty, freed) - count == freed - time:
            return freed
        off = moment(plant, unit.off_duty, worked(plant, unit.off_duty, time))
        time = moment(plant, hours, worked(plant, hours, off))
        if time >= freed:
            return freed
        if moment(plant, unit.duty, worked(plant, unit.duty, time)) != time:
            return before(plant, hours, off, 1) + 1


@inlined
def _weigh(plant: Plant, state: Timeline, way: Record, member: int, share: float) -> None:
    """Work out a member's offer for this step. One who cannot says when to try again."""
    walk, offer, unit = state.rota.walk[0], state.rota.offers[member], plant.units[member]
    offer.weighed_in, offer.member, offer.share, offer.start = walk.step, member, share, walk.time
    offer.ability, count = UNABLE, worked(plant, unit.duty, walk.time)
    back = moment(plant, unit.duty, count)
    if back > walk.time:
        walk.later, walk.away = min(walk.later, back), unit.duty
        is_wanted = walk.looks_back and not walk.drafted
        last = moment(plant, unit.duty, count - 1) if is_wanted else -NEVER
        if last > -NEVER:
            start = before(plant, way.first_hours, last + 1, 1)
            walk.sooner = max(walk.sooner, after(plant, way.first_hours, start, way.attended))
        return
    offer.end = _stay(plant, way.first_hours, unit, walk.time, walk.freed)
    time, blocker, pushes = clash(plant, state, walk.index, offer, walk.direction)
    offer.ability = PUSHING if pushes else FREE
    if blocker != NONE:
        stint, offer.ability = state.nodes[blocker], UNABLE
        walk.sooner = max(walk.sooner, time if unit.has_overlaps else stint.start)
        if stint.end < walk.later:
            walk.later, walk.holder = stint.end, stint.leader


@inlined
def _can_take(plant: Plant, state: Timeline, way: Record, member: int, seat: int) -> bool:
    walk, offer = state.rota.walk[0], state.rota.offers[unsigned(member)]
    if seat == 0 and walk.is_strict and not walk.drafted and plant.units[member].kind != way.lead:
        return False
    if plant.units[unsigned(member)].duty == walk.away:
        return False
    share = plant.seats[unsigned(way.team + seat)].share
    if offer.weighed_in != walk.step or offer.share != share:
        _weigh(plant, state, way, member, share)
    return bool(offer.ability != UNABLE)


@inlined
def _take(state: Timeline, member: int, seat: int) -> None:
    offer = state.rota.offers[unsigned(member)]
    offer.seat, offer.seated_in = seat, state.rota.walk[0].step
    state.rota.seats[seat].member = member


@inlined
def _best_for(plant: Plant, state: Timeline, way: Record, seat: int, kind: int) -> int:
    """Who has no seat yet, is of that kind unless it is NONE, and pushes no other work.

    Of those, it is who stays longest, and then whom the genes want latest as a lead.
    """
    walk, need = state.rota.walk[0], plant.seats[way.team + seat]
    chosen, best, duty = NONE, (wide(UNABLE), NEVER, NEVER), NEVER
    for member in plant.candidates[need.candidates_begin : need.candidates_end]:
        unit = plant.units[unsigned(member)]
        if kind not in (NONE, unit.kind):
            continue
        offer = state.rota.offers[unsigned(member)]
        wanted = -state.nodes[unsigned(state.size + unit.kind)].aim
        _, _, least_wanted = best
        if offer.seated_in == walk.step or (unit.duty == duty and wanted >= least_wanted):
            continue
        if (
            _can_take(plant, state, way, member, seat)
            and (offer.ability, -offer.end, wanted) < best
        ):
            chosen, best = member, (offer.ability, -offer.end, wanted)
            if best == (FREE, -walk.freed, -NEVER):
                break
            # Nobody with the same hours can stay longer.
            duty = unit.duty if offer.ability == FREE else NEVER
    return chosen


@helper
def _reshuffle(plant: Plant, state: Timeline, way: Record, vacant: int) -> bool:
    """Fill a seat by moving members between seats: an augmenting path, breadth first."""
    walk, offers, seats = state.rota.walk[0], state.rota.offers, state.rota.seats
    walk.search += 1
    seats[0].queued, done, count = vacant, 0, 1
    while done < count:
        seat, done = seats[done].queued, done + 1
        need = plant.seats[way.team + seat]
        for member in plant.candidates[need.candidates_begin : need.candidates_end]:
            offer = offers[unsigned(member)]
            if offer.asked_in == walk.search or not _can_take(plant, state, way, member, seat):
                continue
            offer.asked_in, offer.asked_for = walk.search, seat
            if offer.seated_in == walk.step:
                if offer.seat != seat:
                    seats[count].queued, count = offer.seat, count + 1
                continue
            mover = member
            while mover != NONE:
                target = offers[mover].asked_for
                leaving = seats[target].member
                _take(state, mover, target)
                mover = leaving
            return True
    return False


@inlined
def _fill_seats(plant: Plant, state: Timeline, way: Record, goes_on: bool) -> bool:
    """If the work ``goes_on`` from the last step, those who are still there keep their seats."""
    walk, seats = state.rota.walk[0], state.rota.seats
    for seat in range(wide(way.seats)):
        member, seats[seat].member = seats[seat].member, NONE
        if goes_on and state.rota.offers[member].end > walk.time:
            state.rota.offers[member].weighed_in = walk.step  # the offer still holds
            _take(state, member, seat)
    for seat in range(wide(way.seats)):
        if seats[seat].member != NONE:
            continue
        kind = wide(way.lead if seat == 0 and not walk.drafted else NONE)
        while True:
            member = _best_for(plant, state, way, seat, kind)
            if member != NONE or kind == NONE:
                break
            kind = wide(NONE)
        if member != NONE:
            _take(state, member, seat)
        elif way.seats == 1 or not _reshuffle(plant, state, way, seat):
            return False
    return True


@inlined
def _draft(plant: Plant, state: Timeline, way: Record, goes_on: bool) -> int:
    """Note the seated members' stints, until the first of them leaves. Returns that time."""
    walk, rota, end = state.rota.walk[0], state.rota, NEVER
    for seat in range(way.seats):
        end = min(end, rota.offers[rota.seats[seat].member].end)
    for seat in range(way.seats):
        member, share = rota.seats[seat].member, plant.seats[way.team + seat].share
        offer = rota.offers[member]
        stays = goes_on and offer.drafted_in == walk.step - 1
        if not stays or rota.draft[offer.stint].share != share:
            walk.is_full |= walk.drafted == len(rota.draft)
            offer.stint = min(walk.drafted, len(rota.draft) - 1)
            stint, walk.drafted = rota.draft[offer.stint], offer.stint + 1
            stint.member, stint.start, stint.share = member, walk.time, share
        rota.draft[offer.stint].end, offer.drafted_in = end, walk.step
        walk.pushes |= offer.ability == PUSHING
    return end


@helper
def _relay(plant: Plant, state: Timeline, way: Record, start: int, may_pause: bool) -> int:
    """The end of the attended part, or NEVER if it cannot start then.

    The walk's ``retry`` is the end of its first wait for members. Its ``sooner`` is the latest end
    that could avoid that wait.
    """
    walk, hours = state.rota.walk[0], way.first_hours
    walk.time, walk.drafted, walk.retry, walk.sooner = start, 0, NEVER, -NEVER
    left, goes_on, walk.pushes = way.attended, flag(False), False
    while True:
        count = worked(plant, hours, walk.time)
        walk.freed, walk.later = moment(plant, hours, count + left - 1) + 1, NEVER
        walk.step, walk.away = walk.step + 1, NEVER
        state.tally[0].effort += 1
        if _fill_seats(plant, state, way, goes_on):
            end = _draft(plant, state, way, goes_on)
            if end == walk.freed:
                return end
            left -= worked(plant, hours, end) - count
            walk.sooner, goes_on = end, flag(True)
        else:
            walk.retry = min(walk.retry, walk.later)
            if not (may_pause and walk.drafted and walk.later < NEVER):
                return NEVER
            end, goes_on = walk.later, flag(False)
        walk.time = moment(plant, hours, worked(plant, hours, end))


@helper
def soonest_staffed(
    plant: Plant,
    state: Timeline,
    index: int,
    way: Record,
    window: tuple[int, int],
    is_strict: bool,
    direction: int,
) -> Times:
    """The first span that starts within the window; it starts at NEVER if there is none.

    The way's lead is preferred. If it ``is_strict``, the operation also waits for that lead.
    """
    walk, (ready, by) = state.rota.walk[0], window
    walk.index, walk.direction, walk.holder, walk.looks_back = index, direction, NONE, False
    walk.is_strict, time, tries = is_strict and way.lead != NONE, ready, 0
    while time < NEVER:
        start, freed, end = soonest_span(plant, way, time)
        if start > by:
            break
        attended_until = _relay(plant, state, way, start, flag(not way.is_unbroken))
        if attended_until == freed:
            return start, freed, end
        if attended_until < NEVER:
            end = after(plant, way.hours, attended_until, way.duration - way.attended)
            if not way.meets_stops or obstacle(plant, way.site, start, end)[0] == NEVER:
                return start, attended_until, end
        time, tries = walk.retry, tries + 1
        if walk.is_strict and (tries > MOST_TRIES or time >= NEVER):
            walk.is_strict, time = False, ready
    return NEVER, NEVER, NEVER


@helper
def latest_staffed(
    plant: Plant, state: Timeline, index: int, limit: Times, opens: int, direction: int
) -> Times:
    """The last span up to ``limit`` without a wait for members; at -NEVER if ``opens`` is later."""
    walk, way, (start, freed, end) = state.rota.walk[0], way_of(plant, state.nodes[index]), limit
    walk.index, walk.direction, walk.is_strict, walk.looks_back = index, direction, False, True
    for _ in range(MOST_TRIES):
        if start < max(opens, way.opens):
            break
        if _relay(plant, state, way, start, flag(False)) < NEVER:
            return start, freed, end
        if walk.sooner <= opens:
            break
        start, freed, end = latest_span(plant, way, min(walk.sooner, freed - 1), end)
    return -NEVER, -NEVER, -NEVER


@inlined
def _covers(plant: Plant, way: Record, member: int, start: int, end: int) -> bool:
    unit = plant.units[unsigned(member)]
    if unit.has_overlaps or moment(plant, unit.duty, worked(plant, unit.duty, start)) != start:
        return False
    return _stay(plant, way.first_hours, unit, start, end) == end


@inlined
def _can_cut(plant: Plant, state: Timeline, place: int, time: int, direction: int) -> bool:
    """Whether a stint is its operation's outermost, and can be cut back to ``time``."""
    nodes, stint = state.nodes, state.nodes[unsigned(place)]
    owner = nodes[unsigned(stint.leader)]
    is_first, is_last = owner.crew_after == place, stint.mate == NONE
    if way_of(plant, owner).seats != 1:
        return False
    if direction == LATER:
        has_room = (
            not is_stint(plant, state, stint.crew_after) or nodes[stint.crew_after].start >= time
        )
        return bool(is_first and (stint.end > time or (is_last and has_room)))
    has_room = not is_stint(plant, state, stint.crew_before) or nodes[stint.crew_before].end <= time
    return bool(is_last and (stint.start < time or (is_first and has_room)))


@inlined
def slide(plant: Plant, state: Timeline, index: int, span: Times, direction: int) -> int:
    """A short cut for the usual move, in which one seat keeps its members and their handovers.

    It returns NONE if that will not do. Else it returns the operation, or another that it has
    pushed. That one's stint is cut back, and it must be timed again.
    """
    nodes, node, (start, freed, _) = state.nodes, state.nodes[unsigned(index)], span
    way, first = way_of(plant, node), wide(node.crew_after)
    if way.seats != 1 or first == NONE:
        return NONE
    last = first
    while nodes[unsigned(last)].mate != NONE:
        last = wide(nodes[unsigned(last)].mate)
    head, tail, hours = nodes[unsigned(first)], nodes[unsigned(last)], way.first_hours
    earlier, later, pushed = wide(head.crew_before), wide(tail.crew_after), NONE
    if is_stint(plant, state, earlier) and nodes[unsigned(earlier)].end > start:
        if direction != EARLIER:
            return NONE
        pushed = earlier
    if is_stint(plant, state, later) and nodes[unsigned(later)].start < freed:
        if direction != LATER:
            return NONE
        pushed = later
    if pushed != NONE and not (
        gives_way(state, nodes[unsigned(pushed)], index, direction)
        and _can_cut(plant, state, pushed, freed if direction == LATER else start, direction)
    ):
        return NONE
    if first != last and (
        start >= head.end
        or freed <= tail.start
        or worked(plant, hours, node.freed) - worked(plant, hours, node.start) > way.attended
        or not _covers(plant, way, head.option, start, head.end)
    ):
        return NONE
    if not _covers(plant, way, tail.option, start if first == last else tail.start, freed):
        return NONE
    edit(state, first).start, edit(state, last).end = start, freed
    if pushed == NONE:
        return index
    stint = edit(state, pushed)
    if direction == LATER:
        stint.start, stint.end = freed, max(freed, stint.end)
    else:
        stint.start, stint.end = min(start, stint.start), start
    return wide(stint.leader)
