"""Keeping ``advise`` to its time limit.

A trial must read its start, build the engine and check its result, however briefly it searches.
On a large problem that overhead takes many seconds, so it is measured, and decides what fits.
"""

import math
import time
from statistics import mean

from gast_deap.running.warm_up import loading_seconds

GRACE_SECONDS = 1.0  # an answer that comes this much late is better than none
SHORTEST_SEARCH, MOST_OVERHEAD = 0.05, 0.1
FEWEST_TRIALS = 3  # two controls and a measure
# Seconds for each operation.
SHORTEST_SEARCH_EACH, LONGEST_SEARCH_EACH = 1e-4, 0.02
LEAST_OVERHEAD_EACH, USUAL_OVERHEAD_EACH, MOST_OVERHEAD_EACH = 2e-4, 6e-4, 3e-3
# In overheads of a trial: choosing the candidates, and writing their schedules.
FOR_CANDIDATES, FOR_WRITING = 1.0, 0.3
MARGIN = 1.5  # on the limit that is suggested


class Timekeeper:
    """Loading and compiling kernels does not count, as in ``solve``."""

    def __init__(self, limit: float, spent: float = 0.0) -> None:
        self.limit = limit
        self._zero = time.monotonic() - loading_seconds() - spent
        self._size = 0
        self._estimate = 0.0
        self._overheads: list[float] = []

    @property
    def spent(self) -> float:
        return time.monotonic() - loading_seconds() - self._zero

    @property
    def overhead(self) -> float:
        measured = mean(self._overheads) if self._overheads else self._estimate
        # On a small problem, more than this is a passing delay, which says nothing of later trials.
        return min(measured, MOST_OVERHEAD + MOST_OVERHEAD_EACH * self._size)

    @property
    def shortest_trial(self) -> float:
        return self.overhead + self.shortest_search

    @property
    def shortest_search(self) -> float:
        return max(SHORTEST_SEARCH, SHORTEST_SEARCH_EACH * self._size)

    def expect(self, size: int, overhead: float) -> None:
        """Set the number of operations, and the overhead to assume until one is measured."""
        self._size, self._estimate = size, overhead

    def note_overhead(self, seconds: float) -> None:
        self._overheads.append(max(0.0, seconds))

    def left(self, share: float = 1.0) -> float:
        """For trials, until that share of the limit is spent."""
        return share * self.limit - self.spent - FOR_WRITING * self.overhead

    def spare(self, share: float) -> float:
        """With half of the grace, which a short limit needs."""
        return self.left(share) + GRACE_SECONDS / 2

    def fits(self, seconds: float, share: float = 1.0) -> bool:
        return seconds <= self.left(share) + GRACE_SECONDS

    def trials_that_fit(self, share: float = 1.0) -> int:
        return max(0, int((self.left(share) + GRACE_SECONDS) / self.shortest_trial))

    def allows_a_contest(self) -> bool:
        return self.fits(FOR_CANDIDATES * self.overhead + FEWEST_TRIALS * self.shortest_trial)

    def search_seconds(self, trials: int, share: float) -> float:
        """For each of so many trials, so that they end when that share of the limit is spent."""
        seconds = max(self.left(share) / trials - self.overhead, self.shortest_search)
        return min(seconds, LONGEST_SEARCH_EACH * max(self._size, 10))

    def limit_needed(self) -> int:
        """A limit that would allow a few trials, with the reading that comes before them."""
        overhead = max(self.overhead, USUAL_OVERHEAD_EACH * self._size)
        least = (FEWEST_TRIALS + 2) * overhead + FEWEST_TRIALS * self.shortest_search
        return math.ceil(MARGIN * max(least, self.limit))
