"""What a simulated run is given, and what it keeps track of."""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.arrays.plant import WAY, Plant
from gast_deap.engine.arrays.shop import record_type
from gast_deap.engine.local_search.heap import HEAP_ENTRY
from gast_deap.engine.local_search.tally import new_tally
from gast_deap.engine.timeline.state import Timeline, new_timeline

ABSENT = np.inf  # as a draw: its order does not come in this run
RELEASE = -2  # as a cause: the job's own ``not_before``
STINT_ROOM = 8  # times a plan's, since drawn times can be far longer

JOB = record_type(
    pending=np.int64,  # predecessors that have yet to start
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


class DispatchLists(NamedTuple):
    """``entries`` are sorted by machine, and then in the order of that machine's list."""

    entries: Array
    jobs: Array


class SimulatedOptions(NamedTuple):
    """Beside each of the plant's options."""

    paused: Array  # the same way in hours without any downtime
    team: Array  # equal for a job's options that differ only in the member
    spread: Array


class RunState(NamedTuple):
    """The state of one run. Stations are the machines, and then the members."""

    jobs: Array
    stations: Array
    is_waiting: Array  # for each entry
    started: Array  # the jobs, in the order in which they were timed
    heap: Array
    tally: Array
    real: Array  # one way, with its drawn times
    roster: Timeline  # of which only the stints are used


def new_run_state(plant: Plant, lists: DispatchLists) -> RunState:
    size, units = len(plant.operations), len(plant.units)
    return RunState(
        np.zeros(size, JOB),
        np.zeros(units, STATION),
        np.zeros(len(lists.entries), np.bool_),
        np.zeros(size, np.int64),
        np.zeros(size + units + 1, HEAP_ENTRY),
        new_tally(0),
        np.zeros(1, WAY),
        new_timeline(plant, STINT_ROOM),
    )
