"""An objective of your own, with a constraint that DEAP's DeltaPenalty enforces."""

from typing import Any

from deap import tools

from gast_deap import Times, load_problem, make_toolbox, solve

problem = load_problem("large")


def squared_flow_time(times: Times) -> float:
    """In days, so that one very slow order is worse than two slow ones."""
    days = (times.completion - times.release) / problem.minutes_per_day
    return float((days**2).sum())


toolbox = make_toolbox(problem, "subtree", "subtree", objectives=squared_flow_time)


def minutes_too_late(individual: Any) -> int:
    """The constraint: the last order in the book must be the first to be complete."""
    *others, last = toolbox.times(individual).completion
    return max(0, int(last - min(others)))


def is_feasible(individual: Any) -> bool:
    return minutes_too_late(individual) == 0


toolbox.decorate("evaluate", tools.DeltaPenalty(is_feasible, 1e9, minutes_too_late))

if __name__ == "__main__":
    result = solve(problem, toolbox=toolbox, evaluations=5000, seed=1)
    for order in result.schedule.orders:
        print(order.order, order.completion)
    print(f"fitness {result.fitness:.2f}")
