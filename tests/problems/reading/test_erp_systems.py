"""Exports of ERP systems: finding their tables, and what their columns mean."""

import csv
import io
import json
import shutil
from collections import Counter

import pytest
import xlsxwriter
from helpers import ROOT, essence, faults_of, write_files
from shops import in_process

from gast_deap import replan, solve
from gast_deap.problems import Findings
from gast_deap.problems.reading import as_json_rows, problem_of_rows, read_problem
from gast_deap.problems.reading.cells.typos import hint, likely_typos
from gast_deap.problems.reading.converting import tables_in
from gast_deap.problems.schema import TABLES

pytestmark = pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
EXPORTS = ROOT / "tests" / "exports"
QUICK = {"generations": 1, "seed": 1, "bound_time": 0}
SETTINGS = "setting,value\nstart,2027-03-01 08:00\nspread,0\n"
ORDERS = "order,item,due,quantity\nA,Pump,2027-04-30,10\n"
ROUTING = "item,step,machine,run\nPump,1,Mill,1\n"


def shop(folder, **texts):
    usual = {"orders": ORDERS, "routing": ROUTING, "settings": SETTINGS}
    return write_files(folder, **{name: text for name, text in (usual | texts).items() if text})


def odoo(folder, **texts):
    return write_files(folder, settings=SETTINGS, **texts)


def minutes_of(problem):
    minutes = Counter()
    for op in problem.operations:
        minutes[op.options[0].machine] += op.options[0].duration
    return +minutes


def bought(source):
    totals = Counter()
    for one in solve(source, **QUICK).schedule.buying:
        totals[one.item] += one.quantity
    return totals


def waits(problem):
    """Each pair of an operation and one that follows it, by their orders and machines."""
    names = [(op.order, op.options[0].machine) for op in problem.operations]
    return {(names[n], names[m]) for n, op in enumerate(problem.operations) for m in op.successors}


def save_book(path, **sheets):
    def as_cell(text):
        return float(text) if text.replace(".", "", 1).isdigit() else text

    with xlsxwriter.Workbook(path) as book:
        for name, text in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(csv.reader(io.StringIO(text))):
                sheet.write_row(number, 0, list(map(as_cell, row)))
    return path


def as_given(given, _):
    return read_problem(given)


def under_other_names(given, scratch):
    for number, path in enumerate(sorted(given.iterdir())):
        shutil.copy(path, scratch / f"export {number}.csv")
    return read_problem(scratch)


def as_one_workbook(given, scratch):
    sheets = {f"Sheet{n}": path.read_text() for n, path in enumerate(sorted(given.iterdir()))}
    return read_problem(save_book(scratch / "all.xlsx", **sheets))


def as_workbooks_in_a_folder(given, scratch):
    for number, path in enumerate(sorted(given.iterdir())):
        save_book(scratch / f"export {number}.xlsx", Sheet1=path.read_text())
    return read_problem(scratch)


def rows_of(folder):
    tables = as_json_rows(tables_in(folder, findings := Findings()), findings).tables
    findings.raise_faults()
    return json.loads(json.dumps(tables))


def as_the_page_stores_them(given, _):
    return problem_of_rows("shop", rows_of(given))


@pytest.mark.parametrize(
    "read",
    [
        as_given,
        under_other_names,
        as_one_workbook,
        as_workbooks_in_a_folder,
        as_the_page_stores_them,
    ],
)
@pytest.mark.parametrize("case", sorted(one.parent.name for one in EXPORTS.glob("*/expected.json")))
def test_an_export_gives_what_is_expected(case, read, tmp_path):
    expected = json.loads((EXPORTS / case / "expected.json").read_text())
    if "refused" in expected:
        assert expected["refused"] in faults_of(read, EXPORTS / case / "given", tmp_path)
        return
    problem = read(EXPORTS / case / "given", tmp_path)
    assert minutes_of(problem) == expected["minutes"]
    schedule = solve(problem, **QUICK).schedule

    def place(ending, machine):
        pairs = zip(problem.operations, schedule.placements, strict=False)
        return next(at for op, at in pairs if op.order.endswith(ending) and at.machine == machine)

    for pair in expected.get("before", ()):
        assert place(*pair[:2]).end <= place(*pair[2:]).start
    if "buy" in expected:
        assert sum(one.quantity for one in schedule.buying) == expected["buy"]


