"""Compiling or loading the kernels, so that the search's clock does not count it."""

import logging
import random
import threading
from functools import cache
from typing import Any

from numba.core import event

from gast_deap.plugin.dispatching import dispatch
from gast_deap.plugin.diversity import spread
from gast_deap.plugin.toolbox import make_toolbox
from gast_deap.problems.generating.shops import SIZES, generate_tables
from gast_deap.problems.model import Problem
from gast_deap.problems.reading.loading import build_problem

log = logging.getLogger("gast_deap")


class _Announcer(event.Listener):  # type: ignore[misc]
    has_spoken = False

    def on_start(self, _: Any) -> None:
        if not self.has_spoken:
            self.has_spoken = True
            log.info("Compiling the kernels. This takes a minute or two, and happens only once.")

    def on_end(self, _: Any) -> None:
        pass


_ANNOUNCER = _Announcer()


@cache
def _sample() -> Problem:
    downtime = [{"machine": "M01", "from": 600, "to": 700}]
    return build_problem(**generate_tables(SIZES["small"]), downtime=downtime)  # type: ignore[arg-type]


@cache
def warm_up(
    searches_locally: bool = True, timing: str = "optimal", crossover: str = "subtree"
) -> None:
    """Call each kernel that such a run needs once, on a small problem."""
    state = random.getstate()
    with event.install_listener("numba:compile", _ANNOUNCER):
        toolbox = make_toolbox(_sample(), crossover, "subtree", timing=timing)
        pair = toolbox.population(n=2)
        toolbox.mate(*pair)
        for individual in pair:
            individual.fitness.values = toolbox.evaluate(individual)
        dispatch(_sample(), timing=timing)
        if searches_locally:
            toolbox.improve(toolbox.start(0.01), 0.001)
            spread(pair)
    random.setstate(state)


def warm_up_unless(stop: threading.Event, *needs: Any) -> None:
    """``warm_up``, which cannot be interrupted, on a thread that the caller may abandon."""
    thread = threading.Thread(target=warm_up, args=needs, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.05)
        if stop.is_set():
            raise KeyboardInterrupt
