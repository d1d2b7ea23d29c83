"""The discrete-event simulation of a shop floor, with drawn processing times.

A job waits once its parts have arrived and its ``not_before`` has come. A free machine takes the
first waiting job on its list or, under a dispatching rule, the one with the lowest priority. It
changes over, and then asks for its members; those who ask first are served first. It gets the
planned member if that one is free, and else any who may attend. Members hand over as in a plan.
A job starts where its planned time fits. If it then runs into downtime, it pauses, unless it is
unbroken. A load waits for all its lots, and then takes the time of its leader.
"""

import numpy as np

from gast_deap.compiling.kernels import Array, Record, flag, helper, hot, inlined, unsigned, wide
from gast_deap.compiling.records import put
from gast_deap.engine.arrays.changeovers import find_changeover
from gast_deap.engine.arrays.plant import (
    Plant,
    after,
    arrival_after,
    soonest_start,
    span_from,
)
from gast_deap.engine.arrays.shop import linked
from gast_deap.engine.local_search.heap import heap_pop, heap_push
from gast_deap.engine.timeline.passes import clear
from gast_deap.engine.timeline.roster import book
from gast_deap.engine.timeline.staffing import soonest_staffed
from gast_deap.problems import NEVER, NONE
from gast_deap.problems.time.spans import moment, worked

from .programs import run_program
from .ranking import (
    BY_CALLER,
    BY_LIST,
    Ranking,
    count_in_queues,
    describe_queue,
    gather_queue,
    lowest_entry,
    open_ranking,
)
from .state import ABSENT, RELEASE, DispatchLists, RunState, SimulatedOptions

READY, FREE, ASKS = range(3)  # events of one minute come in this order, and then by their place
PLACE_BITS = 21
LATEST = 1 << 39  # far past any horizon; with a kind and a place it still fits 64 bits
CLIFF_REACH = 60  # working minutes on either side of a due date
LONGEST_WORK = 10**10


@helper
def _expect(state: RunState, time: int, kind: int, place: int, subject: int) -> None:
    heap_push(state, subject, ((min(time, LATEST) * 4 + kind) << PLACE_BITS) + place)


@helper
def _call_machine(
    plant: Plant, ways: SimulatedOptions, state: RunState, option: int, time: int
) -> None:
    """Have the machine choose its next job at its first working minute from ``time`` on."""
    machine, hours = plant.options[option].machine, ways.paused[option].hours
    state.stations[machine].is_engaged = True
    time = moment(plant, hours, worked(plant, hours, max(time, state.stations[machine].free)))
    _expect(state, time, wide(FREE), machine, machine)


@inlined
def _drawn(minutes: int, factor: float) -> int:
    return max(min(1, minutes), wide(np.ceil(min(minutes * factor, LONGEST_WORK) - 1e-9)))


@inlined
def _variant(plant: Plant, job: Record, option: int) -> int:
    return int(plant.options[option].kept) if job.is_kept else option


@helper
def _pass_on(lists: DispatchLists, state: RunState, index: int, time: int, cause: int) -> None:
    """Note that one of a job's predecessors arrives at ``time``."""
    job = state.jobs[index]
    if time > job.ready:
        job.ready, job.cause = time, cause
    job.pending -= 1
    if not job.pending:
        _expect(state, job.ready, wide(READY), lists.jobs[index].turn, index)


