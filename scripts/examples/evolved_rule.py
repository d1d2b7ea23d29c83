"""Evolve a dispatching rule on two factories, and try it on a third.

With python -m scoop, the workers evaluate the trees.
"""

import random

from deap import algorithms, tools

from gast_deap import dispatch, load_problem, make_rule_toolbox, parallel_map

if __name__ == "__main__":
    random.seed(1)
    toolbox = make_rule_toolbox(["works", "large"], objectives="tardiness")
    toolbox.register("map", parallel_map)
    best = tools.HallOfFame(1)
    population = toolbox.population(n=60)
    algorithms.eaSimple(population, toolbox, 0.8, 0.25, 10, halloffame=best, verbose=False)
    print(best[0])
    unseen = load_problem("cylinders")
    for name, rule in (("spt", "spt"), ("atc", "atc"), ("evolved", toolbox.compile(best[0]))):
        print(f"{name}: tardiness cost {dispatch(unseen, rule).tardiness:.2f}")
