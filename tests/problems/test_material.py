import random
from collections import Counter
from fractions import Fraction

import openpyxl
import pytest
from helpers import case_tables, faults_of, one_step, quietly, read_rows, summary_in

from gast_deap import build_problem, dispatch, explain, load_schedule, solve


def random_book(seed):
    """Made items M, phantoms P and bought items B, with stock, scrap and lots."""
    rng = random.Random(seed)
    items = ["M0", "M1", *rng.sample(["M2", "M3", "M4", "P5", "P6"], 5), "B7", "B8"]
    tables = {name: [] for name in ("orders", "routing", "bom", "stock", "items")}
    for place, item in enumerate(items):
        if item[0] != "B":
            for child in rng.sample(items[place + 1 :], 2):
                step = rng.choice((None, 2)) if item[0] == "M" else None
                each = rng.choice((1, 2, 0.5))
                tables["bom"].append(
                    {"parent": item, "child": child, "quantity": each, "step": step}
                )
        if item[0] == "M":
            tables["routing"] += [
                {"item": item, "step": s, "machine": "A", "run": 1} for s in (1, 2)
            ]
            terms = {"yield": rng.choice((1, 1, 0.8)), "max_lot": rng.choice((None, None, 7))}
            tables["items"].append({"item": item, **terms})
        elif item[0] == "B":
            tables["items"].append({"item": item, "lead_time": rng.randint(0, 90)})
        for _ in range(rng.randint(0, 3)):
            terms = {"quantity": rng.randint(0, 9), "available": rng.choice((0, 0, 40, 200))}
            tables["stock"].append({"item": item, **terms})
    for name in "ABCD":
        terms = {"quantity": rng.randint(1, 12), "due": rng.choice((50, 50, 300))}
        tables["orders"].append({"order": name, "item": rng.choice(items[:2]), **terms})
    return tables


@pytest.mark.parametrize("seed", range(60))
def test_material_balances_and_no_stock_is_given_twice(seed):
    tables = random_book(seed)
    schedule = dispatch(problem := quietly(**tables))
    made, given, from_stock, needed = Counter(), Counter(), Counter(), Counter()
    for op in problem.operations:
        made[op.item] += op.quantity * (op.step == 1)
    for one in schedule.purchases:
        given[one.item] += one.quantity
        from_stock[one.item] += one.quantity * (one.source != "buy")
    for order in problem.orders:
        needed[order.item] += order.quantity
    terms = {row["item"]: row for row in tables["items"]}
    for item in [*dict.fromkeys(row["parent"] for row in tables["bom"]), "B7", "B8"]:
        left = needed[item] - given[item]
        assert from_stock[item] <= sum(r["quantity"] for r in tables["stock"] if r["item"] == item)
        if item[0] == "M" and terms[item]["yield"] < 1:
            lots = sum(op.item == item and op.step == 1 for op in problem.operations)
            assert 0 <= made[item] - left / Fraction(4, 5) < max(1, lots)
        elif item[0] != "P":
            assert made[item] == left
        for row in (row for row in tables["bom"] if row["parent"] == item):
            needed[row["child"]] += (made[item] if item[0] == "M" else left) * Fraction(
                row["quantity"]
            )
    assert all(op.quantity <= (terms[op.item]["max_lot"] or 1e9) for op in problem.operations)
    for supply in problem.material.supplies:
        if supply.step is not None:
            assert schedule.placements[problem.numbers[supply[2:5]]].start >= supply.available


@pytest.mark.parametrize("seed", range(30))
def test_the_order_of_rows_changes_nothing(seed):
    def facts(problem):
        keys = [op.key for op in problem.operations]
        operations = {
            op._replace(successor=op.successor and keys[op.successor]) for op in problem.operations
        }
        return operations, set(problem.orders), Counter(problem.material.supplies)

    tables = random_book(seed)
    shuffled = {name: random.Random(1).sample(rows, len(rows)) for name, rows in tables.items()}
    assert facts(quietly(**shuffled)) == facts(quietly(**tables))


