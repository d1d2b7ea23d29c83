"""``simulate``: the order book lived through, with a replan each morning and with MRP's dates."""

import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np

from gast_deap.analysis.lived import Lived, Simulation, Trust, lived, mean_of
from gast_deap.compiling.kernels import Array
from gast_deap.parallel.pools import local_cores
from gast_deap.planning.advice.trials import quietly
from gast_deap.planning.replanning.morning import morning_after
from gast_deap.planning.replanning.replan import replan_morning
from gast_deap.plugin.dispatching import AnyRule, runnable
from gast_deap.problems import Problem, Schedule, refusal
from gast_deap.problems.reading import load_problem
from gast_deap.problems.writing import Outputs, StrPath, claim_folder, write_json
from gast_deap.report.simulation import write_simulation_report
from gast_deap.running.options import Options, check_number, check_workers
from gast_deap.running.result import INTERRUPTED, Result
from gast_deap.running.solving import solve
from gast_deap.running.warm_up import SIMULATOR_NEEDS, make_ready

from .living import Life, luck_of, under_mrp, under_rule
from .risk import report_name

RUNS, SECONDS = 3, 2.0
MOST_RUNS, MOST_MORNINGS = 1000, 1000
ALLOWANCES = (0.25, 0.5, 0.75, 1, 1.5, 2.5)  # days
WEEK, NEAR_DAYS = 5, 3  # working days


def simulate(
    problem: Problem | StrPath,
    runs: int = RUNS,
    time_limit: float = SECONDS,
    seed: int | None = None,
    out: StrPath | None = None,
    workers: int | None = None,
    stop: threading.Event | None = None,
    on_progress: Callable[[float, str], None] | None = None,
    rule: AnyRule | None = None,
) -> Simulation:
    """What really happens, in ``runs`` sets of drawn work times. ``time_limit`` is for a morning.

    With ``out``, it writes ``simulation.json`` and a report. ``stop`` and ``on_progress`` are as
    in ``advise``. A dispatching ``rule`` meets the same draws in MRP's place.
    """
    check_number("runs", runs, 1, MOST_RUNS, int)
    check_workers(workers)
    if rule is not None:
        runnable(rule)  # refuses what is none, before any work
    options = Options.checked({"time_limit": time_limit, "seed": seed}).completed()
    book = problem if isinstance(problem, Problem) else load_problem(problem)
    _refuse_if_endless(book)
    seed, stop = options.seed or 0, stop or threading.Event()
    with ExitStack() as stack:
        folder = None if out is None else stack.enter_context(claim_folder(out))
        make_ready(SIMULATOR_NEEDS, workers or local_cores(), stop)
        rng = np.random.default_rng(seed % 2**64)
        lucks = [luck_of(book, rng) for _ in range(runs)]
        planner = partial(planned, time_limit=time_limit, seed=seed, workers=workers, stop=stop)
        found = compared(book, lucks, planner, seed, on_progress, rule)
        if folder:
            outputs = Outputs(folder)
            outputs.save("simulation.json", lambda path: write_json(path, found.summary()))
            name = report_name(folder, "simulation")
            outputs.save(name, partial(write_simulation_report, book, found))
    return found


def _refuse_if_endless(book: Problem) -> None:
    work: dict[str | None, float] = {}
    for op in book.operations:
        way = min(op.options, key=lambda way: way.duration)
        share = way.duration / len(book.machine_groups[way.machine]) if way.machine else 0
        work[way.machine] = work.get(way.machine, 0) + share
    if (days := max(work.values(), default=0) / book.minutes_per_day) > MOST_MORNINGS:
        limit = f"simulate lives through at most {MOST_MORNINGS:,}"
        raise refusal(book.name, f"has work for {days:,.0f} days, and {limit}")


def planned(
    problem: Problem, previous: Schedule | None, calm: float = 1, seed: int = 0, **options: Any
) -> Result:
    options["seed"] = (seed + problem.now) % 2**63
    with quietly():
        if previous is None:
            result = solve(problem, bound_time=0, **options)
        else:
            result = replan_morning(morning_after(problem, previous), calm, bound_time=0, **options)
    if result.status == INTERRUPTED:
        raise KeyboardInterrupt
    return result


def compared(
    book: Problem,
    lucks: Sequence[Array],
    planner: Callable[[Problem, Schedule | None], Result],
    seed: int,
    on_progress: Callable[[float, str], None] | None = None,
    rule: AnyRule | None = None,
) -> Simulation:
    """Both ways of planning meet the same ``lucks``."""
    day = book.calendar.longest_day if book.calendar else book.minutes_per_day
    if rule is None:
        mrp = {
            days: [lived(book, under_mrp(book, luck, round(days * day))) for luck in lucks]
            for days in ALLOWANCES
        }
    else:
        mrp = {0: [lived(book, under_rule(book, luck, runnable(rule))) for luck in lucks]}
    allowance = min(mrp, key=lambda days: fmean(one.cost for one in mrp[days]))
    lives, watch = [], _Watch(book)
    for run, luck in enumerate(lucks):
        for result in (life := Life(book, luck, planner)):
            watch.note(result)
            if on_progress:
                share = (run + len(life.facts) / len(book.all_operations)) / len(lucks)
                on_progress(share, f"run {run + 1} of {len(lucks)}")
        lives.append(lived(book, life.facts))
        watch.close(lives[-1])
    name = None if rule is None else getattr(rule, "__name__", str(rule))
    return Simulation(
        mean_of(lives), mean_of(mrp[allowance]), allowance, len(lucks), seed, watch.trust(), name
    )


class _Watch:
    """What each morning's plan said, to hold it against what came of it."""

    def __init__(self, book: Problem) -> None:
        self._hours, self._week = book.hours_of(None), WEEK * book.minutes_per_day
        self._chances: dict[str, float] = {}
        self._outcomes: list[tuple[float, bool]] = []
        self._moves = np.zeros(2, np.int64)

    def note(self, result: Result) -> None:
        problem, forecast = result.schedule.problem, result.schedule.forecast
        for order in problem.orders if forecast else ():
            if (
                forecast
                and not order.is_for_stock
                and self._hours.between(problem.now, max(problem.now, order.due)) >= self._week
            ):
                self._chances[order.name] = forecast.orders[order.name].chance
        if result.comparison:
            self._moves += result.comparison.far_within(NEAR_DAYS)

    def close(self, life: Lived) -> None:
        self._outcomes += (
            (chance, life.orders[name].on_time > 0) for name, chance in self._chances.items()
        )
        self._chances.clear()

    def trust(self) -> Trust:
        chances, kept = ([one[side] for one in self._outcomes] for side in (0, 1))
        sure = [is_kept for chance, is_kept in self._outcomes if chance >= 0.9]
        far, near = self._moves.tolist()
        return Trust(
            _mean(chances), _mean(kept), len(sure), _mean(sure), far / near if near else None
        )


def _mean(values: Iterable[float]) -> float | None:
    return fmean(listed) if (listed := list(values)) else None
