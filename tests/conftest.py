import gc
import random
import signal

import pytest

from gast_deap import load_problem
from gast_deap.cli.main import run

pytest_plugins = ["browsing", "tiers"]

# A shell ignores Ctrl-C in its background jobs, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
gc.set_threshold(100_000)  # as the command does, since Numba leaves millions of objects to scan


@pytest.fixture(autouse=True)
def seeded(monkeypatch):
    random.seed(0)
    drawn = random.Random(0)  # the seeds of runs that are given none
    monkeypatch.setattr("gast_deap.running.options.SystemRandom", lambda: drawn)


@pytest.fixture(scope="session")
def large():
    return load_problem("large")


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run a command in this process, and return its status and all that it printed."""
    # The chances in report.html would take a third of a small run. test_report.py has them in full.
    monkeypatch.setattr("gast_deap.running.solving.RUNS", 50)

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return status, printed.err + printed.out

    return call
