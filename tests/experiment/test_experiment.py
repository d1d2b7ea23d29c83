import json
import threading
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from helpers import faults_of, one_step, read_rows, summary_in
from scipy import stats

from gast_deap import build_problem, solve
from gast_deap.experiment import Levels, conducting, design, run_experiment, trials
from gast_deap.operators import MUTATIONS

TABLE_4 = {
    "A": (25, 100, 0.1, 0.05),
    "B": (25, 100, 0.5, 0.15),
    "C": (50, 50, 0.1, 0.1),
    "D": (100, 25, 0.1, 0.15),
    "E": (25, 100, 0.9, 0.1),
    "F": (50, 50, 0.5, 0.05),
    "G": (50, 50, 0.9, 0.15),
    "H": (100, 25, 0.5, 0.1),
    "I": (100, 25, 0.9, 0.05),
}
TABLE_5_COLUMNS = ("CX", "EERX", "MPX", "1PX", "OX", "PBX", "PMX", "2PCX", "MXOV")
TABLE_5 = {
    "2OAS": "AIHGFEDCB",
    "3OAS": "BAIHGFEDC",
    "2ORS": "CBAIHGFED",
    "3ORS": "DCBAIHGFE",
    "IM": "EDCBAIHGF",
    "SOM": "FEDCBAIHG",
    "CIM": "GFEDCBAIH",
    "E2ORS": "HGFEDCBAI",
    "MMUT": "IHGFEDCBA",
}
QUICK = Levels(sizes=[(2, 3), (3, 2), (4, 1)])


def test_the_design_is_the_papers():
    assert design() == [
        (*TABLE_4[letter], crossover, mutation)
        for mutation, letters in TABLE_5.items()
        for crossover, letter in zip(TABLE_5_COLUMNS, letters, strict=True)
    ]


def test_the_design_is_balanced_and_orthogonal():
    factors = list(zip(*(setting[1:] for setting in design()), strict=True))
    for first, second in combinations(factors, 2):
        pairs = Counter(zip(first, second, strict=True))
        assert len(pairs) == len(set(first)) * len(set(second))
        assert len(set(pairs.values())) == 1


def test_the_command_writes_an_analysis_that_matches_one_by_hand(cli, tmp_path):
    assert cli("experiment", "small", "--sizes", "2x3,3x2,4x1", "--out", tmp_path)[0] == 0
    runs, anova = read_rows(tmp_path / "runs.csv"), read_rows(tmp_path / "anova.csv")
    assert list(runs[0]) == [
        "population",
        "generations",
        "cxpb",
        "mutpb",
        "crossover",
        "mutation",
        "seed",
        "cost",
    ]
    degrees = {"P*G": 2, "%C": 2, "%M": 2, "COP": 8, "MOP": 8, "Seed": 4, "Error": 378}
    assert len(runs) == 405 and {row["source"]: int(row["df"]) for row in anova} == degrees
    costs = np.array([float(run["cost"]) for run in runs])
    squares = []
    for factor in ("population", "cxpb", "mutpb", "crossover", "mutation", "seed"):
        levels = np.array([run[factor] for run in runs])
        squares.append(sum((costs[levels == level].mean() - costs.mean()) ** 2 for level in levels))
    error = (costs.var() * 405 - sum(squares)) / 378
    for row, square in zip(anova, squares, strict=False):
        ratio = square / int(row["df"]) / error
        assert (float(row["F"]), float(row["p"])) == pytest.approx(
            (ratio, stats.f.sf(ratio, int(row["df"]), 378))
        )
    for row in read_rows(tmp_path / "operators.csv"):
        own = costs[[run[row["kind"]] == row["operator"] for run in runs]]
        assert (float(row["mean"]), float(row["sd"])) == pytest.approx(
            (own.mean(), own.std(ddof=1))
        )
    assert (tmp_path / "report.html").read_text().count("data:image/png") == 2

    confirmed = read_rows(tmp_path / "confirmation.csv")[0]
    assert confirmed["seed"] not in {run["seed"] for run in runs}
    cli(
        "solve",
        "small",
        "--config",
        tmp_path / "best.json",
        "--seed",
        confirmed["seed"],
        "--out",
        tmp_path / "again",
    )
    assert summary_in(tmp_path / "again")["cost"] == float(confirmed["cost"])


def test_own_operators_one_replicate_and_any_workers():
    mutations = {
        **{name: name for name in list(MUTATIONS)[:8]},
        "none": lambda individual: (individual,),
    }
    levels = Levels(sizes=QUICK.sizes, mutations=mutations)
    one, two = (
        run_experiment("small", replicates=1, levels=levels, timing="optimal", workers=n)
        for n in (1, 2)
    )
    assert one.runs == two.runs and one.anova[-1].df == 58
    assert "none" in [effect.level for effect in one.effects["MOP"]]
    (setting, seed), cost = next(iter(one.runs.items()))
    assert (
        solve("small", algorithm="gast", timing="optimal", seed=seed, **setting._asdict()).cost
        == cost
    )


def test_resuming_repeats_no_run(tmp_path, monkeypatch):
    made, call, stop = [], trials.Bench.__call__, threading.Event()
    monkeypatch.setattr(
        trials.Bench, "__call__", lambda *given: (call(*given), made.append(given[1]))[0]
    )
    options = {"replicates": 1, "levels": QUICK, "workers": 1}
    with pytest.raises(KeyboardInterrupt):
        run_experiment(
            "small",
            tmp_path,
            **options,
            stop=stop,
            on_progress=lambda done, _: done == 30 and stop.set(),
        )
    assert len(read_rows(tmp_path / "runs.csv")) == 30
    run_experiment("small", tmp_path, **options)
    assert len(made) == len(set(made)) == 81 + conducting.CONFIRMATION_RUNS
    assert "another problem" in faults_of(run_experiment, "medium", tmp_path, **options)


def test_equal_costs_are_said_to_be_equal(tmp_path):
    found = run_experiment(
        build_problem(**one_step()), tmp_path, replicates=2, levels=QUICK, workers=1
    )
    assert "All costs are equal" in found.conclusions()[0]
    assert "nan" not in (tmp_path / "anova.csv").read_text().lower()
    assert json.loads((tmp_path / "best.json").read_text())["algorithm"] == "gast"


@pytest.mark.parametrize(
    ("option", "message"),
    [
        (("--cxpb", "0.1,0.9"), "exactly 3 different levels of cxpb"),
        (("--mutpb", "0.1,0.1,0.2"), "2 of them different"),
        (("--crossovers", "OX,PMX"), "exactly 9"),
        (("--sizes", "25,50,100"), "cannot be read"),
    ],
)
def test_levels_that_do_not_fit(cli, option, message):
    status, printed = cli("experiment", "small", *option)
    assert status == 2 and message in printed


def test_a_missing_extra_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setattr(conducting, "find_spec", lambda name: None)
    status, printed = cli("experiment", "small")
    assert status == 2 and 'pip install ".[experiment]"' in printed
