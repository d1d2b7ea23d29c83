"""``solve``: from a problem to the best schedule found, and its files."""

import logging
import random
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from deap import base

from gast_deap.parallel.mapping import open_pool
from gast_deap.plugin.toolbox import make_toolbox
from gast_deap.problems.model import Problem
from gast_deap.problems.reading.loading import load_problem
from gast_deap.problems.writing.files import StrPath
from gast_deap.problems.writing.folders import claim_folder
from gast_deap.report.page import write_report

from .algorithms import default_selection
from .options import STALL_SECONDS, OptionError, Options, check_workers
from .result import Progress, Result
from .resuming import new_state, resumed_state
from .run import Run
from .warm_start import WarmStart
from .warm_up import warm_up_unless

log = logging.getLogger("gast_deap")


def solve(
    problem: Problem | StrPath,
    *,
    time_limit: float | None = None,
    generations: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    algorithm: str | None = None,
    timing: str | None = None,
    population: int | None = None,
    cxpb: float | None = None,
    mutpb: float | None = None,
    crossover: str | None = None,
    mutation: str | None = None,
    toolbox: base.Toolbox | None = None,
    out: StrPath | None = None,
    resume: bool = False,
    warm_start: StrPath | None = None,
    xlsx: bool = False,
    stall_timeout: float = STALL_SECONDS,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Search for ``time_limit`` seconds or ``generations``; for 10 s if neither is given.

    The options are those of ``gast-deap solve``, and files are written only with ``out``. A
    ``toolbox`` takes the place of ``crossover``, ``mutation`` and ``timing``. Ctrl-C, or setting
    ``stop``, returns the best so far. ``on_progress`` is called from another thread.
    """
    options = Options.checked(
        {
            "time_limit": time_limit,
            "generations": generations,
            "seed": seed,
            "algorithm": algorithm,
            "timing": timing,
            "population": population,
            "cxpb": cxpb,
            "mutpb": mutpb,
            "crossover": crossover,
            "mutation": mutation,
        }
    )
    check_workers(workers)
    if (resume or xlsx) and out is None:
        raise OptionError("resume and xlsx need a folder in out")
    if toolbox and (crossover or mutation or timing):
        raise OptionError(
            "give crossover, mutation and timing to make_toolbox, not beside a toolbox"
        )
    state, stop = new_state(options), stop or threading.Event()
    problem = problem if isinstance(problem, Problem) else load_problem(problem)
    earlier_plan = WarmStart(problem, warm_start) if warm_start else None
    with ExitStack() as stack:
        stack.callback(random.setstate, random.getstate())
        folder = stack.enter_context(claim_folder(out)) if out is not None else None
        if folder and resume:
            state = resumed_state(problem, folder, options)
        chosen = state.options
        warm_up_unless(stop, chosen.algorithm == "memetic", chosen.timing, chosen.crossover)
        toolbox = toolbox or _standard_toolbox(problem, chosen)
        pool = stack.enter_context(closing(open_pool(workers, threading.Event(), stall_timeout)))
        result = Run(problem, toolbox, state, pool, folder, earlier_plan).carry_out(
            stop, on_progress
        )
        if folder:
            _write_for_people(result, folder, xlsx)
    return result


def _standard_toolbox(problem: Problem, options: Options) -> base.Toolbox:
    assert options.crossover and options.mutation and options.timing
    toolbox = make_toolbox(problem, options.crossover, options.mutation, timing=options.timing)
    default_selection(toolbox, options.algorithm)
    return toolbox


def _write_for_people(result: Result, folder: Path, xlsx: bool) -> None:
    write_report(result, folder / "report.html")
    workbook = folder / "schedule.xlsx"
    if xlsx:
        result.schedule.to_xlsx(workbook)
    elif workbook.exists():
        log.warning("%s is from an earlier run; add --xlsx to replace it", workbook)
