"""The plugin's centre: an ordinary DEAP toolbox for one problem."""

import random
from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np
from deap import base, tools

from gast_deap.engine.sizes import HUGE
from gast_deap.operators import CROSSOVERS, MUTATIONS, repair, sel_roulette
from gast_deap.operators.genes import Individual
from gast_deap.operators.repairing import Repairer
from gast_deap.problems import Problem

from .diversity import sel_diverse
from .evaluation import Evaluator, decode
from .expectation import DRAWS, MOST_DRAWS, Expectation
from .fitness import current_evaluate
from .improvement import construct, improve, informed_start
from .individuals import Chromosome, individual_type
from .names import TIMINGS
from .recombination import cx_subtrees, mut_subtree
from .slices import can_be_split, join_slices

Operator = Callable[..., Any]


def make_toolbox(
    problem: Problem,
    crossover: str | Operator = "MPX",
    mutation: str | Operator = "MMUT",
    *,
    timing: str = "optimal",
    objectives: int = 1,
    draws: int = DRAWS,
) -> base.Toolbox:
    """A toolbox for DEAP's algorithms and ours. ``mate`` and ``mutate`` come repaired.

    Operators are names or functions. ``timing`` is ``optimal`` (the cheapest start times for
    an individual's sequences) or ``earliest`` (the paper's). With ``objectives=2`` the fitness
    is (earliness, tardiness), and ``select`` is NSGA-II. If the problem has a spread, the
    fitness is the mean cost of ``draws`` runs under the dispatch rule; with 0 it is the plan's own.
    """
    if timing not in TIMINGS:
        raise ValueError(f"timing must be {' or '.join(TIMINGS)}, not {timing!r}")
    if objectives not in (1, 2):
        raise ValueError(f"objectives must be 1 or 2, not {objectives!r}")
    if not (isinstance(draws, int) and 0 <= draws <= MOST_DRAWS):
        raise ValueError(f"draws must be a whole number from 0 to {MOST_DRAWS:,}, not {draws!r}")
    toolbox, size = base.Toolbox(), len(problem.operations)
    toolbox.register("clone", _clone)
    toolbox.register("individual", _random_individual, size, objectives, Repairer(problem))
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    mate = _find(crossover, named_crossovers(problem), "crossover")
    toolbox.register("mate", mate)
    mutate = _find(mutation, named_mutations(problem), "mutation")
    toolbox.register("mutate", mutate)
    toolbox.decorate("mate", repair(problem))
    toolbox.decorate("mutate", repair(problem))
    if objectives == 1:
        toolbox.register("select", sel_roulette)
    else:
        toolbox.register("select", tools.selNSGA2, nd="log")
    toolbox.register("evaluate", Evaluator(problem, timing, objectives).evaluate)
    toolbox.register("decode", decode, problem, timing=timing)
    toolbox.register("improve", improve, problem, timing=timing, evaluate=current_evaluate(toolbox))
    if problem.uncertainty and draws:
        expectation = Expectation(problem, timing, objectives, draws)
        toolbox.register("evaluate", expectation.evaluate)
        toolbox.register("decode", expectation.decode)
    toolbox.register("start", informed_start, problem, objectives=objectives)
    toolbox.register("construct", construct, problem, objectives=objectives)
    toolbox.register("survive", sel_diverse)
    if getattr(mate, "func", None) is cx_subtrees and can_be_split(problem):
        if size >= HUGE:
            toolbox.register("join", join_slices, problem)
        elif getattr(mutate, "func", None) is mut_subtree:
            # Mating works here too, so operators that the user puts in are not passed over.
            toolbox.register("join", join_slices, problem)
            toolbox.join.instead_of = toolbox.mate, toolbox.mutate
    return toolbox


def named_crossovers(problem: Problem) -> dict[str, Operator]:
    deap_own = {
        "cxOrdered": tools.cxOrdered,
        "cxPartialyMatched": tools.cxPartialyMatched,
        "cxUniformPartialyMatched": partial(tools.cxUniformPartialyMatched, indpb=0.2),
    }
    subtree = partial(cx_subtrees, problem)
    return {**CROSSOVERS, **_guarded(problem, deap_own), "subtree": subtree}


def named_mutations(problem: Problem) -> dict[str, Operator]:
    chance = min(0.5, 2 / max(1, len(problem.operations)))
    deap_own = {
        "mutShuffleIndexes": partial(tools.mutShuffleIndexes, indpb=chance),
        "mutInversion": tools.mutInversion,
    }
    return {**MUTATIONS, **_guarded(problem, deap_own), "subtree": partial(mut_subtree, problem)}


def _guarded(problem: Problem, operators: dict[str, Operator]) -> dict[str, Operator]:
    """DEAP's operators fail on a single gene, where there is nothing to vary anyway."""
    return operators if len(problem.operations) > 1 else dict.fromkeys(operators, _unchanged)


def _unchanged(*individuals: Individual) -> tuple[Individual, ...]:
    return individuals


def _find(operator: str | Operator, named: Mapping[str, Operator], kind: str) -> Operator:
    if callable(operator):
        return operator
    for name, function in named.items():
        if name.casefold() == str(operator).casefold():
            return function
    raise ValueError(f"there is no {kind} {operator!r}; choose from {', '.join(named)}")


def _clone(individual: Individual) -> Individual:
    # The detour through deepcopy would take longer than the copy itself.
    return (
        individual.__deepcopy__(None)
        if isinstance(individual, Chromosome)
        else deepcopy(individual)
    )


def _random_individual(size: int, objectives: int, repairer: Repairer) -> Chromosome:
    keys = np.frombuffer(random.randbytes(8 * size), "<u8")
    individual = individual_type(objectives)(keys.argsort().astype(np.int32).tobytes())
    repairer.make_feasible(individual)
    return individual