def test_one_file_is_a_problem_with_the_settings_beside_it():
    given = EXPORTS / "odoo-all-in-one" / "given"
    problem = read_problem(next(given.glob("Production*")))
    assert essence(problem) == essence(read_problem(given)) and not problem.warnings


def test_the_page_takes_an_export_under_any_name(tmp_path):
    given = EXPORTS / "odoo-all-in-one" / "given"
    book = save_book(tmp_path / "mine.xlsx", Sheet1=next(given.glob("Production*")).read_text())
    with in_process(tmp_path / "shop") as api:
        api.upload([given / "settings.csv"])
        api.upload([book])
        tables = {name: api.rows(name) for name in TABLES}
    assert essence(problem_of_rows("shop", tables)) == essence(read_problem(given))


def test_a_nested_export_is_replanned(tmp_path):
    folder = shutil.copytree(EXPORTS / "odoo-all-in-one" / "given", tmp_path / "shop")
    first, export = solve(folder, **QUICK), next(folder.glob("Production*"))
    done = "55,55,2027-03-01 08:00:00,2027-03-01 09:00:00,Finished"
    export.write_text(export.read_text().replace("55,55,,,To Do", done))
    second = replan(folder, first, "2027-03-01 10:00", **QUICK)
    assert minutes_of(second.schedule.problem) == {"Lathe": 190, "Bench": 75}
    assert not second.schedule.buying
    last = replan(folder, second, "2027-03-12", as_planned=True, **QUICK)
    assert not last.schedule.problem.operations


def test_one_file_that_is_only_one_table_asks_for_the_folder(tmp_path):
    assert "give the folder" in faults_of(read_problem, shop(tmp_path) / "orders.csv")


def test_each_of_our_tables_is_known_by_its_headers(tmp_path):
    texts = {
        "orders": ORDERS,
        "routing": ROUTING,
        "settings": SETTINGS,
        "bom": "parent;child;quantity\nPump;Seal;2\n",
        "stock": "item,quantity\nSeal,5\n",
        "items": "item,lead time\nSeal,3 days\n",
        "machines": "machine,count\nMill,2\n",
        "crews": "crew,count\nSetter,1\n",
        "calendar": "day,from,to\nMon-Fri,06:00,14:00\n",
        "downtime": "machine,from,to\nMill,2027-03-02 08:00,2027-03-02 09:00\n",
    }
    renamed = {f"file {n}": f"Exported today\n{text}" for n, text in enumerate(texts.values())}
    named = rows_of(write_files(tmp_path / "named", **texts))
    assert rows_of(write_files(tmp_path / "renamed", **renamed)) == named


def test_headers_count_before_a_misleading_name(tmp_path):
    given = EXPORTS / "odoo-steps-by-id" / "given"
    texts = {
        "Work Orders": next(given.glob("Work*")).read_text(),
        "Manufacturing Orders": next(given.glob("Manu*")).read_text(),
    }
    assert essence(read_problem(odoo(tmp_path, **texts))) == essence(read_problem(given))


def test_what_is_ambiguous_is_said(tmp_path):
    two = shop(tmp_path / "two", orders=None, monday=ORDERS, tuesday=ORDERS)
    assert "tuesday.csv: is a second orders table, beside" in faults_of(read_problem, two)
    named = read_problem(shop(tmp_path / "named", old=ORDERS.replace(",10", ",99")))
    assert minutes_of(named) == {"Mill": 10} and "the orders table is" in str(named.warnings)
    either = shop(tmp_path / "either", monday="order,part,step,machine,start\nA,Pump,1,Mill,0\n")
    problem = read_problem(either)
    assert "could be progress or pins" in str(problem.warnings) and not problem.started


def test_another_problems_workbook_adds_nothing(tmp_path):
    save_book(shop(tmp_path) / "old.xlsx", orders=ORDERS, stock="item,quantity\nPump,10\n")
    problem = read_problem(tmp_path)
    assert minutes_of(problem) == {"Mill": 10} and "old.xlsx" in str(problem.warnings)


def test_our_results_are_never_input(cli, tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "files" / "odoo", tmp_path / "odoo")
    before = read_problem(folder)
    assert cli("solve", folder, "--generations", 0, "--xlsx", "--out", folder)[0] == 0
    for name in ("schedule.csv", "buying.csv", "schedule.xlsx"):
        shutil.copy(folder / name, folder / f"stock and progress {name}")
    write_files(folder, learned="machine,jobs,efficiency,spread\nLathe,3,0.5,0.2\n")
    after = read_problem(folder)
    assert essence(after) == essence(before) and after.warnings == before.warnings


