"""Compile the kernels once, so that the test processes do not each do it."""

import threading

from gast_deap.running.warm_up import Needs, make_ready

if __name__ == "__main__":
    for needs in (
        Needs(samples=("exact", "timeline", "packing", "single machine", "critical paths")),
        Needs(samples=("tabu",), is_large=True),
        Needs(True, "earliest", "MXOV", has_downtime=True, is_large=True, simulates=True),
    ):
        make_ready(needs, 2, threading.Event())
