"""What a calm replan protects, and what it takes for news."""

import pickle
import warnings

import pytest
from helpers import quietly, read_rows, summary_in

from gast_deap import replan, solve
from gast_deap.analysis.changes import Moved
from gast_deap.problems.writing import write_json

QUICK = {"generations": 2, "population": 2, "seed": 1}
DAYS = [{"day": "Mon-Fri", "from": "08:00", "to": "16:00"}]


def crowded(**changes):
    """Twelve days of work for one lathe, all due on one day in four weeks."""
    return {
        "settings": {"start": "2027-03-01 08:00", "preset": "factory"},
        "orders": [{"order": f"O{n}", "item": "Shaft", "due": "2027-03-26"} for n in range(12)],
        "routing": [{"item": "Shaft", "step": 10, "machine": "Lathe", "run": 480}],
        "calendar": DAYS,
    } | changes


@pytest.fixture(scope="module")
def monday(tmp_path_factory):
    folder = tmp_path_factory.mktemp("monday")
    return solve(quietly(**crowded()), **QUICK, out=folder), folder


@pytest.mark.parametrize("form", [0, 1], ids=["result", "folder"])
@pytest.mark.parametrize(
    "relief",
    [
        {"machines": [{"machine": "Lathe", "count": 3}]},
        {"machines": [{"machine": "Lathe", "efficiency": 2}]},
        {"routing": [*crowded()["routing"], crowded()["routing"][0] | {"machine": "Mill"}]},
        {
            "machines": [{"machine": "Lathe", "calendar": "long"}],
            "calendar": [*DAYS, DAYS[0] | {"to": "24:00", "name": "long"}],
        },
    ],
    ids=["machines", "efficiency", "routing", "hours"],
)
def test_relief_is_news_though_it_breaks_no_rule(monday, relief, form):
    problem = quietly(**crowded(**relief))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        calm, free = (replan(problem, monday[form], calm=calm, **QUICK) for calm in (1, 0))
    assert calm.cost == pytest.approx(free.cost, rel=0.05) and calm.moved.far >= 5


def test_distant_work_makes_way_for_a_small_gain_and_near_work_does_not():
    for due, moves in (("2027-03-02", 0), ("2027-03-23", 2)):
        tables = crowded(orders=[{"order": name, "item": "Shaft", "due": due} for name in "AB"])
        first = solve(quietly(**tables), **QUICK)
        sooner = next(first.schedule.rows())["order"]
        for order in tables["orders"]:
            order["earliness_cost"] = 50 + 0.3 * (order["order"] == sooner)
        assert replan(quietly(**tables), first, **QUICK).moved.operations == moves


def test_dear_calm_is_named_and_soon_is_counted(cli, tmp_path):
    orders = [{"order": f"O{n}", "item": "Shaft", "due": f"2027-03-0{n + 1}"} for n in range(3)]
    write_json(path := tmp_path / "shop.json", crowded(orders=orders))
    solve(path, **QUICK, out=tmp_path / "monday")
    rush = [order | {"tardiness_cost": 100} for order in orders]
    rush += [{"order": name, "item": "Shaft", "due": "2027-03-01"} for name in "XY"]
    write_json(path, crowded(orders=rush))
    options = "--generations", 3, "--seed", 1, "--out", tmp_path
    assert (
        "keeping the plan calm costs"
        in cli("replan", path, tmp_path / "monday", "--calm", 10**6, *options)[1]
    )
    assert "keeping the plan calm" not in cli("replan", path, tmp_path / "monday", *options)[1]
    starts = {row["order"]: int(row["start"]) for row in read_rows(tmp_path / "schedule.csv")}
    far = [starts[f"O{n}"] - 480 * n > 480 for n in range(3)]
    moved = summary_in(tmp_path)["moved"]
    assert moved == {"operations": 3, "far": sum(far), "of": 3, "soon": sum(far[:2])} and any(far)


def test_moved_can_be_pickled(monday):
    moved = replan(quietly(**crowded()), monday[0], **QUICK).moved
    assert pickle.loads(pickle.dumps(moved)) == moved == Moved(0, 0, 12, soon=0)


def test_a_replan_into_its_own_folder_resumes(cli, tmp_path):
    write_json(path := tmp_path / "shop.json", crowded())
    solve(path, **QUICK, out=tmp_path)
    write_json(path, crowded(machines=[{"machine": "Lathe", "efficiency": 1, "ready": 5}]))
    command = "replan", path, tmp_path, "--generations", 1, "--out", tmp_path
    assert cli(*command)[0] == 0 and cli(*command, "--resume")[0] == 0


def test_progress_that_was_pasted_before_the_hours_changed_counts_by_its_dates(monday):
    rows = read_rows(monday[1] / "schedule.csv")[:3]
    hours = [*DAYS, DAYS[0] | {"to": "22:00", "name": "long"}]
    settings = crowded()["settings"] | {"now": "2027-03-19 08:00"}
    more = {"crews": [{"crew": "Guard", "calendar": "long"}], "settings": settings}
    problem = quietly(**crowded(calendar=hours, progress=rows, **more))
    starts = sorted(problem.calendar.moment(op.progress.start) for op in problem.started)
    assert [f"{start:%Y-%m-%d %H:%M}" for start in starts] == [row["start_at"] for row in rows]
    assert not [warning for warning in problem.warnings if "disagree" in str(warning)]
