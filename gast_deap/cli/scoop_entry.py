"""Running a command as SCOOP's script, or without SCOOP."""

import os
import sys
import traceback
from collections.abc import Sequence

from gast_deap.parallel.pools import under_scoop, why_scoop_cannot_start
from gast_deap.problems.writing import write_bytes

from .main import leave, prepare_process, run
from .signals import signal_when_orphaned, stop_on_signals
from .statuses import BAD_INPUT, FAILED

# Between the origin and the user stand SCOOP's starter on this host, and its launcher.
SCOOP_ANCESTORS = 2
SUPERVISED_ANCESTORS = 2  # our launcher, and the supervisor


def prepare_worker() -> None:
    """Call on import. A worker then loads its kernels before it asks for work."""
    if under_scoop() and not sys.modules["scoop"].IS_ORIGIN:
        from gast_deap.parallel.cluster.worker import leave_with_launcher
        from gast_deap.running.warm_up import Needs, warm_up

        leave_with_launcher()
        warm_up(Needs())


def script_main(arguments: Sequence[str]) -> None:
    """``solve``, or ``replan`` or ``experiment`` if that is the first argument."""
    prepare_process()
    if not arguments or arguments[0] not in ("solve", "replan", "experiment"):
        arguments = ["solve", *arguments]
    if under_scoop():
        if reason := why_scoop_cannot_start():
            print(f"error: {reason}", file=sys.stderr)
            leave(BAD_INPUT)
        signal_when_orphaned(SCOOP_ANCESTORS)
    leave(run(arguments))


def supervised_main() -> None:
    """The origin of a run that ``solve --hostfile`` supervises."""
    from gast_deap.parallel.cluster.launcher import ClusterRun

    job, status = ClusterRun.current(), FAILED
    prepare_process()
    signal_when_orphaned(SUPERVISED_ANCESTORS)
    try:
        os.chdir(job.folder)
        status = run(job.arguments)
    except Exception:
        traceback.print_exc()
    with stop_on_signals():
        sys.stdout.flush()
        write_bytes(job.status_file, str(status).encode())
        leave(status)
