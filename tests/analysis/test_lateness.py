"""Why orders are late."""

import pytest
from benchmarks.interventions import intervention
from helpers import CASES, one_step, quietly, random_problem

from gast_deap import build_problem, explain, make_toolbox, solve


def explained(problem):
    (only,) = explain(solve(problem, generations=2, seed=1).schedule).values()
    return only


@pytest.mark.parametrize(
    ("name", "cause", "reasons", "words"),
    [
        ("already-overdue", "lead_time", ["now"], "too little time for its own work"),
        ("bought-casting", "lead_time", ["release"], "waiting for Casting"),
        ("overrun", "lead_time", ["progress", "predecessor"], "too little time"),
        ("five-drills", "capacity", ["now", "machine"], "Drill busy with other work"),
        ("lathe-service", "cheaper", ["downtime"], "being late is cheaper"),
    ],
)
def test_known_causes(name, cause, reasons, words):
    why = explained(CASES / f"{name}.json")
    assert (why.cause, [link.reason for link in why.chain]) == (cause, reasons)
    assert words in str(why)


def test_late_on_purpose_is_late_because_that_is_cheaper():
    why = explained(CASES / "late-on-purpose.json")
    assert (why.cause, why.chosen, why.chain[0].reason) == ("cheaper", why.lateness, "choice")


def test_running_work_is_no_downtime():
    tables = one_step(100, 150)
    tables["orders"][0]["quantity"] = 2
    tables["settings"] = {"now": 50}
    step = tables["routing"][0]
    tables["orders"].append(tables["orders"][0] | {"order": "B", "due": 900})
    tables["progress"] = [{"order": "B", "part": step["item"], "step": step["step"], "start": 0}]
    (why,) = explain(solve(quietly(**tables), generations=1).schedule).values()
    assert "machine" in (kinds := {one.kind for one in why.causes}) and "downtime" not in kinds


def test_orders_on_time_need_no_explanation():
    assert explain(solve(build_problem(**one_step())).schedule) == {}


def test_shares_add_up_and_chains_touch():
    for seed in range(100):
        toolbox = make_toolbox(random_problem(seed, factory=True))
        for why in explain(toolbox.decode(toolbox.individual())).values():
            shares = (why.unavoidable, why.capacity, why.chosen)
            assert min(shares) >= 0 and sum(shares) == why.lateness
            assert sum(cause.minutes for cause in why.causes) == why.lateness
            for first, second in zip(why.chain, why.chain[1:], strict=False):
                touching = (
                    first.placement.arrival
                    if second.reason == "predecessor"
                    else first.placement.end
                )
                assert touching == second.placement.start


def first_cause(order="A", **tables):
    schedule = solve(quietly(**tables), generations=3, seed=1).schedule
    return explain(schedule)[order].causes[0]


def test_an_order_on_the_slow_machine_names_the_busy_fast_one():
    cause = first_cause(
        orders=[
            {"order": "A", "item": "X", "due": 100},
            {"order": "B", "item": "Y", "due": 900, "tardiness_cost": 10**5},
        ],
        routing=[
            {"item": "X", "step": 1, "machine": "Fast", "run": 100},
            {"item": "X", "step": 1, "machine": "Slow", "run": 400},
            {"item": "Y", "step": 1, "machine": "Fast", "run": 900},
        ],
    )
    assert cause == ("machine", "Fast", 300)


