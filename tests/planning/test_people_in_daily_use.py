"""Replans, quotes and forecasts in a small shop where people are scarce and work in shifts."""

import random

import pytest
from helpers import quietly

from gast_deap import InputError, explain, load_schedule, quote, replan, risk, solve
from gast_deap.problems.errors import Findings
from gast_deap.problems.reading.schedule_files.assignments import read_stints

pytestmark = pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
QUICK = {"generations": 1, "population": 2, "seed": 1, "bound_time": 0, "workers": 1}
HOURS = {None: ("06:00", "22:00"), "early": ("06:00", "14:00"), "late": ("14:00", "22:00")}
NEEDS = {"Saw": "Cutting", "Weld": "Welding", "Loom": "Minding x0.5", "Bay": "Welding; Cutting"}
SKILLS = ("Welding; Cutting", "Cutting; Minding", "Welding; Minding")
DAY = 960


def shop(seed, spread=0, **tables):
    rng = random.Random(seed)
    shifts = ["early", "early", "early", "late", "late"]
    return quietly(
        settings={"start": "2027-01-04 06:00", "spread": spread, "frozen": "4 h"},
        calendar=[
            {"name": name, "day": "Mon-Fri", "from": begin, "to": end}
            for name, (begin, end) in HOURS.items()
        ],
        machines=[{"machine": name, "count": 2} for name in NEEDS],
        crews=[{"crew": f"P{n}", "calendar": shift} for n, shift in enumerate(shifts)],
        skills=[{"crew": f"P{n}", "skill": SKILLS[n % 3]} for n in range(len(shifts))],
        orders=[
            {"order": f"O{n}", "item": f"I{n}", "due": rng.randint(1, 3) * DAY} for n in range(7)
        ],
        routing=[
            {"item": f"I{n}", "step": step, "machine": machine, "crew": NEEDS[machine]}
            | {"setup": 30, "run": rng.choice((40, 130, 310, 700))}
            | {"attends": rng.choice(("all", "all", "setup"))}
            for n in range(7)
            for step, machine in enumerate(rng.sample([*NEEDS], 3))
        ],
        **tables,
    )


def times(schedule):
    pairs = zip(schedule.problem.all_operations, schedule.placements, strict=True)
    return {op.key: place.span for op, place in pairs}


@pytest.mark.parametrize("seed", range(3))
def test_a_replan_without_news_finds_all_as_planned(seed, tmp_path):
    plan = solve(shop(seed), **QUICK).schedule
    assert plan.handovers
    for now in (500, DAY, DAY + 700):
        later = replan(shop(seed), plan, now, as_planned=True, out=tmp_path, **QUICK).schedule
        begun = {key: span for key, span in times(plan).items() if span[0] < now}
        assert {op.key: op.progress.span for op in later.problem.started} == begun
        assert later.cost <= plan.cost + 1e-6
        assert load_schedule(shop(seed), tmp_path).placements == later.placements
        plan = later


@pytest.mark.parametrize("seed", range(3))
def test_nobody_who_is_ill_attends_anything(seed):
    plan = solve(shop(seed), **QUICK).schedule
    ill = next(row["member"] for row in plan.assignments() if row["from"] < 300 < row["to"])
    problem = shop(seed, downtime=[{"machine": ill, "from": 300, "to": 3 * DAY}])
    later = replan(problem, plan, 300, as_planned=True, **QUICK).schedule
    own = [row for row in later.assignments() if row["member"] == ill]
    assert all(row["to"] <= 300 or row["from"] >= 3 * DAY for row in own)
    assert all(
        sum(one.minutes for one in why.causes) == why.lateness for why in explain(later).values()
    )


@pytest.mark.parametrize("seed", range(3))
def test_an_undisturbed_quote_makes_no_order_later(seed):
    plan = solve(problem := shop(seed), **QUICK).schedule
    offered = quote(problem, plan, "I0").undisturbed.schedule
    after = {order.order: order.completion for order in offered.orders}
    assert all(after[one.order] <= max(one.due, one.completion) for one in plan.orders)


@pytest.mark.parametrize("spread", [0, 0.2])
def test_chances_are_found_with_and_without_the_dispatch_rule(spread):
    plan = solve(problem := shop(0, spread), **QUICK).schedule
    assert len(risk(problem, plan, runs=20, seed=1).orders) == len(plan.orders)


