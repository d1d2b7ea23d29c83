"""The searches for lateness alone, against the decoder and CP-SAT."""

import random

import numpy as np
import pytest
from helpers import full_shop, quietly, random_tables
from peers import solve_with_cp_sat

from gast_deap import build_problem, dispatch, make_toolbox, solve
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.exact.decoding import cost_of, earliest_plan
from gast_deap.engine.lateness.annealing import anneal_paths, new_pressure
from gast_deap.engine.lateness.graph import new_graph, time_from
from gast_deap.engine.lateness.sweeps import new_sweeps, sweep_to_and_fro
from gast_deap.engine.lateness.tabu import goal_of, new_tabu_memory, search_tabu
from gast_deap.engine.plans import Genes, choices_of
from gast_deap.plugin.evaluation import read_genes


def lateness_only(seed, has_one_goal):
    """With zero times, transfers, releases, steps without a machine and alternatives."""
    tables = random_tables(seed, orders=5, items=5)
    tables["settings"]["component_earliness_cost"] = 0
    for place, row in enumerate(tables["orders"]):
        row |= {
            "earliness_cost": 0,
            "due": row["due"] // 4,
            "tardiness_cost": 0 if has_one_goal and place else 2 + place,
        }
    if has_one_goal:
        tables["milestones"] = []
    return quietly(**tables)


@pytest.mark.parametrize("has_one_goal", [True, False])
def test_the_graph_stays_in_order_and_timed_through_thousands_of_moves(has_one_goal):
    for seed in range(200):
        problem = lateness_only(seed, has_one_goal)
        shop = engine_of(problem).flat.shop
        graph = new_graph(
            shop, earliest_plan(shop, read_genes(make_toolbox(problem).individual())), seed
        )
        assert not engine_of(problem).flat.features
        if has_one_goal:
            search_tabu(shop, graph, new_tabu_memory(shop, goal_of(shop)), 0.5, 100_000)
            time_from(graph, 0)
        else:
            anneal_paths(shop, graph, new_pressure(shop), 30 * shop.typical_cost(), 100_000)
        nodes = graph.nodes[:-1]
        plan = earliest_plan(
            shop, Genes(graph.order.astype(np.int32), choices_of(shop, nodes["option"]))
        )
        assert (plan.starts == nodes["end"] - nodes["duration"]).all(), seed
        best = earliest_plan(shop, Genes(graph.best_order, choices_of(shop, graph.best_options)))
        goal = goal_of(shop)
        arrival = best.starts[goal] + shop.options["lag"][best.options[goal]]
        assert graph.tally["best_cost"] == (arrival if has_one_goal else cost_of(shop, best)), seed


def test_passes_to_and_fro_mostly_find_the_best_sequences_and_know_their_length():
    misses = 0
    for seed in range(40):
        tables = random_tables(seed, orders=1, items=8) | {"milestones": []}
        tables["settings"]["component_earliness_cost"] = 0
        tables["orders"][0] |= {"earliness_cost": 0, "tardiness_cost": 10, "due": 0}
        tables["routing"] = list({(r["item"], r["step"]): r for r in tables["routing"]}.values())
        tables["machines"] = [row | {"count": 1} for row in tables["machines"]]
        engine = engine_of(problem := quietly(**tables))
        genes = read_genes(make_toolbox(problem).individual())
        state = new_sweeps(engine.flat.shop, engine.time(genes, "earliest").plan, genes.order, seed)
        for temperature in (20.0, 3.0, 1.0):
            sweep_to_and_fro(state, temperature, 30_000)
        length = engine.time(Genes(state.best_order), "earliest").arrivals.max()
        assert state.tally["best_cost"] == length
        misses += length > solve_with_cp_sat(problem, 30).schedule.cost
    assert misses <= 4


@pytest.mark.parametrize("has_one_goal", [True, False])
def test_they_find_cp_sats_optimum(has_one_goal):
    for seed in range(30):
        problem = lateness_only(seed, has_one_goal)
        found = solve(problem, generations=3, seed=seed, bound_time=0)
        answer = solve_with_cp_sat(problem, 30, hint=found.schedule)
        assert answer.is_optimal and found.cost == pytest.approx(answer.schedule.cost), seed


def test_one_queue_finds_the_optimum_of_a_dynamic_program():
    for seed in range(30):
        rng = random.Random(seed)
        jobs = [
            (rng.randint(0, 30), rng.randint(0, 120), rng.randint(1, 9), rng.choice((0, 4)))
            for _ in range(11)
        ]
        problem = build_problem(
            settings={"minutes_per_day": 1, "earliness_cost": 0},
            machines=[{"machine": "M", "ready": 7}],
            orders=[
                {"order": f"O{n}", "item": f"I{n}", "due": job[1], "tardiness_cost": job[2]}
                for n, job in enumerate(jobs)
            ],
            routing=[
                {"item": f"I{n}", "step": 1, "machine": "M", "run": job[0], "transfer": job[3]}
                for n, job in enumerate(jobs)
            ],
        )
        least = [0]
        for subset in range(1, 1 << len(jobs)):
            members = [n for n in range(len(jobs)) if subset >> n & 1]
            end = 7 + sum(jobs[n][0] for n in members)
            least.append(
                min(
                    least[subset ^ 1 << n] + jobs[n][2] * max(0, end + jobs[n][3] - jobs[n][1])
                    for n in members
                )
            )
        toolbox = make_toolbox(problem)
        assert engine_of(problem).searches == ("single machine",)
        assert toolbox.improve(toolbox.individual(), 0.003, seed=seed)[0].fitness.values == (
            least[-1],
        )


def test_they_can_be_left_out():
    toolbox = make_toolbox(lateness_only(3, False))
    drawn = toolbox.individual()
    counts = {
        toolbox.improve(toolbox.clone(drawn), 0.01, seed=1, critical=one)[0].moves_tried
        for one in (True, False)
    }
    assert len(counts) == 2


def test_a_start_comes_close_to_the_known_optimum_of_a_full_shop():
    problem = full_shop(20, 100, 60_000, seed=1)
    toolbox = make_toolbox(problem)
    assert dispatch(problem).cost > 66_000
    assert 60_000 <= toolbox.evaluate(toolbox.start(1.0, seed=1))[0] < 61_500
