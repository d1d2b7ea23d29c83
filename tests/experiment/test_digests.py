"""Stored runs are never taken for those of a function that has changed."""

import random
from functools import partial

import numpy as np
import pytest
from deap import gp
from helpers import faults_of

from gast_deap import compare, load_problem
from gast_deap.experiment import Levels
from gast_deap.experiment.digests import Digests
from gast_deap.experiment.records import claimed_for
from gast_deap.experiment.trials import Bench
from gast_deap.plugin.rule_trees import primitive_set

SCRIPT = """
import functools, numpy
from random import random
from deap import tools
WEIGHTS, OPTIONS, start = numpy.array([1, 2]), {"power": 2}, 0
@functools.cache
def helper(x): return x + 10
class Scale:
    factor = 3
    def __init__(self): self.offset = 4
    def __call__(self, x): return x * self.factor + self.offset + 5
def made(shift): return lambda x: x + shift
scale, shifted, bound = Scale(), made(6), functools.partial(max, 7)
@tools.DeltaPenalty(bool, 8)
def objective(times, floor=9):
    parts = [one(times.start) for one in (helper, scale, shifted, bound)]
    return (WEIGHTS * parts).sum() ** OPTIONS["power"] + random()
"""


def digests_of(script):
    scope = {"__name__": "__main__"}
    exec(script, scope)
    return Digests(scope["objective"])


@pytest.mark.parametrize(
    "old", ["[1, 2]", ": 2", "10", "= 3", "= 4", "+ 5", "(6", ", 7", ", 8", "=9", ".sum"]
)
def test_a_change_to_anything_that_a_function_reads_shows(old):
    new = old.replace("sum", "max").translate(str.maketrans("123456789", "234567891"))
    assert not digests_of(SCRIPT.replace(old, new)).matches(digests_of(SCRIPT).lasting())


def test_comments_chance_and_other_variables_change_nothing():
    stored = digests_of(SCRIPT).lasting()
    random.random()
    assert digests_of("# A title\n" + SCRIPT.replace("}, 0", "}, 1")).matches(stored)


def tree(text):
    return gp.PrimitiveTree.from_string(text, primitive_set())


def times_seed(factor, problem, seed, **terms):
    return factor * seed


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("objective", lambda times: times.end.max(), lambda times: times.end.sum()),
        ("algorithm", {"rule": lambda job: job.work}, {"rule": lambda job: -job.work}),
        ("algorithm", partial(times_seed, 1), partial(times_seed, 2)),
        ("algorithm", tree("add(work, slack)"), tree("sub(work, slack)")),
    ],
)
def test_a_comparison_with_a_changed_function_is_refused(tmp_path, name, first, second):
    def run(thing):
        if name == "objective":
            return compare("small", ["spt"], [1], objective=thing, out=tmp_path)
        return compare("small", {"mine": thing}, [1], out=tmp_path)

    assert run(first).equals(run(first))
    assert name in faults_of(run, second)


def test_an_experiment_with_a_changed_operator_is_refused(tmp_path):
    def claim(mutation):
        named = {name: name for name in Levels().mutations[1:]}
        bench = Bench(
            load_problem("small"), Levels(mutations=named | {"mine": mutation}), "earliest"
        )
        with claimed_for(bench, tmp_path):
            mutation([])

    calls = []
    for _ in range(2):
        claim(lambda one: calls.append(one))
    assert "other operators" in faults_of(claim, lambda one: np.flip(one))
