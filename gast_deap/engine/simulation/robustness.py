"""Other machines and lists, where they cost less once times vary.

With exact times, a quick machine beats a steady one, and two sequences may tie of which one is
fragile. Only a small problem can afford the runs that tell one move from chance.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from gast_deap.engine.plans import Genes, Plan, choices_of, feasible_order
from gast_deap.engine.protocol import Engine
from gast_deap.problems import NONE

from .release_times import HEAD_STARTS, cheapest, descended, head_starts
from .simulator import Simulator

MOST_OPERATIONS, MOST_TRIES, FEWEST_TRIES = 100, 60, 4
FEW_DRAWS, DESCENT_RUNS, DRAWS = 20, 120, 200  # for a try's head start, its releases, and its cost
RUNS_EACH = FEW_DRAWS * len(HEAD_STARTS) + DESCENT_RUNS + 2 * DRAWS
LEAST_GAIN = 0.02


def more_robust(
    engine: Engine, simulator: Simulator, starts: Sequence[Genes], timing: str, runs: int
) -> Genes | None:
    """The cheapest found from ``starts`` in about so many runs; None if that is the first."""
    tries = min(MOST_TRIES, runs // RUNS_EACH)
    if tries < FEWEST_TRIES or not 0 < engine.flat.size <= MOST_OPERATIONS:
        return None
    draws, unit = simulator.draws(DRAWS, np.random.default_rng(0)), engine.flat.shop.unit

    def expected(genes: Genes) -> float:
        times = engine.time(genes, timing)
        first = cheapest(
            simulator, times.plan, head_starts(simulator, times.plan), draws[:FEW_DRAWS]
        )
        better = descended(
            simulator, times.plan, first.not_before, DESCENT_RUNS, np.random.default_rng(1)
        )
        mean = float(cheapest(simulator, times.plan, [first.not_before, better], draws).costs.sum())
        # Head starts can redeem a plan that looks very late, but nobody would trust that one.
        return max(mean, times.own_cost * unit) + (times.cost - times.own_cost) * unit

    best, least = starts[0], expected(starts[0])
    waiting = [*starts[1:], *_neighbours(engine, simulator, engine.time(best, timing).plan)]
    for _ in range(tries):
        if waiting and (cost := expected(genes := waiting.pop(0))) < (1 - LEAST_GAIN) * least:
            best, least = genes, cost
            waiting = list(_neighbours(engine, simulator, engine.time(best, timing).plan))
    return None if best is starts[0] else best


def _neighbours(engine: Engine, simulator: Simulator, plan: Plan) -> Iterator[Genes]:
    """Jobs on steadier machines, and then neighbours on a list swapped, the soonest first."""
    plant, spreads = engine.flat.plant, simulator.ways.spread[simulator.first :]
    machines, jobs = plant.options["machine"], np.argsort(plan.starts, kind="stable").tolist()
    order = feasible_order(plant, plan.starts)
    for job in jobs:
        op, own = plant.operations[job], plan.options[job]
        others = {machines[one]: one for one in range(op["options_begin"], op["options_end"])}
        for option in (one for one in others.values() if spreads[one] < spreads[own]):
            options = plan.options.copy()
            options[job] = option
            yield Genes(order, choices_of(plant, options))
    by_list = sorted(jobs, key=lambda job: machines[plan.options[job]])
    following = dict(pairwise(by_list))
    for first in sorted(following, key=lambda job: plan.starts[job]):
        second = following[first]
        if machines[plan.options[first]] == machines[plan.options[second]] != NONE:
            keys = plan.starts.astype(float)
            keys[first] = keys[second] + 0.5
            yield Genes(feasible_order(plant, keys), choices_of(plant, plan.options))