def test_purchases_say_what_to_order_and_by_when(tmp_path):
    tables = case_tables("castings-run-out")
    tables["bom"].append({"parent": "Valve", "child": "Schräubchen", "quantity": 4})
    tables["items"].append({"item": "Schräubchen", "lead_time": 0})
    result = solve(build_problem(**tables), generations=1, out=tmp_path, xlsx=True)
    text = (tmp_path / "purchases.csv").read_bytes().decode()
    assert text.splitlines() == [
        "\ufeffitem,quantity,order,part,need,order_by,source",
        "Schräubchen,20,A,Valve,0,0,buy",
        "Casting,5,C,Valve,2400,0,buy",
        "Schräubchen,20,B,Valve,960,960,buy",
        "Schräubchen,20,C,Valve,2400,2400,buy",
        "Casting,5,B,Valve,960,,receipt",
        "Casting,5,A,Valve,0,,stock",
    ]
    assert openpyxl.load_workbook(tmp_path / "schedule.xlsx")["purchases"].max_row == 7
    assert "waiting for Casting" in str(explain(result.schedule)["C"])


def test_a_first_plan_counts_a_lead_time_from_now():
    tables = case_tables("castings-run-out") | {"settings": {"now": 100}}
    assert [op.release for op in build_problem(**tables).operations] == [0, 960, 2500]
    del tables["stock"]
    problem = build_problem(**tables)
    assert [op.release for op in problem.operations] == [2500] * 3
    assert dispatch(problem).purchases[0].order_by == 100


@pytest.mark.parametrize(("stock_at", "releases"), [(0, [960, 2420]), (10, [0, 960])])
def test_begun_work_draws_first_or_not_at_all(stock_at, releases):
    tables = case_tables("castings-run-out") | {"settings": {"now": 20, "stock_at": stock_at}}
    tables["progress"] = [{"order": "C", "part": "Valve", "step": 10, "start": 5, "end": 65}]
    assert [op.release for op in build_problem(**tables).operations] == releases


def test_a_begun_part_is_not_dropped_for_stock():
    tables = case_tables("shafts-in-stock") | {"stock": [{"item": "Shaft", "quantity": 10}]}
    tables["progress"] = [{"order": "A", "part": "Shaft", "step": 10, "start": 0, "end": 450}]
    assert [op.quantity for op in build_problem(**tables).started] == [10]


def test_a_book_that_stock_covers_has_a_cost_and_a_report(cli, tmp_path):
    tables = one_step(
        stock=[{"item": "Shaft", "quantity": 1}, {"item": "Bolt", "quantity": 2, "available": 720}]
    )
    tables["orders"].append({"order": "B", "item": "Bolt", "due": 480})
    problem = build_problem(**tables)
    result = solve(problem, time_limit=5, out=tmp_path, xlsx=True)
    assert [(order.completion, order.cost) for order in result.schedule.orders] == [
        (480, 0),
        (720, 500),
    ]
    assert read_rows(tmp_path / "schedule.csv") == [] and summary_in(tmp_path)["tardiness"] == 500
    assert (
        load_schedule(problem, tmp_path).cost == 500
        and explain(result.schedule)["B"].material == "Bolt"
    )
    assert solve(problem, out=tmp_path, resume=True).cost == 500
    assert "nothing to make" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_lots_are_as_equal_as_can_be_and_share_the_orders_rates():
    tables = one_step(items=[{"item": "Shaft", "max_lot": 4, "yield": "95%"}])
    tables["orders"][0]["quantity"] = 10
    operations = build_problem(**tables).operations
    assert [(op.part, op.quantity) for op in operations] == [
        ("Shaft (1/3)", 4),
        ("Shaft (2/3)", 4),
        ("Shaft (3/3)", 3),
    ]
    assert [op.tardiness_rate for op in operations] == pytest.approx(
        [4000 / 11, 4000 / 11, 3000 / 11]
    )


