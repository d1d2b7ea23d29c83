"""The default search: a small population, recombined and improved by annealing."""

import inspect
import random
import time
from collections.abc import Callable, Sequence
from copy import copy, deepcopy
from functools import partial
from itertools import cycle, islice, pairwise, zip_longest
from operator import attrgetter
from typing import Any, NamedTuple

from deap import base, tools

from gast_deap.engine.budget import Budget
from gast_deap.engine.local_search.requests import Temperatures
from gast_deap.engine.sizes import LARGE
from gast_deap.operators.genes import Individual

from .diversity import spread
from .evaluation import read_genes, write_genes
from .fitness import has_own_fitness, losses
from .objectives import needs_general_search
from .own_repair import OwnRepair, own_repair, repair_after_variation
from .pace import FOR_STAGES, Pace, counted_pace

START_SHARE = 0.55  # of a first task; annealing has the rest
JOINED_START_SHARE = 0.8
COOLING = 0.07  # an annealing's last temperature, as a share of its first
LAST_TEMPERATURE = 0.7  # of the last generation; the first has 1
FIRST_SPACING = 0.6  # between survivors, as a share of the first generation's spread
BEYOND_HELP = 0.2  # behind a survivor, as a share of its fitness, for a child of a large problem
SPACING_ENDS = 0.9  # the share of the search after which only twins are kept apart
SHORTEST_SLICE = 400  # operations
CUT_SHIFT = 0.3  # in slices, so that no cut stays where it was
SLICE_TEMPERATURE = 0.5
STAGED_TEMPERATURES = 7.0, 0.4  # after the opening, and at the end
STAGED_COOLING = 0.3  # within a task
GENERAL_TEMPERATURES = 1.0, 0.25  # of the first and the last generation, under a user's function


class Task(NamedTuple):
    individual: Individual | None
    budget: Budget
    temperatures: Temperatures
    seed: int
    parent: Individual | None = None  # to improve instead, if the child is beyond help
    span: tuple[float, float] = (0.0, 1.0)
    start_share: float = START_SHARE
    tolerance: float = BEYOND_HELP
    repair: OwnRepair | None = None


def _call(part: Callable[..., Any], *args: object, **offered: object) -> Any:
    """Call a toolbox part with those of the keywords that it takes."""
    accepted = inspect.signature(part).parameters
    takes_all = any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values())
    return part(*args, **{k: v for k, v in offered.items() if takes_all or k in accepted})


def _develop(
    start: Callable[..., Any], improve: Callable[..., Any], evaluate: Callable[..., Any], task: Task
) -> Individual:
    """What a worker does: begin an individual if there is none, improve it, and evaluate it."""
    individual, seconds, timed = task.individual, task.budget.seconds, task.budget.timed
    spent = 0  # evaluations, beside the last
    if individual is None:
        began, share = time.perf_counter(), task.start_share * seconds
        individual = _call(start, seconds=share, timed=timed, seed=task.seed)
        seconds -= time.perf_counter() - began if timed else share
    elif task.parent is not None:
        began, parent = time.perf_counter(), task.parent
        to_beat = sum(losses(parent, parent.fitness.values))
        if sum(losses(individual, evaluate(individual))) > to_beat + task.tolerance * abs(to_beat):
            individual = parent
        spent += 1
        if timed:
            seconds -= time.perf_counter() - began
    terms: dict[str, object] = {
        "timed": timed,
        "seed": task.seed,
        "temperatures": task.temperatures,
        "span": task.span,
        "repair": task.repair,
    }
    if task.budget.moves is not None:
        terms["evaluations"] = max(1, task.budget.moves - spent - 1)
    individual.moves_tried = 0
    improved = _call(improve, individual, seconds=seconds, evaluate=evaluate, **terms)
    individual = improved[0] if isinstance(improved, tuple) else improved
    if task.repair and "repair" not in inspect.signature(improve).parameters:
        task.repair(individual)
    individual.fitness.values = evaluate(individual)
    individual.moves_tried = getattr(individual, "moves_tried", 0) + spent
    return individual


def _weighted_like(model: Individual, individual: Individual) -> Individual:
    """The individual in the model's class if their weights differ, so that the two compare."""
    if individual.fitness.weights == model.fitness.weights:
        return individual
    twin = deepcopy(model)
    write_genes(twin, read_genes(individual))
    del twin.fitness.values
    return twin


