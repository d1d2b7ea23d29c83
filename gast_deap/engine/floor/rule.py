"""The discrete-event simulation of a shop floor, with drawn processing times.

A free machine takes the first job on its list whose parts have arrived and whose ``not_before`` has
come. It changes over, and then asks for a member of the crew; those who ask first are served first.
A job starts where its planned time fits. If it then runs into downtime, it pauses, unless it is
unbroken. A load waits for all its lots, and then takes the time of its leader.
"""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, Record, helper, hot, inlined, unsigned, wide
from gast_deap.compiling.records import put
from gast_deap.engine.arrays.changeovers import find_changeover
from gast_deap.engine.arrays.shop import linked, record_type
from gast_deap.engine.arrays.works import (
    WAY,
    Works,
    after,
    arrival_after,
    soonest_start,
    span_from,
)
from gast_deap.engine.local_search.heap import HEAP_ENTRY, heap_pop, heap_push
from gast_deap.engine.local_search.tally import new_tally
from gast_deap.problems import NEVER, NONE
from gast_deap.problems.time.spans import moment, worked

READY, FREE, ASKS = range(3)  # events of one minute come in this order, and then by their place
PLACE_BITS = 21
LATEST = 1 << 39  # far past any horizon; with a kind and a place it still fits 64 bits
CLIFF_REACH = 60  # working minutes on either side of a due date
LONGEST_WORK = 10**10
ABSENT = np.inf  # as a draw: its order does not come in this run
RELEASE = -2  # as a cause: the job's own ``not_before``

JOB = record_type(
    unfed=np.int64,  # predecessors that have yet to start
    ready=np.int64,
    cause=np.int64,  # the job whose end it waited for last, RELEASE, or NONE
    option=np.int64,  # NONE until a machine has taken it
    is_kept=np.bool_,
    leader=np.int64,  # of the load in which it ran
    taken=np.int64,
    changeover=np.int64,
    fee=np.float64,
    start=np.int64,
    end=np.int64,
    arrival=np.int64,
    pressure=np.float64,  # what it would cost to start a minute later, with all that it holds up
)
STATION = record_type(
    free=np.int64,
    last=np.int64,  # its latest job
    family=np.int64,
    tool=np.int64,
    first=np.int64,  # the first entry of its list that is waiting, if any is
    waiting=np.int64,
    is_engaged=np.bool_,  # it will look at its list again by itself
)
# ``twin`` is the job's entry on another list.
ENTRY = record_type(job=np.int64, option=np.int64, twin=np.int64)
# ``turn`` is its place among all jobs, and ``begun`` its start if it is running.
# ``leader`` and ``mate`` are as on the timeline.
LISTED = record_type(
    entry=np.int64,
    turn=np.int64,
    not_before=np.int64,
    begun=np.int64,
    leader=np.int64,
    mate=np.int64,
)


class Lists(NamedTuple):
    """What the floor is given. ``entries`` are by machine, and then in the order of its list."""

    entries: Array
    jobs: Array


class Ways(NamedTuple):
    """Beside each of the works' options."""

    paused: Array  # the same way in hours without any downtime
    team: Array  # equal for a job's options that differ only in the member
    spread: Array


class Day(NamedTuple):
    """The state of one run. Stations are the machines, and then the members."""

    jobs: Array
    stations: Array
    is_waiting: Array  # for each entry
    started: Array  # the jobs, in the order in which they were timed
    heap: Array
    tally: Array
    real: Array  # one way, with its drawn times


def new_day(works: Works, lists: Lists) -> Day:
    size, units = len(works.operations), len(works.units)
    return Day(
        np.zeros(size, JOB),
        np.zeros(units, STATION),
        np.zeros(len(lists.entries), np.bool_),
        np.zeros(size, np.int64),
        np.zeros(size + units + 1, HEAP_ENTRY),
        new_tally(0),
        np.zeros(1, WAY),
    )


@helper
def _expect(day: Day, time: int, kind: int, place: int, subject: int) -> None:
    heap_push(day, subject, ((min(time, LATEST) * 4 + kind) << PLACE_BITS) + place)


