"""DEAP's eaMuCommaLambda, with one of DEAP's crossovers and a mutation of our own, repaired."""

import random
from collections.abc import MutableSequence

from deap import algorithms, tools

from gast_deap import load_problem, make_toolbox
from gast_deap.operators import repair


def rotate(individual: MutableSequence[int]) -> tuple[MutableSequence[int]]:
    individual.insert(random.randrange(len(individual)), individual.pop())
    return (individual,)


if __name__ == "__main__":
    random.seed(1)
    problem = load_problem("large")
    toolbox = make_toolbox(problem, crossover="cxOrdered")
    toolbox.register("mutate", rotate)
    toolbox.decorate("mutate", repair(problem))
    toolbox.register("select", tools.selBest)
    population, _ = algorithms.eaMuCommaLambda(
        toolbox.population(n=20), toolbox, 20, 60, 0.7, 0.3, 15
    )
    print(f"cost {toolbox.decode(population[0]).cost:.2f}")
