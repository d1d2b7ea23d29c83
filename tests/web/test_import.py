"""Files into the shop's tables, and the tables out as a workbook."""

import io
import json

import openpyxl
import pytest
from helpers import ROOT, essence, write_files
from shops import MONDAY, in_process, small_shop

from gast_deap import InputError, load_problem
from gast_deap.problems import Fault
from gast_deap.problems.reading import problem_of_rows, read_problem
from gast_deap.problems.schema import TABLES
from gast_deap.problems.writing import write_template
from gast_deap.web.shop.wording import told

REPORT = {"order": "A", "part": "Pump > Shaft", "step": 10, "machine": "Lathe"}
REPORT |= {"start": f"{MONDAY} 08:00:30"}
BREAKDOWN = {"machine": "Lathe", "from": f"{MONDAY} 09:00", "to": f"{MONDAY} 10:00"}
GERMAN_ORDERS = "order;item;due;quantity\nA;Pump;400;1,250\n"
ROUTING = "item,step,machine,run\nPump,10,Bench,1.125\n"
COMMA = json.dumps([{"setting": "decimal_mark", "value": "comma"}])


@pytest.fixture
def api(tmp_path):
    with in_process(tmp_path / "shop") as api:
        yield api


@pytest.fixture
def upload(api, tmp_path):
    """Of CSV files, by their names."""

    def send(texts, status=200, **fields):
        folder = write_files(tmp_path / "files", **texts)
        return api.upload([folder / f"{name}.csv" for name in texts], status, **fields)

    return send


def tables_of(api):
    return {table: rows for table in TABLES if (rows := api.rows(table))}


def counts(reply):
    return {
        one["table"]: (one["added"], one["changed"], one["removed"]) for one in reply["changes"]
    }


class Exported:
    """The shop's workbook, open in another program."""

    def __init__(self, api, folder):
        self.book = openpyxl.load_workbook(io.BytesIO(api("GET", "export.xlsx")))
        self.path = folder / "mine.xlsx"

    def saved(self):
        self.book.save(self.path)
        return [self.path]


def given_in(folder):
    given = next(folder.glob("given*"))
    return given, sorted(given.iterdir()) if given.is_dir() else [given]


@pytest.mark.parametrize(
    "folder",
    sorted(one.parent for one in ROOT.glob("tests/files/*/given*")),
    ids=lambda one: one.name,
)
def test_an_import_means_what_the_command_line_reads(api, folder, tmp_path):
    source, paths = given_in(folder)
    reply = api.client.post("/api/import", data={"files": [path.open("rb") for path in paths]})
    try:
        expected = essence(read_problem(source))
    except InputError:
        assert reply.json["faults"]
        return
    assert reply.json["faults"] == []
    assert essence(problem_of_rows("shop", tables_of(api))) == expected
    (export := tmp_path / "export.xlsx").write_bytes(api("GET", "export.xlsx"))
    assert api.upload([export])["changes"] == []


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


def test_what_is_newer_than_an_export_stays(api, tmp_path):
    a, b = api.fill(small_shop()).rows("orders")
    api.report("job", **REPORT)
    exported = Exported(api, tmp_path)
    api.report("job", **REPORT, end=f"{MONDAY} 12:00:10")
    api.report("down", "downtime", **BREAKDOWN)
    api.put("orders", [a | {"due": 500}])
    before = tables_of(api)
    assert api.upload(exported.saved())["change"] is None

    exported.book["orders"]["D2"] = 9
    exported.book["orders"].append(["N", "Pump", 700])
    exported.book["routing"].delete_rows(4)
    exported.book["settings"].delete_rows(3)
    preview = api.upload(exported.saved(), preview="1")
    assert counts(preview) == {"orders": (1, 1, 0), "routing": (0, 0, 1), "settings": (0, 0, 1)}
    assert preview["lost_settings"] == [{"setting": "preset", "value": "factory"}]
    assert tables_of(api) == before
    assert api.upload(exported.saved())["warnings"] == []
    assert tables_of(api) == before | {
        "orders": [a | {"due": 500, "quantity": 9}, {"order": "N", "item": "Pump", "due": 700}],
        "routing": before["routing"][:2],
        "settings": before["settings"][:1],
    }

    exported.book["orders"]["D2"] = 10  # work goes on in the same workbook
    exported.book["orders"].delete_rows(4)
    assert api.upload(exported.saved())["conflicts"] == []
    assert api.rows("orders") == [a | {"due": 500, "quantity": 10}]

    api.upload(exported.saved(), replace="1")
    assert api.rows("orders") == [a | {"quantity": 10}, b] and api.rows("downtime") == []


