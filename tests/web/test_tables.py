"""The shop's tables: edits, conflicts and history."""

import random
import sqlite3
from contextlib import closing

import pytest
from shops import MONDAY, in_process, small_shop

from gast_deap.web.shop.matching import difference
from gast_deap.web.shop.patches import in_order

ORDER = {"order": "C", "item": "Pump", "due": 900}


@pytest.fixture
def api(tmp_path):
    with in_process(tmp_path / "shop") as api:
        yield api


def test_a_new_shop_has_no_rows_and_no_plan(api):
    assert api("GET", "tables/orders") == {"version": 0, "rows": []}
    api("GET", "plan", status=404)
    api("GET", "tables/ordres", status=404)
    assert api("POST", "replan", {}, 422)["faults"]


def test_a_stale_or_unreadable_edit_changes_nothing(api):
    version = api.put("orders", [ORDER])["version"]
    api("PUT", "tables/orders", {"version": version - 1, "rows": []}, 409)
    api("PUT", "tables/orders", {"rows": []}, 409)
    (fault,) = api.put("orders", [ORDER, ORDER | {"quantity": "many"}], 422)["faults"]
    assert (fault["row"], fault["column"]) == (2, "quantity")
    assert "many" in fault["message"]
    assert api("GET", "tables/orders") == {"version": version, "rows": [ORDER]}


@pytest.mark.parametrize(
    "rows",
    [None, 7, [7], [[1]], [ORDER | {"due": [1]}], [ORDER | {"item": "\ud800"}], [{"order": "A"}]],
)
def test_rows_of_a_wrong_shape_are_refused(api, rows):
    assert api.put("orders", rows, 422)["faults"]


def test_a_fault_between_tables_is_listed_and_stops_only_a_replan(api):
    api.fill(small_shop())
    (fault,) = api.put("orders", [ORDER, ORDER | {"order": "D", "item": "Valve"}])["faults"]
    assert (fault["table"], fault["row"]) == ("orders", 2)
    assert len(api.rows("orders")) == 2
    assert api("POST", "replan", {}, 422)["faults"] == [fault]


def test_a_row_with_the_same_id_takes_the_place_of_the_first(api):
    api.report("x", "orders", **ORDER)
    api.report("y", "orders", **ORDER | {"order": "D"})
    assert api.report("x", "orders", **ORDER)["change"] is None
    api.put("orders", [ORDER | {"due": 1}, *api.rows("orders")[1:]])
    api.report("x", "orders", **ORDER | {"due": 2})
    assert [(row["order"], row["due"]) for row in api.rows("orders")] == [("C", 2), ("D", 900)]


def test_undo_leaves_later_changes_and_refuses_a_row_that_changed_since(api):
    a, b, c = (ORDER | {"order": name} for name in "ABC")
    api.put("orders", [a, b, c])
    deleted = api.put("orders", [a, c])["change"]
    edited = api.put("orders", [a | {"due": 1}, c])["change"]
    api.put("orders", [a | {"due": 2}, c])
    api("POST", f"history/{edited}/undo", status=409)
    api("POST", f"history/{deleted}/undo")
    api("POST", f"history/{deleted}/undo", status=409)
    assert api.rows("orders") == [a | {"due": 2}, b, c]
    undone, latest, *_ = api("GET", "history")
    assert (undone["who"], undone["undoes"]) == ("planner", deleted)
    assert latest["details"] == ["orders: changed A, Pump, 1: due 1 → 2"]


def job(order, start=0, **more):
    return {"order": order, "part": "Pump", "step": 10, "machine": "Bench", "start": start} | more


def sheet(api, table, since=""):
    return api("GET", f"tables/{table}/sheet{since and f'?since={since}'}")


def edit(api, table, *edits, **more):
    return api("POST", f"tables/{table}/sheet", {"edits": edits, **more})


def typed(seen, **cells):
    return {"key": seen["key"], "was": seen["row"], "cells": cells or None}


def new(key, row, before=None):
    return {"key": key, "was": None, "cells": row, "before": before}


@pytest.fixture
def reported(api):
    api.fill(small_shop())
    for order in "XYZ":
        api.report(order, **job(order))
    return api


