"""The state that a run starts from: new, or a checkpoint's."""

import logging
from dataclasses import replace
from pathlib import Path

from gast_deap.plugin.fitness import Evaluate
from gast_deap.problems import Problem, refusal

from . import checkpoint
from .options import LIMITS, OWN_OBJECTIVE, Options
from .state import State, has_fitness

NOISE_TRIALS = 10

log = logging.getLogger("gast_deap")


def new_state(options: Options) -> State:
    options = options.completed()
    return State(options, options.time_limit)


def resumed_state(
    problem: Problem, folder: Path, options: Options, own_parts: tuple[str, ...]
) -> State:
    """Options that are not given come from the checkpoint, and only the limits may differ."""
    path = folder / checkpoint.NAME
    if not path.exists():
        log.warning("%s has no checkpoint, so the run starts afresh", folder)
        return new_state(options)
    state = checkpoint.load_checkpoint(path, problem)
    stored = state.options.given()
    if state.options.objective == OWN_OBJECTIVE != options.objective:
        raise refusal(path, "was made with a function as its objective; give solve that one again")
    if missing := [part for part in state.own_parts if part not in own_parts]:
        raise refusal(path, f"was made with your own {missing[0]}; give solve that toolbox again")
    if own_parts and (options.objective or "cost") != state.options.objective:
        raise refusal(path, "was made with another objective than this toolbox has")
    for name, value in options.given().items():
        if name not in LIMITS and value != stored.get(name):
            was = stored.get(name, "left to the search")
            raise refusal(path, f"was made with {name} {was}, not {value}; leave the option out")
    if any(name in options.given() for name in LIMITS):
        is_same_command = options.time_limit == state.options.time_limit and not state.finished
        if not is_same_command:
            state.deadline = options.time_limit and state.seconds + options.time_limit
        state.options = replace(state.options, **{name: getattr(options, name) for name in LIMITS})
    state.finished = False
    return state


def require_same_fitness(state: State, evaluate: Evaluate, folder: Path) -> None:
    """A budget that was spent on one function must not pass for a search on another."""
    if state.generation < 0 or state.is_repriced:
        return
    for individual in state.individuals:
        values = evaluate(individual)
        if not has_fitness(individual, values):
            if any(tuple(evaluate(individual)) != tuple(values) for _ in range(NOISE_TRIALS)):
                return  # a noisy fitness never repeats its values
            advice = "give the same one, or start anew from its schedule with warm_start"
            raise refusal(folder / checkpoint.NAME, f"was made with another fitness; {advice}")
