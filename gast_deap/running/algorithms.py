"""One generation of each algorithm, so that all share the stopping rules and checkpoints."""

import random
from collections.abc import Sequence

from deap import algorithms, base, tools

from gast_deap.engine.protocol import Opening
from gast_deap.operators.genes import Individual
from gast_deap.plugin.memetic import first_generation, next_generation
from gast_deap.plugin.objectives import needs_general_search
from gast_deap.plugin.pace import (
    budgeted_generations,
    budgeted_pace,
    counted_pace,
    general_pace,
    timed_pace,
)

from .options import Options
from .state import State


def seed_generation(seed: int | None, generation: int) -> None:
    """Seed each generation anew, so that a checkpoint need not store a random state."""
    random.seed(f"{seed}/{generation}")


def paper_generation(
    toolbox: base.Toolbox, population: Sequence[Individual], cxpb: float, mutpb: float
) -> list[Individual]:
    """The loop of the paper's Figure 2: roulette, crossover and mutation, repair, evaluation."""
    parents = toolbox.select(population, len(population))
    return evaluated(toolbox, algorithms.varAnd(parents, toolbox, cxpb, mutpb))


def evaluated(toolbox: base.Toolbox, individuals: list[Individual]) -> list[Individual]:
    fresh = [individual for individual in individuals if not individual.fitness.valid]
    for individual, values in zip(fresh, list(toolbox.map(toolbox.evaluate, fresh)), strict=True):
        individual.fitness.values = values
    return individuals


def genetic_step(
    toolbox: base.Toolbox, options: Options, population: list[Individual]
) -> list[Individual]:
    cxpb, mutpb, size = options.cxpb or 0.0, options.mutpb or 0.0, len(population)
    if options.algorithm == "gast":
        return paper_generation(toolbox, population, cxpb, mutpb)
    if options.algorithm == "eaSimple":
        children, _ = algorithms.eaSimple(list(population), toolbox, cxpb, mutpb, 1, verbose=False)
        return children
    stock = getattr(algorithms, str(options.algorithm))
    children, _ = stock(list(population), toolbox, size, 2 * size, cxpb, mutpb, 1, verbose=False)
    return children


def default_selection(toolbox: base.Toolbox, algorithm: str | None) -> None:
    """The evolution strategies keep their best, which the paper's roulette would not."""
    if algorithm in ("eaMuPlusLambda", "eaMuCommaLambda"):
        toolbox.register("select", tools.selBest)


def last_generation(toolbox: base.Toolbox, state: State) -> int:
    """The number of a memetic search's last generation. A resumed search gets one more."""
    options, is_general = state.options, needs_general_search(toolbox.evaluate)
    if options.generations is not None:
        return options.generations
    planned = budgeted_generations(len(state.best), options.evaluations or 0, is_general)
    return max(planned, state.generation + 1)


def memetic_step(
    toolbox: base.Toolbox,
    state: State,
    given: Sequence[Individual],
    promising: Sequence[Individual],
    workers: int,
    opening: Opening,
) -> tuple[list[Individual], float]:
    """The next population, and its spacing."""
    options, generation, size = state.options, state.generation + 1, len(state.best)
    is_general = needs_general_search(toolbox.evaluate)
    opening = Opening.QUICK if is_general else opening
    if options.evaluations is not None:
        last, rest = last_generation(toolbox, state), options.evaluations - state.evaluations
        pace = budgeted_pace(size, options.population, generation, last, rest, opening, is_general)
    elif options.generations is not None:
        pace = counted_pace(size, options.population, generation, options.generations, opening)
    elif is_general:
        limit = state.deadline or 1
        pace = general_pace(options.population, workers, state.seconds, limit, generation == 0)
    elif generation == 0:
        left = max(1e-3, (state.deadline or 0) - state.seconds)
        opening = Opening.QUICK if promising and opening == Opening.PRICED else opening
        pace = timed_pace(size, options.population, workers, 0, left, opening)
    else:
        pace = timed_pace(
            size, options.population, workers, state.seconds, state.deadline or 1, opening
        )
    if generation == 0:
        return first_generation(toolbox, given, pace, promising)
    terms = (state.spacing, options.cxpb or 0.0, options.mutpb or 0.0)
    return next_generation(toolbox, state.population, pace, *terms), state.spacing
