"""What release 944cd8d wrote, opened through the manual's names and commands alone."""

import json
import lzma
import pickle
import shutil

import pytest
from deap import algorithms
from helpers import ROOT, read_rows, summary_in
from storing import COSTS, assert_holds, assert_same_results, checkpoint_of

from gast_deap import explain, load_problem, load_schedule, make_toolbox, replan, risk, solve

STORED = ROOT / "tests" / "stored" / "944cd8d"
PROBLEMS, RUNS = STORED / "problems", STORED / "runs"
WORKS = PROBLEMS / "works.json"
SOURCES = {
    "constant": "constant",
    "downtime": "downtime.json",
    "downtime-300": "downtime-300.json",
    "works": "works.json",
    "template": "template.xlsx",
    "pinned": "pinned.json",
    "lateness": "lateness.json",
    "lateness-changeovers": "lateness-changeovers.json",
    "lateness-crews": "lateness-crews.json",
}
SOLVED = SOURCES | {"gast-warm": "downtime.json", "gast-works": "works.json"}
REPLANNED = {
    "calm": ("breakdown.json", "constant", "300", 2),
    "calm-works": ("works.json", "works", "2027-03-02 08:00", 1),
}


def unpickled(name):
    return pickle.loads(lzma.decompress((STORED / "pickles" / f"{name}.pickle.xz").read_bytes()))


def copied(folder, tmp_path):
    return shutil.copytree(folder, tmp_path / folder.name)


@pytest.mark.parametrize("run", SOLVED)
def test_a_schedule_costs_what_its_summary_says(run):
    schedule = load_schedule(load_problem(PROBLEMS / SOLVED[run]), RUNS / run)
    summary = summary_in(RUNS / run)
    assert_holds({name: getattr(schedule, name) for name in COSTS}, {n: summary[n] for n in COSTS})


@pytest.mark.parametrize("run", SOLVED)
def test_a_checkpoint_resumes_to_the_same_schedule_and_can_search_on(cli, run, tmp_path):
    problem, out = PROBLEMS / SOLVED[run], checkpoint_of(RUNS / run, tmp_path)
    assert cli("solve", problem, "--resume", "--out", out)[0] == 0
    assert_same_results(out, RUNS / run)
    further = solve(problem, out=out, resume=True, generations=3, bound_time=0)
    assert further.summary()["generations"] == 3
    assert further.cost <= summary_in(RUNS / run)["cost"] + 1e-6


@pytest.mark.parametrize("run", REPLANNED)
def test_a_replans_checkpoint_resumes_to_the_same_schedule_and_changes(cli, run, tmp_path):
    source, previous, now, calm = REPLANNED[run]
    terms = (RUNS / previous, "--now", now, "--as-planned", "--calm", calm)
    out = checkpoint_of(RUNS / run, tmp_path)
    assert cli("replan", PROBLEMS / source, *terms, "--resume", "--out", out)[0] == 0
    assert_same_results(out, RUNS / run)
    status, printed = cli("check", PROBLEMS / source, RUNS / run, "--now", now)
    assert status == 0 and f"cost {summary_in(RUNS / run)['cost']:.2f}" in printed


def test_an_interrupted_run_goes_on_to_its_limit(tmp_path):
    out = copied(RUNS / "interrupted", tmp_path)
    before = summary_in(out)
    after = solve(PROBLEMS / "downtime.json", out=out, resume=True).summary()
    assert (before["status"], before["generations"]) == ("interrupted", 2)
    assert (after["status"], after["generations"]) == ("finished", 5)
    assert after["cost"] <= before["cost"] + 1e-6


def test_a_workbook_is_a_schedule_and_its_actuals_are_progress():
    whole = load_schedule(load_problem(WORKS), RUNS / "works" / "schedule.xlsx")
    assert whole.cost == pytest.approx(summary_in(RUNS / "works")["cost"])
    result = replan(WORKS, STORED / "filled-in.xlsx", now="2027-03-02 11:00", generations=1, seed=1)
    begun = [row for row in result.schedule.rows() if str(row["start_at"]) < "2027-03-02 11:00"]
    assert [(row["order"], row["part"], row["start"], row["end"]) for row in begun] == [
        ("O3", "Pump > Shaft", 305 + 10, 1090 + 35)
    ]