def _start_like(model: Individual, start: Callable[..., Any], **offered: object) -> Individual:
    return _weighted_like(model, _call(start, **offered))


def _temperatures(pace: Pace, full: float = 1.0) -> Temperatures:
    if pace.staged_start is not None:  # all tasks together are one long annealing
        after_opening = max(0.0, pace.progress - FOR_STAGES) / (1 - FOR_STAGES)
        hottest, coldest = STAGED_TEMPERATURES
        first = hottest ** (1 - after_opening) * coldest**after_opening
        return first, first * STAGED_COOLING
    # Problems differ in the temperature that suits them, so children try a range.
    first = full * LAST_TEMPERATURE**pace.progress * 2 ** random.uniform(-1, 1)
    return first, first * COOLING


def _general_temperatures(pace: Pace) -> Temperatures:
    hottest, coldest = GENERAL_TEMPERATURES
    first = hottest * (coldest / hottest) ** pace.progress
    return first, first * COOLING


def _joins(toolbox: base.Toolbox) -> bool:
    """A ``join`` that names the operators for which it stands in gives way to any others.

    It also gives way to a user's fitness, since slices change only by what lowers the cost.
    """
    if not hasattr(toolbox, "join"):
        return False
    usual = getattr(toolbox.join, "instead_of", None)
    if usual is None:
        return True
    return usual == (toolbox.mate, toolbox.mutate) and not has_own_fitness(toolbox)


def _develop_all(
    toolbox: base.Toolbox,
    individuals: Sequence[Individual | None],
    pace: Pace,
    parents: Sequence[Individual] = (),
) -> list[Individual]:
    budget, share = pace.task.share(pace.children / len(individuals)), START_SHARE
    if pace.staged_start is not None:
        share = pace.staged_start
    elif _joins(toolbox):  # only one start goes on, so annealing all would be wasted
        budget, share = budget.share(START_SHARE / JOINED_START_SHARE), JOINED_START_SHARE
    tasks = [
        Task(one, budget, _temperatures(pace), random.getrandbits(32), parent, start_share=share)
        for one, parent in zip_longest(individuals, parents)
    ]
    if needs_general_search(toolbox.evaluate):  # no task is long enough to mend a worse child
        temperatures = _general_temperatures(pace)
        tasks = [task._replace(temperatures=temperatures, tolerance=0.0) for task in tasks]
    return _carry_out(toolbox, tasks)


def _carry_out(toolbox: base.Toolbox, tasks: Sequence[Task]) -> list[Individual]:
    develop = partial(_develop, toolbox.start, toolbox.improve, toolbox.evaluate)
    repair = own_repair(toolbox)
    return list(toolbox.map(develop, [task._replace(repair=repair) for task in tasks]))