def test_reordered_reports_keep_their_ids(reported):
    reported.put("progress", [job("Z"), job("X", 5), job("Y")])
    for order, end in (("X", 10), ("Y", 20), ("Z", 30)):
        reported.report(order, **job(order, end=end))
    assert reported.rows("progress") == [job("Z", end=30), job("X", end=10), job("Y", end=20)]


def test_a_row_in_the_place_of_a_deleted_report_does_not_get_its_id(reported):
    reported.put("progress", [job("X"), job("W"), job("Z")])
    reported.report("Y", **job("Y", end=9))
    assert reported.rows("progress") == [job("X"), job("W"), job("Z"), job("Y", end=9)]


def test_a_report_that_is_typed_over_with_another_job_loses_its_id(reported):
    x, y, _ = sheet(reported, "progress")["rows"]
    edit(reported, "progress", typed(x, order="W"), typed(y, start="3"))
    for order in "XY":
        reported.report(order, **job(order, end=9))
    assert reported.rows("progress") == [job("W"), job("Y", end=9), job("Z"), job("X", end=9)]


def test_any_put_gives_exactly_its_rows_and_undo_those_before(api):
    chance, rows = random.Random(1), []
    for _ in range(40):
        before, rows = rows, [row for row in rows if chance.random() < 0.9]
        for _ in range(chance.randrange(4)):
            order = ORDER | {"order": chance.choice("ABCDEFG"), "due": chance.randrange(3)}
            rows.insert(chance.randint(0, len(rows)), order)
        if chance.random() < 0.3:
            chance.shuffle(rows)
        change = api.put("orders", rows)["change"]
        assert api.rows("orders") == rows
        if change and chance.random() < 0.3:
            api("POST", f"history/{change}/undo")
            assert api.rows("orders") == (rows := before)


def test_rows_that_are_inserted_at_one_spot_stay_in_order():
    rows, stored = [ORDER, ORDER | {"order": "last"}], []
    for number in range(100):
        rows.insert(1, ORDER | {"order": number})
        patch = difference("orders", stored, rows)
        stored = in_order({*stored} - {*patch.removed} | {*patch.added})
        assert [one.row for one in stored] == rows


def test_an_edit_goes_by_the_rows_key_and_merges_by_cell(api):
    a, b, c = (ORDER | {"order": name} for name in "ABC")
    api.put("orders", [a, b, c])
    first = sheet(api, "orders")
    one, two, three = first["rows"]
    api.put("orders", [b | {"due": 1}, c | {"due": 2}])
    edits = typed(one, due="5"), typed(two, quantity="77"), typed(three, due="6")
    assert [row["is_stale"] for row in edit(api, "orders", *edits)["rows"]] == [True, False, True]
    assert edit(api, "orders", typed(three))["rows"][0]["is_stale"]
    assert api.rows("orders") == [b | {"due": 1, "quantity": 77}, c | {"due": 2}]
    news = sheet(api, "orders", first["moment"])
    assert news["deleted"] == [one["key"]]
    assert [row["key"] for row in news["rows"]] == [two["key"], three["key"]]
    assert sheet(api, "orders", news["moment"])["rows"] == []


def test_an_edit_does_not_land_on_a_row_that_has_become_another_order(api):
    api.put("orders", [ORDER])
    (seen,) = sheet(api, "orders")["rows"]
    edit(api, "orders", typed(seen, order="D"))
    assert edit(api, "orders", typed(seen, quantity="7"))["rows"][0]["is_stale"]
    assert api.rows("orders") == [ORDER | {"order": "D"}]


def test_edits_that_are_sent_twice_count_once(api):
    api.put("orders", [ORDER, ORDER | {"order": "D"}])
    c, d = sheet(api, "orders")["rows"]
    edits = (
        typed(c, quantity="1,5"),
        typed(d),
        new("e", ORDER | {"order": "E", "due": "7"}, c["key"]),
    )
    assert edit(api, "orders", *edits)["change"]
    again = edit(api, "orders", *edits)
    assert again["change"] is None and not any(row["is_stale"] for row in again["rows"])
    assert api.rows("orders") == [ORDER | {"order": "E", "due": 7}, ORDER | {"quantity": 1.5}]


