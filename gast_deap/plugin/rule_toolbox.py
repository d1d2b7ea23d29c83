"""A DEAP toolbox that evolves dispatching rules by genetic programming."""

import os
import random
from collections.abc import Iterable
from typing import Any

import numpy as np
from deap import base, creator, gp, tools

from gast_deap.engine.names import OBJECTIVES
from gast_deap.engine.simulation.programs import NAMED_RULES
from gast_deap.engine.simulation.rule_runs import rule_runner_of
from gast_deap.problems import Problem
from gast_deap.problems.reading import load_problem
from gast_deap.problems.writing import StrPath

from .expectation import require_draws
from .individuals import RuleTree
from .rule_trees import TreeRule, named_tree, primitive_set, program_in

TOURNAMENT = 5
TALLEST = 8  # tree
LARGEST = 50  # nodes in a tree; larger ones fit their training problems, and little else
NAMED_SHARE = 0.1  # of the first population


def make_rule_toolbox(
    problems: Problem | StrPath | Iterable[Problem | StrPath],
    objectives: str = "cost",
    *,
    draws: int = 0,
) -> base.Toolbox:
    """A toolbox for DEAP's algorithms whose individuals are ``deap.gp`` trees.

    The fitness is the mean, over the problems, of one named objective. With ``draws``, a problem
    that has a spread is simulated so many times, and every tree meets the same draws.
    """
    given = [problems] if isinstance(problems, Problem | str | os.PathLike) else list(problems)
    if not given:
        raise ValueError("a rule needs at least one problem to be trained on")
    if isinstance(objectives, list | tuple) and len(objectives) == 1:
        (objectives,) = objectives
    if not isinstance(objectives, str) or objectives not in OBJECTIVES:
        raise ValueError(f"objectives must be one of {', '.join(OBJECTIVES)}, not {objectives!r}")
    require_draws(draws)
    loaded = tuple(one if isinstance(one, Problem) else load_problem(one) for one in given)
    toolbox, primitives = base.Toolbox(), primitive_set()
    toolbox.pset = primitives
    toolbox.register("individual", _random_tree, primitives)
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    toolbox.register("mate", _mate)
    toolbox.register("mutate", _mutate, primitives)
    toolbox.register("select", tools.selDoubleTournament, **_SELECTION)
    toolbox.register("compile", TreeRule, pset=primitives)
    toolbox.register("evaluate", RuleEvaluator(loaded, objectives, draws, primitives).evaluate)
    return toolbox


_SELECTION = {"fitness_size": TOURNAMENT, "parsimony_size": 1.2, "fitness_first": True}


class RuleEvaluator:
    def __init__(
        self, problems: tuple[Problem, ...], objective: str, draws: int, pset: gp.PrimitiveSet
    ) -> None:
        self._arguments = problems, objective, draws, pset
        self._objective, self._primitives = OBJECTIVES.index(objective), pset
        self._runs = []  # a runner, and the draws of one run
        for problem in problems:
            runner, rng = rule_runner_of(problem), np.random.default_rng(0)
            varies = draws and problem.uncertainty
            rows = runner.simulator.draws(draws, rng) if varies else runner.exact_times
            self._runs.append((runner, [row[np.newaxis].copy() for row in rows]))

    def __reduce__(self) -> tuple[Any, ...]:
        return RuleEvaluator, self._arguments

    def evaluate(self, tree: gp.PrimitiveTree) -> tuple[float]:
        program = program_in(tree)
        rule = TreeRule(tree, self._primitives) if program is None else program
        total = 0.0
        for runner, rows in self._runs:
            total += sum([runner.value(rule, self._objective, row) for row in rows]) / len(rows)
        return (total / len(self._runs),)


def _random_tree(primitives: gp.PrimitiveSet) -> RuleTree:
    if random.random() < NAMED_SHARE:
        return creator.GastRule(named_tree(random.choice(list(NAMED_RULES)), primitives))
    return creator.GastRule(gp.genHalfAndHalf(primitives, 1, 4))


def _mate(first: RuleTree, second: RuleTree) -> tuple[RuleTree, RuleTree]:
    nodes = list(first), list(second)
    for child, parent in zip(gp.cxOnePoint(first, second), nodes, strict=True):
        _limit(child, parent)
    return first, second


def _mutate(primitives: gp.PrimitiveSet, tree: RuleTree) -> tuple[RuleTree]:
    """Grow a new subtree, replace one node, insert one, or shrink a branch."""
    nodes, draw = list(tree), random.random()
    if draw < 0.4:
        gp.mutUniform(tree, lambda pset, type_: gp.genGrow(pset, 0, 2, type_), primitives)
    elif draw < 0.65:
        gp.mutNodeReplacement(tree, primitives)
    elif draw < 0.9:
        gp.mutInsert(tree, primitives)
    else:
        gp.mutShrink(tree)
    _limit(tree, nodes)
    return (tree,)


def _limit(tree: RuleTree, parent: list[Any]) -> None:
    """As ``gp.staticLimit``, whose closures cannot be pickled."""
    if len(tree) > LARGEST or tree.height > TALLEST:
        tree[0 : len(tree)] = parent
