"""Three objectives by DEAP's NSGA-III, with operators that also choose the machines."""

import random

from deap import algorithms, tools

from gast_deap import load_problem, make_toolbox

OBJECTIVES = ["makespan", "tardiness", "flow_time"]

if __name__ == "__main__":
    random.seed(1)
    toolbox = make_toolbox(load_problem("large"), "OX", objectives=OBJECTIVES, machines=True)
    toolbox.register("select", tools.selNSGA3, ref_points=tools.uniform_reference_points(3, 6))
    front = tools.ParetoFront(similar=toolbox.similar)
    population = toolbox.population(n=28)
    algorithms.eaMuPlusLambda(population, toolbox, 28, 28, 0.6, 0.4, 30, None, front, verbose=False)
    print(*OBJECTIVES)
    for individual in front:
        print(*(f"{value:.0f}" for value in individual.fitness.values))
