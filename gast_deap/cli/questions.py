"""``gast-deap quote``, ``advise``, ``risk``, ``simulate`` and ``learn``."""

import time
from argparse import Namespace

from gast_deap.analysis.headline import exact_times_notice
from gast_deap.planning import answers
from gast_deap.planning.quotes.quote import quote as make_quote
from gast_deap.problems import Problem, counted

from . import terminal
from .reading import problem_for_schedule, reader_of
from .signals import stop_on_signals
from .statuses import DONE


def _read(arguments: Namespace) -> Problem:
    problem = problem_for_schedule(arguments)
    terminal.show_problem(problem)
    return problem


def quote(arguments: Namespace) -> int:
    terms = arguments.item, arguments.quantity, arguments.due, arguments.out
    answer = make_quote(_read(arguments), arguments.schedule, *terms)
    print(*answers.quote_lines(answer), sep="\n")
    if notice := exact_times_notice(answer.undisturbed.schedule.problem):
        print(notice)
    print(f"wrote quote.json, undisturbed.csv, rushed.csv in {arguments.out}")
    return DONE


def advise(arguments: Namespace) -> int:
    from gast_deap.planning.advice.advise import advise as find_advice

    began = time.monotonic()
    problem = _read(arguments)
    terms = arguments.time_limit, arguments.out, arguments.seed, arguments.workers
    with stop_on_signals() as stop, terminal.progress_bar() as show:
        spent = time.monotonic() - began
        advice = find_advice(
            problem, arguments.schedule, *terms, stop, show, spent=spent, only=arguments.only
        )
    print(*answers.advice_lines(advice, problem.currency), sep="\n")
    print(f"wrote advice.json in {arguments.out}")
    if advice.actions:
        print("To take one, enter its rows and replan from its schedule there, as action-1.csv.")
    return DONE


def risk(arguments: Namespace) -> int:
    from gast_deap.planning.simulation.risk import report_name
    from gast_deap.planning.simulation.risk import risk as find_risk

    problem = _read(arguments)
    terms = arguments.spread, arguments.runs, arguments.seed, arguments.out
    print(*answers.risk_lines(problem, find_risk(problem, arguments.schedule, *terms)), sep="\n")
    print(f"wrote risk.csv, {report_name(arguments.out)} in {arguments.out}")
    return DONE


def simulate(arguments: Namespace) -> int:
    from gast_deap.planning.simulation.risk import report_name
    from gast_deap.planning.simulation.simulate import simulate as live_through

    problem = reader_of(arguments)()
    terminal.show_problem(problem)
    if problem.uncertainty is None:
        print("The problem has no spread, so all work takes exactly its time.", flush=True)
    terms = arguments.runs, arguments.time_limit, arguments.seed, arguments.out, arguments.workers
    with stop_on_signals() as stop, terminal.progress_bar() as show:
        found = live_through(problem, *terms, stop, show, rule=arguments.rule)
    print(*answers.simulation_lines(found, problem.currency), sep="\n")
    print(f"wrote simulation.json, {report_name(arguments.out, 'simulation')} in {arguments.out}")
    return DONE


def learn(arguments: Namespace) -> int:
    from gast_deap.planning.replanning.morning import read_morning
    from gast_deap.planning.simulation.learn import learn as find_figures

    read = reader_of(arguments)
    problem = read_morning(read, arguments.schedule).problem if arguments.schedule else read()
    terminal.show_problem(problem)
    for machine, jobs, efficiency, spread in find_figures(problem, out=arguments.out):
        basis = counted(jobs, "job")
        print(f"{machine}: efficiency {efficiency:.0%}, spread {spread:.2f}, from {basis}")
    print(f"wrote learned.csv in {arguments.out}; its last two columns are for the machines table")
    return DONE