@helper
def _call_machine(works: Works, ways: Ways, day: Day, option: int, time: int) -> None:
    """Have the machine choose its next job at its first working minute from ``time`` on."""
    machine, hours = works.options[option].machine, ways.paused[option].hours
    day.stations[machine].is_engaged = True
    time = moment(works, hours, worked(works, hours, max(time, day.stations[machine].free)))
    _expect(day, time, wide(FREE), machine, machine)


@inlined
def _drawn(minutes: int, factor: float) -> int:
    return max(min(1, minutes), wide(np.ceil(min(minutes * factor, LONGEST_WORK) - 1e-9)))


@inlined
def _variant(works: Works, job: Record, option: int) -> int:
    return int(works.options[option].kept) if job.is_kept else option


@helper
def _pass_on(lists: Lists, day: Day, index: int, time: int, cause: int) -> None:
    """Note that one of a job's predecessors arrives at ``time``."""
    job = day.jobs[index]
    if time > job.ready:
        job.ready, job.cause = time, cause
    job.unfed -= 1
    if not job.unfed:
        _expect(day, job.ready, wide(READY), lists.jobs[index].turn, index)


@helper
def _begin(
    works: Works, ways: Ways, lists: Lists, day: Day, index: int, start: int, factor: float
) -> None:
    job, real, tally = day.jobs[index], day.real[0], day.tally[0]
    job.option = _variant(works, job, job.option)
    put(day.real, 0, ways.paused[job.option])
    real.duration, real.attended = _drawn(real.duration, factor), _drawn(real.attended, factor)
    _, freed, end = span_from(works, real, worked(works, real.first_hours, start))
    if not real.duration:
        freed = end = start
    elif real.is_unbroken and lists.jobs[index].begun == NEVER:
        began = moment(works, works.axis, start)
        freed, end = (
            worked(works, works.axis, began + real.attended),
            worked(works, works.axis, began + real.duration),
        )
    job.start, job.end = start, min(end, LATEST)
    if lists.jobs[index].begun != NEVER:  # its end would have been reported
        job.end = max(job.end, works.operations[index].release)
    for seat in range(real.seats):
        member = day.stations[works.members[real.team + seat]]
        if freed >= member.free:
            member.free, member.last = min(freed, LATEST), index
    if real.machine != NONE:
        station = day.stations[real.machine]
        station.free, station.last = max(station.free, job.end), index
        if real.family != NONE:
            station.family, station.tool = real.family, real.tool
        if lists.jobs[index].begun == NEVER:
            station.is_engaged = False
            if station.waiting:
                _call_machine(works, ways, day, job.option, job.end)
    lot = index
    while lot != NONE:
        own = day.jobs[lot]
        own.leader = index
        if lot != index:
            own.option, own.cause = lists.entries[lists.jobs[lot].entry].option, index
            own.taken, own.changeover = job.taken, job.changeover
            own.start, own.end = start, job.end
        way = works.options[own.option]
        own.arrival, own.fee = arrival_after(works, way, own.end), own.fee + way.fee
        day.started[tally.logged] = lot
        tally.logged += 1
        for link in range(
            works.operations[lot].successors_begin, works.operations[lot].successors_end
        ):
            _pass_on(lists, day, linked(works, link), own.arrival, lot)
        lot = lists.jobs[lot].mate


@helper
def _blame(lists: Lists, day: Day, index: int, other: int) -> None:
    """Note ``other`` as the cause of a wait, unless it only went first because this job was late."""
    if other == NONE or lists.jobs[other].turn <= lists.jobs[index].turn:
        day.jobs[index].cause = other