NESTED = (
    "Reference,Product,Quantity To Produce,Source,Components/Product,"
    "Components/Quantity To Consume,Work Orders/Work Center,Work Orders/Expected Duration\n"
    "MO/1,Arm,2,,Bar,4,Saw,10\n,,,,Bolt,8,,\n"
    "MO/2,Arm,3,,Tube,3,Saw,20\n,,,,,,Mill,5\n"
    "MO/3,Arm,1,,,,Saw,1\n"
)
FIELD_NAMES = (
    "name,product_id,product_qty,origin,move_raw_ids/product_id,move_raw_ids/product_uom_qty,"
    "workorder_ids/workcenter_id,workorder_ids/duration_expected\n"
)


@pytest.mark.parametrize("text", [NESTED, FIELD_NAMES + NESTED.partition("\n")[2]])
def test_each_order_has_its_own_components(tmp_path, text):
    bill = "Product,Quantity,BoM Lines/Component,BoM Lines/Quantity\nArm,1,Rod,7\n"
    folder = odoo(tmp_path, mine=text)
    assert minutes_of(read_problem(folder)) == {"Saw": 31, "Mill": 5}
    assert bought(folder) == {"Bar": 4, "Bolt": 8, "Tube": 3}
    stored = as_the_page_stores_them(write_files(folder, bills=bill), None)
    assert bought(folder) == bought(stored) == {"Bar": 4, "Bolt": 8, "Tube": 3, "Rod": 7}


def test_a_component_needs_its_quantity(tmp_path):
    folder = odoo(tmp_path, mine=NESTED.replace("Bolt,8", "Bolt,"))
    assert "row 3: Components/Quantity To Consume is blank" in faults_of(read_problem, folder)


def test_components_beside_a_routing(tmp_path):
    text = "".join(",".join(line.split(",")[:6]) + "\n" for line in NESTED.splitlines())
    folder = odoo(tmp_path, mine=text, routing="item,step,machine,run\nArm,1,Saw,2\n")
    assert minutes_of(read_problem(folder)) == {"Saw": 12}
    assert bought(folder) == {"Bar": 4, "Bolt": 8, "Tube": 3}


def test_a_begun_source_waits_with_its_next_step(tmp_path):
    text = (
        "Reference,Product,Quantity To Produce,Source,State,Work Orders/Work Center,"
        "Work Orders/Expected Duration,Work Orders/Status\n"
        "MO/1,Arm,1,S1,In Progress,Saw,10,Finished\n,,,,,Bench,5,To Do\n"
        "MO/2,Pin,1,MO/1,Confirmed,Lathe,20,To Do\n"
        "MO/3,Pin,1,MO/1,Done,Lathe,30,Finished\n,,,,,Mill,5,Finished\n"
    )
    problem = read_problem(odoo(tmp_path, mine=text))
    assert minutes_of(problem) == {"Bench": 5, "Lathe": 20}
    assert waits(problem) == {(("MO/2", "Lathe"), ("MO/1", "Bench"))}


def test_steps_go_by_sequence_and_then_by_an_exported_id(tmp_path):
    rows = (("101_b", 5, "Last"), ("99_f", 5, "Second"), ("200_a", 1, "First"))
    steps = "ID,Manufacturing Order,Sequence,Work Center,Expected Duration\n" + "".join(
        f"__export__.mrp_workorder_{key},MO/1,{step},{machine},1\n" for key, step, machine in rows
    )
    orders = "Reference,Product,Quantity To Produce,State\nMO/1,Arm,1,Confirmed\n"
    problem = read_problem(odoo(tmp_path, a=steps, b=orders))
    assert [op.options[0].machine for op in problem.operations] == ["First", "Second", "Last"]