def test_split_lots_in_progress_warm_starts_milestones_and_explanations(tmp_path):
    tables = case_tables("split-lots")
    tables["milestones"] = [
        {"order": "A", "item": "Pin", "step": 10, "due": 900, "earliness_cost": 0}
    ]
    first = solve(build_problem(**tables), generations=1, out=tmp_path).schedule
    assert [op.due for op in first.problem.operations] == [900, 480] * 2
    why = explain(first)["A"]
    assert (why.lateness, why.capacity, why.chain[-1].placement.arrival) == (240, 240, 720)
    tables["progress"] = read_rows(tmp_path / "schedule.csv")[:1]
    again = solve(build_problem(**tables), generations=0, warm_start=tmp_path / "schedule.csv")
    assert again.changes.moved == 0 and again.cost == 250


def test_lines_are_numbered_by_their_column_or_their_place():
    tables = case_tables("order-lines")
    assert [order.name for order in build_problem(**tables).orders] == ["SO-7/1", "SO-7/2"]
    for row, line in zip(tables["orders"], (20, 10), strict=True):
        row["line"] = line
    assert [order.name for order in build_problem(**tables).orders] == ["SO-7/20", "SO-7/10"]
    del tables["orders"][0]
    tables["progress"] = [{"order": "SO-7/10", "part": "Bush", "step": 10, "start": 0, "end": 60}]
    assert [op.order for op in build_problem(**tables).started] == ["SO-7"]


def test_a_description_reaches_the_work_list(tmp_path):
    tables = one_step()
    tables["routing"][0]["description"] = "=Turn & face"
    solve(build_problem(**tables), generations=0, out=tmp_path, xlsx=True)
    (header, row) = openpyxl.load_workbook(tmp_path / "schedule.xlsx")["Lathe"].iter_rows()
    cell = row[[cell.value for cell in header].index("description")]
    assert (cell.value, cell.data_type) == ("=Turn & face", "s")


def test_negative_stock_counts_as_none():
    problem = quietly(**one_step(stock=[{"item": "Shaft", "quantity": -3}]))
    assert problem.operations[0].quantity == 1 and "negative" in problem.warnings[0].message


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"items": [{"item": "Shaft", "yield": 0}]},
            'items, row 1: yield "0" must be above 0 and at most 1',
        ),
        ({"items": [{"item": "Shaft", "yield": 95}]}, "as in 0.95 or 95%"),
        (
            {"items": [{"item": "Shaft", "max_lot": 1e-9}]},
            'row 1: with the lots of "Shaft" the problem explodes',
        ),
        (
            {"bom": [{"parent": "Shaft", "child": "Bar", "step": 20}]},
            'has no step 20 to take "Bar" in',
        ),
        ({"bom": [{"parent": "Shaft", "child": "Bar", "quantity": -1}]}, "is negative"),
        (
            {"stock": [{"item": "Shaft", "quantity": "many"}]},
            'stock, row 1: quantity "many" is not a number',
        ),
        (
            {"orders": [{"order": "A", "item": "Shaft", "due": 1, "line": 1}] * 2},
            'order "A/1" is repeated',
        ),
        ({"orders": [{"order": "A", "item": "Bolt", "due": 1}]}, '"Bolt" has no routing'),
    ],
)
def test_bad_material_names_its_row_and_cause(tables, message):
    assert message in faults_of(build_problem, **one_step(**tables))


def test_phantoms_of_bought_items_are_added_up_and_not_exploded():
    bom = [{"parent": "Shaft", "child": "K0"}]
    for level in range(35):
        for side in "ab":
            bom += [
                {"parent": f"K{level}", "child": f"{side}{level}"},
                {"parent": f"{side}{level}", "child": f"K{level + 1}"},
            ]
    assert dispatch(quietly(**one_step(bom=bom))).purchases[0][:2] == ("K35", 2**35)
