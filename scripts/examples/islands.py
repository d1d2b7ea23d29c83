"""Four islands with a ring of migration. With python -m scoop, each evolves on a worker."""

import random
from typing import Any

import scoop
from deap import algorithms, tools

from gast_deap import load_problem, make_toolbox, parallel_map

toolbox = make_toolbox(load_problem("large"), "OX", "SOM", objectives="flow_time")
toolbox.register("select", tools.selTournament, tournsize=3)


def evolve(island: list[Any], seed: int) -> list[Any]:
    random.seed(seed)
    algorithms.eaSimple(island, toolbox, 0.8, 0.3, 5, verbose=False)
    return island


if __name__ == "__main__":
    random.seed(1)
    islands = [toolbox.population(n=20) for _ in range(4)]
    best = tools.HallOfFame(1, similar=toolbox.similar)
    # Threads would share one random generator, so without SCOOP the islands take turns.
    spread = parallel_map if scoop.IS_RUNNING else map
    for epoch in range(6):
        seeds = [100 * epoch + number for number in range(len(islands))]
        islands = list(spread(evolve, islands, seeds))
        best.update([individual for island in islands for individual in island])
        tools.migRing(islands, 2, tools.selBest, replacement=tools.selWorst)
    print(f"flow time {best[0].fitness.values[0]:.0f}")