def small_shop(people, jobs, away=(), pause="no", late=()):
    """Everybody can weld. Each job has its machine, minutes, crew and due date."""
    return quietly(
        settings={"start": "2027-01-04 06:00", "spread": 0},
        calendar=[
            {"name": name, "day": "Mon-Fri", "from": begin, "to": end}
            for name, (begin, end) in HOURS.items()
        ],
        crews=[{"crew": name, "calendar": "late" if name in late else "early"} for name in people],
        skills=[{"crew": name, "skill": "Welding"} for name in people],
        orders=[{"order": name, "item": name, "due": due} for name, (*_, due) in jobs.items()],
        routing=[
            {"item": name, "step": 10, "machine": machine, "run": run, "crew": crew}
            for name, (machine, run, crew, _) in jobs.items()
        ],
        downtime=[
            {"machine": name, "from": begin, "to": end, "pause": pause} for name, begin, end in away
        ],
    )


def parts_of(schedule, order):
    rows = (row for row in schedule.assignments() if row["order"] == order)
    return sorted((row["from"], row["to"], row["member"]) for row in rows)


@pytest.mark.parametrize("nows", [(120, DAY, 2 * DAY), (120, 2 * DAY), (DAY, 2 * DAY), (2 * DAY,)])
@pytest.mark.parametrize("pause", ["no", "yes"])
def test_a_wait_for_a_busy_colleague_is_not_booked_as_work(nows, pause):
    people, jobs = ("P1", "P2"), {name: (f"Bay{name}", 360, "Welding", 360) for name in "AB"}
    plan = solve(small_shop(people, jobs), **QUICK).schedule
    [(_, _, ill)], [(_, _, other)] = parts_of(plan, "A"), parts_of(plan, "B")
    problem = small_shop(people, jobs, [(ill, 120, 5 * DAY)], pause)
    for now in nows:
        plan = replan(problem, plan, now, as_planned=True, **QUICK).schedule
        assert times(plan)["A", "A", 10] == (0, DAY + 120)
        assert parts_of(plan, "A") == [(0, 120, ill), (360, 480, other), (DAY, DAY + 120, other)]


@pytest.mark.parametrize("pause", ["no", "yes"])
def test_a_breakdown_frees_the_people_of_a_running_job(pause):
    jobs = {"A": ("Bay1", 480, "Welding", 480), "B": ("Bay2", 480, "Welding", DAY + 480)}
    plan = solve(small_shop(["P1"], jobs), **QUICK).schedule
    problem = small_shop(["P1"], jobs, [("Bay1", 180, 10 * DAY)], pause)
    for now in (180, DAY + 60, 3 * DAY, 11 * DAY):
        plan = replan(problem, plan, now, as_planned=True, **QUICK).schedule
        assert parts_of(plan, "A") == [(0, 180, "P1"), (10 * DAY, 10 * DAY + 300, "P1")]
        assert times(plan)["B", "B", 10][1] <= DAY + 480
        assert explain(plan)["A"].lateness == sum(one.minutes for one in explain(plan)["A"].causes)


@pytest.mark.parametrize("pause", ["no", "yes"])
def test_an_absence_frees_the_rest_of_a_team(pause, tmp_path):
    people = "P1", "P2"
    jobs = {"A": ("Floor", 240, "Welding x2", 240), "B": ("Bench", 120, "Welding", 480)}
    plan = solve(small_shop(people, jobs), **QUICK).schedule
    problem = small_shop(people, jobs, [("P2", 120, 5 * DAY)], pause)
    spans = (0, 120), (5 * DAY, 5 * DAY + 120)
    for now in (120, DAY, 6 * DAY):
        plan = replan(problem, plan, now, as_planned=True, out=tmp_path, **QUICK).schedule
        assert parts_of(plan, "A") == [(*span, name) for span in spans for name in people]
        assert times(plan)["B", "B", 10][1] <= 480
        assert load_schedule(problem, tmp_path).placements == plan.placements


def test_our_own_assignments_are_read_without_a_warning(tmp_path):
    problem = small_shop(["P1"], {"A": ("Bay", 60, "Welding", 60)})
    solve(problem, out=tmp_path, **QUICK)
    assert "from_at" in (tmp_path / "assignments.csv").read_text(encoding="utf-8")
    findings = Findings()
    assert read_stints(problem, tmp_path / "schedule.csv", findings, trust_dates=False)
    assert not findings.warnings


@pytest.mark.parametrize(("end", "is_doubted"), [("00:00", False), ("04:30", True)])
def test_a_shift_until_midnight_is_no_slip_of_the_pen(end, is_doubted):
    problem = quietly(
        settings={"start": "2027-01-04 06:00"},
        calendar=[{"day": "Mon-Fri", "from": "06:00", "to": end}],
        orders=[{"order": "A", "item": "A", "due": 60}],
        routing=[{"item": "A", "step": 10, "machine": "Bay", "run": 60}],
    )
    assert ("for the afternoon" in str(problem.warnings)) == is_doubted


def test_a_team_that_never_meets_is_told_by_its_size():
    with pytest.raises(InputError, match="needs Bay and 2 people with Welding together"):
        small_shop(["P1", "P2"], {"A": ("Bay", 60, "Welding x2", 60)}, late=["P2"])
