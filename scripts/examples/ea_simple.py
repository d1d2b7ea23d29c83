"""DEAP's eaSimple with a hall of fame and statistics. With python -m scoop it uses the workers."""

import random

from deap import algorithms, tools

from gast_deap import load_problem, make_toolbox, parallel_map

if __name__ == "__main__":
    random.seed(1)
    toolbox = make_toolbox(load_problem("large"), crossover="MPX", mutation="MMUT")
    toolbox.register("map", parallel_map)
    best = tools.HallOfFame(1, similar=toolbox.similar)
    stats = tools.Statistics(lambda individual: individual.fitness.values[0])
    stats.register("min", min)
    algorithms.eaSimple(toolbox.population(n=50), toolbox, 0.9, 0.1, 20, stats, best)
    print(f"cost {toolbox.decode(best[0]).cost:.2f}")
