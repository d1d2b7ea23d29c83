"""``gast-deap experiment``."""

import re
from argparse import Namespace
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from typing import Any

from gast_deap.experiment import Levels, run_experiment
from gast_deap.parallel.pools import Stalled
from gast_deap.running.options import OptionError

from . import terminal
from .reading import reader_of
from .signals import stop_on_signals
from .statuses import DONE, FAILED


def _size(text: str) -> tuple[int, int]:
    population, generations = re.split("[x*/]", text)
    return int(population), int(generations)


_LEVELS: dict[str, Callable[[str], Any]] = {
    "sizes": _size,
    "cxpb": float,
    "mutpb": float,
    "crossovers": str.strip,
    "mutations": str.strip,
}


def _levels(arguments: Namespace) -> Levels:
    given = {}
    for name, parse in _LEVELS.items():
        if (text := getattr(arguments, name)) is not None:
            try:
                given[name] = [parse(level) for level in text.split(",")]
            except ValueError:
                raise OptionError(f'--{name} "{text}" cannot be read; see --help') from None
    return Levels(**given)


def experiment(arguments: Namespace) -> int:
    levels, problem = _levels(arguments), reader_of(arguments)()
    terminal.show_problem(problem)
    try:
        with stop_on_signals() as stop, terminal.progress_bar() as show:
            found = run_experiment(
                problem,
                arguments.out,
                replicates=arguments.replicates,
                levels=levels,
                timing=arguments.timing,
                seed=arguments.seed,
                workers=arguments.workers,
                on_progress=lambda done, total: show(done / total, f"{done} of {total} runs"),
                stop=stop,
            )
    except (BrokenExecutor, Stalled) as error:
        terminal.show_error(f"{error}. Finished runs are kept; the same command carries on.")
        return FAILED
    if not found.all_equal:
        print(f"{'source':8}{'df':>6}{'F':>10}{'p':>8}")
        for row in found.anova:
            test = "" if row.F is None else f"{row.F:10.2f}{row.p:8.3f}"
            print(f"{row.source:8}{row.df:6}{test}")
    print(*found.conclusions(), sep="\n")
    print(f"{len(found.runs)} runs in {found.seconds:.1f} s; see {arguments.out / 'report.html'}")
    return DONE
