"""Local search and informed starts, as parts of a toolbox."""

import random
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from typing import Any

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.budget import Budget, Meter
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.local_search.requests import MoveMix, Request, Temperatures
from gast_deap.engine.objective_engine import engine_for, value_for
from gast_deap.engine.plans import Genes
from gast_deap.operators.genes import Individual
from gast_deap.operators.mutations import Mutant
from gast_deap.operators.repairing import AfterVariation, Repairer, is_only_repairing
from gast_deap.problems import Problem

from .evaluation import Evaluator, fitting_genes, new_individual, require_attributes, write_genes
from .fitness import CurrentEvaluate, Evaluate, built_in_cost
from .general_search import Judge, Judged, anneal_fitness
from .individuals import Chromosome
from .objectives import named_objective

SECONDS_PER_OPERATION = 4e-5
COMPILED_SHARES = 0.15, 0.6  # of the budget, for the compiled search under a user's own code
UNGUIDED_START = 0.1  # of its time, for a start that knows nothing of the fitness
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
    evaluations: int | None = None,
    evaluate: Evaluate | None = None,
    repair: Callable[[Individual], object] | None = None,
    guide: str | None = "cost",
) -> Mutant:
    """Improve an individual's fitness under ``evaluate``, in place, and keep to ``repair``.

    ``seconds`` is counted work, so that ``seed`` fixes the result; with ``timed`` it is time on
    the clock. ``evaluations`` is a budget of moves instead. ``temperatures`` are the first and the
    last. ``span`` keeps the moves to a part of the individual, from 0 to 1. Without ``critical``,
    problems that price only lateness get the same moves as all others. ``guide`` is the named
    objective whose compiled search is also tried on a fitness of the user's own.
    """
    engine, genes = engine_of(problem), fitting_genes(problem, individual)
    if len(temperatures) != 2 or not all(0 <= level <= HOTTEST for level in temperatures):
        raise ValueError(
            f"temperatures must be two numbers from 0 to {HOTTEST:g}, not {temperatures}"
        )
    if len(span) != 2 or not 0 <= span[0] < span[1] <= 1:
        raise ValueError(f"span must be two rising numbers from 0 to 1, not {span}")
    if evaluations is not None and not (isinstance(evaluations, int) and evaluations >= 1):
        raise ValueError(f"evaluations must be a whole number from 1, not {evaluations!r}")
    engine.time(genes, "earliest")  # refuses an unrepaired individual
    flat = engine.flat
    if len(flat.units) > flat.size or flat.needs_target_starts:
        require_attributes(individual)
    seconds = SECONDS_PER_OPERATION * len(genes.order) if seconds is None else seconds
    budget = Budget(seconds, timed, _free(genes, span), evaluations)
    mix = mix if critical else mix._replace(critical=0.0)
    seed = random.getrandbits(32) if seed is None else seed % 2**32
    request = Request(budget, seed, temperatures, timing, mix.checked())
    if evaluate is None or _is_judging.get():
        objectives = len(individual.fitness.weights) if hasattr(individual, "fitness") else 1
        evaluate = Evaluator(problem, timing, objectives).evaluate
    if repair is None and isinstance(evaluate, CurrentEvaluate):
        repair = evaluate.repair()
    objective = named_objective(evaluate, problem, timing)
    if objective and not repair:
        genes, tried = _searched(problem, objective, genes, request)
        write_genes(individual, genes)
        values = evaluate(individual)
    else:
        judge = Judge(individual, evaluate, repair)
        token = _is_judging.set(True)
        try:
            best, tried = _judged_search(problem, genes, request, judge, objective or guide)
        finally:
            _is_judging.reset(token)
        write_genes(individual, fitting_genes(problem, best.individual))
        values = best.values
    if hasattr(individual, "fitness"):
        individual.fitness.values = values
        individual.moves_tried = tried
    return (individual,)


def _searched(
    problem: Problem, objective: str, genes: Genes, request: Request
) -> tuple[Genes, int]:
    """By the compiled search. With the genes comes the number of moves tried."""
    return (
        engine_for(problem, objective).improve(genes, request) if len(genes.order) else (genes, 0)
    )


def _judged_search(
    problem: Problem, genes: Genes, request: Request, judge: Judge, guide: str | None
) -> tuple[Judged, int]:
    """Turns of the guide's compiled search unless it misleads, and then the general search."""
    meter, moves, best, tried = Meter(request.budget), request.budget.moves, judge(genes), 1
    # Each evaluation of an expected cost simulates hundreds of runs, so it gets no general search.
    is_costly = built_in_cost(judge.evaluate) and not named_objective(
        judge.evaluate, problem, request.timing
    )
    left = 1.0
    for share in (1.0,) if is_costly else COMPILED_SHARES:
        turn = request.share(share)._replace(seed=(request.seed + tried - 1) % 2**32)
        if moves is not None:
            turn = turn._replace(budget=turn.budget.at_most(moves - tried - 1))
        if guide is None or (turn.budget.moves is not None and turn.budget.moves < 1):
            break
        before = fitting_genes(problem, best.individual)
        genes, more = _searched(problem, guide, before, turn)
        found, tried, left = judge(genes), tried + more + 1, left - share
        if built_in_cost(judge.evaluate):  # its objectives are parts of one cost
            is_kept = sum(found.losses) <= sum(best.losses)
        else:
            is_kept = found.is_no_worse_than(best)
        has_helped = is_kept and found.losses != best.losses
        best = found if is_kept else best
        old, new = (value_for(problem, guide, one, request.timing) for one in (before, genes))
        if not is_kept or (new < old and not has_helped):
            break
    if is_costly or not len(genes.order):
        return best, tried
    if request.budget.timed:
        left = max(0.0, 1 - meter.spent(0))
    budget = request.budget.share(left)._replace(moves=moves and moves - tried)
    best, more = anneal_fitness(problem, best, judge, request._replace(budget=budget))
    return best, tried + more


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
    if is_only_repairing():
        return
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
    guide: str | None = "cost",
) -> Chromosome:
    """An individual from machine prices or, where those do not fit, from jittered need dates.

    With ``backwards``, a large shop's like machines are chosen anew from the deliveries back.
    """
    seed = random.getrandbits(32) if seed is None else seed % 2**32
    budget = Budget(seconds, timed).share(1 if guide else UNGUIDED_START)
    genes = engine_for(problem, guide or "cost").start(budget, seed, priced, backwards)
    return new_individual(genes, objectives)


def construct(problem: Problem, *, objectives: int = 1, guide: str | None = "cost") -> Chromosome:
    """By the rule ``gap_filling``, or for ``tardy_orders`` by Moore and Hodgson's rule."""
    return new_individual(engine_for(problem, guide or "cost").construct("gap_filling"), objectives)