@helper
def _begin(
    plant: Plant,
    ways: SimulatedOptions,
    lists: DispatchLists,
    state: RunState,
    index: int,
    start: int,
    factor: float,
) -> None:
    job, real, tally = state.jobs[index], state.real[0], state.tally[0]
    job.option = _variant(plant, job, job.option)
    put(state.real, 0, ways.paused[job.option])
    if factor != 1:
        real.duration, real.attended = _drawn(real.duration, factor), _drawn(real.attended, factor)
    _, freed, end = span_from(plant, real, worked(plant, real.first_hours, start))
    is_unbroken = real.is_unbroken
    if real.seats:
        real.meets_stops = real.is_unbroken = False
        window = start, NEVER
        start, freed, end = soonest_staffed(
            plant, state.roster, index, real, window, flag(False), wide(0)
        )
        book(plant, state.roster, index)
    if not real.duration:
        freed = end = start
    elif is_unbroken and lists.jobs[index].begun == NEVER:
        began = moment(plant, plant.axis, start)
        freed, end = (
            worked(plant, plant.axis, began + real.attended),
            worked(plant, plant.axis, began + real.duration),
        )
    job.start, job.end = start, min(end, LATEST)
    if lists.jobs[index].begun != NEVER:  # its end would have been reported
        job.end = max(job.end, plant.operations[index].release)
    if real.member != NONE:
        member = state.stations[real.member]
        if freed >= member.free:
            member.free, member.last = min(freed, LATEST), index
    if real.machine != NONE:
        station = state.stations[real.machine]
        station.free, station.last = max(station.free, job.end), index
        if real.family != NONE:
            station.family, station.tool = real.family, real.tool
        if lists.jobs[index].begun == NEVER:
            station.is_engaged = False
            if station.waiting:
                _call_machine(plant, ways, state, job.option, job.end)
    lot = index
    while lot != NONE:
        own = state.jobs[lot]
        own.leader = index
        if lot != index:
            own.option, own.cause = lists.entries[lists.jobs[lot].entry].option, index
            own.taken, own.changeover = job.taken, job.changeover
            own.start, own.end = start, job.end
        way = plant.options[own.option]
        own.arrival, own.fee = arrival_after(plant, way, own.end), own.fee + way.fee
        state.started[tally.logged] = lot
        tally.logged += 1
        for link in range(
            plant.operations[lot].successors_begin, plant.operations[lot].successors_end
        ):
            _pass_on(lists, state, linked(plant, link), own.arrival, lot)
        lot = lists.jobs[lot].mate


@helper
def _blame(lists: DispatchLists, state: RunState, index: int, other: int) -> None:
    """Note ``other`` as the cause of a wait, unless it went first only as this job was late."""
    if other == NONE or lists.jobs[other].turn <= lists.jobs[index].turn:
        state.jobs[index].cause = other


@helper
def _take(
    plant: Plant, lists: DispatchLists, state: RunState, index: int, option: int, time: int
) -> int:
    """The job's start, or NONE if it has yet to get a member."""
    job, way = state.jobs[index], plant.options[option]
    job.option, job.taken = option, time
    if way.machine != NONE:
        station, unit = state.stations[way.machine], plant.units[way.machine]
        if station.free > job.ready:
            _blame(lists, state, index, station.last)
        job.is_kept = way.kept != NONE and way.tool == station.tool
        way = plant.options[_variant(plant, job, option)]
        if way.family != NONE and way.duration:
            job.changeover, job.fee = find_changeover(
                plant.changeovers, unit, station.family, way.family
            )
            since = max(time, unit.set_up_until)
            time = after(plant, unit.changeover_hours, since, job.changeover)
    if way.member == NONE and not way.seats:
        return soonest_start(plant, way, max(time, way.opens))
    time = moment(plant, way.first_hours, worked(plant, way.first_hours, time))
    _expect(state, time, wide(ASKS), lists.jobs[index].turn, index)
    return NONE


@helper
def _next_entry(lists: DispatchLists, state: RunState, machine: int) -> int:
    """Take the first entry off a list. Another machine may have been quicker with its job."""
    station = state.stations[machine]
    while station.waiting:
        while not state.is_waiting[unsigned(station.first)]:
            station.first += 1
        state.is_waiting[station.first] = False
        station.waiting -= 1
        if state.jobs[lists.entries[station.first].job].option == NONE:
            return int(station.first)
    station.is_engaged = False
    return NONE


@helper
def _ranked_entry(
    plant: Plant, lists: DispatchLists, state: RunState, ranking: Ranking, machine: int, time: int
) -> int:
    """Like ``_next_entry``, under a rule. ``tally.queued`` jobs are left for the caller to rank."""
    station, tally = state.stations[machine], state.tally[0]
    count = tally.queued
    if not count:
        count = gather_queue(lists, state, ranking, machine)
        if count > 1:
            describe_queue(plant, lists, state, ranking, count, time)
            if ranking.kind == BY_CALLER:
                tally.queued = count
                return NONE
            run_program(ranking.program, ranking.table, count)
    tally.queued = 0
    if not count:
        station.is_engaged = False
        return NONE
    place = lowest_entry(lists, ranking, count) if count > 1 else ranking.queue[0]
    state.is_waiting[place] = False
    station.waiting -= 1
    count_in_queues(plant, lists, ranking, lists.entries[place].job, wide(-1))
    return int(place)


