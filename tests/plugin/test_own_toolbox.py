"""A user's toolbox under ``solve``: its repair, its problem, its checkpoints and its copies."""

import copy
import pickle
import random
import warnings

import pytest
from deap import creator, tools
from helpers import faults_of, quietly

from gast_deap import load_problem, make_toolbox, solve
from gast_deap.operators import repair
from gast_deap.running.options import ALGORITHMS, OptionError

JOBS = 6
SHORT = {"seed": 1, "workers": 1, "evaluations": 300}


def one_machine(longest=60):
    """The last job is the longest, so every search wants it last."""
    runs = [*range(10, 10 + JOBS - 1), longest]
    return quietly(
        orders=[{"order": f"J{n}", "item": f"J{n}", "due": 0} for n in range(JOBS)],
        routing=[
            {"item": f"J{n}", "step": 1, "machine": "Saw", "run": run} for n, run in enumerate(runs)
        ],
    )


def last_job_first(operator):
    def repaired(*args, **kwargs):
        children = operator(*args, **kwargs)
        for child in children:
            child[:] = sorted(child, key=lambda gene: gene != JOBS - 1)
        return children

    return repaired


def shuffle(chance, individual):
    return tools.mutShuffleIndexes(individual, chance)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", ["mate", "mutate"])
@pytest.mark.parametrize("way", ["built in", "first", "second", "alone"])
def test_a_repair_on_one_operator_holds_for_the_result(algorithm, name, way):
    problem = one_machine()
    toolbox = make_toolbox(problem)
    decorators = {
        "first": [last_job_first, repair(problem)],
        "second": [repair(problem), last_job_first],
    }
    if way != "built in":
        toolbox.register("mate", tools.cxOrdered)
        toolbox.register("mutate", shuffle, 0.3)
    toolbox.decorate(name, *decorators.get(way, [last_job_first]))
    result = solve(problem, toolbox=toolbox, algorithm=algorithm, population=6, **SHORT)
    assert result.schedule.placements[JOBS - 1].start == 0


@pytest.mark.parametrize("objectives", [1, "flow_time", lambda times: times.end.sum()])
def test_a_toolbox_for_another_problem_is_refused(objectives):
    toolbox = make_toolbox(one_machine(), objectives=objectives)
    with pytest.raises(OptionError, match="made for another problem"):
        solve(one_machine(longest=61), toolbox=toolbox, **SHORT)


def test_a_toolbox_for_a_second_reading_of_the_problem_keeps_its_objective():
    toolbox = make_toolbox(load_problem("small"), objectives="flow_time")
    assert solve("small", toolbox=toolbox, **SHORT).objective == "flow_time"


def penalised(problem, job):
    toolbox = make_toolbox(problem, objectives="flow_time")
    toolbox.decorate("evaluate", tools.DeltaPenalty(lambda one: one[0] == job, 1e6))
    return toolbox


def test_a_resumed_run_needs_its_toolbox_with_the_same_fitness(tmp_path):
    problem = one_machine()
    first = solve(problem, toolbox=penalised(problem, JOBS - 1), out=tmp_path, **SHORT)
    stored = (tmp_path / "checkpoint.json").read_bytes()
    again = {"out": tmp_path, "resume": True, "evaluations": 600}
    for toolbox, fault in (
        (None, "your own toolbox"),
        (make_toolbox(problem), "your own evaluate"),
        (penalised(problem, 0), "another fitness"),
    ):
        assert fault in faults_of(solve, problem, toolbox=toolbox, **again)
    assert (tmp_path / "checkpoint.json").read_bytes() == stored
    assert solve(problem, toolbox=penalised(problem, JOBS - 1), **again).fitness <= first.fitness


def test_a_resumed_run_needs_its_repair_and_its_named_objective(tmp_path):
    problem = one_machine()
    toolbox, other = (make_toolbox(problem, objectives=one) for one in ("flow_time", "makespan"))
    again = {"out": tmp_path, "resume": True}
    solve(problem, toolbox=toolbox, out=tmp_path, **SHORT)
    assert "another objective" in faults_of(solve, problem, toolbox=other, **again)
    toolbox.decorate("mutate", last_job_first)
    assert solve(problem, toolbox=toolbox, **again).schedule.placements[JOBS - 1].start == 0
    plain = make_toolbox(problem, objectives="flow_time")
    assert "your own repair" in faults_of(solve, problem, toolbox=plain, **again)


def test_a_resumed_run_needs_the_same_function_unless_that_is_noisy(tmp_path):
    problem, again = one_machine(), {"out": tmp_path, "resume": True, "evaluations": 400}
    solve(problem, objective=lambda times: times.end.sum(), out=tmp_path, **SHORT)
    assert "another fitness" in faults_of(solve, problem, objective=lambda t: t.end[0], **again)
    noisy = solve(problem, objective=lambda times: times.end.sum() + random.random(), **again)
    assert noisy.evaluations > 300


@pytest.mark.parametrize("copied", [copy.copy, lambda one: type(one)(one)])
def test_a_copy_has_the_machines_and_windows_and_a_fitness_of_its_own(copied):
    individual = creator.GastIndividual([1, 0])
    individual.machines, individual.windows = [1, -1], [0, 7]
    twin = copied(individual)
    assert type(twin) is type(individual) and twin == individual
    twin.fitness.values, twin.machines[0] = (1,), 0
    assert not individual.fitness.valid and individual.machines == [1, -1]


def test_a_front_opens_where_its_types_do_not_exist_yet(monkeypatch):
    toolbox = make_toolbox(one_machine(), objectives=["makespan", "flow_time", "tardiness"])
    individual, front = toolbox.individual(), tools.ParetoFront()
    individual.fitness.values = 1, 2, 3
    front.update([individual])
    content = pickle.dumps(front)
    for name in ("GastIndividual3", "GastFitness3"):
        monkeypatch.delattr(creator, name)
    with warnings.catch_warnings(action="error"):
        first, second = pickle.loads(content), pickle.loads(content)
    assert type(first.keys[0]) is type(second.keys[0]) is creator.GastFitness3
    assert first.keys[0].values == first[0].fitness.values == (1, 2, 3)
