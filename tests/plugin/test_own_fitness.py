"""A fitness that the user registers or decorates, of any sign."""

import math
import pickle
import random
import sys
from collections import Counter
from copy import deepcopy
from functools import partial

import pytest
from deap import base, creator, tools
from helpers import one_step, quietly

from gast_deap import ea_memetic, local_search, make_toolbox, solve
from gast_deap.engine.budget import Budget
from gast_deap.operators import sel_roulette
from gast_deap.plugin.memetic import Task, _develop
from gast_deap.running.options import ALGORITHMS

creator.create("Gain", base.Fitness, weights=(1.0,))
creator.create("Gainer", list, fitness=creator.Gain)


def scaled(evaluate, factor, shift, individual):
    return (factor * evaluate(individual)[0] + shift,)


def toolbox_with(problem, factor=1, shift=0):
    toolbox = make_toolbox(problem)
    toolbox.register("evaluate", scaled, toolbox.evaluate, factor, shift)
    return toolbox


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_negative_fitness_is_searched_like_the_cost(large, algorithm):
    options = {"algorithm": algorithm, "generations": 2, "population": 4, "seed": 1}
    above, below = (
        solve(large, toolbox=toolbox_with(large, shift=shift), **options) for shift in (0, -1e6)
    )
    assert (below.status, below.generations) == ("finished", 2)
    assert below.cost == pytest.approx(above.cost)
    assert below.history[-1][1] == pytest.approx(below.cost - 1e6)


def test_a_fitness_of_zero_is_no_reason_to_stop(large):
    result = solve(large, toolbox=toolbox_with(large, factor=0), generations=2, population=2)
    assert result.generations == 2


def test_a_cheaper_warm_start_does_not_replace_a_fitter_schedule(large, tmp_path):
    cheap = solve(large, generations=0, seed=1, out=tmp_path)
    options = {"algorithm": "gast", "generations": 1, "population": 4, "warm_start": tmp_path}
    result = solve(large, toolbox=toolbox_with(large, factor=-1), **options)
    assert result.cost > cheap.cost and result.history[-1][1] == pytest.approx(-result.cost)


def test_a_checkpoint_of_another_fitness_is_evaluated_again(large, tmp_path):
    own = toolbox_with(large, shift=-1e6)
    solve(large, generations=0, population=2, seed=1, out=tmp_path)
    result = solve(large, toolbox=own, generations=1, out=tmp_path, resume=True)
    assert result.generations == 1 and result.history[-1][1] == pytest.approx(result.cost - 1e6)


def test_solve_refuses_what_it_cannot_minimise(large):
    toolbox = toolbox_with(large, factor=math.nan)
    with pytest.raises(ValueError, match="returned nan"):
        solve(large, toolbox=toolbox, generations=1)
    toolbox.register("population", lambda n: [creator.Gainer(toolbox.individual())] * n)
    with pytest.raises(ValueError, match="positive weight"):
        solve(large, toolbox=toolbox, generations=1)


def test_an_infinite_penalty_still_gives_a_result_and_its_files(large, tmp_path):
    toolbox = toolbox_with(large, shift=math.inf)
    options = {"algorithm": "gast", "generations": 1, "population": 4, "out": tmp_path}
    assert solve(large, toolbox=toolbox, **options).generations == 1
    assert (
        solve(large, toolbox=toolbox, **options | {"generations": 2}, resume=True).generations == 2
    )