@helper
def _join_lists(
    plant: Plant,
    ways: SimulatedOptions,
    lists: DispatchLists,
    state: RunState,
    index: int,
    time: int,
) -> int:
    """The option with which it goes on at once, if it needs no machine; or NONE."""
    place = lists.jobs[index].entry
    while place != NONE:
        entry = lists.entries[place]
        machine = plant.options[entry.option].machine
        if machine == NONE:
            return int(entry.option)
        station = state.stations[machine]
        station.first = min(station.first, place) if station.waiting else place
        station.waiting += 1
        state.is_waiting[place] = True
        if not station.is_engaged:
            _call_machine(plant, ways, state, entry.option, time)
        place = entry.twin
    return NONE


@helper
def _attend(
    plant: Plant,
    ways: SimulatedOptions,
    lists: DispatchLists,
    state: RunState,
    index: int,
    time: int,
) -> int:
    """Give a job the members with whom it can start first, and return that start."""
    job, op = state.jobs[index], plant.operations[index]
    way = plant.options[_variant(plant, job, job.option)]
    if way.seats:
        window = max(time, way.opens), NEVER
        start, _, _ = soonest_staffed(plant, state.roster, index, way, window, flag(False), wide(0))
        holder = state.roster.rota.walk[0].holder
        if start > time and 0 <= holder < len(state.jobs):
            _blame(lists, state, index, holder)
        return int(start)
    team, soonest, holder = ways.team[job.option], (NEVER, True, NEVER), wide(NONE)
    kind = plant.units[way.member].kind
    for option in range(op.options_begin, op.options_end):
        if ways.team[option] == team:
            way = plant.options[_variant(plant, job, wide(option))]
            member, is_unplanned = state.stations[way.member], plant.units[way.member].kind != kind
            start = soonest_start(plant, way, max(time, member.free, way.opens))
            if (start, is_unplanned, member.free) < soonest:
                job.option, soonest, holder = (
                    option,
                    (start, is_unplanned, member.free),
                    member.last,
                )
    start, _, free = soonest
    if free > time:
        _blame(lists, state, index, holder)
    return int(start)


@helper
def _open(plant: Plant, lists: DispatchLists, state: RunState, deviates: Array) -> None:
    state.tally[0].logged = 0
    if plant.stint_room:
        clear(plant, state.roster)
    for station, unit in zip(state.stations, plant.units):  # noqa: B905 - Numba knows no strict
        station.free, station.last, station.family = unit.ready, NONE, unit.family
        station.waiting, station.is_engaged, station.tool = 0, False, unit.tool
    for index, job in enumerate(state.jobs):
        release = plant.operations[index].release
        not_before, job.is_kept = lists.jobs[lists.jobs[index].leader].not_before, False
        job.ready, job.cause = max(release, not_before), RELEASE if not_before >= release else NONE
        job.pending, job.option, job.changeover, job.fee, job.pressure = 0, NONE, 0, 0.0, 0.0
    for index, op in enumerate(plant.operations):
        state.jobs[index].pending += op.predecessors_end - op.predecessors_begin
        if lists.jobs[index].leader != index:
            state.jobs[lists.jobs[index].leader].pending += 1
    for index, listed in enumerate(lists.jobs):
        if listed.begun == NEVER and not state.jobs[index].pending and deviates[index] != ABSENT:
            _expect(state, state.jobs[index].ready, wide(READY), listed.turn, index)


@helper
def _follow(
    plant: Plant,
    ways: SimulatedOptions,
    lists: DispatchLists,
    state: RunState,
    ranking: Ranking,
    deviates: Array,
) -> None:
    """One run, or the rest of one that has paused. Running jobs come first among the operations."""
    running, has_rule = len(lists.jobs), ranking.kind != BY_LIST
    if not state.tally[0].queued:
        _open(plant, lists, state, deviates)
        open_ranking(ranking)
        running = 0
    while True:
        start = option = NONE
        if running < len(lists.jobs) and lists.jobs[running].begun != NEVER:
            index, running = running, running + 1
            start, job = lists.jobs[index].begun, state.jobs[index]
            job.option, job.cause = plant.operations[index].options_begin, NONE
        elif not state.tally[0].heap_size:
            return
        else:
            index, rank = heap_pop(state)
            time, kind = rank >> (PLACE_BITS + 2), (rank >> PLACE_BITS) & 3
            if kind == READY and lists.jobs[index].leader != index:
                _pass_on(lists, state, lists.jobs[index].leader, time, state.jobs[index].cause)
            elif kind == READY:
                option = _join_lists(plant, ways, lists, state, index, time)
                if has_rule and option == NONE:
                    count_in_queues(plant, lists, ranking, index, wide(1))
            elif kind == FREE:
                if has_rule:
                    place = _ranked_entry(plant, lists, state, ranking, index, time)
                else:
                    place = _next_entry(lists, state, index)
                if state.tally[0].queued:  # the same event comes again once Python has ranked them
                    heap_push(state, index, rank)
                    return
                if place != NONE:
                    index, option = lists.entries[place].job, lists.entries[place].option
            else:
                start = _attend(plant, ways, lists, state, index, time)
            if option != NONE:
                if has_rule:
                    outlook = ranking.outlooks[index]
                    ranking.order_work[outlook.last_job] -= outlook.work
                start = _take(plant, lists, state, index, option, time)
            if start == NONE:
                continue
        exponent = ways.spread[state.jobs[index].option] * deviates[index]
        factor = np.exp(exponent) if exponent else 1.0
        _begin(plant, ways, lists, state, index, start, factor)