def test_a_map_of_columns_reads_its_export():
    problem = load_problem(PROBLEMS / "export", map_file=PROBLEMS / "map.csv")
    schedule = solve(problem, generations=0).schedule
    assert [(row["order"], row["end"]) for row in schedule.rows()] == [("A", 90)]
    assert schedule.cost == pytest.approx(125)


def test_an_experiment_repeats_no_run_and_its_config_is_read(cli, tmp_path):
    stored, problem = STORED / "experiment", PROBLEMS / "constant"
    out = copied(stored, tmp_path)
    # No run would find this cost, so it lasts only if the run is not repeated.
    runs = (out / "runs.csv").read_text().splitlines()
    runs[1] = f"{runs[1].rpartition(',')[0]},99999.0"
    (out / "runs.csv").write_text("\n".join(runs))
    marked = read_rows(out / "runs.csv")
    design = ("--sizes", "2x3,3x2,4x1", "--replicates", 1, "--workers", 1)
    assert cli("experiment", problem, *design, "--out", out)[0] == 0
    assert_holds(read_rows(out / "runs.csv"), marked)

    confirmed = read_rows(stored / "confirmation.csv")[0]
    config = ("--config", stored / "best.json", "--seed", confirmed["seed"])
    assert cli("solve", problem, *config, "--out", tmp_path)[0] == 0
    best = json.loads((stored / "best.json").read_text())
    del best["version"]
    assert_holds(summary_in(tmp_path), {"options": best, "cost": float(confirmed["cost"])})


@pytest.mark.parametrize("offer", ["undisturbed", "rushed"])
def test_a_quotes_schedule_fits_the_problem_with_its_order(offer, tmp_path):
    terms = json.loads((STORED / "quote" / "quote.json").read_text())[offer]
    tables = json.loads(WORKS.read_text())
    tables["orders"].append(terms["order"])
    (tmp_path / "works.json").write_text(json.dumps(tables))
    schedule = load_schedule(
        load_problem(tmp_path / "works.json"), STORED / "quote" / f"{offer}.csv"
    )
    assert schedule.cost == pytest.approx(summary_in(RUNS / "works")["cost"] + terms["added_cost"])


def test_the_rows_of_advice_are_still_rows_of_a_problem(tmp_path):
    (row,) = json.loads((STORED / "advice" / "advice.json").read_text())["actions"][0]["rows"]
    tables = json.loads(WORKS.read_text())
    tables[row["table"]][0] |= row["cells"]
    (tmp_path / "works.json").write_text(json.dumps(tables))
    schedule = solve(tmp_path / "works.json", generations=0, population=2, seed=1).schedule
    assert {"Lathe#1", "Lathe#2"} <= {row["machine"] for row in schedule.rows()}


def test_a_seed_gives_the_same_risks(tmp_path):
    found = risk(WORKS, RUNS / "works", runs=200, seed=1, out=tmp_path)
    assert_holds(read_rows(tmp_path / "risk.csv"), read_rows(STORED / "risk" / "risk.csv"))
    assert unpickled("answers")["risk"].orders == found.orders


@pytest.mark.parametrize("run", sorted((STORED / "web").iterdir()), ids=lambda run: run.name)
def test_a_run_of_the_former_web_page_is_an_ordinary_result_folder(run, cli, tmp_path):
    problem, results = run / "problem.json", run / "results"
    cost = load_schedule(load_problem(problem), results).cost
    assert cost == pytest.approx(summary_in(results)["cost"])
    assert cli("replan", problem, results, "--generations", 1, "--out", tmp_path)[0] == 0


@pytest.mark.parametrize("name", SOURCES)
def test_a_pickled_problem_takes_its_files_checkpoint(name, tmp_path):
    problem, out = unpickled(name)["problem"], checkpoint_of(RUNS / name, tmp_path)
    solve(problem, out=out, resume=True, bound_time=0)
    assert_same_results(out, RUNS / name)


@pytest.mark.parametrize("name", [*SOURCES, *REPLANNED])
def test_pickled_individuals_keep_their_fitness_and_can_be_improved(name):
    kept = unpickled(name)
    for timed in kept["timings"]:
        for toolbox in (timed["toolbox"], make_toolbox(kept["problem"], timing=timed["timing"])):
            for individual, cost in zip(timed["individuals"], timed["costs"], strict=True):
                assert toolbox.evaluate(individual) == pytest.approx(individual.fitness.values)
                assert toolbox.decode(individual).cost == pytest.approx(cost)
                (better,) = toolbox.improve(toolbox.clone(individual), seconds=0.001)
                assert better.fitness.values[0] <= individual.fitness.values[0] + 1e-6