VARIANTS = (
    "Reference,Product,Quantity To Produce,State\n"
    "MO/1,[R] Table (Red),1,Confirmed\nMO/2,[B] Table (Blue),10,Confirmed\n"
    "MO/3,[G] Table (Green),100,Confirmed\n"
)
BILLS = (
    "Product,Product Variant,Reference,Quantity,BoM Lines/Component,BoM Lines/Quantity,"
    "BoM Lines/Apply on Variants\n"
    "Table,,STD,1,Leg,4,\n,,,,Paint,1,Color: Red\n,,,,,,Color: Pink\n"
    "Table,[G] Table (Green),OWN,1,Trestle,2,\n"
    "Stool,,,1,,,\nShelf,,,1,Board,1,\nShelf,,,1,Glass,1,\n"
)
OPERATIONS = (
    "Operation,Bill of Material,Work Center,Duration\n"
    "Cut,STD: Table,Saw,2\nFit,STD: Table,Bench,3\nFold,OWN: Table,Press,1\n"
)


def test_variants_take_their_own_bills_and_operations(tmp_path):
    texts = {"mrp.production": VARIANTS, "mrp.bom": BILLS, "mrp.routing.workcenter": OPERATIONS}
    folder = odoo(tmp_path, **texts)
    for problem in (read_problem(folder), as_the_page_stores_them(folder, None)):
        assert minutes_of(problem) == {"Saw": 22, "Bench": 33, "Press": 100}
        assert bought(problem) == {"Leg": 44, "Paint": 1, "Trestle": 200}
    write_files(folder, **{"mrp.bom": BILLS.replace("STD,1", "STD,5")})
    assert "depends on Odoo's version" in faults_of(read_problem, folder)


def test_an_import_compatible_export_names_bills_by_their_ids(tmp_path):
    orders = "name,product_id,product_qty,bom_id/id\nMO/1,Arm,2,b.two\nMO/2,Kit,1,b.kit\n"
    bills = (
        "id,product_tmpl_id,bom_line_ids/product_id,bom_line_ids/product_qty\n"
        "b.one,Arm,Bar,1\nb.two,Arm,Tube,3\nb.kit,Kit,Box,1\n"
    )
    steps = "bom_id/id,workcenter_id,time_cycle_manual\nb.one,Saw,5\nb.two,Mill,7\n"
    folder = odoo(tmp_path, a=orders, b=bills, c=steps)
    assert minutes_of(read_problem(folder)) == {"Mill": 14}
    assert bought(folder) == {"Tube": 6, "Box": 1}


def test_erpnexts_orders_with_nested_lines(tmp_path):
    sales = (
        "ID,Status,Item Code (Items),Quantity (Items),Delivery Date (Items)\n"
        "S1,To Deliver,Pump,2,2027-03-05\n,,Pump,3,2027-03-09\n"
        "S2,Completed,Pump,7,2027-03-09\n,,Pump,8,2027-03-09\n"
    )
    work = (
        "ID,Status,Item To Manufacture,Qty To Manufacture,Expected Delivery Date,"
        "Operation (Operations),Status (Operations),Workstation (Operations)\n"
        "W1,In Process,Pump,5,2027-03-09,Cut,Completed,Mill\n,,,,,Fit,Pending,Mill\n"
    )
    for text in (sales, work):
        assert minutes_of(read_problem(shop(tmp_path, orders=None, mine=text))) == {"Mill": 5}


def test_a_part_with_brackets_is_no_variant_of_what_it_goes_into(tmp_path):
    bom = "Product,BoM Lines/Component,BoM Lines/Quantity\nPump,Pump (casting),1\n,Seal,2\n"
    assert bought(shop(tmp_path, bom=bom)) == {"Pump (casting)": 10, "Seal": 20}


ODOO_BILL = "ID,Product,Sequence,BoM Lines/Component,BoM Lines/Quantity\n"
VERSIONS = "Production BOM No.,Version Code,No.,Quantity per"


