"""DEAP's eaMuPlusLambda, with the local search after each mutation."""

import random

from deap import algorithms, tools

from gast_deap import load_problem, local_search, make_toolbox

if __name__ == "__main__":
    random.seed(1)
    problem = load_problem("large")
    toolbox = make_toolbox(problem, crossover="OX", mutation="SOM")
    toolbox.register("select", tools.selBest)
    toolbox.decorate("mutate", local_search(problem))
    population, _ = algorithms.eaMuPlusLambda(
        toolbox.population(n=10), toolbox, 10, 20, 0.6, 0.4, 10
    )
    print(f"cost {toolbox.decode(population[0]).cost:.2f}")
