"""The schedule of a dispatching rule."""

from collections.abc import Callable
from typing import Any

from deap import gp

from gast_deap.engine.choosing import engine_of
from gast_deap.engine.plans import Genes
from gast_deap.engine.simulation.programs import NAMED_RULES, WaitingJob, program_of
from gast_deap.engine.simulation.rule_runs import Rule, rule_runner_of
from gast_deap.problems import Problem, Schedule

from .evaluation import decode, new_individual
from .names import PLAIN_RULES, RULES, SIMULATED_RULES, TIMINGS
from .rule_trees import TreeRule

AnyRule = str | Callable[[WaitingJob], float] | list[Any]  # a ``gp.PrimitiveTree`` is a list


def dispatch(problem: Problem, rule: AnyRule | None = None, timing: str = "earliest") -> Schedule:
    """The schedule of a rule: a name, a function of a waiting job, or a ``deap.gp`` tree.

    A free machine takes the waiting job for which the rule gives the lowest number. Two named
    rules plan ahead instead. ``need_date`` takes all operations by the latest start that would meet
    the due dates, and ``gap_filling`` drops one order after another into the first gaps.

    Without ``rule`` it is the cheapest of ``due_date``, ``slack`` and ``need_date``, and with
    optimal timing also of ``gap_filling``.
    """
    if timing not in TIMINGS:
        raise ValueError(f"timing must be one of {TIMINGS}, not {timing!r}")
    engine = engine_of(problem)
    if rule is None or rule in RULES:
        names = [str(rule)] if rule else RULES if timing == "optimal" else PLAIN_RULES
        genes = min(map(engine.construct, names), key=lambda one: engine.time(one, timing).cost)
    elif isinstance(rule, str) and rule not in SIMULATED_RULES:
        raise ValueError(f"rule must be one of {RULES + SIMULATED_RULES}, not {rule!r}")
    else:
        runner = rule_runner_of(problem)
        genes = runner.genes(runner.run(runnable(rule), runner.exact_times).last)
        genes = Genes(genes.order, genes.choices) if timing == "optimal" else genes
    return decode(problem, new_individual(genes), timing)


def runnable(rule: AnyRule) -> Rule:
    """The rule as the simulator takes it: as a program wherever that is possible."""
    if isinstance(rule, str) and rule in NAMED_RULES:
        return program_of(NAMED_RULES[rule])
    if isinstance(rule, gp.PrimitiveTree):
        rule = TreeRule(rule)
    if isinstance(rule, TreeRule) and rule.program is not None:
        return rule.program
    if not callable(rule):
        names = ", ".join(NAMED_RULES)
        raise ValueError(f"rule must be a function, a tree, or one of {names}; not {rule!r}")
    return rule
