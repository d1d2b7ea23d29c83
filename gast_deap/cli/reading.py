"""The problem that a command's arguments name."""

from argparse import Namespace
from functools import partial

from gast_deap.planning.replanning.morning import as_it_stood, read_morning
from gast_deap.problems import Findings, Problem
from gast_deap.problems.reading import has_former_defaults, read_problem, read_record


def reader_of(arguments: Namespace, findings: Findings | None = None) -> partial[Problem]:
    return partial(
        read_problem,
        arguments.problem,
        arguments.preset,
        arguments.map,
        arguments.format,
        findings=findings,
    )


def problem_for_schedule(arguments: Namespace, findings: Findings | None = None) -> Problem:
    """With ``--now``, what the schedule starts before then has begun."""
    read = reader_of(arguments, findings)
    if arguments.now is None:
        return as_it_stood(read, arguments.schedule) if arguments.schedule else read()
    is_former = has_former_defaults(arguments.schedule, read_record(arguments.schedule))
    morning = read_morning(
        read, arguments.schedule, arguments.now, as_planned=True, former_defaults=is_former
    )
    return morning.problem