@helper
def _take(works: Works, lists: Lists, day: Day, index: int, option: int, time: int) -> int:
    """The job's start, or NONE if it has yet to get a member."""
    job, way = day.jobs[index], works.options[option]
    job.option, job.taken = option, time
    if way.machine != NONE:
        station, unit = day.stations[way.machine], works.units[way.machine]
        if station.free > job.ready:
            _blame(lists, day, index, station.last)
        job.is_kept = way.kept != NONE and way.tool == station.tool
        way = works.options[_variant(works, job, option)]
        if way.family != NONE and way.duration:
            job.changeover, job.fee = find_changeover(
                works.changeovers, unit, station.family, way.family
            )
            since = max(time, unit.set_up_until)
            time = after(works, unit.changeover_hours, since, job.changeover)
    if way.member == NONE:
        return soonest_start(works, way, max(time, way.opens))
    time = moment(works, way.first_hours, worked(works, way.first_hours, time))
    _expect(day, time, wide(ASKS), lists.jobs[index].turn, index)
    return NONE


@helper
def _next_entry(lists: Lists, day: Day, machine: int) -> int:
    """Take the first entry off a list. Another machine may have been quicker with its job."""
    station = day.stations[machine]
    while station.waiting:
        while not day.is_waiting[unsigned(station.first)]:
            station.first += 1
        day.is_waiting[station.first] = False
        station.waiting -= 1
        if day.jobs[lists.entries[station.first].job].option == NONE:
            return int(station.first)
    station.is_engaged = False
    return NONE


@helper
def _join_lists(works: Works, ways: Ways, lists: Lists, day: Day, index: int, time: int) -> int:
    """The option with which it goes on at once, if it needs no machine; or NONE."""
    place = lists.jobs[index].entry
    while place != NONE:
        entry = lists.entries[place]
        machine = works.options[entry.option].machine
        if machine == NONE:
            return int(entry.option)
        station = day.stations[machine]
        station.first = min(station.first, place) if station.waiting else place
        station.waiting += 1
        day.is_waiting[place] = True
        if not station.is_engaged:
            _call_machine(works, ways, day, entry.option, time)
        place = entry.twin
    return NONE


@helper
def _attend(works: Works, ways: Ways, lists: Lists, day: Day, index: int, time: int) -> int:
    """Give a job the member with whom it can start first, and return that start."""
    job, op = day.jobs[index], works.operations[index]
    team, soonest, holder = ways.team[job.option], (NEVER, NEVER), wide(NONE)
    for option in range(op.options_begin, op.options_end):
        if ways.team[option] == team:
            way, free, last = works.options[_variant(works, job, wide(option))], -NEVER, NONE
            for seat in range(way.seats):
                member = day.stations[works.members[way.team + seat]]
                if member.free >= free:
                    free, last = member.free, member.last
            start = soonest_start(works, way, max(time, free, way.opens))
            if (start, free) < soonest:
                job.option, soonest, holder = option, (start, free), last
    start, free = soonest
    if free > time:
        _blame(lists, day, index, holder)
    return int(start)


@helper
def _open(works: Works, lists: Lists, day: Day, luck: Array) -> None:
    day.tally[0].logged = 0
    for station, unit in zip(day.stations, works.units):  # noqa: B905 - Numba knows no strict
        station.free, station.last, station.family = unit.ready, NONE, unit.family
        station.waiting, station.is_engaged, station.tool = 0, False, unit.tool
    for index, job in enumerate(day.jobs):
        release = works.operations[index].release
        not_before, job.is_kept = lists.jobs[lists.jobs[index].leader].not_before, False
        job.ready, job.cause = max(release, not_before), RELEASE if not_before >= release else NONE
        job.unfed, job.option, job.changeover, job.fee, job.pressure = 0, NONE, 0, 0.0, 0.0
    for index, op in enumerate(works.operations):
        day.jobs[index].unfed += op.predecessors_end - op.predecessors_begin
        if lists.jobs[index].leader != index:
            day.jobs[lists.jobs[index].leader].unfed += 1
    for index, listed in enumerate(lists.jobs):
        if listed.begun == NEVER and not day.jobs[index].unfed and luck[index] != ABSENT:
            _expect(day, day.jobs[index].ready, wide(READY), listed.turn, index)


