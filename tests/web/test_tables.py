"""The shop's tables: edits, conflicts, history, import and export."""

import json

import pytest
from helpers import ROOT, essence, write_files
from shops import MONDAY, in_process, small_shop

from gast_deap import InputError, load_problem
from gast_deap.problems.reading import problem_of_rows, read_problem
from gast_deap.problems.schema import TABLES
from gast_deap.problems.writing import write_template

ORDER = {"order": "C", "item": "Pump", "due": 900}


@pytest.fixture
def api(tmp_path):
    with in_process(tmp_path / "shop") as api:
        yield api


def tables_of(api):
    return {table: rows for table in TABLES if (rows := api.rows(table))}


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


def given_in(folder):
    given = next(folder.glob("given*"))
    return given, sorted(given.iterdir()) if given.is_dir() else [given]


@pytest.mark.parametrize(
    "folder",
    sorted(one.parent for one in ROOT.glob("tests/files/*/given*")),
    ids=lambda one: one.name,
)
def test_an_import_means_what_the_command_line_reads(api, folder):
    source, paths = given_in(folder)
    reply = api.client.post("/api/import", data={"files": [path.open("rb") for path in paths]})
    try:
        expected = essence(read_problem(source))
    except InputError:
        assert reply.json["faults"]
        return
    assert reply.json["faults"] == []
    assert essence(problem_of_rows("shop", tables_of(api))) == expected


def test_the_export_rebuilds_the_tables(api, tmp_path):
    write_template(template := tmp_path / "template.xlsx")
    api.upload([template])
    api.put("orders", [*api.rows("orders"), api.rows("orders")[0] | {"order": "=1+1"}])
    (export := tmp_path / "export.xlsx").write_bytes(api("GET", "export.xlsx"))
    assert essence(load_problem(export)) == essence(problem_of_rows("export", tables_of(api)))
    with in_process(tmp_path / "other") as other:
        other.upload([export])
        assert tables_of(other) == tables_of(api)


def test_an_import_replaces_only_its_tables_and_the_map_is_remembered(api, tmp_path):
    api.fill({"routing": small_shop()["routing"]})
    export = write_files(tmp_path / "export", book=f"Nr,Teil,Wann\nX,Pump,{MONDAY}\n")
    paths, meanings = [export / "book.csv"], {"Nr": "order", "Teil": "item", "Wann": "due"}
    assert api.upload(paths, 422)["files"]["unplaced"] == [{"file": "book.csv", "sheet": None}]
    choices = [{"table": "orders", "header": h, "column": c} for h, c in meanings.items()]
    choices = json.dumps([{"table": "orders", "file": "book.csv"}, *choices])
    assert api.upload(paths, map=choices, preview="1")["needs"] == ["start"]
    assert api.rows("orders") == []
    api.upload(paths, map=choices, settings=json.dumps([{"setting": "start", "value": MONDAY}]))
    write_files(export, book=f"Nr,Teil,Wann\nY,Pump,{MONDAY}\n")
    assert api.upload(paths)["faults"] == []
    assert api.rows("orders") == [{"order": "Y", "item": "Pump", "due": MONDAY}]
    assert len(api.rows("routing")) == 3
