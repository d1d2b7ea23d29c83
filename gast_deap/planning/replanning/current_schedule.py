"""The schedule about which a question is asked."""

from functools import partial

from gast_deap.problems import Fault, InputError, Problem, Schedule, ScheduleError, counted
from gast_deap.problems.reading import announce, load_schedule, read_problem
from gast_deap.problems.writing import StrPath
from gast_deap.running.result import Result

from .morning import as_it_stood

Given = StrPath | Schedule | Result
MOST_SHOWN = 5


def current_schedule(problem: Problem | StrPath, schedule: Given) -> Schedule:
    """Raises ``InputError`` if it breaks a rule of the problem."""
    if isinstance(schedule, Result):
        schedule = schedule.schedule
    if not isinstance(problem, Problem):
        problem = announce(as_it_stood(partial(read_problem, problem), schedule))
    if isinstance(schedule, Schedule) and schedule.problem is problem:
        return schedule
    try:
        return load_schedule(problem, schedule)
    except ScheduleError as error:
        where = "the schedule" if isinstance(schedule, Schedule) else str(schedule)
        advice = f"breaks {counted(len(error.violations), 'rule')} of this problem; replan first"
        shown = (Fault("such as", one.message) for one in error.violations[:MOST_SHOWN])
        raise InputError([Fault(where, advice), *shown]) from None