@helper
def _follow(works: Works, ways: Ways, lists: Lists, day: Day, luck: Array) -> None:
    """Running jobs come first among the operations."""
    _open(works, lists, day, luck)
    running = 0
    while True:
        start = option = NONE
        if running < len(lists.jobs) and lists.jobs[running].begun != NEVER:
            index, running = running, running + 1
            start, job = lists.jobs[index].begun, day.jobs[index]
            job.option, job.cause = works.operations[index].options_begin, NONE
        elif not day.tally[0].heap_size:
            return
        else:
            index, rank = heap_pop(day)
            time, kind = rank >> (PLACE_BITS + 2), (rank >> PLACE_BITS) & 3
            if kind == READY and lists.jobs[index].leader != index:
                _pass_on(lists, day, lists.jobs[index].leader, time, day.jobs[index].cause)
            elif kind == READY:
                option = _join_lists(works, ways, lists, day, index, time)
            elif kind == FREE:
                place = _next_entry(lists, day, index)
                if place != NONE:
                    index, option = lists.entries[place].job, lists.entries[place].option
            else:
                start = _attend(works, ways, lists, day, index, time)
            if option != NONE:
                start = _take(works, lists, day, index, option, time)
            if start == NONE:
                continue
        factor = np.exp(ways.spread[day.jobs[index].option] * luck[index])
        _begin(works, ways, lists, day, index, start, factor)


@helper
def _cliff(works: Works, hours: int, due: int, arrival: int) -> float:
    """Missing the end of a day by a minute costs a whole night. Model that as a steep slope."""
    last = worked(works, hours, due)
    if abs(worked(works, hours, arrival) - last) > CLIFF_REACH:
        return 0.0
    return float(moment(works, hours, last) - due) / (2 * CLIFF_REACH)


@helper
def _completion(works: Works, day: Day, index: int) -> int:
    """The latest arrival among a job and its part's other last steps."""
    time, other = (
        max(day.jobs[index].arrival, works.endings[index].soonest),
        works.endings[index].next_end,
    )
    while other != NONE and other != index:
        time, other = max(time, day.jobs[other].arrival), works.endings[other].next_end
    return int(time)


@helper
def _account(works: Works, lists: Lists, day: Day, slopes: Array) -> tuple[float, float]:
    """The costs of being early and of being late. ``slopes`` gain theirs by each ``not_before``.

    A delay is passed on in full, which is true on average even where nights lie between.
    """
    early = late = 0.0
    for index in day.started[: day.tally[0].logged][::-1]:
        job, op = day.jobs[index], works.operations[index]
        completion = _completion(works, day, index) if len(works.endings) else job.arrival
        overdue = completion - op.due
        early += job.fee + float(op.early_rate) * max(0, -overdue)
        early += float(op.finished_rate) * (job.start - op.release)
        late += float(op.late_rate) * max(0, overdue)
        for link in works.links[op.successors_begin : op.successors_end]:
            early += float(link.rate) * max(0, day.jobs[link.other].start - completion)
        if len(works.endings):
            ending = works.endings[index]
            for date in works.dates[ending.dates_begin : ending.dates_end]:
                early += float(date.early_rate) * max(0, date.due - completion)
                late += float(date.late_rate) * max(0, completion - date.due)
                job.pressure += date.late_rate if completion > date.due else -date.early_rate
        job.pressure += op.predecessor_rate - op.waiting_rate
        job.pressure += op.late_rate if overdue > 0 else -op.early_rate
        if op.late_rate and op.due < LATEST:
            hours = works.options[job.option].hours
            job.pressure += op.late_rate * _cliff(works, hours, op.due, job.arrival)
        if job.cause == RELEASE:
            slopes[index] += job.pressure
        elif job.cause != NONE:
            day.jobs[job.cause].pressure += job.pressure
    return early, late


@hot
def follow_rule(
    works: Works,
    ways: Ways,
    lists: Lists,
    day: Day,
    draws: Array,
    costs: Array,
    slopes: Array,
    watched: Array,
    arrivals: Array,
) -> None:
    """A run for each row of standard normal ``draws``, which fills a row of the two tables."""
    for run in range(len(draws)):
        _follow(works, ways, lists, day, draws[run])
        costs[run, 0], costs[run, 1] = _account(works, lists, day, slopes)
        for place, index in enumerate(watched):
            arrivals[run, place] = day.jobs[index].arrival
