import pickle
import random
import runpy
from array import array
from inspect import signature

import numpy as np
import pytest
from benchmarks.plain_ga import plain_toolbox
from deap import algorithms, base, creator, tools
from helpers import ROOT, one_step, random_problem

from gast_deap import (
    InputWarning,
    build_problem,
    dispatch,
    ea_memetic,
    load_problem,
    make_toolbox,
    solve,
)
from gast_deap.plugin.names import CROSSOVER_NAMES, MUTATION_NAMES
from gast_deap.plugin.toolbox import named_crossovers, named_mutations


def test_two_problems_share_a_process(large):
    toolboxes = [make_toolbox(problem) for problem in (large, load_problem("small"))]
    for toolbox, size in zip(toolboxes, (135, 34), strict=True):
        assert isinstance(toolbox, base.Toolbox)
        population, _ = algorithms.eaSimple(
            toolbox.population(n=6), toolbox, 0.9, 0.5, 2, verbose=False
        )
        schedule = toolbox.decode(population[0])
        assert len(schedule.placements) == size
        assert schedule.cost == pytest.approx(population[0].fitness.values[0])


def test_the_command_line_knows_every_operator(large):
    assert tuple(named_crossovers(large)) == CROSSOVER_NAMES
    assert tuple(named_mutations(large)) == MUTATION_NAMES


@pytest.mark.parametrize("crossover", CROSSOVER_NAMES)
def test_every_named_operator_gives_valid_children(crossover):
    for problem in (random_problem(3, factory=True, items=6), build_problem(**one_step())):
        for mutation in MUTATION_NAMES:
            toolbox = make_toolbox(problem, crossover, mutation)
            first, second = toolbox.population(n=2)
            toolbox.improve(first)
            for child in toolbox.mate(first, second):
                (child,) = toolbox.mutate(child)
                assert toolbox.evaluate(child)[0] == pytest.approx(toolbox.decode(child).cost)


def test_pickling_keeps_types_and_machines():
    toolbox, kind = make_toolbox(random_problem(3, factory=True)), creator.GastIndividual
    (individual,) = toolbox.improve(toolbox.individual())
    twin, evaluate, mate = pickle.loads(pickle.dumps((individual, toolbox.evaluate, toolbox.mate)))
    assert type(twin) is kind is creator.GastIndividual
    assert evaluate(twin) == twin.fitness.values == individual.fitness.values
    assert len(mate(twin, toolbox.clone(twin))) == 2


def test_a_clone_is_independent(large):
    toolbox = make_toolbox(large)
    individual = toolbox.individual()
    individual.fitness.values, individual.notes = (1.0,), []
    twin = toolbox.clone(individual)
    twin.reverse()
    twin.notes.append(1)
    del twin.fitness.values
    assert (individual.fitness.values, individual.notes, list(individual)) == (
        (1.0,),
        [],
        list(twin)[::-1],
    )


def test_earliest_timing_equals_plain_python(large):
    compiled, plain = make_toolbox(large, timing="earliest"), plain_toolbox(large)
    for individual in plain.population(n=20):
        assert compiled.evaluate(individual) == pytest.approx(plain.evaluate(individual))


def test_two_objectives_add_up_to_the_cost():
    for seed in range(30):
        toolbox = make_toolbox(random_problem(seed, factory=True), objectives=2)
        individual = toolbox.individual()
        schedule = toolbox.decode(individual)
        earliness = schedule.component_earliness + schedule.product_earliness
        assert toolbox.evaluate(individual) == pytest.approx((earliness, schedule.tardiness))


@pytest.mark.parametrize("timing", ["optimal", "earliest"])
def test_improve_never_worsens_and_follows_the_seed(large, timing):
    gains = []
    for problem in [large, *(random_problem(seed, factory=True) for seed in range(40))]:
        toolbox = make_toolbox(problem, timing=timing)
        original = toolbox.individual()
        first, second = (toolbox.improve(toolbox.clone(original), seed=5)[0] for _ in range(2))
        assert first == second
        gains.append(toolbox.evaluate(original)[0] - toolbox.decode(first).cost)
    assert min(gains) > -1e-9 and gains[0] > 1000


def test_a_users_own_improve_and_map_are_used(large):
    toolbox, calls = make_toolbox(large), []
    toolbox.register("improve", lambda individual: calls.append("improve") or (individual,))
    toolbox.register("map", lambda *arguments: calls.append("map") or map(*arguments))
    toolbox.register("survive", tools.selBest)
    solve(large, toolbox=toolbox, generations=1, population=3)
    assert calls == ["map", *["improve"] * 3] * 2


