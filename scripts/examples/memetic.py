"""The memetic search with parts swapped: first as a DEAP algorithm, then inside solve."""

import random

from deap import tools

from gast_deap import ea_memetic, load_problem, make_toolbox, solve

if __name__ == "__main__":
    random.seed(1)
    problem = load_problem("large")
    toolbox = make_toolbox(problem, crossover="PBX", mutation="subtree")
    toolbox.register("survive", tools.selBest)
    population, log = ea_memetic(toolbox.population(n=4), toolbox, 0.9, 0.2, 3)
    print(log)
    print(f"cost {solve(problem, toolbox=toolbox, generations=2, seed=1).cost:.2f}")
