"""This machine's cores as a pool."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from .pools import Cancelled, Numbered, chunked, run_until

WORTH_A_THREAD = 2e-4  # seconds an item; quicker ones hold Python's lock most of the time


class ThreadPool:
    """Kernels release Python's lock, so threads use all cores, with no port and no copying."""

    def __init__(self, workers: int, cancelled: threading.Event) -> None:
        self.workers, self.cancelled = workers, cancelled
        self.work: Counter[str] = Counter()
        self._executor = ThreadPoolExecutor(workers)
        self._is_quick = False

    def imap(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Numbered]:
        began = time.perf_counter()
        if self._is_quick:
            yield from enumerate(run_until(self.cancelled, function, items))
        else:
            jobs = {
                place: self._executor.submit(run_until, self.cancelled, function, chunk)
                for place, chunk in chunked(items, 64 * self.workers).items()
            }
            for place, job in jobs.items():
                yield from enumerate(job.result(), place)
        if self.cancelled.is_set():
            raise Cancelled
        if items:
            self._is_quick = time.perf_counter() - began < WORTH_A_THREAD * len(items)

    def close(self) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)
