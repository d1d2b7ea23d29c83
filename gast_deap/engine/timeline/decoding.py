"""From genes to a timeline, and from a timeline to its costs."""

import numpy as np

from gast_deap.engine.arrays.anchors import charge
from gast_deap.engine.arrays.works import Works
from gast_deap.engine.plans import NO_WISHES, Genes, Times, require_feasible
from gast_deap.problems import NEVER, NONE

from .endings import completions
from .gap_filling import laid
from .passes import load_earliest, settle
from .state import Timeline, new_timeline, plan_on


def timeline_times(works: Works, genes: Genes, timing: str) -> Times:
    return times_on(works, decoded(works, genes, timing))


def decoded(works: Works, genes: Genes, timing: str) -> Timeline:
    """Time the genes. If they miss a pin, also try scheduling the work for the pins first."""
    state, anchors = _timed(works, genes, timing), works.anchors
    is_behind = state.nodes["start"][: len(anchors)] > anchors["start"]
    if not (is_behind & anchors["is_pinned"]).any():
        return state
    soonest = plan_on(earliest(works, genes._replace(wishes=NO_WISHES))).starts
    order = genes.order[np.argsort(anchors["serves"][genes.order], kind="stable")]
    pins_first = laid(works, Genes(order, wishes=np.where(anchors["serves"] < NEVER, 0, soonest)))
    other = _timed(works, pins_first, timing)
    return min(state, other, key=lambda one: times_on(works, one).cost)


def earliest(works: Works, genes: Genes) -> Timeline:
    state = new_timeline(works)
    require_feasible(load_earliest(works, state, *genes), state.size)
    return state


def _timed(works: Works, genes: Genes, timing: str) -> Timeline:
    if timing == "earliest":
        return earliest(works, genes)
    # Target starts from another schedule may do more harm than good, so try without them too.
    states = []
    for wishes in (NO_WISHES, genes.wishes) if len(genes.wishes) else (NO_WISHES,):
        states.append(earliest(works, genes._replace(wishes=0 * wishes)))
        if states[-1].size:
            settle(works, states[-1], genes.order, wishes)
    return min(states, key=lambda one: times_on(works, one).cost) if len(states) > 1 else states[0]


def times_on(works: Works, state: Timeline) -> Times:
    ops, nodes, plan = works.operations, state.nodes[: state.size], plan_on(state)
    starts, arrivals = plan.starts, nodes["arrival"].copy()
    priced, links = completions(works, arrivals), works.links[: len(works.links) // 2]
    waits = (starts[links["owner"]] - priced[links["other"]]).astype(float)
    held = (starts - ops["release"]).astype(float)
    early = float(
        nodes["fee"].sum() + (ops["finished_rate"] * held).sum() + (links["rate"] * waits).sum()
    )
    late = 0.0
    for dates, times in ((ops, priced), (works.dates, priced[works.dates["owner"]])):
        overdue = (times - dates["due"]).astype(float)
        early += float((dates["early_rate"] * np.maximum(0, -overdue)).sum())
        late += float((dates["late_rate"] * np.maximum(0, overdue)).sum())
    own_cost = early + late
    if len(works.anchors):
        charges = charge(works.anchors, starts, works.options["site"][plan.options])
        early += float(charges[~works.anchors["is_pinned"]].sum())
        late += float(charges[works.anchors["is_pinned"]].sum())
    ways, kept = plan.options, works.options["kept"][plan.options]
    if (kept != NONE).any():
        leaders = nodes[["way", "option"]][nodes["leader"]]
        ways = np.where((leaders["way"] != leaders["option"]) & (kept != NONE), kept, ways)
    return Times(plan, nodes["end"].copy(), arrivals, early, late, own_cost, ways)
