"""The shop's workers on threads, which spares each job the two seconds that a process needs."""

import os
import subprocess
import threading
import traceback
from contextlib import contextmanager
from unittest.mock import patch

from gast_deap.web.shop import processes, worker

COMMAND = processes.COMMAND
launch_process, kill_process = processes._launch, processes._kill_with_children
_holding = threading.Lock()


class _Job(threading.Thread):
    """What the server uses of a worker's ``Popen``."""

    returncode = None

    def __init__(self, folder):
        super().__init__(daemon=True)
        self.folder, self.has_ended = folder, threading.Event()
        self.start()

    def run(self):
        with _holding:
            status = 0
        try:
            worker.main(self.folder, os.getpid())
        except BaseException:
            (self.folder / processes.LOG).write_text(traceback.format_exc())
            status = 1
        self.returncode = status
        self.has_ended.set()

    def poll(self):
        return self.returncode

    def wait(self, seconds):
        if not self.has_ended.wait(seconds):
            raise subprocess.TimeoutExpired("worker", seconds)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.join()


def _launch(folder):
    return _Job(folder) if processes.COMMAND is COMMAND else launch_process(folder)


def _end(job):
    if isinstance(job, _Job):
        (job.folder / processes.STOP).touch()
    else:
        kill_process(job)


def _when_no_longer(holds, action):
    """As the worker's own watch, but it ends with its job."""
    job = threading.current_thread()

    def watch():
        while not job.has_ended.wait(0.05):
            if not holds():
                action()
                return

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def workers_held():
    """No job begins meanwhile, so that a test can see a short one under way."""
    with _holding:
        yield


@contextmanager
def workers_on_threads():
    """A test that sets a ``processes.COMMAND`` of its own still gets processes."""
    with (
        patch.multiple(processes, _launch=_launch, _kill_with_children=_end),
        patch.multiple(worker, when_no_longer=_when_no_longer, NICENESS=0),
    ):
        yield
