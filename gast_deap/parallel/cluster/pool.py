"""SCOOP's workers as a pool that outlives any of them.

SCOOP's own ``map`` blocks for good when a worker dies, and lets the origin hoard tasks while
others idle. Here the origin never asks the broker for work: it hands out the others' shares,
does its own, and then polls, so that it can repeat what is overdue and stop when told to.
"""

from __future__ import annotations

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import scoop
import zmq
from scoop import _control, futures
from scoop._comm import Shutdown

from gast_deap.parallel.pools import Cancelled, Numbered, Stalled, chunked, run_until

from .parcels import Sender
from .worker import Answer, host_name, run_chunk

ROLL_CALL_SECONDS = 15  # until then, all workers count as present
PATIENCE_SECONDS = 2
SEND_SECONDS = 1

log = logging.getLogger("gast_deap")


@contextmanager
def _broker() -> Iterator[None]:
    try:
        yield
    except (zmq.ZMQError, Shutdown):
        raise Stalled("SCOOP's broker has stopped") from None


class ScoopPool:
    """``leading`` is held while the workers are at work, so that a task can tell that it is one."""

    def __init__(
        self, cancelled: threading.Event, stall_timeout: float | None, leading: threading.Lock
    ) -> None:
        self._leading = leading
        self.work: Counter[str] = Counter()
        self.cancelled, self._stall_timeout = cancelled, stall_timeout
        link = _control.execQueue.socket
        link.socket.setsockopt(zmq.SNDTIMEO, 1000 * SEND_SECONDS)
        # Woken by a broadcast, SCOOP would wait for ever on the other socket. It reads both anyway.
        with suppress(KeyError):
            link.poller.unregister(link.infoSocket)
        # setConst would wait for the broker's echo, and for ever if the broker is gone.
        self._sender = Sender(link.sendVariable)
        self._present: set[bytes] = set()
        self._overdue: list[Any] = []
        self._roll_call_ends = time.monotonic() + ROLL_CALL_SECONDS
        self._heard_at: float | None = None

    @property
    def workers(self) -> int:
        return scoop.SIZE if time.monotonic() < self._roll_call_ends else len(self._present) + 1

    def imap(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Numbered]:
        chunks = chunked(items, 2 * self.workers)
        results: dict[int, list[Any]] = {}
        while len(results) < len(chunks) and not self.cancelled.is_set():
            left = {place: chunk for place, chunk in chunks.items() if place not in results}
            with self._leading:
                self._share_out(function, left, results)
        for place in sorted(results):
            yield from enumerate(results[place], place)
        if self.cancelled.is_set():
            raise Cancelled

    def close(self) -> None:
        """SCOOP's launcher ends the workers."""

    def _share_out(
        self,
        function: Callable[[Any], Any],
        chunks: dict[int, Sequence[Any]],
        results: dict[int, list[Any]],
    ) -> None:
        self._hear_latecomers()
        places, began = list(chunks), time.monotonic()
        own = max(1, round(len(places) / self.workers))
        with _broker():
            parcel = self._sender.pack_function(function) if places[own:] else b""
            jobs = {
                place: futures.submit(run_chunk, parcel, self._sender.pack(chunks[place]))
                for place in places[own:]
            }
            _control.execQueue.flush()
        for place in places[:own]:
            results[place] = run_until(self.cancelled, function, chunks[place])
            self.work[host_name()] += len(results[place])
        now = time.monotonic()
        self._gather(jobs, results, now + 2 * (now - began) + PATIENCE_SECONDS)

    def _gather(self, jobs: dict[int, Any], results: dict[int, list[Any]], until: float) -> None:
        answered = set()
        while True:
            self._receive()
            for place in [place for place, job in jobs.items() if job.isDone]:
                answer = self._take(jobs.pop(place))
                answered.add(answer.worker)
                if answer.missing is None:
                    results[place] = answer.results
                    self.work[answer.host] += len(answer.results)
            if not jobs or self.cancelled.is_set():
                return
            if time.monotonic() > until:
                break
            with _broker():
                _control.execQueue.socket._poll(20)
        if silent := self._present - answered:
            names = ", ".join(sorted(worker.decode() for worker in silent))
            log.warning("no answer from %s; the other workers take over", names)
        elif self._roll_call_ends and not self._heard_at:
            log.warning("no other worker has answered yet; this one works alone until one does")
        # Overdue jobs stay out: a worker that is merely late answers one, and is back.
        self._overdue += jobs.values()
        self._present, self._roll_call_ends = answered, 0.0

    def _hear_latecomers(self) -> None:
        self._receive()
        for job in [job for job in self._overdue if job.isDone]:
            self._overdue.remove(job)
            self._take(job)
        if self._stall_timeout and self._heard_at and not self._present:
            silence = time.monotonic() - self._heard_at
            if silence > self._stall_timeout:
                raise Stalled(f"no other worker has answered for {silence:.0f} s")

    def _receive(self) -> None:
        with _broker():
            _control.execQueue.updateQueue()

    def _take(self, job: Any) -> Answer:
        job._delete()
        answer: Answer = job.result()
        self._present.add(answer.worker)
        self._heard_at = time.monotonic()
        if answer.missing:
            with _broker():
                self._sender.share_again(answer.missing)
        return answer
