import random

import pytest

from gast_deap import load_problem
from gast_deap.cli.main import run

pytest_plugins = ["browsing"]


@pytest.fixture(autouse=True)
def seeded():
    random.seed(0)


@pytest.fixture(scope="session")
def large():
    return load_problem("large")


@pytest.fixture
def cli(capsys):
    """Run a command in this process, and return its status and all that it printed."""

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return status, printed.err + printed.out

    return call
