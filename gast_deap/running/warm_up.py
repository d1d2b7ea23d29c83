"""Compiling or loading the kernels that a run needs, so that its clock does not count that."""

import logging
import random
import threading
import time
from collections.abc import Callable
from contextlib import closing
from functools import cache
from typing import NamedTuple, Self

from gast_deap.compiling.ahead import Compilation
from gast_deap.compiling.rehearsal import rehearsal
from gast_deap.engine.shop import shop_of
from gast_deap.plugin.dispatching import dispatch
from gast_deap.plugin.diversity import spread
from gast_deap.plugin.toolbox import make_toolbox
from gast_deap.problems.model import Problem
from gast_deap.problems.reading.loading import build_problem

from .options import Options

REMARK_SECONDS = 4

log = logging.getLogger("gast_deap")


class Needs(NamedTuple):
    """What decides which kernels a run calls."""

    searches_locally: bool = True
    timing: str = "optimal"
    crossover: str = "subtree"
    has_downtime: bool = False

    @classmethod
    def of(cls, problem: Problem, options: Options) -> Self:
        assert options.timing and options.crossover
        has_downtime = bool(len(shop_of(problem).downtime))
        return cls(options.algorithm == "memetic", options.timing, options.crossover, has_downtime)


def _sample(needs: Needs) -> Problem:
    return build_problem(
        orders=[{"order": name, "item": "Shaft", "due": 0} for name in "AB"],
        routing=[{"item": "Shaft", "step": 1, "machine": "Lathe", "run": 2}],
        downtime=[{"machine": "Lathe", "from": 3, "to": 4}] * needs.has_downtime,
    )


def warm_up(needs: Needs) -> None:
    """Call each kernel that such a run needs, on a problem small enough for plain Python."""
    state, problem = random.getstate(), _sample(needs)
    toolbox = make_toolbox(problem, needs.crossover, "subtree", timing=needs.timing)
    pair = toolbox.population(n=2)
    toolbox.mate(*pair)
    for individual in pair:
        individual.fitness.values = toolbox.evaluate(individual)
    dispatch(problem, timing=needs.timing)
    if needs.searches_locally:
        toolbox.improve(toolbox.start(5e-4), 4e-6)
        spread(pair)
    random.setstate(state)


def make_ready(
    needs: Needs, cores: int, stop: threading.Event, meanwhile: Callable[[], None] = lambda: None
) -> None:
    """Raises ``KeyboardInterrupt`` if ``stop`` is set while there is something to compile.

    In that case ``meanwhile`` is called at once and every few seconds, and compiles nothing.
    """
    with rehearsal() as wanted:
        warm_up(needs)
    if not wanted:
        return
    with closing(Compilation(wanted, cores)) as compilation:
        _announce(compilation.can_be_kept)
        # Loading, or compiling here after all, cannot be interrupted; a thread can be left behind.
        loader = threading.Thread(target=warm_up, args=(needs,), daemon=True)
        began, remarks = time.monotonic(), 0
        while loader.ident is None or loader.is_alive():
            if (waited := time.monotonic() - began) >= remarks * REMARK_SECONDS:
                if remarks:
                    done = f", {compilation.done} of {compilation.total} kernels done"
                    log.info("compiling: %.0f s%s", waited, done * compilation.can_be_kept)
                remarks = int(waited / REMARK_SECONDS) + 1
                with rehearsal():
                    meanwhile()
            if stop.wait(0.05):
                raise KeyboardInterrupt
            if loader.ident is None and compilation.is_over():
                loader.start()


@cache
def _announce(can_be_kept: bool) -> None:
    if can_be_kept:
        log.info("Compiling the kernels that this problem needs. That happens only once.")
    else:
        log.warning("compiling in every run: set NUMBA_CACHE_DIR to a folder that can be written")
