"""``checkpoint.json``: a search's state, with a version and a checksum, and without pickle."""

import hashlib
import json
import logging
import math
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gast_deap.engine.choosing import engine_of
from gast_deap.engine.plans import Genes
from gast_deap.migrations import forget_listed_teams, windows_to_wishes
from gast_deap.operators.genes import Individual
from gast_deap.plugin.evaluation import Evaluator, new_individual, read_genes
from gast_deap.problems import InputError, Problem, refusal
from gast_deap.problems.writing import write_bytes

from .options import OWN_OBJECTIVE, Options
from .state import State, cost

NAME = "checkpoint.json"
VERSION = 4
_PLAIN_FIELDS = {
    "generation": int,
    "spacing": float,
    "evaluations": int,
    "seconds": float,
    "finished": bool,
}

log = logging.getLogger("gast_deap")


def _canonical(state: object) -> str:
    return json.dumps(state, sort_keys=True, separators=(",", ":"))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def save_checkpoint(path: Path, problem: Problem, state: State) -> None:
    body = _canonical(
        {
            **{name: getattr(state, name) for name in _PLAIN_FIELDS},
            "problem": problem.fingerprint,
            "operations": _digest_of_operations(problem),
            "former_defaults": problem.has_former_defaults,
            **({"preset": problem.preset} if problem.preset else {}),
            "options": state.options.given(),
            "deadline": state.deadline,
            "population": [_stored(individual) for individual in state.population],
            "champion": None if state.champion is None else _stored(state.champion),
            "best": _stored(state.best),
            "history": state.history,
            "hosts": state.hosts,
            **({"own_parts": state.own_parts} if state.own_parts else {}),
        }
    )
    write_bytes(
        path, f'{{"version":{VERSION},"sha256":"{_digest(body)}","state":{body}}}\n'.encode()
    )


def _digest_of_operations(problem: Problem) -> str:
    return _digest(ascii([op.key for op in problem.operations]))


def _stored(individual: Individual) -> dict[str, object]:
    order, machines, target_starts = (values.tolist() for values in read_genes(individual))
    return {"order": order, "machines": machines, "wishes": target_starts, "cost": cost(individual)}


def load_checkpoint(path: Path, problem: Problem) -> State:
    advice = "it is left as it is. Run without --resume to start afresh, or choose another --out"
    try:
        content = json.loads(path.read_bytes())
        if (version := content["version"]) not in range(1, VERSION + 1):
            found = f"has format version {version}, and this release reads up to {VERSION}"
            raise refusal(path, f"{found}; {advice}")
        stored = content["state"]
        if content["sha256"] != _digest(_canonical(stored)):
            raise ValueError("its checksum does not match")
        if version == 1:
            windows_to_wishes(problem, stored)
        is_same = stored["problem"] == problem.fingerprint
        has_changed = version < 4 and forget_listed_teams(problem, stored)
        if is_same and not has_changed:
            return _restored_state(problem, stored)
        if state := _repriced_state(problem, stored):
            is_cost = state.options.objective == "cost" and not is_same
            if is_cost and not math.isclose(cost(state.best), stored["best"]["cost"]):
                log.warning("%s: the times or costs have changed, so it is priced anew", path)
            return state
        other = "belongs to another problem (for a changed one, use --warm-start)"
        raise refusal(path, f"{other}; {advice}")
    except InputError:
        raise
    except OSError as error:
        raise refusal(path, f"cannot be read: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise refusal(path, f"is damaged ({reason}); {advice}") from None


def _repriced_state(problem: Problem, stored: dict[str, Any]) -> State | None:
    """None if the operations differ. Before version 3, only the individuals' genes show that."""
    if "operations" in stored and stored["operations"] != _digest_of_operations(problem):
        return None
    try:
        state = _restored_state(problem, stored)
    except ValueError:
        return None
    evaluate = Evaluator(problem, state.options.timing or "optimal").evaluate
    for individual in state.individuals:
        individual.fitness.values = evaluate(individual)
    state.is_repriced = True
    state.best = min((state.best, *state.population), key=cost)
    state.history = [(state.seconds, cost(state.best))]
    return state


def _restored_state(problem: Problem, stored: dict[str, Any]) -> State:
    return State(
        options=_restored_options(dict(stored["options"])).completed(),
        deadline=None if stored["deadline"] is None else float(stored["deadline"]),
        population=[_restored(problem, individual) for individual in stored["population"]],
        champion=stored["champion"] and _restored(problem, stored["champion"]),
        best=_restored(problem, stored["best"]),
        history=[(float(seconds), float(value)) for seconds, value in stored["history"]],
        hosts=Counter(stored["hosts"]),
        own_parts=tuple(stored.get("own_parts", ())),
        **{name: kind(stored[name]) for name, kind in _PLAIN_FIELDS.items()},
    )


def _restored_options(stored: dict[str, Any]) -> Options:
    if stored.get("objective") == OWN_OBJECTIVE:
        return replace(Options.checked(stored | {"objective": None}), objective=OWN_OBJECTIVE)
    return Options.checked(stored)


def _restored(problem: Problem, stored: dict[str, Any]) -> Individual:
    kinds = {"order": np.int32, "machines": np.int32, "wishes": np.int64}
    genes = Genes(*(np.array(stored[name], kind).ravel() for name, kind in kinds.items()))
    individual = new_individual(genes)
    # This refuses what no search could have written.
    engine_of(problem).time(read_genes(individual), "earliest")
    individual.fitness.values = (float(stored["cost"]),)
    return individual
