"""Spreading work over this machine's cores, or over SCOOP's workers."""

import os
import sys
import threading
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from .pools import Pool, local_cores, under_scoop, why_scoop_cannot_start
from .threads import ThreadPool


class _Process:
    """What a forked child must not take over: its parent's threads, locks and sockets."""

    def __init__(self, is_forked: bool = False) -> None:
        self.is_forked = is_forked
        self.shared_pool: Pool | None = None
        self.mapping = threading.Lock()
        self.leading = threading.Lock()  # held by the one pool that has SCOOP's workers at work


_process = _Process()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _Process.__init__(_process, is_forked=True))


def open_pool(
    workers: int | None, cancelled: threading.Event, stall_timeout: float | None = None
) -> Pool:
    if not under_scoop() or _process.is_forked:
        return ThreadPool(workers or local_cores(), cancelled)
    if _process.leading.locked() or not sys.modules["scoop"].IS_ORIGIN:
        return ThreadPool(1, cancelled)  # within a task; the other workers have their own
    if reason := why_scoop_cannot_start():
        raise RuntimeError(reason)
    from .cluster.pool import ScoopPool

    return ScoopPool(cancelled, stall_timeout, _process.leading)


def parallel_map(function: Callable[..., Any], *iterables: Iterable[Any]) -> list[Any]:
    """A ``map`` for ``toolbox.register("map", parallel_map)``.

    Under SCOOP it sends chunks to the workers, sends each problem only once, and repeats what
    a lost worker held. Otherwise it uses a thread for each core. While the workers are busy
    with one call, another, such as a nested one, does its own work.
    """
    if len(iterables) != 1:
        return parallel_map(partial(_spread, function), zip(*iterables, strict=False))
    items, lock = list(iterables[0]), _process.mapping
    if _process.leading.locked() or not lock.acquire(blocking=False):
        return [function(item) for item in items]
    try:
        pool = _process.shared_pool = _process.shared_pool or open_pool(None, threading.Event())
        return [result for _, result in pool.imap(function, items)]
    finally:
        lock.release()


def _spread(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    return function(*arguments)
