"""``compare``: several algorithms on several problems, each with the same seeds and budget."""

import json
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from itertools import product
from numbers import Real
from operator import attrgetter
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from gast_deap.parallel.mapping import open_pool
from gast_deap.parallel.pools import under_scoop
from gast_deap.plugin.dispatching import dispatch
from gast_deap.plugin.names import RULES, SIMULATED_RULES
from gast_deap.plugin.objectives import Objective, checked_objectives, schedule_value
from gast_deap.plugin.rule_trees import TreeRule
from gast_deap.problems import Problem, Schedule, needing_extra, refusal
from gast_deap.problems.reading import load_problem
from gast_deap.problems.writing import StrPath, claim_folder, write_bytes, write_csv
from gast_deap.running.options import OptionError, Options, check_workers
from gast_deap.running.own_toolbox import is_same_problem
from gast_deap.running.result import FINISHED, INTERRUPTED, Result
from gast_deap.running.solving import solve

from .digests import Digests

VERSION = 2
RECORD = "comparison.json"

Algorithm = str | Mapping[str, Any] | Callable[..., Any]
Source = Problem | StrPath


class Case(NamedTuple):
    problem: str
    algorithm: str
    seed: int


class Outcome(NamedTuple):
    fitness: float
    cost: float | None  # None if the algorithm returned only a number
    seconds: float
    evaluations: int | None


def compare(
    problems: Source | Iterable[Source] | Mapping[str, Source],
    algorithms: Iterable[Algorithm] | Mapping[str, Algorithm],
    seeds: Iterable[int] = range(10),
    time_limit: float | None = None,
    *,
    evaluations: int | None = None,
    generations: int | None = None,
    objective: Objective | None = None,
    workers: int | None = None,
    out: StrPath | None = None,
) -> Any:
    """A pandas frame with a row for each problem, algorithm and seed.

    An algorithm is the name of one or of a rule, a mapping of options for ``solve``, or a function
    that is called as ``solve`` is. With ``out``, finished runs are kept there and not repeated.
    """
    with needing_extra("experiment"):
        import pandas
    limits = {"time_limit": time_limit, "evaluations": evaluations, "generations": generations}
    terms = Options.checked(limits).given() or {"time_limit": Options().completed().time_limit}
    check_workers(workers)
    if objective is not None:
        checked_objectives([objective])
    seeds = list(dict.fromkeys(Options.checked({"seed": seed}).seed or 0 for seed in seeds))
    runner = _Runner(_problems(problems), _algorithms(algorithms), terms, objective, workers)
    cases = [Case(*case) for case in product(runner.problems, runner.algorithms, seeds)]
    if not cases:
        raise OptionError("a comparison needs at least one problem, one algorithm and one seed")
    with ExitStack() as stack:
        record = None if out is None else _Record(stack.enter_context(claim_folder(out)), runner)
        known = record.read() if record else {}
        for case, outcome in _carried_out(runner, [case for case in cases if case not in known]):
            known[case] = outcome
            if record:
                record.write(known)
    rows = [(*case, *known[case]) for case in cases]
    return pandas.DataFrame(rows, columns=[*Case._fields, *Outcome._fields])


@dataclass(frozen=True)
class _Runner:
    problems: dict[str, Problem]
    algorithms: dict[str, Algorithm]
    limits: dict[str, Any]
    objective: Objective | None
    workers: int | None

    def __call__(self, case: Case) -> Outcome:
        problem, began = self.problems[case.problem], time.perf_counter()
        found = self._run(problem, self.algorithms[case.algorithm], case.seed)
        seconds, evaluations = time.perf_counter() - began, None
        if isinstance(found, Result):
            if found.status != FINISHED:
                raise (
                    KeyboardInterrupt
                    if found.status == INTERRUPTED
                    else RuntimeError(found.message)
                )
            seconds, evaluations = found.seconds, found.evaluations
            found = found.schedule
        if isinstance(found, Schedule):
            if not is_same_problem(found.problem, problem):
                raise ValueError(
                    f"{case.algorithm} was given {case.problem}, but returned a schedule of "
                    f"another problem, {found.problem!r}"
                )
            fitness = schedule_value(found, self.objective or "cost")
            return Outcome(fitness, found.cost, seconds, evaluations)
        if not isinstance(found, Real):
            wanted = "a Result, a Schedule or a number"
            raise TypeError(f"{case.algorithm} must return {wanted}, not {type(found).__name__}")
        return Outcome(float(found), None, seconds, None)

    def _run(self, problem: Problem, algorithm: Algorithm, seed: int) -> object:
        terms = {"seed": seed, **self.limits}
        if self.objective is not None:
            terms["objective"] = self.objective
        if isinstance(algorithm, Mapping) and "rule" in algorithm:
            return dispatch(problem, **algorithm)
        if isinstance(algorithm, Mapping):
            return solve(
                problem, **{"workers": self.workers, "bound_time": 0, **terms, **algorithm}
            )
        assert callable(algorithm)
        return algorithm(problem, **terms)


