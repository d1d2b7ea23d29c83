"""``replan``: tomorrow's schedule, as near to today's as the news allows."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from gast_deap.analysis.changes import Comparison
from gast_deap.problems import (
    Calm,
    InputWarning,
    Placements,
    Problem,
    Schedule,
    ScheduleError,
    price,
    record_beside,
)
from gast_deap.problems.reading import (
    Changes,
    WrittenSchedule,
    changes,
    read_problem,
    schedule_file,
    without_end,
    written_schedule,
)
from gast_deap.problems.writing import StrPath, write_bytes
from gast_deap.running.options import OptionError, check_calm
from gast_deap.running.result import Result
from gast_deap.running.solving import solve
from gast_deap.running.stored_terms import stored_terms
from gast_deap.running.warm_start import WarmStart

from .freezing import frozen_work, with_facts, without_interrupted
from .morning import Morning, Time, read_morning
from .news import has_news

# Charges for any move and for a far one at calm 1, in the previous plan's cost for each operation.
AFTER_NEWS = 0.1, 0.6
WITHOUT_NEWS = 10.0, 1.2  # more search alone is no reason to move
FEWEST_OPERATIONS = 200  # so that a small plan does not charge a large share for each move
LEAST_UNIT = 0.002  # of a day's lateness


def replan(
    problem: Problem | StrPath,
    previous: StrPath | Schedule | Result,
    now: Time | None = None,
    as_planned: bool = False,
    calm: float = 1,
    **options: Any,
) -> Result:
    """A schedule that weighs cost against change. ``options`` are those of ``solve``.

    ``previous`` is a schedule's file, its folder, or the schedule itself, and ``now`` a minute or
    a date. With ``as_planned``, what was to start before then has begun, unless ``progress`` says
    otherwise. At ``calm=0`` anything may move; higher is calmer.
    """
    check_calm(calm)
    preset = options.pop("preset", None)
    if isinstance(problem, Problem) and preset and preset != problem.preset:
        raise OptionError("give preset to load_problem, or give replan the problem's path")
    if isinstance(previous, Result):
        previous = previous.schedule
    elif not isinstance(previous, Schedule):
        previous = previous_file(previous, options.get("out"), options.get("resume", False))
    source = problem if isinstance(problem, Problem) else partial(read_problem, problem, preset)
    out = options.get("out") if options.get("resume") else None
    is_former = bool(out and stored_terms(Path(out)).former_defaults)
    morning = read_morning(source, previous, now, as_planned, former_defaults=is_former)
    known = set(problem.warnings) if isinstance(problem, Problem) else set()
    for warning in (one for one in morning.problem.warnings if one not in known):
        warnings.warn(str(warning), InputWarning, stacklevel=2)
    return replan_morning(morning, calm, previous, **options)


def replan_morning(
    morning: Morning, calm: float, previous: StrPath | Schedule | None = None, **options: Any
) -> Result:
    if options.pop("warm_start", None):
        raise OptionError("a replan starts from its previous schedule, so it takes no warm start")
    if options.get("toolbox"):
        raise OptionError("a replan makes its own toolbox; choose crossover and mutation by name")
    if previous and not isinstance(previous, Schedule) and options.get("out"):
        _keep_copy(schedule_file(previous), options["out"])
    start = _Replanning(morning, calm)
    return solve(start.searched, warm_start=start, **options)


def previous_file(previous: StrPath, out: StrPath | None, resume: bool) -> Path:
    """The copy, if the run that is resumed has replaced the previous schedule with its own."""
    path = schedule_file(previous)
    copy = _copy_of(path, out) if out and resume else None
    return copy if copy and copy.exists() else path


def _copy_of(path: Path, out: StrPath) -> Path | None:
    is_replaced = path.stem == "schedule" and path.resolve().parent == Path(out).resolve()
    return path.with_stem("previous") if is_replaced else None


def _keep_copy(path: Path, out: StrPath) -> None:
    if copy := _copy_of(path, out):
        if path.suffix == ".csv" and record_beside(path).exists():
            write_bytes(record_beside(copy), record_beside(path).read_bytes())
        elif path.suffix == ".csv":
            record_beside(copy).unlink(missing_ok=True)
        write_bytes(copy, path.read_bytes())


class _Replanning(WarmStart):
    """The search sees frozen work as begun, and charges for moving the rest."""

    def __init__(self, morning: Morning, calm: float) -> None:
        self._morning, problem = morning, morning.problem
        self._whole = written_schedule(problem, map(without_end, morning.entries))
        standing = without_interrupted(problem, self._whole.placements)
        searched = with_facts(problem, frozen_work(problem, standing))
        self._numbers = [searched.numbers[op.key] for op in problem.all_operations]
        placements = {self._numbers[n]: place for n, place in standing.items()}
        plan = WrittenSchedule(placements, {}, [], ())
        if calm:
            planned = tuple(map(placements.get, range(len(searched.operations))))
            unit = calm * unit_of(problem, self._whole.placements)
            fades = has_news(morning, self._whole)
            any_move, far_move = AFTER_NEWS if fades else WITHOUT_NEWS
            searched = replace(
                searched, calm=Calm(planned, any_move * unit, far_move * unit, fades)
            )
        self.searched = searched
        super().__init__(searched, plan)
        self.whole = problem
        if self._unchanged is not None:
            try:
                self.as_whole(self._unchanged)
            except ScheduleError:  # frozen work has slipped behind a job that takes its setup
                self._unchanged = None

    @property
    def earlier(self) -> WrittenSchedule:
        return self._whole

    def as_whole(self, found: Schedule) -> Schedule:
        placements = found.placements
        return Schedule(self._morning.problem, (placements[number] for number in self._numbers))

    def changes(self, schedule: Schedule) -> Changes:
        return changes(self._whole, schedule)

    def comparison(self, schedule: Schedule, free_cost: float | None) -> Comparison:
        morning = self._morning
        return Comparison(morning.entries, schedule, free_cost, morning.chances, morning.record)


def unit_of(problem: Problem, placements: Placements) -> float:
    """What the previous plan cost for each operation that has not begun."""
    ahead = {n: place for n, place in placements.items() if n < len(problem.operations)}
    rates = [op.tardiness_rate for op in problem.operations if op.tardiness_rate]
    rates = sorted(rates or [max(op.rates) for op in problem.operations] or [0.0])
    each = price(problem, ahead).total / max(len(ahead), FEWEST_OPERATIONS)
    return max(each, LEAST_UNIT * rates[len(rates) // 2], 1e-9)
