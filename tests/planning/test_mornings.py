"""Small problems over several days, with what must be left to do each morning."""

import json
from collections import Counter

import pytest
from helpers import ROOT, read_rows, summary_in

from gast_deap import load_problem, load_schedule
from gast_deap.problems.writing import write_json

MORNINGS = ROOT / "tests" / "mornings"
OTHER_KEYS = (
    "now",
    "as_planned",
    "tables",
    "previous",
    "says",
    "refused",
    "complete",
    "cost_at_most",
    "done_by",
)


def sums(path, counts, name):
    found = Counter()
    for row in filter(counts, read_rows(path) if path.exists() else ()):
        found[name(row)] += float(row["quantity"])
    return dict(found)


def command_for(morning, path, previous):
    if "now" not in morning:
        return "solve", path
    previous = previous / morning["previous"] if "previous" in morning else previous
    flags = ["--as-planned"] if morning.get("as_planned", True) else []
    return "replan", path, previous, "--now", morning["now"], *flags


def assert_leaves(morning, out, now):
    def step_of(row):
        return f"{row['item']} {row['step']}"

    def is_to_do(row):
        return int(row["start"]) >= now

    stock = {row["item"]: float(row["on_hand"]) for row in read_rows(out / "inventory.csv")}
    rows = read_rows(out / "schedule.csv")
    found = {
        "lots": Counter(map(step_of, filter(is_to_do, rows))),
        "to_do": sums(out / "schedule.csv", is_to_do, step_of),
        "to_buy": sums(out / "purchases.csv", lambda r: r["source"] == "buy", lambda r: r["item"]),
        "to_order": sums(out / "buying.csv", bool, lambda row: row["item"]),
        "on_hand": {item: quantity for item, quantity in stock.items() if quantity},
        "cost": pytest.approx(summary_in(out)["cost"], abs=0.005),
    }
    assert morning.keys() <= {*found, *OTHER_KEYS}
    found["lots"] = {step: found["lots"][step] for step in morning.get("lots", ())}
    assert found == found | {name: morning[name] for name in found.keys() & morning.keys()}
    by, wanted = morning.get("done_by", (None, {}))
    done = sums(out / "schedule.csv", lambda row: by and row["end_at"] <= by, step_of)
    assert {step: done.get(step) for step in wanted} == wanted
    assert summary_in(out)["cost"] <= morning.get("cost_at_most", float("inf"))
    orders = {order["order"]: order for order in summary_in(out)["orders"]}
    for name, (soonest, latest) in morning.get("complete", {}).items():
        assert (soonest or "") <= orders[name]["completion_at"] <= (latest or "9999")


@pytest.mark.parametrize("case", sorted(path.name for path in MORNINGS.glob("*/")))
def test_each_morning_leaves_what_it_must(cli, tmp_path, case):
    tables = json.loads((MORNINGS / case / "problem.json").read_text())
    previous, path = MORNINGS / case / "previous.csv", tmp_path / "problem.json"
    mornings = json.loads((MORNINGS / case / "mornings.json").read_text())["mornings"]
    for day, morning in enumerate(mornings):
        write_json(path, tables := tables | morning.get("tables", {}))
        out = tmp_path / str(day)
        options = "--xlsx", "--generations", 1, "--out", out
        status, printed = cli(*command_for(morning, path, previous), *options)
        assert morning.get("says", "") in printed and "is ignored" not in printed
        if "refused" in morning:
            assert status == 2 and morning["refused"] in printed
            continue
        assert status == 0, printed
        for schedule in (out, out / "schedule.xlsx"):
            status, printed = cli("check", path, schedule)
            assert status == 0 and f"cost {summary_in(out)['cost']:.2f}" in printed
        assert_leaves(morning, out, load_schedule(load_problem(path), out).problem.now)
        previous = out