@helper
def _cliff(plant: Plant, hours: int, due: int, arrival: int) -> float:
    """Missing the end of a day by a minute costs a whole night. Model that as a steep slope."""
    last = worked(plant, hours, due)
    if abs(worked(plant, hours, arrival) - last) > CLIFF_REACH:
        return 0.0
    return float(moment(plant, hours, last) - due) / (2 * CLIFF_REACH)


@helper
def _completion(plant: Plant, state: RunState, index: int) -> int:
    """The latest arrival among a job and its part's other last steps."""
    time, other = (
        max(state.jobs[index].arrival, plant.endings[index].soonest),
        plant.endings[index].next_end,
    )
    while other != NONE and other != index:
        time, other = max(time, state.jobs[other].arrival), plant.endings[other].next_end
    return int(time)


@helper
def _account(
    plant: Plant, lists: DispatchLists, state: RunState, slopes: Array
) -> tuple[float, float]:
    """The costs of being early and of being late. ``slopes`` gain theirs by each ``not_before``.

    A delay is passed on in full, which is true on average even where nights lie between.
    """
    early = late = 0.0
    for index in state.started[: state.tally[0].logged][::-1]:
        job, op = state.jobs[index], plant.operations[index]
        completion = _completion(plant, state, index) if len(plant.endings) else job.arrival
        overdue = completion - op.due
        early += job.fee + float(op.early_rate) * max(0, -overdue)
        early += float(op.finished_rate) * (job.start - op.release)
        late += float(op.late_rate) * max(0, overdue)
        for link in plant.links[op.successors_begin : op.successors_end]:
            early += float(link.rate) * max(0, state.jobs[link.other].start - completion)
        if len(plant.endings):
            ending = plant.endings[index]
            for date in plant.dates[ending.dates_begin : ending.dates_end]:
                early += float(date.early_rate) * max(0, date.due - completion)
                late += float(date.late_rate) * max(0, completion - date.due)
                job.pressure += date.late_rate if completion > date.due else -date.early_rate
        job.pressure += op.predecessor_rate - op.waiting_rate
        job.pressure += op.late_rate if overdue > 0 else -op.early_rate
        if op.late_rate and op.due < LATEST:
            hours = plant.options[job.option].hours
            job.pressure += op.late_rate * _cliff(plant, hours, op.due, job.arrival)
        if job.cause == RELEASE:
            slopes[index] += job.pressure
        elif job.cause != NONE:
            state.jobs[job.cause].pressure += job.pressure
    return early, late


@hot
def simulate_runs(
    plant: Plant,
    ways: SimulatedOptions,
    lists: DispatchLists,
    state: RunState,
    ranking: Ranking,
    draws: Array,
    costs: Array,
    slopes: Array,
    watched: Array,
    arrivals: Array,
) -> int:
    """A run for each row of standard normal ``draws``, which fills a row of the two tables.

    An empty table of ``costs`` saves the pricing. Returns 0 at the end. Or it pauses, and returns
    the length of a queue that the caller must rank.
    """
    tally = state.tally[0]
    for run in range(tally.cursor if tally.queued else 0, len(draws)):
        _follow(plant, ways, lists, state, ranking, draws[run])
        if tally.queued:
            tally.cursor = run
            return int(tally.queued)
        if len(costs):
            costs[run, 0], costs[run, 1] = _account(plant, lists, state, slopes)
        for place, index in enumerate(watched):
            arrivals[run, place] = state.jobs[index].arrival
    return 0
