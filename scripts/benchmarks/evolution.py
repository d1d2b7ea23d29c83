"""Evolving a dispatching rule with DEAP's own loop, as a user would."""

import random
import time
from collections.abc import Iterable

from deap import algorithms, tools

from gast_deap import Problem, build_problem, dispatch, make_rule_toolbox
from gast_deap.plugin.dispatching import AnyRule
from gast_deap.plugin.objectives import schedule_value
from gast_deap.problems.generating import generate_works

NAMED_RULES = ("due_date", "slack", "spt", "critical_ratio", "mod", "atc")
OPERATIONS, POPULATION = 800, 200


def generated_works(seeds: Iterable[int]) -> list[Problem]:
    return [build_problem(**generate_works(OPERATIONS, seed=seed)) for seed in seeds]  # type: ignore[arg-type]


def evolved_rule(problems: list[Problem], seconds: float) -> AnyRule:
    """On one core, for weighted tardiness."""
    random.seed(1)
    toolbox, best = make_rule_toolbox(problems, "tardiness"), tools.HallOfFame(1)
    toolbox.evaluate(toolbox.individual())  # loads the kernels
    population, until = toolbox.population(n=POPULATION), time.process_time() + seconds
    while not best or time.process_time() < until:
        algorithms.eaSimple(population, toolbox, 0.8, 0.25, 1, halloffame=best, verbose=False)
    return toolbox.compile(best[0])


def tardiness_under(rule: AnyRule, problems: Iterable[Problem]) -> list[float]:
    """Of checked schedules."""
    return [schedule_value(dispatch(problem, rule), "tardiness") for problem in problems]
