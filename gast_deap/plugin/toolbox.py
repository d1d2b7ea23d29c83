"""The plugin's centre: an ordinary DEAP toolbox for one problem."""

import random
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from deap import base, tools

from gast_deap.engine.sizes import HUGE
from gast_deap.operators import CROSSOVERS, MUTATIONS, repair, sel_roulette
from gast_deap.operators.genes import Individual
from gast_deap.operators.repairing import Repairer
from gast_deap.problems import Problem

from .assignment import cx_machines, in_turn, mut_machines
from .diversity import sel_diverse
from .evaluation import Evaluator, decode
from .expectation import DRAWS, Expectation, require_draws
from .fitness import current_evaluate
from .improvement import construct, improve, informed_start
from .individuals import Chromosome, clone, individual_type
from .names import TIMINGS
from .objectives import (
    Objective,
    ObjectiveEvaluator,
    Objectives,
    checked_objectives,
    have_same_schedule,
    named_objective,
    times_of,
)
from .own_repair import Toolbox
from .recombination import cx_subtrees, mut_subtree
from .slices import can_be_split, join_slices

Operator = Callable[..., Any]


def make_toolbox(
    problem: Problem,
    crossover: str | Operator = "MPX",
    mutation: str | Operator = "MMUT",
    *,
    timing: str | None = None,
    objectives: Objectives = 1,
    draws: int = DRAWS,
    machines: bool = False,
) -> base.Toolbox:
    """A toolbox for DEAP's algorithms and ours. ``mate`` and ``mutate`` come repaired.

    Operators are names or functions. With ``machines``, they also vary the choice of machines and
    crews. ``objectives`` is a name, a function of a ``Times``, or a list of these; 1 is the cost,
    and 2 is (earliness, tardiness). With several, ``select`` is NSGA-II.

    ``timing`` is ``optimal`` (the cheapest start times for an individual's sequences, and the
    default for the cost) or ``earliest`` (the paper's). If the problem has a spread, the cost's
    fitness is the mean cost of ``draws`` runs under the dispatch rule; with 0 it is the plan's own.
    """
    chosen = checked_objectives(objectives)
    count = chosen if isinstance(chosen, int) else len(chosen)
    if timing is None:
        timing = "optimal" if isinstance(chosen, int) else "earliest"
    if timing not in TIMINGS:
        raise ValueError(f"timing must be {' or '.join(TIMINGS)}, not {timing!r}")
    require_draws(draws)
    toolbox, size = Toolbox(), len(problem.operations)
    toolbox.register("clone", clone)
    toolbox.register("individual", _random_individual, size, count, Repairer(problem))
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    mate = _find(crossover, named_crossovers(problem), "crossover")
    mutate = _find(mutation, named_mutations(problem), "mutation")
    if machines:
        mate = partial(in_turn, mate, partial(cx_machines, problem))
        mutate = partial(in_turn, mutate, partial(mut_machines, problem))
    toolbox.register("mate", mate)
    toolbox.register("mutate", mutate)
    toolbox.decorate("mate", repair(problem))
    toolbox.decorate("mutate", repair(problem))
    if count == 1:
        toolbox.register("select", sel_roulette)
    else:
        toolbox.register("select", tools.selNSGA2, nd="log")
    _register_fitness(toolbox, problem, timing, chosen, draws)
    guide = "cost" if isinstance(chosen, int) else named_objective(toolbox.evaluate, problem)
    evaluate = current_evaluate(toolbox)
    toolbox.register("improve", improve, problem, timing=timing, evaluate=evaluate, guide=guide)
    toolbox.register("start", informed_start, problem, objectives=count, guide=guide)
    toolbox.register("construct", construct, problem, objectives=count, guide=guide)
    toolbox.register("survive", sel_diverse)
    if guide == "cost" and getattr(mate, "func", None) is cx_subtrees and can_be_split(problem):
        if size >= HUGE:
            toolbox.register("join", join_slices, problem)
        elif getattr(mutate, "func", None) is mut_subtree:
            # Mating works here too, so operators that the user puts in are not passed over.
            toolbox.register("join", join_slices, problem)
            toolbox.join.instead_of = toolbox.mate, toolbox.mutate
    return toolbox


def _register_fitness(
    toolbox: base.Toolbox,
    problem: Problem,
    timing: str,
    objectives: int | tuple[Objective, ...],
    draws: int,
) -> None:
    toolbox.register("decode", decode, problem, timing=timing)
    toolbox.register("times", times_of, problem, timing=timing)
    toolbox.register("similar", have_same_schedule, problem, timing=timing)
    if not isinstance(objectives, int):
        toolbox.register("evaluate", ObjectiveEvaluator(problem, timing, objectives).evaluate)
    elif problem.uncertainty and draws:
        expectation = Expectation(problem, timing, objectives, draws)
        toolbox.register("evaluate", expectation.evaluate)
        toolbox.register("decode", expectation.decode)
    else:
        toolbox.register("evaluate", Evaluator(problem, timing, objectives).evaluate)


def named_crossovers(problem: Problem) -> dict[str, Operator]:
    deap_own = {
        "cxOrdered": tools.cxOrdered,
        "cxPartialyMatched": tools.cxPartialyMatched,
        "cxUniformPartialyMatched": partial(tools.cxUniformPartialyMatched, indpb=0.2),
    }
    return {**CROSSOVERS, **_guarded(problem, deap_own), "subtree": partial(cx_subtrees, problem)}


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


_clone = clone  # stored toolboxes name it


def _random_individual(size: int, objectives: int, repairer: Repairer) -> Chromosome:
    keys = np.frombuffer(random.randbytes(8 * size), "<u8")
    individual = individual_type(objectives)(keys.argsort().astype(np.int32).tobytes())
    repairer.make_feasible(individual)
    return individual
