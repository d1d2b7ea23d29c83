"""How long one piece of search may go on."""

import threading
import time
from typing import NamedTuple

EFFORT_PER_SECOND = 25_000_000  # nodes that one present-day core visits

_thread = threading.local()


class Budget(NamedTuple):
    """Seconds on the clock if ``timed``; else seconds' worth of effort, alike on any machine."""

    seconds: float
    timed: bool = False

    @property
    def effort(self) -> int:
        return max(1, int(self.seconds * EFFORT_PER_SECOND))

    def share(self, fraction: float) -> "Budget":
        return Budget(self.seconds * fraction, self.timed)


def cancel_with(event: threading.Event | None) -> None:
    """Have all search on this thread use up its budget once ``event`` is set."""
    _thread.cancelled = event


class Meter:
    """The share of a budget that is spent."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self._began = budget, time.perf_counter()
        self._cancelled = getattr(_thread, "cancelled", None)

    def spent(self, effort: float) -> float:
        if self._cancelled is not None and self._cancelled.is_set():
            return 1.0
        if self._budget.timed:
            return (time.perf_counter() - self._began) / max(self._budget.seconds, 1e-9)
        return effort / self._budget.effort
