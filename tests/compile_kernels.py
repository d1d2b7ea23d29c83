"""Compile the kernels once, so that the test processes do not each do it."""

import threading

from gast_deap.running.warm_up import Needs, make_ready

if __name__ == "__main__":
    for needs in (Needs(has_downtime=True, engines=(False, True)), Needs(True, "earliest", "MXOV")):
        make_ready(needs, 2, threading.Event())
