"""The state that a run starts from: new, or a checkpoint's."""

import logging
from dataclasses import replace
from pathlib import Path

from gast_deap.problems import Problem, refusal

from . import checkpoint
from .options import LIMITS, OWN_OBJECTIVE, Options
from .state import State

log = logging.getLogger("gast_deap")


def new_state(options: Options) -> State:
    options = options.completed()
    return State(options, options.time_limit)


def resumed_state(problem: Problem, folder: Path, options: Options) -> State:
    """Options that are not given come from the checkpoint, and only the limits may differ."""
    path = folder / checkpoint.NAME
    if not path.exists():
        log.warning("%s has no checkpoint, so the run starts afresh", folder)
        return new_state(options)
    state = checkpoint.load_checkpoint(path, problem)
    stored = state.options.given()
    if state.options.objective == OWN_OBJECTIVE != options.objective:
        raise refusal(path, "was made with a function as its objective; give solve that one again")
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