@pytest.mark.parametrize("copied", [None, deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
@pytest.mark.parametrize("spread", [0, 0.25])
@pytest.mark.parametrize("factor", [1, -1])
def test_improve_leaves_the_users_fitness_and_never_worsens_it(copied, spread, factor):
    orders = [{"order": f"O{due}", "item": "Shaft", "due": due} for due in range(400, 0, -100)]
    toolbox = make_toolbox(quietly(**one_step(orders=orders, settings={"spread": spread})), draws=2)
    toolbox = copied(toolbox) if copied else toolbox
    toolbox.decorate("evaluate", lambda evaluate: partial(scaled, evaluate, factor, -1e6))
    worst = max(toolbox.population(n=20), key=lambda one: factor * toolbox.evaluate(one)[0])
    for improve in (toolbox.improve, pickle.loads(pickle.dumps(toolbox.improve))):
        (after,) = improve(toolbox.clone(worst), 0.001, seed=1)
        assert after.fitness.values == toolbox.evaluate(after)
        if factor == 1:
            assert after.fitness.values < toolbox.evaluate(worst)
        else:
            assert after == worst


def test_improve_keeps_to_a_constraint_that_deap_penalises(large):
    toolbox = make_toolbox(large)
    individual = toolbox.individual()
    allowed = list(individual)
    toolbox.decorate("evaluate", tools.DeltaPenalty(lambda one: list(one) == allowed, 1e12))
    toolbox.improve(individual)
    assert list(individual) == allowed and individual.fitness.values[0] < 1e12


def test_improve_can_be_pickled_beside_a_part_that_cannot(large):
    toolbox = toolbox_with(large, shift=-1e6)
    toolbox.register("map", lambda *arguments: map(*arguments))
    (individual,) = pickle.loads(pickle.dumps(toolbox.improve))(toolbox.individual())
    assert individual.fitness.values == toolbox.evaluate(individual)


def test_evaluate_may_call_improve(large):
    toolbox = make_toolbox(large)
    cost = toolbox.evaluate
    toolbox.register("evaluate", lambda one: cost(toolbox.improve(toolbox.clone(one), seed=1)[0]))
    individual = toolbox.individual()
    assert toolbox.evaluate(individual) < cost(individual)


def test_the_decorator_leaves_no_cost_behind(large):
    toolbox = toolbox_with(large, shift=-1e6)
    toolbox.decorate("mutate", local_search(large))
    assert not toolbox.mutate(toolbox.individual())[0].fitness.valid


def test_ea_memetic_can_maximise(large):
    random.seed(1)
    toolbox = toolbox_with(large, factor=-1, shift=1e6)
    population = [creator.Gainer(one) for one in toolbox.population(n=3)]
    population, _ = ea_memetic(population, toolbox, 0.9, 0.2, 1)
    assert all(type(one) is creator.Gainer for one in population)
    assert all(one.fitness.values == toolbox.evaluate(one) for one in population)
    assert toolbox.decode(tools.selBest(population, 1)[0]).cost < 1.5 * 2297.92


@pytest.mark.parametrize(
    ("parents", "childs", "is_developed"),
    [
        (100, 110, True),
        (100, 130, False),
        (-100, -110, True),
        (-100, -90, True),
        (-100, -70, False),
    ],
)
def test_only_a_child_far_behind_gives_way_to_its_parent(parents, childs, is_developed):
    parent, child = creator.GastIndividual([0]), creator.GastIndividual([1])
    parent.fitness.values = (parents,)
    task = Task(child, Budget(1), (1, 1), 0, parent)
    developed = _develop(None, lambda one: one, lambda one: (childs,), task)
    assert (developed is child) == is_developed


@pytest.mark.parametrize(
    ("values", "shares"),
    [
        ((-3, 0, 3), (8 / 15, 5 / 15, 2 / 15)),
        ((0, 0, 0), (1 / 3,) * 3),
        ((-5, 5, math.inf), (3 / 4, 1 / 4, 0)),
        ((math.inf,) * 3, (1 / 3,) * 3),
        ((1, -math.inf, math.nan), (0, 1, 0)),
        ((1, 1, sys.float_info.max), (4 / 9, 4 / 9, 1 / 9)),
    ],
)
def test_the_roulette_takes_any_values(values, shares):
    random.seed(0)
    individuals = [creator.GastIndividual([place]) for place in range(3)]
    for individual, value in zip(individuals, values, strict=True):
        individual.fitness.values = (value,)
    counts = Counter(one[0] for one in sel_roulette(individuals, 5000))
    assert [counts[place] / 5000 for place in range(3)] == pytest.approx(shares, abs=0.03)
