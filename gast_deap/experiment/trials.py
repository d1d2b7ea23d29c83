"""Single runs of the paper's GA, and spreading them over processes or SCOOP."""

import logging
import math
import multiprocessing
import os
import random
import signal
import sys
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass

from gast_deap.parallel.lifetimes import watch_of, when_no_longer
from gast_deap.parallel.mapping import open_pool
from gast_deap.parallel.pools import Cancelled, chunked, local_cores, under_scoop
from gast_deap.plugin.toolbox import make_toolbox
from gast_deap.problems import Problem
from gast_deap.running.algorithms import evaluated, paper_generation, seed_generation
from gast_deap.running.state import cost

from .design import Levels, Setting

Trial = tuple[Setting, int]  # with its seed
TRIALS_PER_WORKER = 8  # in each round under SCOOP
MOST_ON_WINDOWS = 61  # processes in a pool

log = logging.getLogger("gast_deap")


@dataclass(frozen=True)
class Bench:
    """Gives the cost that ``solve`` with ``algorithm="gast"`` gives for a setting and a seed."""

    problem: Problem
    levels: Levels
    timing: str

    def __call__(self, trial: Trial, stop: threading.Event | None = None) -> float:
        setting, seed = trial
        crossover = self.levels.operators("crossover")[setting.crossover]
        mutation = self.levels.operators("mutation")[setting.mutation]
        toolbox = make_toolbox(self.problem, crossover, mutation, timing=self.timing, draws=0)
        state = random.getstate()
        seed_generation(seed, 0)
        population = evaluated(toolbox, toolbox.population(n=setting.population))
        best = min(population, key=cost)
        for generation in range(1, setting.generations + 1):
            if stop and stop.is_set():
                raise Cancelled
            seed_generation(seed, generation)
            population = paper_generation(toolbox, population, setting.cxpb, setting.mutpb)
            best = min([best, *population], key=cost)
        random.setstate(state)
        return float(toolbox.decode(best).cost)


def carry_out(
    bench: Bench, trials: Sequence[Trial], workers: int | None, stop: threading.Event
) -> Generator[tuple[Trial, float], None, None]:
    """Each trial with its cost, as it ends. Raises ``Cancelled`` once ``stop`` is set."""
    workers = min(workers or local_cores(), len(trials))
    if under_scoop():
        pool = open_pool(None, stop)
        rounds = math.ceil(len(trials) / (TRIALS_PER_WORKER * pool.workers))
        for batch in chunked(trials, rounds).values():
            yield from ((batch[place], found) for place, found in pool.imap(bench, batch))
        return
    left = dict.fromkeys(trials)
    try:
        for trial, found in _in_processes(bench, trials, workers, stop) if workers > 1 else ():
            del left[trial]
            yield trial, found
    except BrokenProcessPool:
        log.warning(
            "a worker process ended, so one core does the remaining runs. On Windows and macOS, "
            'keep a script\'s work under if __name__ == "__main__":, and its operators above that'
        )
    yield from ((trial, bench(trial, stop)) for trial in left)


_bench: Bench | None = None  # of a worker process


def _become_worker(bench: Bench, parent: int) -> None:
    global _bench
    _bench = bench
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    when_no_longer(watch_of([parent]), lambda: os._exit(0))


def _run_in_worker(trial: Trial) -> float:
    assert _bench is not None
    return _bench(trial)


def _in_processes(
    bench: Bench, trials: Sequence[Trial], workers: int, stop: threading.Event
) -> Iterator[tuple[Trial, float]]:
    # The GA spends most of its time in Python, so threads would not help. Forked workers have
    # the kernels loaded, and can run operators that were defined in a notebook.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    if sys.platform == "win32":
        workers = min(workers, MOST_ON_WINDOWS)
    others = set(multiprocessing.active_children())
    executor = ProcessPoolExecutor(workers, context, _become_worker, (bench, os.getpid()))
    waiting = list(reversed(trials))
    running: dict[Future[float], Trial] = {}
    try:
        while waiting or running:
            if stop.is_set():
                raise Cancelled
            while waiting and len(running) < 3 * workers:
                trial = waiting.pop()
                running[executor.submit(_run_in_worker, trial)] = trial
            for job in wait(running, 0.1, FIRST_COMPLETED).done:
                if not stop.is_set():
                    yield running.pop(job), job.result()
    finally:
        for process in set(multiprocessing.active_children()) - others if running else ():
            process.terminate()
        executor.shutdown()
