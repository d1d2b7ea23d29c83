"""How long one piece of search may go on."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gast_deap.compiling import IS_INTERPRETED

EFFORT_PER_SECOND = 25_000_000  # nodes that one present-day core visits
_SPEED = 0.001 if IS_INTERPRETED else 1

_thread = threading.local()


class Budget(NamedTuple):
    """Seconds on the clock if ``timed``; else seconds' worth of effort, alike on any machine.

    If ``free`` is not empty, it marks the operations whose sequences may change. If ``moves`` is
    given, a local search tries that many, however long they take.
    """

    seconds: float
    timed: bool = False
    free: NDArray[np.bool_] = np.zeros(0, np.bool_)
    moves: int | None = None

    @property
    def effort(self) -> int:
        return max(1, int(self.seconds * EFFORT_PER_SECOND * _SPEED))

    def at_most(self, moves: int) -> "Budget":
        return self._replace(moves=moves if self.moves is None else min(self.moves, moves))

    def share(self, fraction: float) -> "Budget":
        moves = None if self.moves is None else int(self.moves * fraction)
        return self._replace(seconds=self.seconds * fraction, moves=moves)


@contextmanager
def cancelled_by(event: threading.Event) -> Iterator[None]:
    """Have all search on this thread use up its budget once ``event`` is set."""
    earlier, _thread.cancelled = getattr(_thread, "cancelled", None), event
    try:
        yield
    finally:
        _thread.cancelled = earlier


def is_cancelled() -> bool:
    event = getattr(_thread, "cancelled", None)
    return event is not None and event.is_set()


class Meter:
    """The share of a budget that is spent."""

    def __init__(self, budget: Budget, clock: Callable[[], float] = time.perf_counter) -> None:
        if not -math.inf < budget.seconds < 1e9:
            raise ValueError(f"seconds must be a finite number below 1e9, not {budget.seconds}")
        self.budget, self._clock, self._began = budget, clock, clock()

    def spent(self, effort: float, tried: int | None = None) -> float:
        """Work that tries no moves, such as pricing, leaves ``tried`` out."""
        if is_cancelled():
            return 1.0
        if tried is not None and self.budget.moves is not None:
            return tried / self.budget.moves if self.budget.moves else 1.0
        if self.budget.timed:
            return (self._clock() - self._began) / max(self.budget.seconds, 1e-9)
        return effort / self.budget.effort