def test_a_machine_is_blamed_for_the_delay_and_not_for_its_work():
    """A waits 10 minutes for long work on the mill, and then 200 for the drill."""
    problem = quietly(
        orders=[
            {"order": "A", "item": "X", "due": 1010, "release": 990},
            {"order": "B", "item": "Y", "due": 1000, "tardiness_cost": 10**5},
            {"order": "C", "item": "Z", "due": 1210, "release": 1005, "tardiness_cost": 10**5},
        ],
        routing=[
            {"item": "X", "step": 1, "machine": "Mill", "run": 10},
            {"item": "X", "step": 2, "machine": "Drill", "run": 10},
            {"item": "Y", "step": 1, "machine": "Mill", "run": 1000},
            {"item": "Z", "step": 1, "machine": "Drill", "run": 205},
        ],
    )
    why = explain(solve(problem, generations=3, seed=1).schedule)["A"]
    assert why.machines[0] == "Drill" and "Drill busy with other work (3." in str(why)


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        (
            {"pins": [{"order": "A", "part": "Shaft", "step": 10, "start": 500}]},
            ("pin", "Shaft, step 10", 120),
        ),
        (
            {"orders": [{"order": "A", "item": "Shaft", "due": 480, "release": 500}]},
            ("release", "", 120),
        ),
        ({"downtime": [{"machine": "Lathe", "from": 50, "to": 500}]}, ("downtime", "Lathe", 120)),
        (
            {"machines": [{"machine": "Lathe", "family": "Old"}], "changeovers": [{"time": 500}]},
            ("changeover", "Lathe", 120),
        ),
        (
            {
                "settings": {"start": "2027-03-01 08:00"},
                "machines": [{"machine": "Lathe", "calendar": "brief"}],
                "calendar": [{"name": "brief", "day": "Mon-Fri", "from": "08:00", "to": "09:00"}],
            },
            ("shift", "Lathe", 40),
        ),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else "",
)
def test_a_sole_cause_has_all_the_delay(tables, cause):
    assert first_cause(**one_step(100, 480) | tables) == cause


def test_two_parts_that_come_equally_late_decide_together():
    problem = quietly(
        orders=[{"order": "A", "item": "Pump", "due": 100}],
        bom=[
            {"parent": parent, "child": child}
            for parent, child in map(str.split, ("Pump X", "Pump Y", "X Motor", "Y Seal"))
        ],
        items=[{"item": item, "lead_time": 500} for item in ("Motor", "Seal")],
        routing=[{"item": item, "step": 1, "run": 10} for item in ("Pump", "X", "Y")],
    )
    why = explain(solve(problem, generations=1).schedule)["A"]
    assert {cause.target for cause in why.together} == {"Motor", "Seal"} and "decides alone" in str(
        why
    )


@pytest.mark.long
def test_relieving_the_first_named_cause_brings_the_order_sooner():
    outcomes = list(filter(None, map(intervention, range(20))))
    assert len(outcomes) > 7 and len({one.kind for one in outcomes}) >= 4
    assert sum(one.helps_as_told for one in outcomes) >= 0.9 * len(outcomes)


@pytest.mark.parametrize(
    ("name", "words"), [("bought-casting", "waiting for Casting"), ("five-drills", "Drill busy")]
)
def test_past_the_limit_of_trials_the_chain_gives_the_cause(name, words, monkeypatch):
    monkeypatch.setattr("gast_deap.analysis.causes.MOST_REPLANNED", 0)
    assert words in str(explained(CASES / f"{name}.json"))


def test_late_material_is_the_cause_although_other_work_has_filled_the_time_before_it():
    problem = build_problem(
        orders=[
            {"order": "A", "item": "Pump", "due": 500},
            {"order": "B", "item": "Frame", "due": 900},
        ],
        routing=[
            {"item": "Pump", "step": 10, "machine": "Bench", "run": 100},
            {"item": "Tank", "step": 10, "machine": "Welder", "run": 100},
            {"item": "Frame", "step": 10, "machine": "Welder", "run": 900},
        ],
        bom=[{"parent": "Pump", "child": "Tank"}, {"parent": "Pump", "child": "Motor"}],
        items=[{"item": "Motor", "lead_time": 1000}],
    )
    why = explain(solve(problem, generations=1, seed=1).schedule)["A"]
    assert [tuple(cause) for cause in why.causes] == [("material", "Motor", 600)]
    assert not why.together
