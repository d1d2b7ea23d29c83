"""``solve``: from a problem to the best schedule found, and its files."""

import logging
import random
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from deap import base

from gast_deap.analysis.replaying import RUNS, SPREAD, replayed
from gast_deap.compiling.rehearsal import rehearsal
from gast_deap.engine.sizes import LARGE
from gast_deap.parallel.mapping import open_pool
from gast_deap.parallel.pools import local_cores
from gast_deap.plugin.objectives import Objective, needs_general_search
from gast_deap.plugin.toolbox import make_toolbox
from gast_deap.problems import Problem, pegging_rows
from gast_deap.problems.reading import Amendments, amended, announce, read_problem, source_of
from gast_deap.problems.writing import Outputs, StrPath, claim_folder
from gast_deap.report.page import write_report

from . import checkpoint
from .algorithms import default_selection
from .free_search import FreeSearch
from .options import (
    OWN_OBJECTIVE,
    STALL_SECONDS,
    OptionError,
    Options,
    check_seconds,
    check_workers,
)
from .own_toolbox import own_parts_of, problem_of, require_one_minimised, with_objective_of
from .result import FINISHED, Result, SearchProgress
from .resuming import new_state, require_same_fitness, resumed_state
from .run import SearchRun
from .state import State, require_one_objective
from .stored_terms import StoredTerms, stored_terms
from .warm_start import WarmStart
from .warm_up import Needs, make_ready

REPLAYED_OPERATIONS, FEWEST_RUNS = 1_000_000, 50  # for the report

log = logging.getLogger("gast_deap")


