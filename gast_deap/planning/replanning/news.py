"""Whether anything has happened that the previous plan did not know of."""

from dataclasses import replace

from gast_deap.problems.reading import WrittenSchedule, source_of
from gast_deap.running.warm_start import still_feasible

from .morning import Morning


def has_news(morning: Morning, previous: WrittenSchedule) -> bool:
    problem, entries = morning.problem, morning.entries
    source = source_of(problem)
    if source and morning.basis and not set(source.basis) <= set(morning.basis):
        return True
    if any(one.number is None or one.has_shifted for one in entries if one.start >= problem.now):
        return True
    for entry in entries:
        if entry.number is not None:
            op = problem.all_operations[entry.number]
            if op.progress is None and entry.start < problem.now:
                return True
            if op.progress and (
                op.progress.start != entry.start or entry.end not in (None, op.progress.end)
            ):
                return True
    # A changeover that was under way must begin anew, but that is no news.
    schedule = still_feasible(replace(problem, now=0), previous, says_why=True)
    return schedule is None or any(one.start > one.soonest for one in schedule.missed_pins)
