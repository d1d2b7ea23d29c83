"""``advise``: what would cut the cost most, measured against a control with the same search."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import islice
from typing import Any, NamedTuple

from gast_deap.engine.budget import Budget
from gast_deap.parallel.pools import local_cores
from gast_deap.problems import Problem, Schedule
from gast_deap.problems.writing import Outputs, StrPath, claim_folder, write_json
from gast_deap.running.options import Options, check_workers
from gast_deap.running.warm_up import Needs, make_ready

from .candidates import candidates
from .current_schedule import Given, current_schedule
from .measures import Edit, Measure
from .trials import Trial, tried

VERSION = 1
DEFAULT_SECONDS = 30.0
PRICING_SHARE, FIRST_ROUND = 0.03, 0.55  # of the time
MOST_CANDIDATES, FEWEST_CANDIDATES, FINALISTS = 24, 3, 5
TRIAL_SECONDS = 0.1  # the least
# For each operation: the least and the most that a trial needs, and what it takes to prepare.
SECONDS_EACH, LONGEST_EACH, OVERHEAD_EACH = 8e-4, 0.02, 2.5e-4
LEAST_SAVING = 0.005  # of the control's cost


class Action(NamedTuple):
    """``rescued`` names the orders that are late without it and on time with it."""

    kind: str
    target: str
    text: str
    saving: float
    rescued: tuple[str, ...]
    rows: tuple[Edit, ...]

    @property
    def orders_rescued(self) -> int:
        return len(self.rescued)

    def summary(self) -> dict[str, Any]:
        rows = [row._asdict() for row in self.rows]
        return self._asdict() | {
            "orders_rescued": self.orders_rescued,
            "rescued": list(self.rescued),
            "rows": rows,
        }


class Advice(NamedTuple):
    """``control`` is the cost after the same search with nothing changed.

    ``noise`` is by how much two such searches differ; no smaller saving is an action.
    """

    actions: tuple[Action, ...]
    cost: float
    control: float
    noise: float
    tried: int

    def summary(self) -> dict[str, Any]:
        actions = [action.summary() for action in self.actions]
        return {"version": VERSION, **self._asdict(), "actions": actions}


def advise(
    problem: Problem | StrPath,
    schedule: Given,
    time_limit: float = DEFAULT_SECONDS,
    out: StrPath | None = None,
    seed: int | None = None,
    workers: int | None = None,
    stop: threading.Event | None = None,
    on_progress: Callable[[float, str], None] | None = None,
) -> Advice:
    """Measures that save cost, the best first: a machine, a crew member, hours or material.

    ``on_progress`` gets the share done and what is being tried. Setting ``stop`` raises
    ``KeyboardInterrupt``.
    """
    options = Options.checked({"time_limit": time_limit, "seed": seed}).completed()
    check_workers(workers)
    current, stop = current_schedule(problem, schedule), stop or threading.Event()
    with ExitStack() as stack:
        folder = None if out is None else stack.enter_context(claim_folder(out))
        make_ready(Needs.of(current.problem, options), workers or local_cores(), stop)
        advice = (contest := _Contest(current, options, workers, stop, on_progress)).held()
        if folder:
            outputs = Outputs(folder)
            for place, action in enumerate(advice.actions, 1):
                contest.plans[action.text].save(outputs, f"action-{place}.csv")
            outputs.save("advice.json", lambda path: write_json(path, advice.summary()))
    return advice


class _Contest:
    """All candidates get a short trial, and the best of them a longer one. So do two controls."""

    def __init__(
        self,
        current: Schedule,
        options: Options,
        workers: int | None,
        stop: threading.Event,
        on_progress: Callable[[float, str], None] | None,
    ) -> None:
        self._current, self._workers, self._stop, self._on_progress = (
            current,
            workers,
            stop,
            on_progress,
        )
        self._seconds, self._seed = options.time_limit or DEFAULT_SECONDS, options.seed or 0
        self._began = time.monotonic()
        self.plans: dict[str, Schedule] = {}  # by the measure's text

    def held(self) -> Advice:
        current, problem = self._current, self._current.problem
        shortest = TRIAL_SECONDS + SECONDS_EACH * len(problem.operations)
        count = min(
            MOST_CANDIDATES, max(FEWEST_CANDIDATES, int(FIRST_ROUND * self._seconds / shortest) - 2)
        )
        budget = Budget(PRICING_SHARE * self._seconds, timed=True)
        measures = list(
            islice(candidates(current, budget, self._seed % 2**32), count * (current.cost > 0))
        )
        if not measures:
            return Advice((), current.cost, current.cost, 0.0, 0)
        problems = [problem, problem, *(measure.problem for measure in measures)]
        texts = ["no change", "no change", *(measure.text for measure in measures)]
        trials = self._round(problems, [current] * len(problems), texts, FIRST_ROUND)
        places = [0, 1, *sorted(range(2, len(trials)), key=lambda n: trials[n].cost)[:FINALISTS]]
        finals = self._round(
            [problems[n] for n in places],
            [trials[n].schedule for n in places],
            [texts[n] for n in places],
            1.0,
        )
        self.plans = {texts[n]: trial.schedule for n, trial in zip(places, finals, strict=True)}
        control, other = sorted(finals[:2], key=lambda trial: trial.cost)
        noise = other.cost - control.cost
        least = max(noise, LEAST_SAVING * control.cost, 1e-6)
        actions = [
            _action(measures[place - 2], trial, control)
            for place, trial in zip(places[2:], finals[2:], strict=True)
            if control.cost - trial.cost > least
        ]
        actions.sort(key=lambda action: -action.saving)
        return Advice(tuple(actions), current.cost, control.cost, noise, len(measures))

    def _round(
        self,
        problems: Sequence[Problem],
        starts: Sequence[Schedule],
        texts: Sequence[str],
        until: float,
    ) -> list[Trial]:
        size = len(self._current.problem.operations)
        left = self._began + until * self._seconds - time.monotonic()
        seconds = min(
            max(left / len(problems) - OVERHEAD_EACH * size, 0.05), LONGEST_EACH * max(size, 10)
        )
        trials = []
        for place, (problem, start, text) in enumerate(zip(problems, starts, texts, strict=True)):
            if self._on_progress:
                self._on_progress(min(1.0, (time.monotonic() - self._began) / self._seconds), text)
            # The second control differs from all the others by its seed alone.
            seed = (self._seed + (place == 1) + 2 * (until == 1)) % 2**63
            trials.append(
                tried(
                    self._current.problem,
                    problem,
                    start,
                    self._stop,
                    time_limit=seconds,
                    seed=seed,
                    workers=self._workers,
                )
            )
        return trials


def _action(measure: Measure, trial: Trial, control: Trial) -> Action:
    rescued = tuple(sorted(control.late - trial.late))
    return Action(*measure[:3], control.cost - trial.cost, rescued, measure.rows)
