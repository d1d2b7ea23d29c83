"""Exact timing against an LP solver, and the search against CP-SAT."""

import numpy as np
import pytest
from helpers import one_step, random_problem
from peers import solve_with_cp_sat
from scipy.optimize import linprog

from gast_deap import build_problem, make_toolbox, solve
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.exact.annealing import anneal
from gast_deap.engine.exact.decoding import cost_of, earliest_plan
from gast_deap.engine.exact.network import new_network
from gast_deap.engine.exact.optimal import optimal_plan
from gast_deap.engine.local_search.requests import MoveMix
from gast_deap.engine.plans import Genes, Plan
from gast_deap.engine.timeline.serial_generation import serial_schedule
from gast_deap.plugin.evaluation import read_genes


def lp_cost(schedule, order):
    """The least cost with these machines, sequences and places between downtimes."""
    problem, places = schedule.problem, schedule.placements
    size = len(places)
    cost, rows, limits, constant = np.zeros(3 * size), [], [], 0.0
    bounds = [[place.start, place.start] for place in places] + [[0, None]] * (2 * size)

    def at_most(limit, *terms):
        rows.append(np.zeros(3 * size))
        limits.append(limit)
        for column, factor in terms:
            rows[-1][column] += factor

    last = {}
    for number in order:
        name, start, end, *_ = places[number]
        low, high = max(problem.now, problem.operations[number].release), np.inf
        if name:
            machine = problem.machines_by_name[name]
            facts = [op.progress[1:3] for op in problem.started if op.progress.machine == name]
            spans = [*machine.downtime, *facts]
            low = max(low, machine.ready, *(b for _, b in spans if b <= start))
            high = min([high, *(a - (end - start) for a, b in spans if b > start)])
            if name in last:
                at_most(
                    places[last[name]].start - places[last[name]].end, (last[name], 1), (number, -1)
                )
            last[name] = number
        bounds[number] = [low, high]
    for number, op in enumerate(problem.all_operations):
        lag = places[number].arrival - places[number].start
        if op.successor is not None and op.successor < len(order):
            at_most(-lag, (number, 1), (op.successor, -1))
            cost[[op.successor, number]] += op.waiting_rate, -op.waiting_rate
            constant -= op.waiting_rate * lag
        elif op.successor is not None:
            constant += op.waiting_rate * max(
                0, places[op.successor].start - places[number].arrival
            )
        at_most(lag - (op.due or 0), (number, -1), (size + number, -1))
        at_most((op.due or 0) - lag, (number, 1), (2 * size + number, -1))
        cost[[size + number, 2 * size + number]] = op.earliness_rate, op.tardiness_rate
    return (linprog(cost, rows, limits, bounds=bounds).fun + constant) / problem.minutes_per_day


@pytest.mark.parametrize("factory", [False, True])
def test_timing_equals_the_linear_program(factory):
    for seed in range(250):
        toolbox = make_toolbox(random_problem(seed, factory, orders=4, items=5))
        individual = toolbox.individual()
        schedule = toolbox.decode(individual)
        assert schedule.cost == pytest.approx(lp_cost(schedule, individual), abs=1e-6), seed
        assert toolbox.evaluate(individual) == pytest.approx((schedule.cost,), abs=1e-9), seed


@pytest.mark.parametrize("factory", [False, True])
def test_retiming_stays_exact_through_thousands_of_moves(factory):
    for seed in range(150):
        problem = random_problem(seed, factory, orders=4, items=5)
        shop, size = engine_of(problem).flat.shop, len(problem.operations)
        net = new_network(shop, seed)
        best = optimal_plan(shop, read_genes(make_toolbox(problem).individual()), net)
        net.tally["cost"] = net.tally["best_cost"] = cost_of(shop, best)
        temperature = 20 * shop.mean_rate()
        for _ in range(3 if size else 0):
            free, mix = np.zeros(0, bool), MoveMix(subtree=0.2)
            anneal(shop, net, np.arange(size), free, mix, temperature, 20_000, best)
            now = Plan(
                net.nodes["option"][:size].astype(np.int64), net.nodes["start"][:size].copy()
            )
            assert net.tally["cost"][0] == cost_of(shop, now), seed
            assert net.tally["best_cost"][0] == cost_of(shop, best), seed
            assert is_proven_optimal(net), seed


def is_proven_optimal(net):
    """Linear programming's conditions: feasible times, balanced flows, and none on slack arcs."""
    nodes, inflow, holds = net.nodes, np.zeros(len(net.nodes), np.int64), []
    for node in nodes[: net.size]:
        for head, flow, gap in (
            ("successor", "job_flow", "lag"),
            ("after", "machine_flow", "duration"),
        ):
            if 0 <= node[head] < net.size:
                slack = nodes[node[head]]["start"] - node["start"] - node[gap]
                holds.append(slack >= 0 and node[flow] >= 0 and slack * node[flow] == 0)
                inflow[node[head]] += node[flow]
            else:
                holds.append(node[flow] == 0)
    for node, pressure in zip(nodes[: net.size], inflow, strict=False):
        start, slope = node["start"], pressure - node["job_flow"] - node["machine_flow"]
        to_left = node["early_slope"] if start <= node["ideal"] else node["late_slope"]
        to_right = node["early_slope"] if start < node["ideal"] else node["late_slope"]
        holds.append(node["opens"] <= start <= node["closes"])
        holds.append(start == node["opens"] or slope >= to_left)
        holds.append(start == node["closes"] or slope <= to_right)
    return all(holds)


@pytest.mark.parametrize("seed", range(60))
def test_the_search_finds_cp_sats_optimum(seed):
    problem = random_problem(seed, factory=seed >= 15)
    answer = solve_with_cp_sat(problem, 60, workers=2)
    assert answer.is_optimal
    assert solve(problem, generations=4, seed=seed).cost == pytest.approx(answer.schedule.cost)


def test_of_equal_costs_the_one_that_is_not_late_wins():
    tables = one_step(settings={"tardiness_cost": 500}, bom=[{"parent": "Shaft", "child": "Bar"}])
    tables["routing"].append({"item": "Bar", "step": 1, "run": 50})
    # Each minute of delay saves on the bar what it costs on the shaft.
    tables["milestones"] = [{"order": "A", "item": "Bar", "due": 1000}]
    toolbox = make_toolbox(build_problem(**tables))
    assert toolbox.decode(toolbox.individual()).orders[0].lateness == 0


def test_work_passes_an_operation_that_waits_for_a_downtime():
    problem = build_problem(
        orders=[{"order": name, "item": name, "due": 0} for name in ("Long", "Short", "Wide")],
        routing=[
            {"item": item, "step": 1, "machine": "Lathe", "run": run}
            for item, run in (("Long", 150), ("Short", 60), ("Wide", 50))
        ],
        downtime=[{"machine": "Lathe", "from": 100, "to": 200}],
    )
    shop = engine_of(problem).flat.shop
    genes = serial_schedule(
        engine_of(problem).flat.plant, Genes(np.arange(3, dtype=np.int32), np.zeros(3, np.int32))
    )
    assert earliest_plan(shop, genes).starts.tolist() == [200, 0, 350]


def test_filling_gaps_is_feasible_and_delays_nothing():
    for seed in range(60):
        problem = random_problem(seed, factory=True)
        shop = engine_of(problem).flat.shop
        order = np.array(make_toolbox(problem).individual(), np.int32)
        genes = Genes(order, np.zeros(len(order), np.int32))
        assert (
            earliest_plan(shop, serial_schedule(engine_of(problem).flat.plant, genes)).starts
            <= earliest_plan(shop, genes).starts
        ).all()
