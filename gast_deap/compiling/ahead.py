"""Compiling kernels into the cache in other processes, since Numba uses one core in each."""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from .rehearsal import Wanted
from .stamps import size_of

MOST_PROCESSES = 3  # the largest kernel takes a third of all the time


class Compilation:
    """Once it is over, what it could not compile is left to the caller's first call."""

    def __init__(self, wanted: Sequence[Wanted], cores: int) -> None:
        self.total, self._done = len(wanted), list[bytes]()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._listeners: list[threading.Thread] = []
        self.can_be_kept = all(kernel._cache.cache_path for kernel, _ in wanted)
        for share in _shares(wanted, min(cores, MOST_PROCESSES)) if self.can_be_kept else ():
            with suppress(OSError):
                self._launch(share)

    @property
    def done(self) -> int:
        return len(self._done)

    def is_over(self) -> bool:
        return not any(listener.is_alive() for listener in self._listeners)

    def close(self) -> None:
        for process in self._processes:
            process.kill()
            process.wait()

    def _launch(self, share: Sequence[Wanted]) -> None:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # a fault shows again when the caller compiles
        )
        self._processes.append(process)
        self._listeners.append(
            threading.Thread(target=self._listen, args=(process, share), daemon=True)
        )
        self._listeners[-1].start()

    def _listen(self, process: subprocess.Popen[bytes], share: Sequence[Wanted]) -> None:
        assert process.stdin and process.stdout
        names = [(kernel.__module__, kernel.__name__, types) for kernel, types in share]
        with suppress(OSError), process.stdout:
            with process.stdin:
                process.stdin.write(pickle.dumps(names))
            for line in process.stdout:
                self._done.append(line)  # noqa: PERF402 - another thread counts them as they come


def _shares(wanted: Sequence[Wanted], count: int) -> list[list[Wanted]]:
    """Lists of about equal work, each with its small kernels first."""
    shares: list[list[Wanted]] = [[] for _ in range(count)]
    work = [0] * count
    for one in sorted(wanted, key=lambda one: -size_of(one.kernel)):
        lightest = work.index(min(work))
        shares[lightest].insert(0, one)
        work[lightest] += size_of(one.kernel)
    return [share for share in shares if share]


if __name__ == "__main__":
    gc.disable()
    for module, name, types in pickle.load(sys.stdin.buffer):
        getattr(import_module(module), name).compile(types)
        print(name, flush=True)  # this fails, and ends the process, once the caller has gone