def test_each_dispatching_rule_takes_its_own_order_first():
    problem = build_problem(
        orders=[
            {"order": "soon", "item": "Short", "due": 50},
            {"order": "tight", "item": "Long", "due": 100},
            {"order": "unreleased", "item": "Short", "due": 0, "release": 5},
        ],
        routing=[
            {"item": item, "step": 1, "machine": "M", "run": run}
            for item, run in (("Short", 10), ("Long", 90))
        ],
    )
    schedules = [dispatch(problem, rule) for rule in ("due_date", "slack", "need_date")]
    assert [next(schedule.rows())["order"] for schedule in schedules] == [
        "soon",
        "tight",
        "unreleased",
    ]
    assert dispatch(problem).cost == min(schedule.cost for schedule in schedules)


@pytest.fixture
def printed_by(capsys):
    def run(example):
        runpy.run_path(str(ROOT / "scripts" / "examples" / f"{example}.py"), run_name="__main__")
        return [line.split() for line in capsys.readouterr().out.splitlines()]

    return run


def test_the_example_with_a_constraint_keeps_it(printed_by):
    (_, first), (_, last), (_, fitness) = printed_by("own_objective")
    assert int(last) <= int(first) and float(fitness) < 1e9


@pytest.mark.parametrize("example", ["nsga3", "islands"])
def test_the_examples_for_flow_time_beat_a_random_schedule(example, printed_by, large):
    *_, flow_time = printed_by(example)[-1]
    toolbox = make_toolbox(large, objectives="flow_time")
    assert (float(flow_time),) < min(map(toolbox.evaluate, toolbox.population(n=20)))


def test_the_evolved_rule_beats_shortest_first_on_another_factory(printed_by):
    _, (*_, spt), _, (*_, evolved) = printed_by("evolved_rule")
    assert float(evolved) < float(spt)


@pytest.mark.parametrize(
    "example", ["ea_simple", "memetic", "mu_comma_lambda", "mu_plus_lambda", "nsga2"]
)
def test_examples_beat_a_random_schedule(example, printed_by, large):
    _, text = printed_by(example)[-1]
    cost = float(text)
    random.seed(0)
    toolbox = make_toolbox(large, timing="earliest")
    assert 2297.91 < cost < min(toolbox.evaluate(one)[0] for one in toolbox.population(n=20))


def test_pickling_keeps_what_selection_left_on_the_fitness(large):
    toolbox = make_toolbox(large, objectives=2, timing="earliest")
    population = toolbox.population(n=8)
    for individual in population:
        individual.fitness.values = toolbox.evaluate(individual)
    chosen = toolbox.select(population, 8)
    twins = pickle.loads(pickle.dumps(chosen))
    assert [vars(one.fitness) for one in twins] == [vars(one.fitness) for one in chosen]
    assert len(tools.selTournamentDCD(twins, 4)) == 4


@pytest.mark.parametrize(("name", "values"), [("machines", [1]), ("windows", [500])])
def test_a_hall_of_fame_tells_individuals_apart_by_all_their_arrays(name, values):
    tables = one_step(due=700, downtime=[{"machine": "Lathe", "from": 200, "to": 300}])
    tables["routing"].append({"item": "Shaft", "step": 10, "machine": "Slow", "run": 650})
    toolbox, hall = make_toolbox(build_problem(**tables), timing="earliest"), tools.HallOfFame(1)
    worse, better = toolbox.population(n=2)
    assert worse == better and worse == array("i", [0])
    setattr(better, name, np.array(values))
    assert worse != better and better == toolbox.clone(better)
    for individual in (worse, better):
        individual.fitness.values = toolbox.evaluate(individual)
        hall.update([individual])
    assert hall[0].fitness == better.fitness > worse.fitness


@pytest.mark.parametrize("objectives", [1, 2])
def test_ea_memetic_takes_all_of_ea_simples_arguments(large, capsys, objectives):
    assert list(signature(ea_memetic).parameters) == list(signature(algorithms.eaSimple).parameters)
    toolbox = make_toolbox(large, objectives=objectives)
    ea_memetic(toolbox.population(n=2), toolbox, 0.9, 0.2, 0)
    assert capsys.readouterr().out == ""
    ea_memetic(toolbox.population(n=2), toolbox, 0.9, 0.2, 1, verbose=True)
    *header, first, moves, second, more = capsys.readouterr().out.split()
    assert [*header, first, second] == ["gen", "nevals", "0", "1"]
    assert min(int(moves), int(more)) > 1000  # the local search's moves count


def test_solve_refuses_two_objectives_before_it_writes(large, tmp_path):
    with pytest.raises(ValueError, match="2 objectives"):
        solve(large, toolbox=make_toolbox(large, objectives=2), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_small_rates_count_beside_a_huge_one():
    tables = one_step()
    tables["orders"][0]["tardiness_cost"] = 1e11
    tables["orders"].append({"order": "B", "item": "Shaft", "due": 960, "earliness_cost": 0.25})
    with pytest.warns(InputWarning, match="rate 1e.11 of order A .* 0.25 of order B"):
        problem = build_problem(**tables)
    toolbox = make_toolbox(problem, timing="earliest")
    assert toolbox.evaluate([0, 1])[0] == pytest.approx((380 * 500 + 760 * 0.25) / 480, abs=1e-9)
    assert solve(problem, generations=1).cost == 0
