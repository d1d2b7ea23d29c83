"""The time that busy machines lose, of which the fluid shop knows nothing."""

import numpy as np

from gast_deap.compiling.kernels import Array, hot, wide
from gast_deap.engine.arrays.plant import Plant, after, soonest_end
from gast_deap.engine.timeline.state import Timeline, way_of

from .fluid import Fluid
from .pools import Pools, pooled

CHANGEOVERS_LEFT = 0.6  # by the search, of those in a rule's schedule
MOST_GAIN = 0.7
MARGIN = 0.25  # mean durations between steps, for work that passes between calendars
CREW_MARGIN = 0.8  # the same, with crews
MACHINE_LOSS, CREW_LOSS = 0.14, 0.27  # the share of time in which each waits for the other


def with_losses(
    fluid: Fluid, losses: Array, group_of: Array, pool_of: Array, caution: float
) -> Pools:
    """The fluid shop with longer work and margins. ``caution`` scales what is only guessed.

    Machines and crews wait for each other, and the less so the more there are of a kind.
    """
    shop, crews, options = fluid.shop, fluid.crews, fluid.shop.options.copy()
    if len(crews.sizes):
        scarcity = caution / np.bincount(group_of)[group_of] ** 0.5
        losses = losses + MACHINE_LOSS * scarcity
        margin = CREW_MARGIN * scarcity.sum() / max(1, len(scarcity))
        stretch = 1 + CREW_LOSS * caution / np.append(crews.sizes, 1)[crews.crew] ** 0.5
        crews = crews._replace(attended=crews.attended * stretch)
    else:
        losses, margin = losses * caution**0.5, MARGIN * caution
    lost = (np.append(losses, 0)[options["machine"]] * options["duration"]).astype(np.int64)
    options["duration"] += lost
    options["lag"] += lost.clip(0) + int(margin * shop.mean_duration())
    return pooled(shop._replace(options=options), pool_of, crews)


def losses_of(plant: Plant, fluid: Fluid, state: Timeline, groups: Array) -> Array:
    """For each machine, as a share of its group's work. ``state`` holds any schedule.

    A machine whose setter has gone home stands still, and so does one before a stop.
    """
    spans = np.zeros((len(groups), 2), np.int64)
    _back_to_back(plant, state, spans)
    options = fluid.shop.options[state.nodes["option"][: state.size]]
    work = np.bincount(options["machine"] + 1, options["duration"], len(groups) + 1)[1:]
    taken = np.diff(np.interp(spans, fluid.minutes, fluid.flowed))[:, 0]
    ratios = np.bincount(groups, taken) / np.maximum(1, np.bincount(groups, work))
    has_gains = len(plant.options) > len(fluid.shop.options)  # from kept setups and shared loads
    return (ratios - 1).clip(-MOST_GAIN if has_gains else 0, 3)[groups]


@hot
def _back_to_back(plant: Plant, state: Timeline, spans: Array) -> None:
    """When each machine would begin and end its sequence, if no part or person kept it waiting."""
    for machine in range(len(spans)):
        index, time = wide(state.nodes[state.size + machine].after), 0
        if index < state.size:
            spans[machine, 0] = time = state.nodes[index].start
        while index < state.size:
            node = state.nodes[index]
            if node.changeover:
                hours = plant.units[machine].changeover_hours
                time = after(plant, hours, time, int(CHANGEOVERS_LEFT * node.changeover))
            time, index = soonest_end(plant, way_of(plant, node), time), wide(node.after)
        spans[machine, 1] = time
