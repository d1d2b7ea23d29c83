"""Spreading work over this machine's cores, or over SCOOP's workers."""

import threading
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any

from .pools import Pool, local_cores, under_scoop
from .threads import ThreadPool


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
