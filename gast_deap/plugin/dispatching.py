"""The schedule of a dispatching rule."""

from gast_deap.engine.plans import Genes, cost_of, earliest_plan
from gast_deap.engine.rules import rule_genes
from gast_deap.engine.shop import Shop, shop_of
from gast_deap.problems.model import Problem
from gast_deap.problems.schedule import Schedule

from .evaluation import decode, new_individual
from .names import RULES, TIMINGS


def dispatch(problem: Problem, rule: str | None = None, timing: str = "earliest") -> Schedule:
    """The schedule of one rule, or without ``rule`` the cheapest of the three.

    ``due_date`` and ``slack`` never leave a machine idle while work waits for it; they take the
    operation whose order is due first, or that has the least time to spare. ``need_date`` takes
    all operations by the latest start that would meet the due dates.
    """
    if rule not in (*RULES, None) or timing not in TIMINGS:
        raise ValueError(f"rule must be one of {RULES} and timing one of {TIMINGS}")
    shop = shop_of(problem)
    if rule is None and timing == "earliest":
        return decode(problem, new_individual(best_rule_genes(shop)), timing)
    individuals = (new_individual(rule_genes(shop, name)) for name in ([rule] if rule else RULES))
    return min((decode(problem, one, timing) for one in individuals), key=lambda found: found.cost)


def best_rule_genes(shop: Shop) -> Genes:
    candidates = (rule_genes(shop, rule) for rule in RULES)
    return min(candidates, key=lambda genes: cost_of(shop, earliest_plan(shop, genes)))