def test_where_the_shop_and_the_workbook_differ_the_shop_stands_and_it_is_told(api, tmp_path):
    a, b = api.fill(small_shop()).rows("orders")
    exported = Exported(api, tmp_path)
    api.put("orders", rows := [a | {"quantity": 5}, b | {"due": 1}, a | {"order": "N"}])
    exported.book["orders"]["D2"] = 6
    exported.book["orders"].delete_rows(3)
    exported.book["orders"].append(["N", "Pump", 700])
    assert len(api.upload(exported.saved())["conflicts"]) == 3
    assert api.rows("orders") == rows


def test_a_round_trip_keeps_the_shops_own_headers_and_remarks(api, tmp_path):
    row = {"Item No": "Pump", "step": "010", "Run time (h)": "1,5", "note": "by hand"}
    api.put("routing", [row])
    exported = Exported(api, tmp_path)
    exported.book["routing"]["D2"] = 15
    api.upload(exported.saved())
    assert api.rows("routing") == [row | {"setup": 15}]


def test_the_preview_names_the_settings_that_would_be_lost(api, upload):
    settings = {"Start date": MONDAY, "Time zone": "Asia/Tokyo", "Spread": 0.2, "frozen": 60}
    api.put("settings", settings)
    reply = upload({"settings": "setting,value\nfrozen,30\n"})
    assert reply["lost_settings"] == [{"setting": "spread", "value": 0.2}]
    assert [row["value"] for row in api.rows("settings")] == [30, MONDAY, "Asia/Tokyo"]


@pytest.mark.parametrize("when", ["typed before", "in the same import", "imported later"])
def test_an_answer_on_the_decimal_mark_is_for_its_file_alone(api, upload, when):
    files = {"orders": GERMAN_ORDERS}
    if when == "typed before":
        api.put("routing", [{"item": "Pump", "step": 10, "machine": "Bench", "run": "1.125"}])
    elif when == "in the same import":
        files["routing"] = ROUTING
    assert upload(files, 422)["questions"] == [{"table": "orders", "setting": "decimal_mark"}]
    upload(files, settings=COMMA)
    if when == "imported later":
        upload({"routing": ROUTING})
    assert api.rows("orders")[0]["quantity"] == 1.25
    assert float(api.rows("routing")[0]["run"]) == 1.125
    assert api.rows("settings") == []
    upload({"orders": GERMAN_ORDERS.replace("250", "750")})  # the same kind of file
    assert api.rows("orders")[0]["quantity"] == 1.75


def test_each_file_has_its_own_order_of_dates(api, upload):
    api.put("settings", {"start": MONDAY})
    files = {"orders": "order,item,due\nA,Pump,04/05/2047\n", "holidays": "date\n04/05/2047\n"}
    questions = upload(files, 422)["questions"]
    orders = {"orders": "dmy", "holidays": "mdy"}
    upload(files, settings=json.dumps([one | {"value": orders[one["table"]]} for one in questions]))
    assert api.rows("orders")[0]["due"] == "2047-05-04"
    assert api.rows("holidays") == [{"date": "2047-04-05"}]


def test_a_files_own_decimal_mark_changes_no_other_table(api, upload):
    api.put("routing", [{"item": "Pump", "step": 10, "run": "1.125"}])
    upload({"orders": GERMAN_ORDERS, "settings": "setting;value\ndecimal_mark;comma\n"})
    assert api.rows("routing")[0]["run"] == 1.125
    (fault,) = upload({"routing": ROUTING}, 422)["faults"]
    assert "1.125 or 1125" in fault["message"]
    upload({"routing": ROUTING}, settings=COMMA.replace("comma", "point"))
    upload({"routing": ROUTING})
    assert api.rows("routing")[0]["run"] == 1.125


