"""A shop in the shape of Odoo 19's exports."""

import csv
import shutil
from collections import Counter
from datetime import datetime

import pytest
import xlsxwriter
from helpers import ROOT, faults_of

from gast_deap import replan, solve
from gast_deap.problems.reading import read_problem

pytestmark = pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
QUICK = {"generations": 1, "seed": 1, "bound_time": 0}
FIELDS = {
    "mrp.bom": "product_tmpl_id,product_qty,product_uom_id,type,bom_line_ids/product_id,"
    "bom_line_ids/product_qty,bom_line_ids/product_uom_id",
    "mrp.production": "name,product_id,product_qty,product_uom_id,date_start,date_deadline,"
    "origin,state",
    "mrp.workorder": "production_id,product_id,sequence,name,workcenter_id,date_start,"
    "date_finished,duration_expected,state",
    "stock.quant": "location_id,product_id,lot_id,inventory_quantity_auto_apply,"
    "reserved_quantity,product_uom_id",
}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(ROOT / "tests" / "files" / "odoo", tmp_path / "odoo")


def change(folder, model, old, new):
    (path,) = folder.glob(f"*({model}).csv")
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def as_cell(text):
    if text[:2] == "20" and ":" in text:
        return datetime.fromisoformat(text)
    return float(text) if text.replace(".", "").isdigit() else text


def to_workbooks(folder):
    for path in folder.glob("*).csv"):
        options = {"default_date_format": "yyyy-mm-dd hh:mm:ss"}
        with xlsxwriter.Workbook(path.with_suffix(".xlsx"), options) as book, path.open() as file:
            sheet = book.add_worksheet("Sheet1")
            for number, row in enumerate(csv.reader(file)):
                sheet.write_row(number, 0, list(map(as_cell, row)))
        path.unlink()


def with_field_names(folder):
    for model, header in FIELDS.items():
        (path,) = folder.glob(f"*({model}).csv")
        path.write_text(f"{header}\n{path.read_text().partition(chr(10))[2]}")


@pytest.mark.parametrize(
    "forms", [(), (to_workbooks,), (with_field_names,), (with_field_names, to_workbooks)]
)
def test_the_exports_solve_as_they_stand(folder, forms):
    for form in forms:
        form(folder)
    schedule, minutes = solve(folder, **QUICK).schedule, Counter()
    steps = zip(schedule.problem.operations, schedule.placements, strict=True)
    at = {op.options[0].description: place for op, place in steps}
    for place in at.values():
        minutes[place.machine] += place.end - place.start
    assert minutes == {"Lathe": 135, "Oven": 157, "Bench": 110, "Press": 50}
    assert at["Harden"].end <= at["Bore"].start and at["Forge"].end <= at["Deburr"].start
    assert [one[:3] for one in schedule.buying] == [("[S1] Steel", 4, "kg")]
    (warning,) = schedule.problem.warnings
    assert "reserved stock counts as on hand" in warning.message


def test_work_in_progress_has_begun_and_a_new_export_replaces_the_record(folder):
    first = solve(folder, **QUICK)
    done = '"Turn","Lathe","2027-03-01 08:00:00","2027-03-01 09:30:00","75.0","Finished"'
    running = '"Oven","2027-03-01 09:30:00","2027-03-01 10:00:00","157.0","In Progress"'
    change(folder, "mrp.workorder", '"Turn","Lathe","","","75.0","To Do"', done)
    change(folder, "mrp.workorder", '"Oven","","","157.0","Blocked"', running)
    change(folder, "stock.quant", '"6.0"', '"11.0"')
    second = replan(folder, first, "2027-03-01 10:00", **QUICK)
    problem = second.schedule.problem
    assert sorted(op.progress[1:3] for op in problem.started) == [(0, 90), (90, 247)]
    assert problem.stores.items["[S1] Steel"].free == 1
    change(folder, "mrp.production", '"WH/MO/00011","Confirmed"', '"WH/MO/00011","Done"')
    change(
        folder,
        "stock.quant",
        '"11.0","0.0","kg"',
        '"1","0","kg"\n"WH/Stock","[D1] Drum","","20","20","Units"',
    )
    third = replan(folder, second, "2027-03-02", **QUICK).schedule
    assert {item: one.free for item, one in third.problem.stores.items.items() if one.free} == {
        "[S1] Steel": 1,
        "[R1] Rope": 80,
    }
    assert not third.buying and len(third.problem.operations) == 4


def test_an_order_uses_the_bill_that_it_names(folder):
    change(folder, "mrp.bom", '"BoM Lines/Unit"', '"BoM Lines/Unit","Reference"')
    second = (
        '"g"\n"[D1] Drum","1.0","Units","Manufacture this product","[S1] Steel","1","kg","HEAVY"'
    )
    change(folder, "mrp.bom", '"g"', second)
    assert "has 2 versions of its bill" in faults_of(read_problem, folder)
    change(folder, "mrp.production", '"State"', '"State","Bill of Material"')
    change(folder, "mrp.production", '00011","Confirmed"', '00011","Confirmed","HEAVY: [D1] Drum"')
    assert solve(folder, **QUICK).schedule.buying[0].quantity == 20 - 6


def test_orders_without_any_deadline_are_planned(folder, cli, tmp_path):
    change(folder, "mrp.production", "2027-03-03 16:00:00", "")
    (folder / "settings.csv").write_text("setting,value\nstart,2027-03-01\nspread,0.2\n")
    assert cli("solve", folder, "--generations", 1, "--xlsx", "--out", tmp_path / "out")[0] == 0
    for command in ("check", "risk", "advise"):
        options = ("--out", tmp_path / command) * (command != "check")
        assert cli(command, folder, tmp_path / "out", *options)[0] == 0


def test_a_state_in_another_language_is_refused(folder):
    change(folder, "mrp.production", "Done", "Erledigt")
    assert 'the state "Erledigt" is none that we know' in faults_of(read_problem, folder)