def test_pickled_results_are_whole(tmp_path):
    kept = unpickled("answers")
    for name, summary in kept["summaries"].items():
        assert_holds(kept[name].summary(), summary)
    for name, run in (("solve", "works"), ("replan", "calm-works")):
        kept[name].schedule.to_csv(tmp_path / "schedule.csv")
        kept[name].schedule.purchases_to_csv(tmp_path / "purchases.csv")
        for file in ("schedule.csv", "purchases.csv"):
            assert_holds(read_rows(tmp_path / file), read_rows(RUNS / run / file))
    assert (kept["replan"].moved.operations, kept["replan"].moved.of) == (5, 26)
    kept["solve"].schedule.to_xlsx(tmp_path / "schedule.xlsx")
    again = load_schedule(load_problem(WORKS), tmp_path / "schedule.xlsx")
    assert again.cost == pytest.approx(kept["solve"].cost)
    tables = json.loads(WORKS.read_text())
    tables["settings"]["spread"] = 0  # the default of that release
    (tmp_path / "exact.json").write_text(json.dumps(tables))
    calm = replan(tmp_path / "exact.json", kept["solve"], generations=1, seed=1)
    assert calm.moved.operations == 0 and calm.cost == pytest.approx(again.cost)


def test_pickled_answers_are_whole():
    kept = unpickled("answers")
    offer = kept["quote"].rushed
    assert (offer.completion, offer.delayed, offer.moved) == (1090, (), 0)
    assert offer.schedule.cost == pytest.approx(kept["solve"].cost + offer.added_cost)
    action = kept["advice"].actions[0]
    assert (action.text, action.saving) == ("Add one more Lathe", 40.5)
    assert action.rows[0].cells == {"machine": "Lathe", "count": 2}
    texts = {order: text.replace(" day", " working day") for order, text in kept["texts"].items()}
    assert {order: str(why) for order, why in kept["explanations"].items()} == texts
    why, anew = kept["explanations"]["O1"], explain(kept["late"].schedule)["O1"]
    assert (why.causes[0].kind, why.causes[0].target) == ("machine", "Lathe")
    parts, again = ([link.operation.part for link in one.chain] for one in (why, anew))
    assert parts == again and parts
    experiment = kept["experiment"]
    costs = [float(run["cost"]) for run in read_rows(STORED / "experiment" / "runs.csv")]
    assert list(experiment.runs.values()) == pytest.approx(costs)
    assert experiment.best.crossover == "MPX" and "P*G" in experiment.conclusions()[0]


@pytest.mark.parametrize("name", ["mixed", "decorated"])
def test_pickled_toolboxes_and_decorators_still_search(name):
    kept = unpickled("toolboxes")
    toolbox = kept[name]
    if name == "mixed":
        toolbox.decorate("mutate", kept["repair"])
        toolbox.decorate("mate", kept["local_search"])
    population, _ = algorithms.eaSimple(toolbox.population(n=4), toolbox, 1, 1, 2, verbose=False)
    raw = toolbox.individual()
    (better,) = toolbox.improve(toolbox.clone(raw), seconds=0.005)
    assert better.fitness.values < toolbox.evaluate(raw)
    for individual in (*population, better, *kept["hall"]):
        assert toolbox.decode(individual).cost == pytest.approx(individual.fitness.values[0])


def test_a_pickled_front_keeps_both_objectives():
    kept = unpickled("toolboxes")
    assert len(kept["front"]) == 4 and kept["front"][0].fitness.crowding_dist > 0
    for individual in kept["front"]:
        assert kept["two"].evaluate(individual) == pytest.approx(individual.fitness.values)


def test_a_large_problems_pickled_toolbox_still_joins():
    toolbox = unpickled("join")
    parent = toolbox.individual()
    joined = toolbox.join(parent, [toolbox.clone(parent), toolbox.clone(parent)], [0.5])
    assert len(joined) == 4015 and toolbox.evaluate(joined) == toolbox.evaluate(parent)
