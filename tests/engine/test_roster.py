"""The search, the simulator and the planning commands on tiny problems with people."""

import random
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from benchmarks.staffed import staffed_works
from benchmarks.tiny import PEOPLE, RELEASED, SHARED, tiny_problem
from helpers import quietly

from gast_deap import Schedule, load_schedule, solve
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.simulation.simulator import simulator_of
from gast_deap.engine.timeline.decoding import timeline_times
from gast_deap.planning.replanning.freezing import frozen_work
from gast_deap.problems import find_violations

SEEDS = range(40)


def planned(seed):
    rng = random.Random(seed)
    rules = [rule for rule in RELEASED + SHARED if rng.random() < 0.5]
    problem = tiny_problem(seed, ["hours", "crews", *PEOPLE, *rules])
    return solve(problem, generations=1, population=2, seed=seed, workers=1, bound_time=0).schedule


@pytest.fixture(scope="module")
def schedules():
    return [planned(seed) for seed in SEEDS]


def needless_pauses(schedule):
    """Minutes in which a job for one person stands still, though somebody is free to the end."""
    problem, loads = schedule.problem, Counter()
    stints = [schedule.stints(number) for number in range(len(schedule.placements))]
    for stint in (stint for own in stints for stint in own):
        loads.update({(stint.member, time): stint.share for time in range(stint.start, stint.end)})
    for op, place, own in zip(problem.operations, schedule.placements, stints, strict=True):
        way = problem.way_of(op, place)
        if len(way.seats) != 1 or not own:
            continue
        for time, member in product(range(place.start, own[-1].end), problem.qualified[way.crew]):
            is_paused = not any(one.start <= time < one.end for one in own)
            is_free = not any(loads[member, later] for later in range(time, own[-1].end))
            can_work = problem.attended_hours(place.machine, member).between(time, time + 1)
            if is_paused and is_free and can_work:
                yield op.label, time, member


def test_no_job_pauses_beside_somebody_who_is_free(schedules):
    assert sum(len(schedule.handovers) for schedule in schedules) > len(SEEDS) / 4
    assert [pause for schedule in schedules for pause in needless_pauses(schedule)] == []


def test_a_written_schedule_reads_back_the_same(schedules):
    for schedule in schedules:
        assert load_schedule(schedule.problem, schedule).placements == schedule.placements


def test_the_dispatch_rule_keeps_every_rule(schedules):
    for seed, schedule in enumerate(schedules):
        problem, floor = schedule.problem, simulator_of(schedule.problem)
        lists = floor.lists(*floor.plan_of(schedule.placements), np.zeros(floor.size, np.int64))
        places = floor.placements(floor.run(lists, np.zeros((1, floor.size))).last)
        assert find_violations(problem, dict(enumerate(places))) == [], seed


def test_frozen_work_keeps_its_times_and_its_people(schedules):
    for seed, schedule in enumerate(schedules):
        problem = replace(schedule.problem, frozen=10**6)
        frozen = frozen_work(problem, dict(enumerate(schedule.placements)))
        kept = Schedule(problem, (frozen[number] for number in sorted(frozen)))
        assert sorted(map(str, kept.assignments())) == sorted(map(str, schedule.assignments())), (
            seed
        )


def test_a_roster_that_is_too_small_grows(schedules):
    schedule = max(schedules, key=lambda one: sum(map(len, one.handovers.values())))
    engine = engine_of(schedule.problem)
    plant, genes = engine.flat.plant, engine.construct("need_date")
    cramped = plant._replace(stint_room=int(plant.options["seats"].max()))
    assert timeline_times(cramped, genes, "optimal").cost == engine.time(genes, "optimal").cost


def test_named_people_on_two_shifts_do_as_well_as_crews_that_never_leave():
    plain, named = (quietly(**staffed_works(120, has_skills)) for has_skills in (False, True))
    costs = [solve(one, generations=1, population=2, seed=1).cost for one in (plain, named)]
    assert costs[1] < 1.5 * costs[0]