MEANINGS = [
    {"table": "orders", "header": header, "column": column}
    for header, column in {"Nr": "order", "Teil": "item", "Wann": "due"}.items()
]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Aufträge KW02", "Nr;Teil;Wann\nY;Pump;9\n"),
        ("Liste", "Offene Aufträge\n\nWann;Nr;Teil;Kunde\n9;Y;Pump;Meier\n"),
    ],
)
def test_a_file_is_known_by_its_headers(api, upload, name, text):
    choices = json.dumps([{"table": "orders", "file": "Aufträge KW01.csv"}, *MEANINGS])
    upload({"Aufträge KW01": "Nr;Teil;Wann\nX;Pump;8\n"}, map=choices)
    upload({name: text})
    assert api.rows("orders") == [{"order": "Y", "item": "Pump", "due": 9}]
    assert upload({"Aufträge KW03": "Wer;Was\nY;Pump\n"}, 422)["files"]["unplaced"]


def test_the_map_outlasts_other_imports_and_names_a_header_that_is_gone(api, upload):
    amount = {"table": "orders", "header": "Wieviel", "column": "quantity"}
    upload({"orders": "Nr;Teil;Wann;Wieviel\nX;Pump;8;2\n"}, map=json.dumps([*MEANINGS, amount]))
    assert upload({"orders": "order,item,due,quantity\nY,Pump,8,1\n"}, map="[]")["warnings"] == []
    (warning,) = upload({"orders": "Nr;Teil;Wann\nZ;Pump;8\n"}, map="[]")["warnings"]
    assert '"Wieviel", which gave its quantity before, is missing' in warning["message"]


def test_a_sheet_is_known_by_its_headers(api, tmp_path):
    def saved(week):
        book = openpyxl.Workbook()
        book.active.title = week
        for row in (["Nr", "Teil", "Wann"], [week, "Pump", 9]):
            book.active.append(row)
        book.save(tmp_path / "book.xlsx")
        return [tmp_path / "book.xlsx"]

    api.upload(saved("Januar"), map=json.dumps([{"table": "orders", "sheet": "Januar"}, *MEANINGS]))
    api.upload(saved("Februar"))
    assert api.rows("orders")[0]["order"] == "Februar"


def test_ones_own_factory_takes_the_place_of_the_example(api, upload):
    api.upload([], example="cylinders")
    api.replan()
    example, item = tables_of(api), api.rows("orders")[0]["item"]
    more = upload({"orders": f"order,item,due\nNew,{item},400\n"}, preview="1")
    assert not more["starts_afresh"] and [*counts(more)] == ["orders"]
    assert upload({"orders": f"order,item,due\nA,Pump,{MONDAY}\n"}, preview="1")["needs"] == [
        "start"
    ]

    change = upload({"orders": "order,item,due\nA,Pump,400\n"})["change"]
    assert [*tables_of(api)] == ["orders"]
    api("POST", f"history/{change}/undo")
    assert tables_of(api) == example and api("GET", "plan")["rows"]

    upload({"machines": "machine\nBench\n"})
    upload({"orders": "order,item,due\nA,Pump,400\n", "routing": ROUTING})
    assert [*tables_of(api)] == ["orders", "routing", "machines"]
    assert [row["order"] for row in api.replan()["rows"]] == ["A"]
    upload({"orders": "order,item,due\nB,Pump,400\n"})  # and all of its orders may change
    assert [row["order"] for row in api.replan()["rows"]] == ["B"]


@pytest.mark.parametrize(
    ("name", "text"),
    [("orders.csv", "Nr,Was,Bis\n1,2,3\n"), ("shop.txt", "2 2\n0 1 1 1\n"), ("a.xlsx", "a,b\n")],
)
def test_no_advice_for_the_command_line_reaches_the_page(api, tmp_path, name, text):
    (tmp_path / name).write_text(text)
    reply = api.upload([tmp_path / name], 422)
    said = " ".join(one["message"] for one in reply["faults"] + reply["warnings"])
    assert name in said
    assert not any(word in said for word in ("--", "folder", "table columns", "/tmp"))


@pytest.mark.parametrize(
    ("where", "message", "sentence"),
    [
        ("shop", "and 3 more like that", "and 3 more like that"),
        ("shop", "has no work", "the shop has no work"),
        ("--now", 'now "x" is not a number', 'the replan\'s time: now "x" is not a number'),
        ("/my shop/.work/a/schedule.csv", "has no operation", "the last plan has no operation"),
        ("a.txt", "is short; for a job shop, add --format job-shop", "a.txt is short"),
        ("a.csv, row 2", 'order "a; --map" is twice', 'a.csv, row 2: order "a; --map" is twice'),
    ],
)
def test_a_fault_is_told_as_a_sentence(where, message, sentence):
    assert told(Fault(where, message)) == sentence