class _Record:
    """The finished runs in a folder, with digests of all that they depend on."""

    def __init__(self, folder: Path, runner: _Runner) -> None:
        self._folder = folder
        terms = {
            "budget": runner.limits,
            "objective": runner.objective or "cost",
            **{f"the problem {name}": one for name, one in runner.problems.items()},
            **{f"the algorithm {name}": one for name, one in runner.algorithms.items()},
        }
        self._terms = {name: Digests(term) for name, term in terms.items()}

    def read(self) -> dict[Case, Outcome]:
        """Problems, algorithms and seeds may be added, but none may change under its name."""
        path, advice = self._folder / RECORD, "it is left as it is; choose another out"
        if not path.exists():
            return {}
        try:
            stored = json.loads(path.read_bytes())
            version, changed = stored["version"], []
            if version == VERSION:
                changed = [
                    name for name, one in stored["terms"].items() if not self._has(name, one)
                ]
            runs = {Case(**run["case"]): Outcome(**run["outcome"]) for run in stored["runs"]}
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise refusal(path, f"is damaged; {advice}") from None
        if version != VERSION:
            raise refusal(path, f"has format version {version}; this release reads {VERSION}")
        if changed:
            raise refusal(path, f"belongs to a comparison that differs in {changed[0]}; {advice}")
        return runs

    def _has(self, name: str, digests: Mapping[str, str]) -> bool:
        return name in self._terms and self._terms[name].matches(digests)

    def write(self, known: Mapping[Case, Outcome]) -> None:
        """A term without a finished run may still change, as when its first call failed."""
        used = {"budget", "objective"}
        for case in known:
            used |= {f"the problem {case.problem}", f"the algorithm {case.algorithm}"}
        terms = {name: one.lasting() for name, one in self._terms.items() if name in used}
        runs = [{"case": case._asdict(), "outcome": one._asdict()} for case, one in known.items()]
        content = json.dumps({"version": VERSION, "terms": terms, "runs": runs})
        write_bytes(self._folder / RECORD, content.encode())
        rows = ((*case, *outcome) for case, outcome in known.items())
        write_csv(self._folder / "comparison.csv", (*Case._fields, *Outcome._fields), rows)


def _name_of(thing: object) -> str:
    if isinstance(thing, str | TreeRule | list):  # a list is a tree
        return str(thing)
    if isinstance(thing, Mapping):
        return ", ".join(f"{name}={_name_of(value)}" for name, value in thing.items())
    if isinstance(thing, partial):
        return f"{_name_of(thing.func)}({_name_of(thing.keywords)})"
    is_plain = isinstance(thing, Real | PathLike)
    return str(thing) if is_plain else getattr(thing, "__name__", type(thing).__name__)


def _problems(given: Source | Iterable[Source] | Mapping[str, Source]) -> dict[str, Problem]:
    def loaded(source: Source) -> Problem:
        return source if isinstance(source, Problem) else load_problem(source)

    if isinstance(given, Mapping):
        return {str(name): loaded(source) for name, source in given.items()}
    sources = [given] if isinstance(given, Problem | str | PathLike) else given
    return _labelled((problem.name, problem) for problem in map(loaded, sources))


def _algorithms(given: Iterable[Algorithm] | Mapping[str, Algorithm]) -> dict[str, Algorithm]:
    def checked(algorithm: Algorithm) -> Algorithm:
        if isinstance(algorithm, TreeRule | list) or algorithm in (*RULES, *SIMULATED_RULES):
            return {"rule": algorithm}
        if isinstance(algorithm, str):
            algorithm = {"algorithm": algorithm}
        if isinstance(algorithm, Mapping):
            names = Options.__dataclass_fields__.keys() - {"objective"}
            Options.checked({name: algorithm[name] for name in names & algorithm.keys()})
            return dict(algorithm)
        if not callable(algorithm):
            raise OptionError(f"an algorithm is a name, options or a function, not {algorithm!r}")
        return algorithm

    if not isinstance(given, Mapping):
        given = _labelled(
            (_name_of(one), one) for one in ([given] if isinstance(given, str) else given)
        )
    return {str(name): checked(algorithm) for name, algorithm in given.items()}


def _labelled(named: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """A name that comes again gets a number."""
    labelled: dict[str, Any] = {}
    for name, thing in named:
        label, count = name, 1
        while label in labelled:
            count += 1
            label = f"{name} ({count})"
        labelled[label] = thing
    return labelled


def _carried_out(runner: _Runner, cases: list[Case]) -> Iterator[tuple[Case, Outcome]]:
    """Here one run at a time, so that each has the same cores. Under SCOOP, one on each worker."""
    if not under_scoop():
        yield from ((case, runner(case)) for case in cases)
        return
    # Runs of one algorithm take about as long, so no worker in a batch waits for another.
    cases = sorted(cases, key=attrgetter("algorithm"))
    with closing(open_pool(None, threading.Event())) as pool:
        while cases:
            batch, cases = cases[: pool.workers], cases[pool.workers :]
            yield from ((batch[place], found) for place, found in pool.imap(runner, batch))
