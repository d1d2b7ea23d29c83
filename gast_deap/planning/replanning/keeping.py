"""A plan that somebody has been shown, taken over as it is for tables that have changed to suit."""

from dataclasses import replace
from operator import attrgetter

import numpy as np

from gast_deap.analysis.changes import Comparison
from gast_deap.analysis.forecasting import released, runs_in, with_forecast
from gast_deap.analysis.solved import Baseline
from gast_deap.engine.simulation.simulator import simulator_of
from gast_deap.plugin.dispatching import dispatch
from gast_deap.plugin.names import PLAIN_RULES
from gast_deap.problems import Schedule, ScheduleError
from gast_deap.problems.reading import WrittenSchedule, read_record, without_end, written_schedule
from gast_deap.problems.writing import Outputs, StrPath, claim_folder
from gast_deap.running.options import Options
from gast_deap.running.result import FINISHED, Result
from gast_deap.running.solving import with_files_for_people

from .morning import Morning, morning_after

FLOOR_SECONDS = 0.5


def keep(shown: Morning) -> Result | None:
    """None if it breaks a rule of its problem."""
    problem = shown.problem
    written = written_schedule(problem, map(without_end, shown.entries))
    try:
        numbered = enumerate(problem.all_operations)
        schedule = Schedule(problem, [op.progress or written.placements[n] for n, op in numbered])
        schedule = _for_the_floor(schedule, written) if problem.uncertainty else schedule
    except (KeyError, ScheduleError):
        return None
    rules = (Baseline(rule, dispatch(problem, rule).cost) for rule in PLAIN_RULES)
    return Result(
        schedule,
        FINISHED,
        Options.checked({"generations": 0}).completed(),
        evaluations=0,
        generations=0,
        seconds=0.0,
        workers=1,
        history=((0.0, schedule.cost),),
        baseline=min(rules, key=attrgetter("cost")),
        hosts={},
    )


def with_shipments(shown: Morning, current: StrPath) -> Morning:
    """It is still the morning of the current plan, so the orders that left then have just left."""
    problem, record = shown.problem, read_record(current)
    if record is None:
        return shown
    closings = ((order.name, order.closing) for order in record.journal(problem.calendar).orders)
    left = {name for name, closing in closings if closing and closing.noticed == problem.now}
    orders = [one._replace(has_just_closed=one.order in left) for one in problem.books.orders]
    return shown._replace(problem=replace(problem, books=problem.books._replace(orders=orders)))


def write_kept(result: Result, baseline: StrPath, free_cost: float | None, out: StrPath) -> Result:
    """Its changes are counted from the schedule ``baseline``."""
    schedule = result.schedule
    before = morning_after(schedule.problem, baseline)
    comparison = Comparison(before.entries, schedule, free_cost, before.chances, before.record)
    with claim_folder(out) as folder:
        schedule.save(outputs := Outputs(folder), "schedule.csv")
        return with_files_for_people(replace(result, comparison=comparison), outputs, xlsx=True)


def _for_the_floor(schedule: Schedule, written: WrittenSchedule) -> Schedule:
    numbers = range(len(schedule.problem.operations))
    if not all(number in written.not_before for number in numbers):
        return released(schedule, FLOOR_SECONDS)
    as_shown = schedule.released(written.not_before[number] for number in numbers)
    runs = runs_in(FLOOR_SECONDS, simulator_of(schedule.problem))
    return with_forecast(as_shown, runs, np.random.default_rng(0))
