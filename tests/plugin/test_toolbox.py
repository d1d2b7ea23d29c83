import pickle
import random
import runpy

import pytest
from benchmarks.plain_ga import plain_toolbox
from deap import algorithms, base, creator, tools
from helpers import ROOT, one_step, random_problem

from gast_deap import build_problem, dispatch, load_problem, make_toolbox, solve
from gast_deap.plugin.names import CROSSOVER_NAMES, MUTATION_NAMES
from gast_deap.plugin.toolbox import named_crossovers, named_mutations


def test_two_problems_share_a_process(large):
    toolboxes = [make_toolbox(problem) for problem in (large, load_problem("small"))]
    for toolbox, size in zip(toolboxes, (135, 34), strict=True):
        assert type(toolbox) is base.Toolbox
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


@pytest.mark.parametrize(
    "path", sorted((ROOT / "scripts" / "examples").glob("*.py")), ids=lambda p: p.stem
)
def test_examples_beat_a_random_schedule(path, capsys, large):
    runpy.run_path(str(path), run_name="__main__")
    cost = float(capsys.readouterr().out.splitlines()[-1].removeprefix("cost "))
    random.seed(0)
    toolbox = make_toolbox(large, timing="earliest")
    assert 2297.91 < cost < min(toolbox.evaluate(one)[0] for one in toolbox.population(n=20))
