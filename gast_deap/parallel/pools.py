"""What every pool of workers offers, and what they share."""

import os
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, Protocol

from gast_deap.engine.budget import cancelled_by

MOST_WORKERS = 4096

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


def why_scoop_cannot_start() -> str | None:
    if sys.version_info < (3, 15):
        return None
    return (
        "SCOOP cannot start on Python 3.15 or newer; use Python 3.11 to 3.14 for several hosts. "
        "Without SCOOP, gast-deap solve uses all of this machine's cores"
    )


def chunked(items: Sequence[Any], count: int) -> dict[int, Sequence[Any]]:
    """At most ``count`` runs of nearly equal length, each under the place of its first item."""
    count = min(count, len(items))
    cuts = [len(items) * k // count for k in range(count)] + [len(items)]
    return {begin: items[begin:end] for begin, end in pairwise(cuts)}


def run_until(
    cancelled: threading.Event, function: Callable[[Any], Any], items: Sequence[Any]
) -> list[Any]:
    """The results of as many items as were begun before the cancellation."""
    with cancelled_by(cancelled):
        return [function(item) for item in items if not cancelled.is_set()]