@pytest.mark.parametrize(
    ("bom", "each"),
    [
        (f"{ODOO_BILL}1,Pump,2,X,2\n2,Pump,1,X,3\n", 3),
        (f"{ODOO_BILL}12,Pump,1,X,2\n9,Pump,1,X,3\n", 3),
        (f"{ODOO_BILL}1,Pump,1,,\n2,Pump,2,X,3\n", 0),
        ("Product,Active,BoM Lines/Component,BoM Lines/Quantity\nPump,,X,2\nPump,True,X,3\n", 3),
        (
            "ID,Item,Is Active,Item Code (Items),Qty (Items)\n1,Pump,0,X,2\n,,,X,2\n2,Pump,1,X,3\n",
            3,
        ),
        ("ID,Item,Item Code (BOM Item),Qty (BOM Item)\nB1,Pump,X,2\nB1,Pump,X,1\n", 3),
        ("Item,Item Code（Items）,Qty（Items）\nPump,X,3\n", 3),
        ("parent,child,quantity,is default\nPump,X,2,FALSE\nPump,X,3,TRUE\n", 3),
        (f"{VERSIONS},Status\nPump,,X,2,Certified\nPump,V2,X,3,Under Development\n", 2),
        (f"{VERSIONS},Status\nPump,V1,X,2,Closed\nPump,V2,X,3,Certified\n", 3),
        (f"{VERSIONS},Active Version\nPump,,X,2,V2\nPump,V2,X,3,V2\n", 3),
        (
            f"{VERSIONS},Starting Date\nPump,,X,2,\nPump,A,X,3,2027-01-01\nPump,B,X,4,2028-01-01\n",
            3,
        ),
        (f"{VERSIONS}\nPump,V2,X,3\nFan,V1,X,1\nFan,V2,X,2\n", 3),
        ("parent,child,quantity,status\nPump,X,2,New\nPump,X,1,Released\n", 3),
    ],
)
def test_the_active_version_of_a_bill_counts(tmp_path, bom, each):
    folder = shop(tmp_path, bom=bom)
    assert bought(folder)["X"] == bought(as_the_page_stores_them(folder, None))["X"] == 10 * each


@pytest.mark.parametrize(
    "texts",
    [
        {"bom": "Material,Alternative BOM,Item,Component,Quantity\nPump,1,10,X,2\nPump,2,10,Y,3\n"},
        {"bom": "Product,BoM Lines/Component,BoM Lines/Quantity\nPump,X,2\nPump,Y,3\n"},
        {"bom": "ID,Item,Item Code (Items),Qty (Items)\nB1,Pump,X,2\nB2,Pump,Y,3\n"},
        {"bom": f"{VERSIONS},Status\nPump,V1,X,2,Certified\nPump,V2,X,3,Certified\n"},
        {"routing": "Routing No.,Version Code,step,machine,run\nPump,,1,Mill,1\nPump,B,2,Saw,1\n"},
        {"routing": "Material,Group Counter,step,machine,run\nPump,1,1,Mill,1\nPump,2,1,Saw,1\n"},
    ],
)
def test_versions_that_nothing_tells_apart_are_refused(tmp_path, texts):
    assert 'row 3: "Pump" has 2 versions' in faults_of(read_problem, shop(tmp_path, **texts))


ERPNEXT_BILLS = (
    "ID,Item,Quantity,Is Default,Item Code (Items),Qty (Items),Sequence ID (Operations),"
    "Workstation (Operations),Operation Time (Operations),Fixed Time (Operations),"
    "Item Code (Scrap Items)\n"
    "B1,Pump,1,0,X,2,1,Old,9,0,\n"
    "B2,Pump,2,1,X,6,1,Saw,4,0,Chips\n,,,,,,2,Mill,2,0,\n,,,,,,,,,,Dust\n"
)


def test_erpnexts_bill_holds_its_routing(tmp_path):
    folder = shop(tmp_path, routing=None, export=ERPNEXT_BILLS)
    assert minutes_of(read_problem(folder)) == {"Saw": 20, "Mill": 10}
    assert bought(folder) == {"X": 30}


def test_orders_that_name_different_bills_each_get_theirs(tmp_path):
    orders = "order,item,due,quantity,BOM No\nA,Pump,2027-04-30,1,B1\nB,Pump,2027-04-30,10,\n"
    assert bought(shop(tmp_path, orders=orders, bom=ERPNEXT_BILLS)) == {"X": 32}


@pytest.mark.parametrize(
    ("header", "closed", "still_open"),
    [
        ("status", "shipped", "open"),
        ("Status", "Finished", "Firm Planned"),
        ("Order Status", "CLOSED", ""),
        ("System Status", "REL  CNF  DLV  PRC", "REL  PCNF PDLV"),
        ("System Status", "TECO PRC", "CRTD MANC"),
    ],
)
def test_closed_orders_are_left_out(tmp_path, header, closed, still_open):
    rows = f"A,Pump,2027-04-30,10,{still_open}\nB,Gone,2026-01-01,5,{closed}\n,Pump,,7,\n"
    problem = read_problem(shop(tmp_path, orders=f"order,item,due,quantity,{header}\n{rows}"))
    assert minutes_of(problem) == {"Mill": 10} and not problem.warnings


