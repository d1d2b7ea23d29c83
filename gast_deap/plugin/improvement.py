"""Local search and informed starts, as parts of a toolbox."""

import random
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gast_deap.engine.budget import Budget, Meter
from gast_deap.engine.decoding import feasible_order
from gast_deap.engine.local_search.descent import descend
from gast_deap.engine.local_search.proposals import MoveMix
from gast_deap.engine.local_search.reheating import Heat, improve_plan
from gast_deap.engine.plans import Genes, earliest_plan, genes_of
from gast_deap.engine.pricing.adjusting import priced_genes
from gast_deap.engine.rules import latest_useful_starts
from gast_deap.engine.shop import Shop, shop_of
from gast_deap.operators.genes import Individual
from gast_deap.operators.mutations import Mutant
from gast_deap.operators.repairing import AfterVariation, Repairer
from gast_deap.problems.model import Problem

from .evaluation import Evaluator, fitting_genes, new_individual, write_genes
from .individuals import Chromosome

SECONDS_PER_OPERATION = 4e-5
HOTTEST = 1e12
DEFAULT_MIX = MoveMix()


def improve(
    problem: Problem,
    individual: Individual,
    seconds: float | None = None,
    *,
    timed: bool = False,
    seed: int | None = None,
    heat: Heat = (0.5, 0.02),
    timing: str = "optimal",
    mix: MoveMix = DEFAULT_MIX,
) -> Mutant:
    """Improve an individual in place, as a mutation would, and never make it worse.

    ``seconds`` is the work of about that long on one core, counted so that ``seed`` fixes the
    result; with ``timed`` it is time on the clock. ``heat`` is the first and last temperature.
    """
    shop, genes = shop_of(problem), fitting_genes(problem, individual)
    if len(heat) != 2 or not all(0 <= level <= HOTTEST for level in heat):
        raise ValueError(f"heat must be two numbers from 0 to {HOTTEST:g}, not {heat}")
    mix = mix.checked()
    earliest_plan(shop, genes)  # refuses an unrepaired individual
    if not hasattr(individual, "__dict__") and (
        len(shop.options) > len(genes.order) or len(shop.downtime)
    ):
        raise TypeError("this individual cannot hold machine choices; use a deap.creator class")
    budget = Budget(SECONDS_PER_OPERATION * len(genes.order) if seconds is None else seconds, timed)
    seed = random.getrandbits(32) if seed is None else seed % 2**32
    tried = 0
    if timing == "earliest" and len(genes.order):
        tried = _descend(shop, genes, budget, seed)
    elif len(genes.order):
        plan, tried = improve_plan(shop, genes, budget, seed, heat, mix)
        genes = genes_of(shop, plan)
    write_genes(individual, genes)
    if hasattr(individual, "fitness"):
        objectives = len(individual.fitness.weights)
        individual.fitness.values = Evaluator(problem, timing, objectives).evaluate(individual)
        individual.moves_tried = tried
    return (individual,)


def _descend(shop: Shop, genes: Genes, budget: Budget, seed: int) -> int:
    meter, tried = Meter(budget), 0
    batch = max(1, min(budget.effort, 200_000) // len(shop.options))
    while meter.spent(tried * len(shop.options) / 3) < 1:
        descend(shop, *genes, (seed + tried) % 2**32, batch)
        tried += batch
    return tried


def _repair_and_improve(
    problem: Problem, repairer: Repairer, seconds: float | None, individual: Individual
) -> None:
    repairer.make_feasible(individual)
    improve(problem, individual, seconds)


def local_search(
    problem: Problem, seconds: float | None = None
) -> Callable[[Callable[..., Any]], AfterVariation]:
    """A decorator for ``toolbox.decorate`` that repairs and improves an operator's results."""
    step = partial(_repair_and_improve, problem, Repairer(problem), seconds)
    return partial(AfterVariation, step=step)


def informed_start(
    problem: Problem,
    seconds: float = 0.1,
    *,
    timed: bool = False,
    seed: int | None = None,
    priced: bool = True,
    objectives: int = 1,
) -> Chromosome:
    """An individual from machine prices or, where those do not fit, from jittered need dates."""
    shop = shop_of(problem)
    seed = random.getrandbits(32) if seed is None else seed
    rng, needs = np.random.default_rng(seed), latest_useful_starts(shop)
    genes = None
    if len(needs) and priced:
        genes = priced_genes(shop, Genes(feasible_order(shop, needs)), Budget(seconds, timed), seed)
    if genes is None:
        jitter = rng.normal(0, 4 * shop.mean_duration(), len(needs))
        genes = Genes(feasible_order(shop, needs + jitter[shop.operations["root"]]))
    return new_individual(genes, objectives)