def test_no_unreadable_row_is_saved_however_many_there_are(api):
    edits = [new(f"k{n}", ORDER | {"quantity": f"x{n}"}) for n in range(1100)]
    reply = edit(api, "orders", *edits, new("nested", ORDER | {"due": [1]}), new("good", ORDER))
    assert [row["key"] for row in reply["rows"] if not row["faults"]] == ["good"]
    assert api.rows("orders") == [ORDER]


@pytest.mark.parametrize(
    "edits",
    [None, [7], [{"key": "a"}], [new("a b", ORDER)], [new("a", 7)], [new("a", ORDER)] * 2],
)
def test_edits_of_a_wrong_shape_are_refused(api, edits):
    assert api("POST", "tables/orders/sheet", {"edits": edits}, 400)["faults"]


def test_typed_text_is_stored_as_values_and_names_stay_text(api):
    api.put("settings", {"start": MONDAY, "Date order": "dmy"})
    row = {
        "order": "007",
        "item": "1.50",
        "due": "5/3/2047",
        "quantity": "1.200",
        "buffer": "1,5 h",
    }
    (doubt,) = edit(api, "orders", new("a", row))["doubts"]
    assert "not as thousands" in doubt
    assert api.rows("orders") == [row | {"due": "2047-03-05", "quantity": 1.2, "buffer": "1.5 h"}]


def test_a_new_decimal_mark_leaves_the_stored_values(api):
    step = {"item": "Pump", "step": 10, "run": "1.125", "setup": "1.125 h"}
    api.put("routing", [step])
    edit(api, "settings", new("mark", {"setting": "Decimal mark", "value": "comma"}))
    edit(api, "routing", new("b", step | {"step": "20", "run": "1,125", "setup": "1,125 h"}))
    values = step | {"run": 1.125, "setup": "1.1250 h"}
    assert api.rows("routing") == [values, values | {"step": 20}]
    assert sheet(api, "routing")["has_decimal_comma"]


def test_an_edit_that_takes_one_back_is_its_undoing(reported):
    news, (_, seen, _) = reported("GET", "shop")["news"], sheet(reported, "progress")["rows"]
    change = edit(reported, "progress", typed(seen))["change"]
    edit(reported, "progress", new(seen["key"], seen["row"]), undoes=change)
    assert reported("GET", "history")[0]["undoes"] == change
    assert reported("GET", "shop")["news"] == news
    assert sheet(reported, "progress")["rows"][1] == seen


def test_the_work_and_the_history_of_an_edit_do_not_grow_with_the_reports(tmp_path, monkeypatch):
    """Counted in steps of SQLite's virtual machine, which reads every row that Python sees."""
    steps, connect = [], sqlite3.connect

    def counting(*arguments, **options):
        link = connect(*arguments, **options)
        link.set_progress_handler(lambda: steps.append(1), 20)
        return link

    def cost(count):
        with in_process(tmp_path / str(count)) as api:
            api.fill(small_shop()).put("progress", [job(f"old {n}") for n in range(count)])
            seen, order = sheet(api, "progress"), sheet(api, "orders")["rows"][0]
            steps.clear()
            edit(api, "orders", typed(order, quantity="5"))
            api.put("orders", [ORDER])
            api.report("new", **job("C"))
            edit(api, "progress", typed(seen["rows"][5], end="9"), new("n", job("typed")))
            assert len(sheet(api, "progress", seen["moment"])["rows"]) == 3
            work, rows = len(steps), api.rows("progress")
            api.put("progress", [rows[-1], *rows[1:-3], rows[-2]])
        with closing(connect(tmp_path / str(count) / "shop.sqlite")) as link:
            query = "SELECT length(patches) FROM changes ORDER BY id DESC"
            return work, link.execute(query).fetchone()[0]

    monkeypatch.setattr(sqlite3, "connect", counting)
    (few, short), (many, long) = cost(600), cost(6000)
    assert 0 < many < 1.1 * few
    assert long < 1.1 * short < 1000


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"routing": small_shop()["routing"]}, 'the table "orders" is missing'),
        ({"orders": [ORDER]}, 'the table "routing" is missing'),
    ],
)
def test_a_fault_of_the_whole_shop_is_a_sentence(api, tables, message):
    assert api.fill(tables)("GET", "faults")["faults"][0]["message"] == message
