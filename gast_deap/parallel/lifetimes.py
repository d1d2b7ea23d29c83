"""Noticing that another process has ended. On Windows, ``os.getppid`` never changes."""

import threading
import time
from collections.abc import Callable, Iterable

import psutil


def watch_of(process_ids: Iterable[int]) -> Callable[[], bool]:
    """A function that tells whether all these processes still run."""
    try:
        processes = [psutil.Process(number) for number in process_ids]
    except psutil.Error:
        return lambda: False
    return lambda: all(map(_is_alive, processes))


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False


def when_no_longer(holds: Callable[[], bool], action: Callable[[], object]) -> None:
    def wait() -> None:
        while holds():
            time.sleep(0.05)
        action()

    threading.Thread(target=wait, daemon=True).start()
