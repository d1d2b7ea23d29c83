"""A worker's process, as the server sees it: the files that they share, and its start and end."""

import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from time import monotonic

import psutil

from gast_deap.parallel.lifetimes import apart_from_ctrl_c
from gast_deap.problems import folder_of

REQUEST, PROGRESS, RESULTS, LOG = "run.json", "progress.json", "results", "log.txt"
STOP = "stop"
COMMAND = (sys.executable, "-m", f"{__package__}.worker")
SECONDS_TO_PREPARE = 300  # a first plan compiles, which takes minutes on a slow computer
SECONDS_TO_STOP = 15
SECONDS_PER_MEGABYTE = 10  # a large shop needs longer to be read and written
_POLL_SECONDS = 0.1


class WorkerError(Exception):
    """It says why there is no result."""


class Worker:
    """Runs the request in a folder. Other threads may call ``stop``, ``kill`` and ``share``."""

    def __init__(self) -> None:
        self._folder: Path | None = None
        self._stop, self._kill = threading.Event(), threading.Event()

    @property
    def is_stopping(self) -> bool:
        return self._stop.is_set() or self._kill.is_set()

    def stop(self) -> None:
        """Ask for the best result so far. A worker that does not answer is killed."""
        self._stop.set()

    def kill(self) -> None:
        self._kill.set()

    def share(self) -> float:
        """How much of the search is done."""
        with suppress(OSError, ValueError):
            if self._folder:
                return float(json.loads((self._folder / PROGRESS).read_bytes())["share"])
        return 0

    def run(self, folder: Path, time_limit: float) -> None:
        """Return when the result is in the folder, or raise ``WorkerError``."""
        self._folder = folder
        with _launch(folder) as process:
            try:
                self._watch(process, folder, time_limit)
            finally:
                if process.poll() is None:
                    _kill_with_children(process)
        if process.returncode:
            raise WorkerError(f"it failed ({_last_words(folder, process.returncode)})")

    def _watch(self, process: subprocess.Popen[bytes], folder: Path, time_limit: float) -> None:
        began, asked_at = monotonic(), None
        while not _has_ended(process):
            seconds, for_size = monotonic() - began, _seconds_for_size(folder)
            if self._kill.is_set():
                raise WorkerError("it was stopped")
            if asked_at is None:
                if self._stop.is_set() or seconds > 2 * time_limit + SECONDS_TO_PREPARE + for_size:
                    asked_at = seconds
                    with suppress(OSError):  # on a full disk, it is killed instead
                        (folder / STOP).touch()
            elif seconds > asked_at + SECONDS_TO_STOP + for_size:
                if self._stop.is_set():
                    raise WorkerError("it did not answer to Stop, so it was ended")
                raise WorkerError(f"it had no result after {seconds:,.0f} s, so it was ended")


def _launch(folder: Path) -> subprocess.Popen[bytes]:
    with (folder / LOG).open("wb") as log:
        return subprocess.Popen(
            [*COMMAND, str(folder), str(os.getpid())],
            cwd=folder_of("gast_deap").parent,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            **apart_from_ctrl_c(),  # the server ends its workers itself
        )


def _has_ended(process: subprocess.Popen[bytes]) -> bool:
    with suppress(subprocess.TimeoutExpired):
        process.wait(_POLL_SECONDS)
    return process.returncode is not None


def _seconds_for_size(folder: Path) -> float:
    size = 0
    for path in (folder / REQUEST, folder / "schedule.csv", folder / RESULTS / "schedule.csv"):
        with suppress(OSError):
            size += path.stat().st_size
    return SECONDS_PER_MEGABYTE * size / 2**20


def _kill_with_children(process: subprocess.Popen[bytes]) -> None:
    """A worker has other processes compile for it."""
    children = []
    with suppress(psutil.Error):
        children = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    for child in children:
        with suppress(psutil.Error):
            child.kill()


def _last_words(folder: Path, status: int) -> str:
    lines = (folder / LOG).read_text(errors="replace").strip().splitlines()
    return lines[-1] if lines else f"its process ended with status {status}"
