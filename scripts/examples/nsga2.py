"""The trade-off between earliness and tardiness, by DEAP's NSGA-II."""

import random

from deap import algorithms, tools

from gast_deap import load_problem, make_toolbox

if __name__ == "__main__":
    random.seed(1)
    toolbox = make_toolbox(load_problem("large"), "OX", timing="earliest", objectives=2)
    toolbox.register("select", tools.selNSGA2, nd="log")
    front = tools.ParetoFront(similar=toolbox.similar)
    population = toolbox.population(n=60)
    algorithms.eaMuPlusLambda(population, toolbox, 60, 60, 0.7, 0.3, 30, None, front, verbose=False)
    for earliness, tardiness in sorted(individual.fitness.values for individual in front):
        print(f"earliness {earliness:10.2f}  tardiness {tardiness:10.2f}")
    print(f"cost {min(toolbox.decode(individual).cost for individual in front):.2f}")
