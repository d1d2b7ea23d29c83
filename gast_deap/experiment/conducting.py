"""Running the design, analysing it, and confirming the best settings."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from importlib.util import find_spec
from pathlib import Path

from gast_deap.parallel.pools import Cancelled, local_cores
from gast_deap.problems import Problem, needing_extra
from gast_deap.problems.reading import load_problem
from gast_deap.problems.writing import Outputs, StrPath, claim_folder
from gast_deap.running.options import OptionError, Options, check_workers
from gast_deap.running.warm_up import Needs, make_ready

from . import records
from .design import Levels, design
from .findings import Experiment
from .trials import Bench, Trial, carry_out

CONFIRMATION_RUNS = 10
FRESH_SEEDS_FROM = 1_000_000
MOST_REPLICATES = 1000
SAVE_SECONDS = 0.25


def run_experiment(
    problem: Problem | StrPath,
    out: StrPath | None = None,
    *,
    replicates: int = 5,
    levels: Levels | None = None,
    timing: str = "earliest",
    seed: int = 1,
    workers: int | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    stop: threading.Event | None = None,
) -> Experiment:
    """Run 81 settings with each of ``replicates`` seeds, counted from ``seed``.

    With ``out``, results are written there, and runs that it already holds are not repeated.
    ``on_progress`` gets the runs done and the runs in all. ``stop`` acts as Ctrl-C does.
    """
    _require_libraries()
    timing = Options.checked({"timing": timing, "seed": seed}).timing or timing
    check_workers(workers)
    if not isinstance(replicates, int) or not 1 <= replicates <= MOST_REPLICATES:
        raise OptionError(f"replicates must be a whole number from 1 to {MOST_REPLICATES}")
    problem = problem if isinstance(problem, Problem) else load_problem(problem)
    bench, stop = Bench(problem, levels or Levels(), timing), stop or threading.Event()
    trials = [(one, seed + count) for count in range(replicates) for one in design(bench.levels)]
    with ExitStack() as stack:
        folder = stack.enter_context(claim_folder(out)) if out is not None else None
        if folder:
            stack.enter_context(records.claimed_for(bench, folder))
        options = Options(algorithm="gast", timing=timing, crossover="MXOV")
        make_ready(
            Needs.of(problem, options)._replace(reports=False), workers or local_cores(), stop
        )
        began = time.perf_counter()
        runs = _costs(bench, trials, folder and folder / "runs.csv", workers, stop, on_progress)
        seconds = time.perf_counter() - began
        from .analysis import analyse, mean_with_margin
        from .publishing import publish

        found = analyse(runs)
        fresh = [(found.best, seed + FRESH_SEEDS_FROM + n) for n in range(CONFIRMATION_RUNS)]
        again = _costs(bench, fresh, folder and folder / "confirmation.csv", workers, stop, None)
        experiment = Experiment(
            runs, *found, again, mean_with_margin(list(again.values())), seconds
        )
        if folder:
            publish(experiment, bench, Outputs(folder))
    return experiment


def _require_libraries() -> None:
    """Before the runs, but without the seconds that importing them takes."""
    with needing_extra("experiment"):
        for name in ("statsmodels", "pandas", "scipy", "matplotlib"):
            if find_spec(name) is None:
                raise ModuleNotFoundError(name=name)


def _costs(
    bench: Bench,
    trials: Sequence[Trial],
    record: Path | None,
    workers: int | None,
    stop: threading.Event,
    on_progress: Callable[[int, int], None] | None,
) -> dict[Trial, float]:
    known = records.read_runs(record) if record else {}
    wanted = [trial for trial in trials if trial not in known]
    saved_at, outputs = time.monotonic(), Outputs(record.parent) if record else None

    def save() -> None:
        if record and outputs:
            costs = {trial: known[trial] for trial in trials if trial in known} | known
            outputs.save(record.name, lambda path: records.write_runs(path, costs))

    try:
        with closing(carry_out(bench, wanted, workers, stop)) as finishing:
            for done, (trial, cost) in enumerate(finishing, len(trials) - len(wanted) + 1):
                known[trial] = cost
                if time.monotonic() > saved_at + SAVE_SECONDS:
                    save()
                    saved_at = time.monotonic()
                if on_progress:
                    on_progress(done, len(trials))
    except Cancelled:
        raise KeyboardInterrupt from None
    finally:
        save()
    return {trial: known[trial] for trial in trials}
