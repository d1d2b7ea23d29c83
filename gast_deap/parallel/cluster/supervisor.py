"""Launching SCOOP, watching it, and restarting it from the checkpoint when it stalls."""

import json
import logging
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from gast_deap.problems.writing import write_json

from .launcher import JOB_VARIABLE, ClusterRun

STALLED = 75  # the origin's status when another try may help
FAILED, INTERRUPTED = 1, 130
START_SECONDS = 600  # for loading and compiling, before the first checkpoint
SAVE_SECONDS = 10
LAST_WORDS_SECONDS = 10

log = logging.getLogger("gast_deap")


def supervise(
    run: ClusterRun, checkpoint: Path, restarts: int, stall_timeout: float, stop: threading.Event
) -> int:
    """Run the job to its end, and return its true exit status."""
    at_first, (command, *rest) = _saved_at(checkpoint), run.arguments
    for attempt in range(restarts + 1):
        # A checkpoint that this run did not write is another run's.
        resume = ["--resume"] if _saved_at(checkpoint) != at_first else []
        with tempfile.TemporaryDirectory() as scratch:
            status_file = str(Path(scratch) / "status")
            this_try = run._replace(arguments=[command, *resume, *rest], status_file=status_file)
            status = _run_once(this_try, checkpoint, stall_timeout + SAVE_SECONDS, stop)
        if status not in (None, STALLED):
            return status or 0
        if stop.is_set():
            return INTERRUPTED
        if attempt < restarts:
            log.warning(
                "the run stalled; restart %d of %d from the checkpoint", attempt + 1, restarts
            )
    log.error("the run stalled, and %d restarts did not help; --resume carries on", restarts)
    if _saved_at(checkpoint) != at_first:
        summary = checkpoint.with_name("summary.json")
        with suppress(OSError, ValueError):
            write_json(summary, {**json.loads(summary.read_bytes()), "status": "failed"})
    return FAILED


def _saved_at(checkpoint: Path) -> int | None:
    try:
        return checkpoint.stat().st_mtime_ns
    except OSError:
        return None


def _run_once(
    run: ClusterRun, checkpoint: Path, silence: float, stop: threading.Event
) -> int | None:
    """The status that the origin reports, or None if it dies or freezes."""
    launcher = subprocess.Popen(
        [sys.executable, "-m", "gast_deap.parallel.cluster.launcher"],
        cwd=Path(__file__).parents[3],
        env={**os.environ, JOB_VARIABLE: json.dumps(run)},
        stdin=subprocess.DEVNULL,
        start_new_session=True,  # one group holds SCOOP's local processes and its ssh clients
    )
    status_file, saved_at = Path(run.status_file), _saved_at(checkpoint)
    deadline = time.monotonic() + START_SECONDS
    try:
        while not status_file.exists() and time.monotonic() < deadline:
            if stop.wait(0.05) or launcher.poll() is not None:
                _wait_for_last_words(launcher, status_file)
                break
            if (latest := _saved_at(checkpoint)) != saved_at:
                saved_at, deadline = latest, time.monotonic() + silence
    finally:
        _signal_group(launcher, signal.SIGKILL)
        launcher.wait()
    status = int(status_file.read_text()) if status_file.exists() else None
    # An origin that lost its launcher reports an interruption that nobody asked for.
    return None if status == INTERRUPTED and not stop.is_set() else status


def _wait_for_last_words(launcher: subprocess.Popen[bytes], status_file: Path) -> None:
    _signal_group(launcher, signal.SIGTERM)
    deadline = time.monotonic() + LAST_WORDS_SECONDS
    while not status_file.exists() and time.monotonic() < deadline and _has_members(launcher.pid):
        time.sleep(0.02)


def _has_members(group: int) -> bool:
    for process in psutil.process_iter():
        with suppress(OSError, psutil.Error):
            if os.getpgid(process.pid) == group and process.status() != psutil.STATUS_ZOMBIE:
                return True
    return False


def _signal_group(launcher: subprocess.Popen[bytes], number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(launcher.pid, number)
