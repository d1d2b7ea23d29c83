"""Raising the lower bound beside the search, in a small share of the processor's time."""

import math
import threading
import time
from collections.abc import Callable

from gast_deap.engine.bounding.prover import Prover
from gast_deap.engine.budget import Budget, cancelled_by
from gast_deap.parallel.pools import local_cores
from gast_deap.plugin.pace import SECONDS_PER_MOVE, counted_pace
from gast_deap.problems import Problem

from .options import Options

SHARE = 0.085  # of the search's time on each core, for at most two of them
LONGEST_COUNTED = 10.0  # seconds
# Each round's share of the work, and how much of a timed search lies behind when it begins.
ROUNDS = ((1 / 16, 0.05), (1 / 8, 0.15), (5 / 16, 0.35), (1 / 2, 0.65))
LEAST_GAIN = 1.005  # of the third round, for the last to be worth its time


class Bounding:
    """With ``generations`` its work is counted, so that the bound too is always the same."""

    def __init__(
        self, problem: Problem, options: Options, workers: int, seconds: float | None
    ) -> None:
        self._problem, self.is_counted = problem, options.is_counted
        self._is_awaited, limit = self.is_counted or seconds is not None, options.time_limit
        if seconds is None and self.is_counted:
            counted = min(_counted_seconds(len(problem.operations), options), limit or math.inf)
            seconds = min(SHARE * counted, LONGEST_COUNTED)
        elif seconds is None:
            seconds = SHARE * (limit or 0) * min(2, workers, local_cores())
        self._budget = Budget(seconds, timed=not self.is_counted)
        self._prover: Prover | None = None
        self._failure: Exception | None = None
        self._begun, self._done, self._cancelled = (threading.Event() for _ in range(3))

    @property
    def bound(self) -> float:
        return self._prover.bound if self._prover else 0.0

    def start(self, left: float, is_met: Callable[[float], bool]) -> None:
        """``left`` is the search's time, over which the rounds are spread."""
        spread = 0.0 if self._is_awaited else left
        threading.Thread(target=self._run, args=(spread, is_met), daemon=True).start()

    def settled(self, stop: threading.Event) -> float:
        """The bound for deciding whether to stop. If that must be repeatable, it is the last."""
        if self.is_counted:
            _wait(self._done, stop)
        return self.bound

    def finish(self, stop: threading.Event) -> None:
        _wait(self._done if self._is_awaited else self._begun, stop)
        self.cancel()
        _wait(self._done, stop)
        if self._failure:
            raise self._failure

    def cancel(self) -> None:
        self._cancelled.set()

    def _run(self, spread: float, is_met: Callable[[float], bool]) -> None:
        began = time.monotonic()
        try:
            self._prover = Prover(self._problem)
            self._begun.set()
            with cancelled_by(self._cancelled):
                rounds = ROUNDS if self._budget.seconds else ()
                for number, (share, behind) in enumerate(rounds, 1):
                    pause = began + behind * spread - time.monotonic()
                    if self._cancelled.wait(pause) or is_met(self.bound):
                        return
                    before = self.bound
                    self._prover.tighten(self._budget.share(share))
                    if spread and number == len(ROUNDS) - 1 and self.bound <= LEAST_GAIN * before:
                        return
        except Exception as error:
            self._failure = error
        finally:
            self._begun.set()
            self._done.set()


def _wait(event: threading.Event, stop: threading.Event) -> None:
    while not stop.is_set() and not event.wait(0.02):
        pass


def _counted_seconds(size: int, options: Options) -> float:
    """The other algorithms take next to no time, and so leave the bound none."""
    if options.algorithm != "memetic":
        return 0.0
    if options.generations is None:
        return (options.evaluations or 0) * SECONDS_PER_MOVE
    pace = counted_pace(size, options.population, 1, 1)
    return pace.task.seconds * pace.children * (options.generations + 2)
