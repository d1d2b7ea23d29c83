"""Small problems over several days, with what must be left to do each morning."""

import json
from collections import Counter

import pytest
from helpers import ROOT, read_rows, summary_in

from gast_deap import load_problem, load_schedule
from gast_deap.problems.writing import write_json

MORNINGS = ROOT / "tests" / "mornings"


def sums(path, counts, name):
    found = Counter()
    for row in filter(counts, read_rows(path) if path.exists() else ()):
        found[name(row)] += float(row["quantity"])
    return dict(found)


@pytest.mark.parametrize("case", sorted(path.name for path in MORNINGS.glob("*/")))
def test_each_morning_leaves_what_it_must(cli, tmp_path, case):
    tables = json.loads((MORNINGS / case / "problem.json").read_text())
    previous, path = MORNINGS / case / "previous.csv", tmp_path / "problem.json"
    mornings = json.loads((MORNINGS / case / "mornings.json").read_text())["mornings"]
    for day, morning in enumerate(mornings):
        write_json(path, tables := tables | morning.get("tables", {}))
        out, flags = tmp_path / str(day), ["--as-planned"] * morning.get("as_planned", True)
        previous = previous / morning["previous"] if "previous" in morning else previous
        options = "--now", morning["now"], "--xlsx", "--generations", 1, "--out", out
        status, printed = cli("replan", path, previous, *flags, *options)
        assert status == 0, printed
        for schedule in (out, out / "schedule.xlsx"):
            status, printed = cli("check", path, schedule)
            assert status == 0 and f"cost {summary_in(out)['cost']:.2f}" in printed
        now = load_schedule(load_problem(path), out).problem.now
        found = {
            "to_do": sums(
                out / "schedule.csv",
                lambda row, now=now: int(row["start"]) >= now,
                lambda row: f"{row['item']} {row['step']}",
            ),
            "to_buy": sums(
                out / "purchases.csv", lambda r: r["source"] == "buy", lambda r: r["item"]
            ),
            "to_order": sums(out / "buying.csv", bool, lambda row: row["item"]),
        }
        assert found == found | {name: morning[name] for name in found.keys() & morning.keys()}
        assert summary_in(out)["cost"] <= morning.get("cost_at_most", float("inf"))
        previous = out