def _improve_slices(toolbox: base.Toolbox, parent: Individual, pace: Pace) -> list[Individual]:
    """Children that have each worked on one slice of the parent, and last their join."""
    count = max(1, min(pace.children, len(parent) // SHORTEST_SLICE))
    shift = random.uniform(-CUT_SHIFT, CUT_SHIFT)
    cuts = [(place + shift) / count for place in range(1, count)]
    slices = list(pairwise([0.0, *cuts, 1.0]))
    tasks = [
        Task(
            toolbox.clone(parent),
            pace.task,
            _temperatures(pace, SLICE_TEMPERATURE),
            random.getrandbits(32),
            None,
            span,
        )
        for span in islice(cycle(slices), pace.children)
    ]
    children = _carry_out(toolbox, tasks)
    best = [max(children[place::count], key=attrgetter("fitness")) for place in range(count)]
    joined = _weighted_like(parent, toolbox.join(parent, best, cuts))
    if repair := own_repair(toolbox):
        repair(joined)
    joined.fitness.values = toolbox.evaluate(joined)
    return [*children, joined]


def first_generation(
    toolbox: base.Toolbox,
    given: Sequence[Individual],
    pace: Pace,
    promising: Sequence[Individual] = (),
) -> tuple[list[Individual], float]:
    """A population from new starts and the best of ``given``, and the spacing to keep in it."""
    developed = pace.children // 4
    if needs_general_search(toolbox.evaluate):  # new starts may know nothing of that fitness
        developed = max(1, pace.children // 2)
    elif has_own_fitness(toolbox):  # for a named objective, a rule may be the best start
        developed = max(1, developed)
    chosen = [*promising[: max(1, pace.children // 2)], *tools.selBest(given, developed)]
    starts = [toolbox.clone(individual) for individual in chosen]
    grown = _develop_all(toolbox, [*starts, *[None] * (pace.children - len(starts))], pace)
    population = list(toolbox.survive([*given, *promising, *grown], pace.population))
    return population, FIRST_SPACING * spread(population)


def next_generation(
    toolbox: base.Toolbox,
    population: Sequence[Individual],
    pace: Pace,
    spacing: float,
    cxpb: float,
    mutpb: float,
) -> list[Individual]:
    """As the search goes on, it cools, and survivors may be ever more alike.

    With a ``join`` in the toolbox, all tasks work on the best individual instead.
    """
    if _joins(toolbox):
        grown = _improve_slices(toolbox, max(population, key=attrgetter("fitness")), pace)
        return list(toolbox.survive([*grown, *population], pace.population))
    children = [_breed(toolbox, population, cxpb, mutpb) for _ in range(pace.children)]
    parents = []
    if len(population[0]) >= LARGE or needs_general_search(toolbox.evaluate):
        ranked = tools.selBest(population, len(population))
        parents = [
            toolbox.clone(ranked[place // 2 % len(ranked)]) for place in range(pace.children)
        ]
    pool = [*_develop_all(toolbox, children, pace, parents), *population]
    spacing *= max(0.0, 1 - pace.progress / SPACING_ENDS)
    return list(_call(toolbox.survive, pool, pace.population, spacing=spacing))


def _breed(
    toolbox: base.Toolbox, population: Sequence[Individual], cxpb: float, mutpb: float
) -> Individual:
    first, second = random.sample(population, 2) if len(population) > 1 else [population[0]] * 2
    child = toolbox.clone(first)
    if random.random() < cxpb:
        child, *_ = toolbox.mate(child, toolbox.clone(second))
    if random.random() < mutpb:
        (child,) = toolbox.mutate(child)
    del child.fitness.values
    return child


def ea_memetic(
    population: list[Individual],
    toolbox: base.Toolbox,
    cxpb: float,
    mutpb: float,
    ngen: int,
    stats: tools.Statistics | None = None,
    halloffame: tools.HallOfFame | None = None,
    verbose: bool = False,
) -> tuple[list[Individual], tools.Logbook]:
    """The memetic search with the arguments and results of ``deap.algorithms.eaSimple``.

    It uses the toolbox's ``start``, ``mate``, ``mutate``, ``improve``, ``evaluate``,
    ``survive`` and ``map``. ``nevals`` in the logbook includes the local search's moves.
    """
    logbook = tools.Logbook()
    logbook.header = ["gen", "nevals", *(stats.fields if stats else ())]
    repair, evaluations = own_repair(toolbox), len(population)
    for individual in population:
        if repair:
            repair(individual)
        individual.fitness.values = toolbox.evaluate(individual)

    def counting_map(function: Callable[[Task], Individual], tasks: list[Task]) -> list[Individual]:
        nonlocal evaluations
        grown = list(own_map(function, tasks))
        evaluations += sum(individual.moves_tried + 1 for individual in grown)
        return grown

    own_map, toolbox = toolbox.map, copy(toolbox)
    repair_after_variation(toolbox)
    toolbox.register("map", counting_map)
    toolbox.register("start", _start_like, population[0], toolbox.start)
    size, spacing = len(population[0]), 0.0
    for generation in range(ngen + 1):
        pace = counted_pace(size, len(population), generation, ngen)
        if generation == 0:
            population[:], spacing = first_generation(toolbox, population, pace)
        else:
            population[:] = next_generation(toolbox, population, pace, spacing, cxpb, mutpb)
        if halloffame is not None:
            halloffame.update(population)
        figures = stats.compile(population) if stats else {}
        logbook.record(gen=generation, nevals=evaluations, **figures)
        evaluations = 0
        if verbose:
            print(logbook.stream)
    return population, logbook
