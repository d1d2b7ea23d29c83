"""Turning Ctrl-C, SIGTERM and the loss of SCOOP's launcher into an orderly stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

from gast_deap.parallel.lifetimes import watch_of, when_no_longer

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP")


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    stop, earlier = threading.Event(), {}
    if threading.current_thread() is threading.main_thread():
        for number in (getattr(signal, name) for name in _NAMES if hasattr(signal, name)):
            is_nohup = number.name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN
            if not is_nohup:
                # Setting the event here could wait for a lock that the interrupted code holds.
                earlier[number] = signal.signal(
                    number, lambda *_: threading.Thread(target=stop.set).start()
                )
    try:
        yield stop
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def signal_when_orphaned(generations: int) -> None:
    """Send this process SIGTERM once one of its nearest ancestors has gone."""
    ancestors = (process.pid for process in psutil.Process().parents()[:generations])
    when_no_longer(watch_of(ancestors), lambda: signal.raise_signal(signal.SIGTERM))
