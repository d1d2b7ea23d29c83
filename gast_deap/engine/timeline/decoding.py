"""From genes to a timeline, and from a timeline to its costs."""

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.arrays.plant import Plant
from gast_deap.engine.arrays.previous_starts import charge
from gast_deap.engine.plans import NO_TARGET_STARTS, Genes, TimedPlan, require_feasible
from gast_deap.problems import NEVER, NONE

from .completions import completions
from .passes import load_earliest, settle
from .serial_generation import serial_schedule
from .state import Timeline, new_timeline, plan_on, stints_on


def timeline_times(plant: Plant, genes: Genes, timing: str) -> TimedPlan:
    return times_on(plant, decoded(plant, genes, timing))


def decoded(plant: Plant, genes: Genes, timing: str) -> Timeline:
    """Time the genes. If they miss a pin, also try scheduling the work for the pins first."""
    state, previous_starts = _timed(plant, genes, timing), plant.previous_starts
    is_behind = state.nodes["start"][: len(previous_starts)] > previous_starts["start"]
    if not (is_behind & previous_starts["is_pinned"]).any():
        return state
    soonest = plan_on(earliest(plant, genes._replace(target_starts=NO_TARGET_STARTS))).starts
    order = genes.order[np.argsort(previous_starts["serves"][genes.order], kind="stable")]
    pins_first = serial_schedule(
        plant, Genes(order, target_starts=np.where(previous_starts["serves"] < NEVER, 0, soonest))
    )
    other = _timed(plant, pins_first, timing)
    return min(state, other, key=lambda one: times_on(plant, one).cost)


def earliest(plant: Plant, genes: Genes, settles_at: Array | None = None) -> Timeline:
    """With ``settles_at``, the operations then move on to those target starts, or just in time."""
    room = 1
    while True:
        state = new_timeline(plant, room)
        require_feasible(load_earliest(plant, state, *genes), state.size)
        if settles_at is not None and state.size and not state.rota.walk[0]["is_full"]:
            settle(plant, state, genes.order, settles_at)
        if not state.rota.walk[0]["is_full"]:
            return state
        room *= 4


def _timed(plant: Plant, genes: Genes, timing: str) -> Timeline:
    if timing == "earliest":
        return earliest(plant, genes)
    # Target starts from another schedule may do more harm than good, so try without them too.
    states = []
    for target_starts in (
        (NO_TARGET_STARTS, genes.target_starts) if len(genes.target_starts) else (NO_TARGET_STARTS,)
    ):
        # Members who are free at the earliest times need not be so at the targets.
        not_before = target_starts if plant.stint_room else 0 * target_starts
        states.append(earliest(plant, genes._replace(target_starts=not_before), target_starts))
    return min(states, key=lambda one: times_on(plant, one).cost) if len(states) > 1 else states[0]


def times_on(plant: Plant, state: Timeline) -> TimedPlan:
    ops, nodes, plan = plant.operations, state.nodes[: state.size], plan_on(state)
    starts, arrivals = plan.starts, nodes["arrival"].copy()
    priced, links = completions(plant, arrivals), plant.links[: len(plant.links) // 2]
    waits = (starts[links["owner"]] - priced[links["other"]]).astype(float)
    held = (starts - ops["release"]).astype(float)
    early = float(
        nodes["fee"].sum() + (ops["finished_rate"] * held).sum() + (links["rate"] * waits).sum()
    )
    late = float(ops["late_fee"][arrivals > ops["due"]].sum())
    for dates, times in ((ops, priced), (plant.dates, priced[plant.dates["owner"]])):
        overdue = (times - dates["due"]).astype(float)
        early += float((dates["early_rate"] * np.maximum(0, -overdue)).sum())
        late += float((dates["late_rate"] * np.maximum(0, overdue)).sum())
    own_cost = early + late
    if len(plant.previous_starts):
        charges = charge(plant.previous_starts, starts, plant.options["site"][plan.options])
        early += float(charges[~plant.previous_starts["is_pinned"]].sum())
        late += float(charges[plant.previous_starts["is_pinned"]].sum())
    ways, kept = plan.options, plant.options["kept"][plan.options]
    if (kept != NONE).any():
        leaders = nodes[["way", "option"]][nodes["leader"]]
        ways = np.where((leaders["way"] != leaders["option"]) & (kept != NONE), kept, ways)
    setups = plant.options["setup"][nodes["way"]] + nodes["changeover"]
    ends, stints = nodes["end"].copy(), stints_on(plant, state) if plant.stint_room else None
    return TimedPlan(plan, ends, arrivals, early, late, own_cost, ways, setups, stints)