def solve(
    problem: Problem | StrPath,
    *,
    time_limit: float | None = None,
    generations: int | None = None,
    evaluations: int | None = None,
    objective: Objective | None = None,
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
    warm_start: StrPath | WarmStart | None = None,
    xlsx: bool = False,
    stall_timeout: float = STALL_SECONDS,
    on_progress: Callable[[SearchProgress], None] | None = None,
    stop: threading.Event | None = None,
    preset: str | None = None,
    bound_time: float | None = None,
) -> Result:
    """Search for ``time_limit`` seconds, ``generations`` or ``evaluations``; by default for 10 s.

    The options are those of ``gast-deap solve``, and files are written only with ``out``.
    ``objective`` is a name, or a function of a ``Times``. A ``toolbox`` takes the place of
    ``objective``, ``crossover``, ``mutation`` and ``timing``. Ctrl-C, or setting ``stop``, returns
    the best so far. ``on_progress`` is called from another thread.
    """
    if isinstance(objective, list | tuple):
        require_one_objective(len(objective))
        (objective,) = objective
    options = Options.checked(
        {
            "time_limit": time_limit,
            "generations": generations,
            "evaluations": evaluations,
            "objective": None if callable(objective) else objective,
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
    options = replace(options, objective=OWN_OBJECTIVE) if callable(objective) else options
    check_workers(workers)
    check_seconds("bound_time", bound_time)
    if (resume or xlsx) and out is None:
        raise OptionError("resume and xlsx need a folder in out")
    if toolbox and (crossover or mutation or timing or objective):
        raise OptionError(
            "give objective, crossover, mutation and timing to make_toolbox, not beside a toolbox"
        )
    stop = stop or threading.Event()
    has_checkpoint = out is not None and resume and Path(out, checkpoint.NAME).exists()
    terms = stored_terms(Path(out)) if out is not None and has_checkpoint else StoredTerms()
    if not isinstance(problem, Problem):
        amendments = Amendments(former_defaults=terms.former_defaults and not toolbox)
        problem = announce(read_problem(problem, preset or terms.preset, amendments=amendments))
    elif preset and preset != problem.preset:
        raise OptionError("give preset to load_problem, or give solve the problem's path")
    elif has_checkpoint and not toolbox and not isinstance(warm_start, WarmStart):
        problem = _under(terms, problem)  # a toolbox or a start is tied to the problem as given
    if toolbox:
        problem = problem_of(toolbox, problem)
        options = with_objective_of(toolbox, problem, options)
    state = new_state(options)
    if warm_start and not isinstance(warm_start, WarmStart):
        warm_start = WarmStart.read(problem, warm_start)
    earlier_plan = warm_start if isinstance(warm_start, WarmStart) else None
    with ExitStack() as stack:
        stack.callback(random.setstate, random.getstate())
        own_parts: tuple[str, ...] = ()
        if toolbox:
            require_one_minimised(toolbox)
            own_parts = own_parts_of(toolbox)
        with rehearsal():
            outputs = None if out is None else Outputs(stack.enter_context(claim_folder(out)))
            if outputs and resume:
                state = resumed_state(problem, outputs.folder, options, own_parts)
        may_have_changed = callable(objective) or (state.own_parts and "evaluate" in own_parts)
        state.own_parts = own_parts
        if problem.calm and state.options.objective != "cost":
            raise OptionError("stability is priced in money, so another objective needs calm 0")
        is_general = needs_general_search(toolbox.evaluate) if toolbox else callable(objective)
        # Threads would only take turns at a user's function, unless timing is most of the work.
        threads = workers or (1 if is_general and len(problem.operations) < LARGE else None)
        pool = stack.enter_context(closing(open_pool(threads, threading.Event(), stall_timeout)))
        new_run = partial(
            SearchRun,
            problem,
            pool=pool,
            outputs=outputs,
            warm_start=earlier_plan,
            bound_time=bound_time,
        )
        free = (
            earlier_plan.without_stability()
            if earlier_plan and state.options.algorithm == "memetic"
            else None
        )
        needs = Needs.of(problem, state.options)
        needs = needs._replace(has_objective=needs.has_objective or is_general)
        result = _stopped_while_compiling(problem, state, needs, new_run, workers, stop)
        if result is None:
            toolbox = toolbox or _standard_toolbox(problem, state.options, objective)
            if outputs and may_have_changed:
                require_same_fitness(state, toolbox.evaluate, outputs.folder)
            free_search = (
                FreeSearch(free, _standard_toolbox(free.whole, state.options)) if free else None
            )
            result = new_run(toolbox, state, free_search=free_search).carry_out(stop, on_progress)
        for missed in result.schedule.missed_pins:
            log.warning("%s", missed.text(result.schedule.problem))
        return with_files_for_people(result, outputs, xlsx) if outputs else result


def _under(terms: StoredTerms, problem: Problem) -> Problem:
    """The problem under the defaults with which a checkpoint was made."""
    if source_of(problem) and problem.has_former_defaults != terms.former_defaults:
        return amended(problem, former_defaults=terms.former_defaults)
    return problem


def _stopped_while_compiling(
    problem: Problem,
    state: State,
    needs: Needs,
    new_run: Callable[[base.Toolbox, State], SearchRun],
    workers: int | None,
    stop: threading.Event,
) -> Result | None:
    """Wait for the kernels. If the wait is stopped, return a first schedule that needs none."""
    run: SearchRun | None = None
    first: Result | None = None

    def keep_first_schedule() -> None:
        nonlocal run, first
        if state.best is None:  # else the folder has a better one
            run = run or new_run(_plain_toolbox(problem), replace(state))
            is_new, first = first is None, run.stand_in()
            if is_new:
                log.info("A first schedule costs %.2f; Ctrl-C keeps it.", first.cost)

    try:
        make_ready(needs, workers or local_cores(), stop, keep_first_schedule)
    except KeyboardInterrupt:
        if first is None:
            raise
        return first
    return None


def _plain_toolbox(problem: Problem) -> base.Toolbox:
    """Without the parts that are too slow until they are compiled."""
    toolbox = make_toolbox(problem, timing="earliest", draws=0)
    toolbox.unregister("construct")
    return toolbox


def _standard_toolbox(
    problem: Problem, options: Options, objective: Objective | None = None
) -> base.Toolbox:
    assert options.crossover and options.mutation and options.timing
    toolbox = make_toolbox(
        problem,
        options.crossover,
        options.mutation,
        timing=options.timing,
        objectives=objective if callable(objective) else options.objective or "cost",
        draws=0,
    )
    default_selection(toolbox, options.algorithm)
    return toolbox


def with_files_for_people(result: Result, outputs: Outputs, xlsx: bool) -> Result:
    # After Ctrl-C nobody wants to wait, and the kernels may not be there yet.
    problem, risk = result.schedule.problem, None
    if result.status == FINISHED and not problem.uncertainty:
        runs = min(RUNS, REPLAYED_OPERATIONS // max(1, len(problem.operations)))
        risk = replayed(result.schedule, SPREAD, max(runs, FEWEST_RUNS), 0)
    outputs.save("report.html", partial(write_report, result, risk=risk))
    if any(pegging_rows(problem)) or (outputs.folder / "pegging.csv").exists():
        outputs.save("pegging.csv", result.schedule.pegging_to_csv)
    if problem.material or (outputs.folder / "purchases.csv").exists():
        outputs.save("purchases.csv", result.schedule.purchases_to_csv)
    if problem.material or result.schedule.buying or (outputs.folder / "buying.csv").exists():
        outputs.save("buying.csv", result.schedule.buying_to_csv)
    if problem.stores or (outputs.folder / "inventory.csv").exists():
        outputs.save("inventory.csv", result.schedule.inventory_to_csv)
    if result.comparison:
        outputs.save("changes.csv", result.comparison.to_csv)
    elif (stale := outputs.folder / "changes.csv").exists():
        log.warning("%s is from an earlier run", stale)
    workbook = outputs.folder / "schedule.xlsx"
    if xlsx:
        outputs.save(workbook.name, result.schedule.to_xlsx)
    elif workbook.exists():
        log.warning("%s is from an earlier run; add --xlsx to replace it", workbook)
    return replace(result, files=tuple(outputs.names.values()))
