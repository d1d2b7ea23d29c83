"""Compile the kernels once, so that the test processes do not each do it."""

from gast_deap.running.warm_up import warm_up

if __name__ == "__main__":
    warm_up()
    warm_up(True, "earliest", "MXOV")
