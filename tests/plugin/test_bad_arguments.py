"""No call may crash the interpreter, whatever it is given."""

import random
from array import array
from dataclasses import replace

import numpy as np
import pytest
from deap import creator
from helpers import random_problem

from gast_deap import dispatch, local_search, make_toolbox, parallel_map, solve
from gast_deap.engine.local_search.requests import MoveMix
from gast_deap.operators import CROSSOVERS, MUTATIONS, repair
from gast_deap.plugin.names import CROSSOVER_NAMES, MUTATION_NAMES, TIMINGS


def spoiled(rng, genes):
    """Genes that are no permutation of the operations."""
    genes, place = list(genes), rng.randrange(len(genes))
    way = rng.randrange(5)
    if way == 0:
        return rng.sample(range(place), place)
    if way == 1:
        return rng.sample(range(50 * len(genes)), 50 * len(genes))
    genes[place] = rng.choice((-1, -(2**31), 2**31 - 1, len(genes), genes[place - 1]))
    return genes


def parts_of(problem):
    """Each public call that takes individuals, as a function of a bad one and a good one."""
    for name in CROSSOVER_NAMES:
        if not name.startswith("cx"):  # DEAP's own are plain Python, with errors of their own
            mate = make_toolbox(problem, name).mate
            yield mate
            yield lambda bad, good, mate=mate: mate(good, bad)
    singles = [make_toolbox(problem, mutation=name).mutate for name in MUTATION_NAMES[:9]]
    singles.append(make_toolbox(problem, mutation="subtree").mutate)
    singles += [make(problem)(lambda one: (one,)) for make in (repair, local_search)]
    for timing in TIMINGS:
        toolbox = make_toolbox(problem, timing=timing)
        singles += [toolbox.evaluate, toolbox.decode, toolbox.improve]
    yield from (lambda bad, _, part=part: part(bad) for part in singles)


@pytest.mark.parametrize("seed", range(12))
def test_a_bad_individual_is_a_value_error(seed):
    rng, problem = random.Random(seed), random_problem(4, seed % 2, orders=8, items=6)
    toolbox = make_toolbox(problem)
    kinds = (creator.GastIndividual, list, np.array, lambda genes: array("q", genes))
    for part in parts_of(problem):
        for kind in kinds:
            with pytest.raises(ValueError):
                part(kind(spoiled(rng, toolbox.individual())), toolbox.individual())


@pytest.mark.parametrize("name", ["machines", "windows"])
@pytest.mark.parametrize("values", [[0], [0] * 9999, [[0, 0]], ["a"], [0.5], [None], [2**70], 3])
def test_bad_arrays_beside_an_individual_are_a_value_error(large, name, values):
    toolbox = make_toolbox(large, "subtree", "subtree")
    parts = (toolbox.evaluate, toolbox.decode, toolbox.improve, toolbox.mutate)
    for part in (*parts, lambda bad: toolbox.mate(toolbox.individual(), bad)):
        individual = toolbox.individual()
        setattr(individual, name, values)
        with pytest.raises(ValueError, match="machines|windows"):
            part(individual)


def test_any_numbers_beside_an_individual_give_a_checked_schedule_or_a_value_error():
    rng, outcomes = np.random.default_rng(1), set()
    for seed in range(60):
        toolbox = make_toolbox(random_problem(seed, factory=True), "subtree", "subtree")
        pair = toolbox.population(n=2)
        for one in pair:
            one.machines = rng.choice([-1, -1, 0, 0, 1, -2 + seed % 2 * 2], len(one))
            one.windows = rng.choice([-(2**62), -1, 0, 9, 10**6, 2**62], len(one))
        try:
            (child,) = toolbox.improve(toolbox.mutate(toolbox.mate(*pair)[0])[0])
            assert toolbox.decode(child).cost == pytest.approx(child.fitness.values[0])
            outcomes.add("decoded")
        except ValueError as error:
            assert "machines or windows" in str(error)
            outcomes.add("refused")
    assert outcomes == {"decoded", "refused"}


def test_bare_operators_keep_the_genes_or_refuse_them():
    rng = random.Random(2)
    for _ in range(1500):
        pair = [array("i", rng.sample(range(size), size)) for size in rng.choices(range(5), k=2)]
        if pair[0] and rng.random() < 0.5:
            pair[0] = array("i", spoiled(rng, pair[0]))
        before = [sorted(one) for one in pair]
        try:
            rng.choice(list(CROSSOVERS.values()))(*pair)
        except ValueError:
            assert before[0] != before[1] or len(set(before[0])) < len(before[0])
        rng.choice(list(MUTATIONS.values()))(pair[0])
        assert [sorted(one) for one in pair] == before


def test_survivors_must_be_of_one_problem(large):
    toolbox = make_toolbox(large)
    for other in ([0, 1], [500] * 135):
        with pytest.raises(ValueError):
            toolbox.survive([toolbox.individual(), creator.GastIndividual(other)], 2)


@pytest.mark.parametrize(
    "options",
    [
        {"seconds": float("nan")},
        {"seconds": float("inf"), "timed": True},
        {"temperatures": (float("inf"), 1)},
        {"mix": MoveMix(further=1)},
        {"mix": MoveMix(reach=1e300)},
    ],
)
def test_bad_settings_of_the_local_search(large, options):
    toolbox = make_toolbox(large)
    with pytest.raises(ValueError):
        toolbox.improve(toolbox.individual(), **options)


@pytest.mark.parametrize(
    "change",
    [
        {"successor": 10**6},
        {"successor": -7},
        {"successor": 3},
        {"successor": 134},
        {"options": ()},
        {"tardiness_rate": -1.0},
        {"earliness_rate": float("nan")},
        {"release": 2**62},
    ],
)
def test_a_problem_changed_by_hand_is_checked(large, change):
    operations = list(large.operations)
    operations[3] = operations[3]._replace(**change)
    problem = replace(large, operations=tuple(operations))
    for call in (make_toolbox, dispatch, solve, lambda p: repair(p)(lambda: [[0]])()):
        with pytest.raises(ValueError, match="load_problem"):
            call(problem)


def test_threads_may_share_an_individual():
    toolbox = make_toolbox(random_problem(4, orders=400, items=8), "PMX")
    pair = toolbox.population(n=2)

    def vary(_):
        try:
            return len(toolbox.mate(*pair))
        except ValueError:
            return 2

    assert set(parallel_map(vary, range(2000))) == {2}
