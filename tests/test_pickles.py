"""Objects that release 97de5de pickled: the problem in stored/version-1, and all made from it."""

import pickle

import pytest
from deap import algorithms, tools
from helpers import ROOT

from gast_deap import Schedule, explain, load_problem, load_schedule, make_toolbox, solve

STORED = ROOT / "tests" / "stored"


@pytest.fixture
def kept():
    return pickle.loads((STORED / "version-1-pickles" / "objects.pickle").read_bytes())


def test_a_problem_is_still_the_same(kept, tmp_path):
    problem = kept["problem"]
    today = load_problem(STORED / "version-1" / "problem.xlsx")
    assert problem.fingerprint == load_schedule(today, STORED / "version-1").problem.fingerprint
    assert solve(problem, generations=1, seed=1, out=tmp_path, xlsx=True).cost <= 1404.17


def test_individuals_keep_their_fitness_and_their_cost(kept):
    toolbox = make_toolbox(kept["problem"])
    assert kept["improved"].fitness.values == pytest.approx((2947.9166667,))
    assert kept["fitness"] == kept["improved"].fitness and kept["hall"][0] == kept["improved"]
    for name in ("improved", "raw"):
        assert toolbox.evaluate(kept[name]) == pytest.approx(kept[name].fitness.values)
    two = kept["two_objectives"]
    assert kept["toolbox2"].evaluate(two) == pytest.approx(two.fitness.values)


def test_schedules_results_and_explanations_are_whole(kept, tmp_path):
    schedule = kept["schedule"]
    anew = Schedule(kept["problem"], schedule.placements)
    assert (anew.cost, anew.orders) == (schedule.cost, schedule.orders)
    assert list(anew.rows()) == list(schedule.rows())
    schedule.to_xlsx(tmp_path / "schedule.xlsx")
    assert kept["result"].summary()["cost"] == pytest.approx(1404.1666667)
    assert str(kept["explanations"]["SO-101"]) == str(explain(kept["late"])["SO-101"])
    assert kept["error"].faults and len(kept["experiment"].runs) == 81
    assert all(map(callable, kept["functions"]))


def test_toolboxes_and_decorators_still_work(kept):
    toolbox = kept["toolbox"]
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.2)
    toolbox.decorate("mutate", kept["repair"])
    toolbox.decorate("mate", kept["local_search"])
    population, _ = algorithms.eaSimple(toolbox.population(n=4), toolbox, 1, 1, 2, verbose=False)
    for individual in [*population, *toolbox.improve(toolbox.start(0.001))]:
        assert toolbox.decode(individual).cost == pytest.approx(individual.fitness.values[0])
