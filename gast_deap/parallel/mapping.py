"""Spreading work over this machine's cores, or over SCOOP's workers."""

import os
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from itertools import pairwise
from typing import Any, Protocol

from gast_deap.engine.budget import cancel_with

WORTH_A_THREAD = 2e-4  # seconds an item; quicker ones hold Python's lock most of the time

Numbered = tuple[int, Any]


class Cancelled(Exception):
    """A map was cut short."""


class Stalled(RuntimeError):
    """The cluster has stopped answering."""


class Pool(Protocol):
    cancelled: threading.Event
    work: Counter[str]  # items done on each host

    @property
    def workers(self) -> int: ...

    def imap(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Numbered]:
        """Numbered results in order. Once cancelled: those at hand, and then ``Cancelled``."""

    def close(self) -> None: ...


def local_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def under_scoop() -> bool:
    return bool(getattr(sys.modules.get("scoop"), "IS_RUNNING", False))


def chunked(items: Sequence[Any], count: int) -> dict[int, Sequence[Any]]:
    """At most ``count`` runs of nearly equal length, each under the place of its first item."""
    count = min(count, len(items))
    cuts = [len(items) * k // count for k in range(count)] + [len(items)]
    return {begin: items[begin:end] for begin, end in pairwise(cuts)}


def run_until(
    cancelled: threading.Event, function: Callable[[Any], Any], items: Sequence[Any]
) -> list[Any]:
    """The results of as many items as were begun before the cancellation."""
    cancel_with(cancelled)
    try:
        return [function(item) for item in items if not cancelled.is_set()]
    finally:
        cancel_with(None)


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


def open_pool(
    workers: int | None, cancelled: threading.Event, stall_timeout: float | None = None
) -> Pool:
    if under_scoop():
        from .cluster.pool import ScoopPool

        return ScoopPool(cancelled, stall_timeout)
    return ThreadPool(workers or local_cores(), cancelled)


@cache
def _shared_pool() -> Pool:
    return open_pool(None, threading.Event())


def parallel_map(function: Callable[..., Any], *iterables: Iterable[Any]) -> list[Any]:
    """A ``map`` for ``toolbox.register("map", parallel_map)``.

    Under SCOOP it sends chunks to the workers, sends each problem only once, and repeats what
    a lost worker held. Otherwise it uses a thread for each core.
    """
    if len(iterables) == 1:
        return [result for _, result in _shared_pool().imap(function, list(iterables[0]))]
    return parallel_map(partial(_spread, function), zip(*iterables, strict=False))


def _spread(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    return function(*arguments)
