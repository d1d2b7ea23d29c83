"""Local search and informed starts, as parts of a toolbox."""

import random
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from functools import partial
from typing import Any

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.budget import Budget
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.local_search.requests import MoveMix, Request, Temperatures
from gast_deap.engine.plans import Genes
from gast_deap.operators.genes import Individual
from gast_deap.operators.mutations import Mutant
from gast_deap.operators.repairing import AfterVariation, Repairer
from gast_deap.problems import Problem

from .evaluation import Evaluator, fitting_genes, new_individual, write_genes
from .fitness import Evaluate, built_in_cost, losses
from .individuals import Chromosome

SECONDS_PER_OPERATION = 4e-5
HOTTEST = 1e12
DEFAULT_MIX = MoveMix()

# A user's ``evaluate`` may itself call ``improve``, which must not then call it back for ever.
_is_judging = ContextVar("is_judging", default=False)


def improve(
    problem: Problem,
    individual: Individual,
    seconds: float | None = None,
    *,
    timed: bool = False,
    seed: int | None = None,
    temperatures: Temperatures = (0.5, 0.02),
    timing: str = "optimal",
    mix: MoveMix = DEFAULT_MIX,
    span: tuple[float, float] = (0.0, 1.0),
    critical: bool = True,
    evaluate: Evaluate | None = None,
) -> Mutant:
    """Lower an individual's cost in place, and never worsen its fitness under ``evaluate``.

    ``seconds`` is counted work, so that ``seed`` fixes the result; with ``timed`` it is time on
    the clock. ``temperatures`` are the first and the last. ``span`` keeps the moves to a part of
    the individual, from 0 to 1. Without ``critical``, problems that price only lateness get the
    same moves as all others.
    """
    engine, genes = engine_of(problem), fitting_genes(problem, individual)
    if len(temperatures) != 2 or not all(0 <= level <= HOTTEST for level in temperatures):
        raise ValueError(
            f"temperatures must be two numbers from 0 to {HOTTEST:g}, not {temperatures}"
        )
    if len(span) != 2 or not 0 <= span[0] < span[1] <= 1:
        raise ValueError(f"span must be two rising numbers from 0 to 1, not {span}")
    engine.time(genes, "earliest")  # refuses an unrepaired individual
    flat = engine.flat
    if not hasattr(individual, "__dict__") and (
        len(flat.units) > flat.size or flat.needs_target_starts
    ):
        raise TypeError("this individual cannot hold machine choices; use a deap.creator class")
    seconds = SECONDS_PER_OPERATION * len(genes.order) if seconds is None else seconds
    budget = Budget(seconds, timed, _free(genes, span))
    mix = mix if critical else mix._replace(critical=0.0)
    seed = random.getrandbits(32) if seed is None else seed % 2**32
    request = Request(budget, seed, temperatures, timing, mix.checked())
    if evaluate is None or _is_judging.get():
        objectives = len(individual.fitness.weights) if hasattr(individual, "fitness") else 1
        evaluate = Evaluator(problem, timing, objectives).evaluate
    cost = built_in_cost(evaluate)
    if isinstance(cost, Evaluator) and cost.prices(problem, timing):
        tried = _search(problem, individual, request)
        values = evaluate(individual)
    else:
        tried, values = _search_if_it_helps(problem, individual, request, evaluate)
    if hasattr(individual, "fitness"):
        individual.fitness.values = values
        individual.moves_tried = tried
    return (individual,)


def _search(problem: Problem, individual: Individual, request: Request) -> int:
    """Lower the plan's cost in place. Returns the number of moves tried."""
    genes, tried = fitting_genes(problem, individual), 0
    if len(genes.order):
        genes, tried = engine_of(problem).improve(genes, request)
    write_genes(individual, genes)
    return tried


def _search_if_it_helps(
    problem: Problem, individual: Individual, request: Request, evaluate: Evaluate
) -> tuple[int, Sequence[float]]:
    """Search, and undo what makes the fitness worse. Returns the moves tried, and the fitness."""
    before = _judged(evaluate, individual)
    genes = fitting_genes(problem, individual)
    tried = _search(problem, individual, request)
    after = _judged(evaluate, individual)
    old, new = losses(individual, before), losses(individual, after)
    if built_in_cost(evaluate):  # its objectives are parts of one cost
        is_kept = sum(new) <= sum(old)
    else:
        is_kept = all(now <= earlier for now, earlier in zip(new, old, strict=True))
    if is_kept:
        return tried, after
    write_genes(individual, genes)
    return tried, before


def _judged(evaluate: Evaluate, individual: Individual) -> Sequence[float]:
    token = _is_judging.set(True)
    try:
        return evaluate(individual)
    finally:
        _is_judging.reset(token)


def _free(genes: Genes, span: tuple[float, float]) -> Array:
    size = len(genes.order)
    free = np.zeros(0 if tuple(span) == (0, 1) else size, np.bool_)
    if len(free):
        begin, end = (int(share * size) for share in span)
        free[genes.order[begin : max(end, begin + 1)]] = True
    return free


def _repair_and_improve(
    problem: Problem, repairer: Repairer, seconds: float | None, individual: Individual
) -> None:
    repairer.make_feasible(individual)
    improve(problem, individual, seconds)
    if hasattr(individual, "fitness"):  # a decorator cannot know the toolbox's ``evaluate``
        del individual.fitness.values


def local_search(
    problem: Problem, seconds: float | None = None
) -> Callable[[Callable[..., Any]], AfterVariation]:
    """A decorator for ``toolbox.decorate`` that repairs and improves an operator's results.

    It lowers the plan's cost, and leaves the results to be evaluated, as after any variation.
    """
    step = partial(_repair_and_improve, problem, Repairer(problem), seconds)
    return partial(AfterVariation, step=step)


def informed_start(
    problem: Problem,
    seconds: float = 0.1,
    *,
    timed: bool = False,
    seed: int | None = None,
    priced: bool = True,
    backwards: bool = True,
    objectives: int = 1,
) -> Chromosome:
    """An individual from machine prices or, where those do not fit, from jittered need dates.

    With ``backwards``, a large shop's like machines are chosen anew from the deliveries back.
    """
    seed = random.getrandbits(32) if seed is None else seed % 2**32
    genes = engine_of(problem).start(Budget(seconds, timed), seed, priced, backwards)
    return new_individual(genes, objectives)


def construct(problem: Problem, *, objectives: int = 1) -> Chromosome:
    """The individual of the rule ``gap_filling``."""
    return new_individual(engine_of(problem).construct("gap_filling"), objectives)
