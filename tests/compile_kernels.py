"""Compile the kernels once, so that the test processes do not each do it."""

import time
from contextlib import closing

from gast_deap.compiling.ahead import Compilation
from gast_deap.compiling.rehearsal import rehearsal
from gast_deap.running.warm_up import Needs, warm_up

NEEDS = (
    Needs(samples=("exact", "timeline", "packing", "single machine", "critical paths")),
    Needs(samples=("tabu",), is_large=True),
    Needs(samples=("exact", "timeline"), timing="earliest", has_objective=True, has_forks=True),
    Needs(True, "earliest", "MXOV", has_downtime=True, is_large=True, simulates=True),
)
# A process compiles a helper only once, so kernels that share helpers stay together.
WITH_THE_TIMELINE = "gast_deap.engine.timeline.", "gast_deap.engine.simulation."

if __name__ == "__main__":
    with rehearsal() as wanted:
        for needs in NEEDS:
            warm_up(needs)
    timeline = [one for one in wanted if one.kernel.__module__.startswith(WITH_THE_TIMELINE)]
    others = [one for one in wanted if one not in timeline]
    with closing(Compilation(timeline, 1)) as first, closing(Compilation(others, 1)) as second:
        while not (first.is_over() and second.is_over()):
            time.sleep(0.1)
