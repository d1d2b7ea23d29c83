"""Starting one host's workers. On the other hosts, ssh runs this as ``HOST COUNT OPTIONS...``."""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from select import select

from .keys import RunKey

HOST_VARIABLE = "GAST_DEAP_HOST"
POLL_SECONDS = 1


def start_with_key(
    command: Sequence[str], key: RunKey, env: Mapping[str, str] | None = None
) -> subprocess.Popen[bytes]:
    """The key goes through a pipe, since every user of a host can read its command lines."""
    process = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, env=env)
    assert process.stdin
    with suppress(BrokenPipeError):  # it has failed already, and said why
        process.stdin.write(key.line())
    return process


def start_worker(host: str, options: Sequence[str], key: RunKey) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-m", f"{__package__}.bootstrap", *options]
    return start_with_key(command, key, {**os.environ, HOST_VARIABLE: host})


def main(host: str, count: str, *options: str) -> None:
    key = RunKey.from_stdin()
    workers = [start_worker(host, options, key) for _ in range(int(count))]
    # The input ends when the launcher does. Workers also end by themselves if the link is cut.
    while any(worker.poll() is None for worker in workers):
        has_ended, _, _ = select([sys.stdin], [], [], POLL_SECONDS)
        if has_ended:
            break
    for worker in workers:
        worker.kill()


if __name__ == "__main__":
    main(*sys.argv[1:])