def test_a_status_that_we_do_not_know_is_named(tmp_path):
    problem = read_problem(shop(tmp_path, orders="order,item,due,status\nA,Pump,0,Stopped\n"))
    assert 'the status "Stopped" is not known' in str(problem.warnings)


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("bom", "parent,child,quantity (per pallet)\nPump,X,2"),
        ("bom", "parent,child,quantity (per batch)\nPump,X,2"),
        ("bom", "parent,child,quantity per order\nPump,X,2"),
        ("bom", "parent,child,qty/box\nPump,X,2"),
        ("orders", "order,item,due,quantity (pallets)\nA,Pump,0,2"),
        ("orders", "order,item,due (original)\nA,Pump,2027-04-30"),
        ("orders", "order,item,due,tardiness_cost (kEUR)\nA,Pump,0,2"),
        ("stock", "item,quantity (reserved)\nPump,2"),
        ("routing", "item,step,machine (backup),run\nPump,1,Mill,1"),
        ("machines", "machine,count (per shift)\nMill,2"),
    ],
)
def test_a_qualifier_that_we_do_not_understand_is_refused(tmp_path, table, text):
    said = faults_of(read_problem, shop(tmp_path, **{table: text}))
    assert f"{table}.csv, row 1: the header" in said and "do not understand" in said


def test_a_unit_and_a_number_of_parents_in_one_header(tmp_path):
    bom, stock = "parent,child,quantity (g per 10)\nPump,X,3000\n", "item,quantity (kg)\nX,1\n"
    assert bought(shop(tmp_path, bom=bom, stock=stock)) == {"X": 2}


def test_an_item_beside_a_material(tmp_path):
    saps = "Order,Item,Material,due\nA,10,Pump,0\nA,000020,Pump,0\n"
    orders = read_problem(shop(tmp_path, orders=saps)).orders
    assert [one.item for one in orders] == ["Pump", "Pump"] and orders[0].name == "A/10"
    ours = "order,item,material,due\nA,Pump,Steel,0\n"
    assert read_problem(shop(tmp_path, orders=ours)).orders[0].item == "Pump"


@pytest.mark.parametrize(("cell", "minutes"), [(100, 10), (50, 20), (0.5, 20), ("125.00", 8)])
def test_an_efficiency_may_be_a_bare_percentage(tmp_path, cell, minutes):
    folder = shop(tmp_path, machines=f"No.,Name,Efficiency\nMill,Milling,{cell}\n")
    assert minutes_of(read_problem(folder)) == {"Mill": minutes}


@pytest.mark.parametrize(
    ("header", "here", "away"),
    [
        ("Product,Inventoried Quantity,Location", "WH/Stock", "Physical Locations/Subcontracting"),
        ("Product,Quantity,Location", "WH/Stock", "Partners/Vendors"),
        ("Item Code,Actual Qty,Warehouse", "Production", "Subcontractor - AC"),
        ("Material,Unrestricted,Special Stock", "", "O"),
    ],
)
def test_stock_at_a_subcontractor_is_not_ours(tmp_path, header, here, away):
    stock = f"{header}\nX,3,{here}\nX,50,{away}\n"
    assert bought(shop(tmp_path, bom="parent,child\nPump,X\n", stock=stock)) == {"X": 7}


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("Stroke Limiter Plate", "Backplate"),
        ("[HX-2041] Stroke Limiter Plate", "[HX-2042] Backplate"),
        ("HX-2041-300-A Stroke Limiter Plate", "HX-2041-300-A Backplate"),
        ("Hydraulic Cylinder Rod", "Hydraulic Cylinder Piston"),
        ("Mounting Bracket LH", "Mounting Bracket RH"),
    ],
)
def test_real_names_are_no_typos(name, other):
    assert not likely_typos([name], [other], [other]) and not hint(name, [other])


def test_a_further_word_is_no_typo_but_a_slip_is():
    assert not likely_typos(["Pump Housing Cover"], ["Pump Housing"], ["Pump Housing"])
    assert likely_typos(["Pmup Houssing"], ["Pump Housing"], ["Pump Housing"])
    catalogue = [f"P-{number}" for number in range(100, 130)]
    assert not likely_typos(["P-131"], catalogue, catalogue)
