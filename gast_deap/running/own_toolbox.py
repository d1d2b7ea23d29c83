"""What ``solve`` must know of a user's toolbox, before it touches any file."""

from dataclasses import replace

from deap import base

from gast_deap.plugin.evaluation import evaluator_of
from gast_deap.plugin.fitness import BuiltInCost, has_own_fitness, owner_of
from gast_deap.plugin.objectives import ObjectiveEvaluator, named_objective, needs_general_search
from gast_deap.plugin.own_repair import own_repair
from gast_deap.problems import Problem

from .options import OptionError, Options
from .state import require_one_objective


def problem_of(toolbox: base.Toolbox, given: Problem) -> Problem:
    """The toolbox's own copy of the given problem. One that was made for another is refused."""
    owners = (owner_of(getattr(toolbox, name, None)) for name in ("evaluate", "decode"))
    bound = (getattr(getattr(toolbox, name, None), "args", ()) for name in ("decode", "improve"))
    held = [
        *(owner.problem for owner in owners if isinstance(owner, BuiltInCost | ObjectiveEvaluator)),
        *(argument for arguments in bound for argument in arguments),
    ]
    problems = [one for one in held if isinstance(one, Problem)]
    for problem in problems:
        if not is_same_problem(problem, given):
            raise OptionError(
                f"the toolbox was made for another problem, {problem!r}; "
                f"call make_toolbox for {given!r}"
            )
    return problems[0] if problems else given


def is_same_problem(first: Problem, second: Problem) -> bool:
    def terms(problem: Problem) -> tuple[object, ...]:
        return problem.fingerprint, problem.orders, problem.uncertainty

    return first is second or terms(first) == terms(second)


def own_parts_of(toolbox: base.Toolbox) -> tuple[str, ...]:
    """Those that a resumed run must be given again."""
    is_own = {
        "toolbox": True,
        "evaluate": needs_general_search(toolbox.evaluate),
        "repair": own_repair(toolbox) is not None,
    }
    return tuple(part for part in is_own if is_own[part])


def with_objective_of(toolbox: base.Toolbox, problem: Problem, options: Options) -> Options:
    """With the toolbox's named objective, if it has one other than the cost."""
    objective = named_objective(toolbox.evaluate, problem)
    if objective in (None, "cost"):
        return options
    return replace(options, objective=objective, timing=owner_of(toolbox.evaluate).timing)


def require_one_minimised(toolbox: base.Toolbox) -> None:
    """The number of values from a user's ``evaluate`` shows only at its first call."""
    if evaluator := evaluator_of(toolbox):
        require_one_objective(evaluator.objectives)
    elif isinstance(owner := owner_of(toolbox.evaluate), ObjectiveEvaluator):
        require_one_objective(len(owner.objectives))
    if has_own_fitness(toolbox) and hasattr(toolbox, "population"):
        (individual,) = toolbox.population(n=1)
        if individual.fitness.weights[0] > 0:
            raise OptionError(
                "solve minimises, but this toolbox's individuals have a positive weight; "
                "let evaluate return the negative, with weights=(-1.0,)"
            )
