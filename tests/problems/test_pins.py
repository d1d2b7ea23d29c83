import itertools
import random

import pytest
from benchmarks.tiny import tiny_tables
from helpers import CASES, case_tables, faults_of, quietly, summary_in

from gast_deap import build_problem, dispatch, make_toolbox, solve
from gast_deap.problems.generating import generate_works
from gast_deap.problems.writing import write_csv

HEADER = ("order", "part", "step", "machine", "start")


def pin_of(op, **cells):
    return dict(zip(HEADER, op.key, strict=False)) | cells


@pytest.mark.parametrize(
    ("case", "start", "status", "words"),
    [
        ("pinned-step", 960, 0, "keeps every rule"),
        ("pinned-step", 480, 1, "before its pin at 960"),
        ("pinned-step", 1000, 1, "after its pin at 960"),
        ("pin-too-soon", 480, 0, "after its pin at 100, which cannot be kept"),
        ("pin-too-soon", 500, 1, "after its pin at 100"),
    ],
)
def test_check_lists_a_broken_pin(cli, tmp_path, case, start, status, words):
    rows = [("A", "Shaft", 10, "Lathe", 0), ("A", "Shaft", 20, "Mill", start)]
    write_csv(tmp_path / "mine.csv", HEADER, rows)
    found, printed = cli("check", CASES / f"{case}.json", tmp_path / "mine.csv")
    assert found == status and words in printed


def test_a_missed_pin_is_listed_and_costs_nothing(tmp_path):
    result = solve(CASES / "pin-too-soon.json", generations=1, out=tmp_path)
    missed = {"order": "A", "part": "Shaft", "step": 20, "pinned": 100, "start": 480}
    assert summary_in(tmp_path)["missed_pins"] == [missed]
    assert result.history[-1][1] == result.baseline.cost == 0


def test_a_pin_on_a_machine_or_its_group(cli, tmp_path):
    tables = case_tables("five-drills")
    pins = [pin_of(op, machine="Drill#4") for op in quietly(**tables).operations]
    schedule = solve(quietly(**tables, pins=pins), generations=1).schedule
    assert {place.machine for place in schedule.placements} == {"Drill#4"}
    assert quietly(**tables, pins=[pins[0] | {"machine": "Drill"}]).operations[0].pin
    for cells, words in (({"machine": "Saw"}, "allows Drill"), ({"machine": None}, "a pin needs")):
        assert words in faults_of(build_problem, **tables, pins=[pins[0] | cells])
    assert "already pinned" in faults_of(build_problem, **tables, pins=pins[:1] * 2)


@pytest.mark.parametrize("seed", range(24))
def test_pins_taken_from_a_feasible_schedule_are_kept(seed):
    rng = random.Random(seed)
    tables = tiny_tables(rng, ("hours", "changeovers", "crews")[: seed % 4])
    toolbox = make_toolbox(problem := quietly(**tables))
    known = toolbox.decode(toolbox.individual())
    pairs = rng.sample(list(zip(problem.operations, known.placements, strict=True)), 2)
    pins = [pin_of(op, machine=place.machine, start=place.start) for op, place in pairs]
    result = solve(quietly(**tables, pins=pins), generations=2, population=4, seed=seed)
    assert not result.missed_pins and result.cost <= known.cost + 1e-6


def test_pins_that_clash_are_missed_by_the_least():
    lengths, starts = (50, 10, 30), (0, 0, 5)
    tables = {
        "orders": [{"order": n, "item": f"I{n}", "due": 500} for n in range(3)],
        "routing": [
            {"item": f"I{n}", "step": 1, "machine": "M", "run": lengths[n]} for n in range(3)
        ],
        "pins": [{"order": n, "part": f"I{n}", "step": 1, "start": starts[n]} for n in range(3)],
    }

    def missed_by(order):
        time = total = 0
        for n in order:
            total, time = total + max(0, time - starts[n]), max(time, starts[n]) + lengths[n]
        return total

    missed = solve(quietly(**tables), generations=2).missed_pins
    least = min(map(missed_by, itertools.permutations(range(3))))
    assert sum(one.start - one.pinned for one in missed) == least


def test_rules_and_random_individuals_keep_a_pin():
    tables = generate_works(200)
    plan = dispatch(quietly(**tables), timing="optimal")
    pins = [
        pin_of(op, start=place.start, machine=place.machine)
        for op, place in list(zip(plan.problem.operations, plan.placements, strict=True))[::70]
    ]
    problem = quietly(**tables, pins=pins)
    toolbox = make_toolbox(problem, timing="earliest")
    assert (
        not dispatch(problem).missed_pins and not toolbox.decode(toolbox.individual()).missed_pins
    )
    assert problem.fingerprint != plan.problem.fingerprint


@pytest.mark.parametrize(
    ("start", "soonest"),
    [
        ("2027-03-06 10:00", "2027-03-08 08:00"),  # a Saturday
        ("2027-03-06", "2027-03-08 08:00"),
        ("2027-03-02 18:00", "2027-03-03 08:00"),  # only the oven works then
        ("2027-03-02 16:00", "2027-03-03 08:00"),
        ("2027-03-02 08:00", None),
        ("2027-03-02", None),
    ],
)
def test_a_pin_in_off_hours_gets_a_warning(start, soonest):
    problem = quietly(
        settings={"start": "2027-03-01 08:00"},
        calendar=[{"name": "long", "day": "Mon-Fri", "from": "08:00", "to": "22:00"}],
        machines=[{"machine": "Oven", "calendar": "long"}],
        orders=[{"order": "A", "item": "Shaft", "due": "2027-03-12"}],
        routing=[
            {"item": "Shaft", "step": 10, "machine": "Lathe", "run": 60},
            {"item": "Shaft", "step": 20, "machine": "Oven", "run": 60},
        ],
        pins=[{"order": "A", "part": "Shaft", "step": 10, "start": start}],
    )
    told = [one.message for one in problem.warnings if "working hours" in one.message]
    assert [text[-16:] for text in told] == ([soonest] if soonest else [])
