"""What release 6dd8f12 wrote opens under the defaults of that release, until the next replan."""

import json
import lzma
import pickle

import pytest
from helpers import ROOT, read_rows, summary_in
from storing import COSTS, assert_holds, assert_same_results, checkpoint_of

from gast_deap import learn, load_problem, load_schedule, quote, replan, risk, solve

STORED = ROOT / "tests" / "stored" / "6dd8f12"
PROBLEMS, RUNS = STORED / "problems", STORED / "runs"
PLANS = {name: name for name in ("defaults", "units", "monday", "tuesday", "wednesday", "thursday")}
PLANS["defaults-replan"] = "defaults"
NOTICE = "takes the new defaults"


def problem_of(run):
    return PROBLEMS / f"{PLANS[run]}.json"


@pytest.mark.parametrize("run", PLANS)
@pytest.mark.parametrize("file", ["", "schedule.xlsx"])
def test_a_plan_keeps_every_rule_at_its_cost(cli, run, file):
    status, printed = cli("check", problem_of(run), RUNS / run / file)
    assert status == 0 and f"cost {summary_in(RUNS / run)['cost']:.2f}" in printed
    assert NOTICE not in printed


@pytest.mark.parametrize("run", [run for run in PLANS if run != "units"])
def test_a_plan_opens_for_a_problem_that_was_loaded_today(run):
    schedule = load_schedule(load_problem(problem_of(run)), RUNS / run)
    summary = summary_in(RUNS / run)
    assert_holds({name: getattr(schedule, name) for name in COSTS}, {n: summary[n] for n in COSTS})


@pytest.mark.parametrize("run", ["defaults", "units"])
def test_a_checkpoint_resumes_and_stays_under_its_defaults(cli, run, tmp_path):
    out = checkpoint_of(RUNS / run, tmp_path)
    for _ in range(2):
        status, printed = cli("solve", problem_of(run), "--resume", "--out", out)
        assert status == 0 and "priced anew" not in printed
        assert_same_results(out, RUNS / run)
    assert cli("check", problem_of(run), out)[0] == 0


def test_a_checkpoint_resumes_for_a_problem_that_was_loaded_today(tmp_path):
    out = checkpoint_of(RUNS / "defaults", tmp_path)
    solve(load_problem(problem_of("defaults")), out=out, resume=True)
    assert_same_results(out, RUNS / "defaults")


def test_a_replans_checkpoint_resumes(cli, tmp_path):
    out = checkpoint_of(RUNS / "defaults-replan", tmp_path)
    terms = RUNS / "defaults", "--now", "2027-03-04 08:00", "--as-planned"
    assert cli("replan", problem_of("defaults"), *terms, "--resume", "--out", out)[0] == 0
    assert_same_results(out, RUNS / "defaults-replan")


def test_the_next_replan_takes_the_new_defaults_and_says_so_once(cli, tmp_path):
    problem, first, second = problem_of("defaults"), tmp_path / "1", tmp_path / "2"
    status, printed = cli("replan", problem, RUNS / "defaults", "--generations", 1, "--out", first)
    assert status == 0 and printed.count(NOTICE) == 1 and '"preset" is "factory"' in printed
    completions = {one["order"]: one["completion_at"] for one in summary_in(first)["orders"]}
    assert completions["C"] == "2027-03-02 10:00" and completions["D"] <= "2027-03-10 16:00"
    assert "expected" in summary_in(first)
    status, printed = cli("replan", problem, first, "--generations", 1, "--out", second)
    assert status == 0 and NOTICE not in printed


def test_material_of_a_stored_plan_stays_ordered_and_a_quotes_is_ordered_now(tmp_path):
    problem = problem_of("defaults")
    again = replan(problem, RUNS / "defaults", generations=0).schedule.problem
    assert {op.release for op in again.operations if op.item == "Cabinet"} == {3 * 480}
    offer = quote(problem, RUNS / "defaults", "Cabinet", 1).undisturbed
    assert offer.completion > (2 + 3) * 480 and offer.promise is None


@pytest.mark.parametrize(
    ("run", "previous", "now", "as_planned"),
    [
        ("tuesday", "monday", "2027-03-02 08:00", False),
        ("wednesday", "tuesday", "2027-03-03 08:00", True),
        ("thursday", "wednesday", "2027-03-04 08:00", True),
    ],
)
def test_a_record_leaves_the_same_work_to_do(run, previous, now, as_planned):
    result = replan(problem_of(run), RUNS / previous, now, as_planned, generations=0)

    def work(rows):
        return sorted((r["order"], r["part"], str(r["step"]), float(r["quantity"])) for r in rows)

    assert work(result.schedule.rows()) == work(read_rows(RUNS / run / "schedule.csv"))


def test_a_stored_count_leaves_out_the_parts_that_waited(tmp_path):
    """It has 3 free rails, beside 10 that wait for order A. A later count is physical."""

    def after(tables, previous, now):
        (path := tmp_path / "shop.json").write_text(json.dumps(tables))
        plan = replan(path, previous, now, generations=0).schedule
        rails = sum(op.quantity for op in plan.problem.operations if op.item == "Rail")
        return plan, rails, {one.item: one.on_hand for one in plan.inventory}["Rail"]

    tables, plan = json.loads((PROBLEMS / "counted.json").read_text()), RUNS / "counted"
    for now in ("2027-01-05 09:00", "2027-01-06 08:00"):
        plan, to_make, on_hand = after(tables, plan, now)
        assert (to_make, on_hand) == (2, 13)
    tables["settings"]["stock_at"] = "2027-01-07 08:00"
    assert after(tables, plan, "2027-01-07 08:00")[1:] == (12, 3)


def test_answers_are_given_again(tmp_path):
    risk(problem_of("monday"), RUNS / "monday", runs=200, seed=1, out=tmp_path / "risk")
    learn(problem_of("tuesday"), RUNS / "tuesday", out=tmp_path / "learned")
    for name in ("risk/risk.csv", "learned/learned.csv"):
        assert_holds(read_rows(tmp_path / name), read_rows(STORED / name))


@pytest.mark.parametrize("offer", ["undisturbed", "rushed"])
def test_a_quotes_schedule_fits_the_problem_with_its_order(offer, tmp_path):
    terms = json.loads((STORED / "quote" / "quote.json").read_text())[offer]
    tables = json.loads(problem_of("monday").read_text())
    tables["orders"].append(terms["order"])
    (path := tmp_path / "shop.json").write_text(json.dumps(tables))
    cost = load_schedule(load_problem(path), STORED / "quote" / f"{offer}.csv").cost
    assert cost == pytest.approx(summary_in(RUNS / "monday")["cost"] + terms["added_cost"])


@pytest.mark.parametrize(("name", "item"), [("defaults", "Cabinet"), ("monday", "Pump")])
def test_pickles_are_whole(name, item):
    kept = pickle.loads(lzma.decompress((STORED / "pickles" / f"{name}.pickle.xz").read_bytes()))
    for result, summary in kept["summaries"].items():
        lasting = {name: summary[name] for name in (*COSTS, "status", "seed")}
        assert_holds(kept[result].summary(), lasting)
    individual = kept["individual"]
    assert kept["toolbox"].evaluate(individual) == pytest.approx(individual.fitness.values)
    offer = quote(kept["problem"], kept["solve"], item, 2).undisturbed
    assert offer.schedule.problem.is_factory == kept["problem"].is_factory
    assert replan(kept["problem"], kept["solve"], generations=0).schedule.problem.is_factory
