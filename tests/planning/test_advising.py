"""Advice, on shops whose best measure is known."""

import json

import pytest
from helpers import one_step, quietly

from gast_deap import advise, dispatch, replan, solve
from gast_deap.planning.advice import advise as advising
from gast_deap.planning.advice import timekeeping
from gast_deap.planning.advice.measures import sooner_delivery
from gast_deap.problems.generating import write_tables

SETTINGS = {"start": "2027-03-01 08:00", "preset": "factory"}


def advice_for(tables, only=None):
    problem = quietly(**tables)
    return advise(problem, solve(problem, generations=2, seed=1), time_limit=2, seed=1, only=only)


def with_rows(tables, rows):
    """What a planner would make of the rows."""
    tables = {
        name: table if name == "settings" else list(map(dict, table))
        for name, table in tables.items()
    }
    for name, cells in rows:
        key = next(iter(cells))
        same = [
            row
            for row in tables.setdefault(name, [])
            if name not in ("calendar", "skills") and row[key] == cells[key]
        ]
        same[0].update(cells) if same else tables[name].append(cells)
    return quietly(**tables)


def two_shafts(**step):
    return {
        "orders": [{"order": name, "item": "Shaft", "due": 490, "release": 0} for name in "AB"],
        "routing": [
            {"item": "Shaft", "step": 1, "machine": "Saw", "run": 5},
            {"item": "Shaft", "step": 2, "machine": "Lathe", "run": 480, **step},
        ],
    }


def test_the_bottleneck_comes_first_and_noise_is_no_advice(cli, tmp_path):
    write_tables(two_shafts(), tmp_path / "shop")
    first = solve(tmp_path / "shop", generations=2, out=tmp_path / "plan")
    status, printed = cli(
        "advise", tmp_path / "shop", tmp_path / "plan", "--time-limit", 2, "--out", tmp_path
    )
    (action,) = json.loads((tmp_path / "advice.json").read_bytes())["actions"]
    assert status == 0 and "machines: machine = Lathe, count = 2" in printed
    assert "action-1.csv" in printed and (tmp_path / "action-1.csv").exists()
    assert (action["kind"], action["target"], action["orders_rescued"]) == ("machine", "Lathe", 1)
    better = with_rows(two_shafts(), [(row["table"], row["cells"]) for row in action["rows"]])
    assert action["saving"] == pytest.approx(first.cost - solve(better, generations=2).cost)


def test_advice_taken_on_a_later_morning_keeps_what_has_happened(tmp_path):
    tables = two_shafts()
    tables["orders"] += [{**tables["orders"][0], "order": name, "due": 1500} for name in "CDE"]
    first = solve(quietly(**tables), generations=2, seed=1)
    today = replan(first.schedule.problem, first, now=600, as_planned=True, generations=2).schedule
    action = advise(today.problem, today, time_limit=2, seed=1, out=tmp_path).actions[0]
    changed = with_rows(tables, action.rows)
    taken = replan(changed, tmp_path / "action-1.csv", calm=0, generations=2).schedule
    begun = [{op.key: op.progress.start for op in one.problem.started} for one in (today, taken)]
    assert taken.problem.now == 600 and begun[0] and begun[0] == begun[1]
    assert taken.cost == pytest.approx(today.cost - action.saving)


def test_a_second_machine_is_no_use_without_a_second_person():
    tables = two_shafts(crew="Turner") | {
        "crews": [{"crew": "Turner"}],
        "machines": [{"machine": "Lathe", "count": 2}],
    }
    assert [action[:2] for action in advice_for(tables).actions] == [("crew", "Turner")]


@pytest.mark.parametrize(
    "supply",
    [
        {"items": [{"item": "Motor", "lead_time": "2027-03-10"}]},
        {
            "items": [{"item": "Motor", "lead_time": "20 d"}],
            "stock": [{"item": "Motor", "quantity": 1, "available": "2027-03-10"}],
        },
    ],
    ids=["lead time", "open purchase"],
)
def test_a_late_motor_is_wanted_by_the_day_that_saves_the_order(supply):
    tables = one_step(
        480, "2027-03-05", settings=SETTINGS, bom=[{"parent": "Shaft", "child": "Motor"}], **supply
    )
    action = advice_for(tables).actions[0]
    assert action[:3] == ("material", "Motor", "Have Motor delivered by 2027-03-05 08:00")
    assert (
        action.orders_rescued == 1
        and solve(with_rows(tables, action.rows), generations=1).cost == 0
    )


def test_a_changed_cell_does_not_take_its_columns_unit():
    items = [{"item": "Motor", "lead time (days)": 5}]
    problem = quietly(**one_step(bom=[{"parent": "Shaft", "child": "Motor"}], items=items))
    (measure,) = sooner_delivery(problem, "Motor", 30)
    assert (problem.operations[0].release, measure.problem.operations[0].release) == (2400, 30)


def test_a_plan_without_cost_needs_no_advice():
    assert advice_for(one_step()).actions == ()


@pytest.fixture
def slow_trials(monkeypatch):
    """A clock on which only trials take time: their search, and 10 s more. Lists the searches."""
    searches, real = [], advising.tried_from

    def tried_from(*arguments, time_limit, **options):
        searches.append(time_limit)
        return real(*arguments, generations=0, population=2, **options)

    monkeypatch.setattr(advising, "tried_from", tried_from)
    monkeypatch.setattr(advising, "PRICING_SHARE", 0.0005)  # this goes by the real clock
    monkeypatch.setattr(timekeeping, "MOST_OVERHEAD", 10)
    spent = property(lambda clock: sum(searches) + 10 * len(searches))
    monkeypatch.setattr(timekeeping.Timekeeper, "spent", spent)
    return searches


@pytest.mark.parametrize(("limit", "trials", "tried"), [(15, 1, 0), (35, 3, 1), (200, 8, 2)])
def test_only_trials_that_fit_the_limit_are_begun(slow_trials, limit, trials, tried):
    problem = quietly(**two_shafts())
    advice = advise(problem, dispatch(problem), time_limit=limit, seed=1)
    assert (len(slow_trials), advice.tried) == (trials, tried)
    assert [action.target for action in advice.actions[:1]] == (["Lathe"] if tried else [])
    assert advice.seconds_needed == 0 if tried else advice.seconds_needed > 35


def test_advise_says_when_the_time_allows_no_trial(cli, tmp_path, monkeypatch):
    write_tables(two_shafts(), tmp_path / "shop")
    solve(tmp_path / "shop", generations=0, out=tmp_path / "plan")
    monkeypatch.setattr(advising, "LEAST_OVERHEAD_EACH", 100)
    monkeypatch.setattr(timekeeping, "MOST_OVERHEAD", 100)
    command = "advise", "--time-limit", 3, "--out", tmp_path, tmp_path / "shop"
    status, printed = cli(*command, tmp_path / "plan")
    summary = json.loads((tmp_path / "advice.json").read_bytes())
    assert status == 0 and "allowed no trial" in printed and "nothing to relieve" not in printed
    assert summary["tried"] == 0 and summary["seconds_needed"] > 3
    assert cli(*command, tmp_path / "missing.csv")[0] == 2
