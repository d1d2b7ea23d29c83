"""What large problems need: a good first schedule, pooled prices, and spans that can be joined."""

from unittest.mock import patch

import numpy as np
import pytest
from helpers import quietly, random_problem, short_searches

from gast_deap import dispatch, make_toolbox, solve
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.exact.justifying import justified
from gast_deap.engine.exact.optimal import optimal_plan
from gast_deap.engine.plans import Genes
from gast_deap.plugin.evaluation import new_individual, read_genes
from gast_deap.plugin.slices import join_slices
from gast_deap.problems.generating.works import FEATURES, generate_works


@pytest.fixture(scope="module")
def works():
    return quietly(**generate_works(1200, ()))


@short_searches()
def test_gap_filling_is_a_rule_and_the_fair_baseline(works):
    plain = {
        rule: dispatch(works, rule, "optimal").cost for rule in ("due_date", "slack", "need_date")
    }
    filled = dispatch(works, "gap_filling", "optimal").cost
    assert dispatch(works, timing="optimal").cost == filled < min(plain.values())
    result = solve(works, generations=0, population=2, seed=1)
    assert result.fair_baseline == ("gap_filling", pytest.approx(filled))
    assert result.baseline.rule in plain and result.baseline.cost == pytest.approx(
        dispatch(works).cost
    )
    assert result.history[0][1] == pytest.approx(filled)


def test_gap_filling_keeps_every_rule():
    for seed in range(150):
        problem = random_problem(seed, True)
        toolbox = make_toolbox(problem)
        (cost,) = toolbox.evaluate(toolbox.construct())
        assert dispatch(problem, "gap_filling", "optimal").cost == pytest.approx(cost)


def sequences(schedule, members):
    places = sorted(
        (place.machine or "", place.start, n)
        for n, place in enumerate(schedule.placements)
        if n in members
    )
    return [(machine, number) for machine, _, number in places]


@pytest.mark.parametrize("features", [(), FEATURES], ids=["plain", "all"])
def test_a_span_leaves_the_rest_alone_and_a_join_has_the_sequences_of_both(features):
    problem = quietly(**generate_works(1200, features))
    toolbox = make_toolbox(problem, "subtree", "subtree")
    (parent,) = toolbox.improve(toolbox.construct(), 0.01, seed=1)
    halves = [set(half.tolist()) for half in np.split(np.array(parent), [len(parent) // 2])]
    children = [
        toolbox.improve(toolbox.clone(parent), 0.1, seed=2, span=span)[0]
        for span in ((0, 0.5), (0.5, 1))
    ]
    before, joined = (
        toolbox.decode(parent),
        toolbox.decode(join_slices(problem, parent, children, [0.5])),
    )
    for child, own, other in zip(map(toolbox.decode, children), halves, halves[::-1], strict=True):
        assert sequences(child, other) == sequences(before, other)
        assert sequences(joined, own) == sequences(child, own) != sequences(before, own)
        assert joined.cost < child.cost < before.cost


@short_searches()
def test_slices_do_not_take_the_place_of_a_users_own_operator():
    problem, mutated = quietly(**generate_works(400)), []
    assert not hasattr(make_toolbox(problem, "subtree", "SOM"), "join")
    toolbox = make_toolbox(problem, "subtree", "subtree")
    options = {"toolbox": toolbox, "generations": 1, "population": 2, "mutpb": 1, "seed": 1}
    with patch("gast_deap.plugin.memetic._breed", side_effect=AssertionError):
        solve(problem, **options)
    toolbox.register("mutate", lambda one: mutated.append(one) or (one,))
    solve(problem, **options)
    assert len(mutated) == 2


@short_searches()
def test_with_spans_the_result_does_not_depend_on_the_workers(works):
    assert hasattr(make_toolbox(works, "subtree", "subtree"), "join")
    assert not hasattr(make_toolbox(works), "join")
    one, two = (
        solve(works, generations=2, population=2, seed=1, workers=count) for count in (1, 2)
    )
    assert one.schedule.placements == two.schedule.placements


def test_a_large_crew_is_spread_over_the_machines():
    problem = quietly(
        orders=[{"order": f"O{n}", "item": "Shaft", "due": 100} for n in range(30)],
        routing=[{"item": "Shaft", "step": 1, "machine": "Lathe", "run": 100, "crew": "Turner"}],
        machines=[{"machine": "Lathe", "count": 30}],
        crews=[{"crew": "Turner", "count": 30}],
    )
    assert len(engine_of(problem).flat.units) == 30 * 30 * 3
    assert solve(problem, generations=3, seed=1).cost == 0


def test_choosing_machines_backwards_ends_a_wait_that_timing_cannot():
    """Both parts come from one lathe, though the other is free."""
    problem = quietly(
        settings={"preset": "factory"},
        orders=[{"order": "A", "item": "Pump", "due": 1000}],
        bom=[{"parent": "Pump", "child": name} for name in "XY"],
        routing=[
            {"item": "Pump", "step": 1, "run": 10},
            *({"item": name, "step": 1, "machine": "Lathe", "run": 100} for name in "XY"),
        ],
        machines=[{"machine": "Lathe", "count": 2}],
    )
    engine = engine_of(problem)
    genes = Genes(np.arange(3, dtype=np.int32), np.zeros(3, np.int32))
    other = justified(engine.flat.shop, optimal_plan(engine.flat.shop, genes))
    assert engine.time(other, "optimal").cost == 0 < engine.time(genes, "optimal").cost


def test_any_plan_laid_backwards_is_a_feasible_individual():
    for seed in range(200):
        toolbox = make_toolbox(problem := random_problem(seed, True))
        shop = engine_of(problem).flat.shop
        genes = justified(shop, optimal_plan(shop, read_genes(toolbox.individual())))
        assert toolbox.decode(new_individual(genes)).cost >= 0
