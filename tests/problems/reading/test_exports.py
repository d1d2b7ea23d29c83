import re
import zipfile
from datetime import datetime

import openpyxl
import pytest
import xlwt
from helpers import ROOT, essence, faults_of, read_rows, write_files

from gast_deap import InputError, load_problem
from gast_deap.problems.reading import check_schedule, read_problem
from gast_deap.problems.reading.cells.typos import likely_typos

FILES = ROOT / "tests" / "files"


def outcome_of(folder):
    """read, warn or refuse, and what was said."""
    try:
        problem = read_problem(next(folder.glob("given*")))
        said = list(problem.warnings)
        if (folder / "schedule.csv").exists():
            found, clean = (
                check_schedule(problem, folder / f"schedule{n}.csv") for n in ("", "-clean")
            )
            said, is_same = [*said, *found.warnings], found[:2] == clean[:2] and not found.warnings
        else:
            clean = folder / "clean.json"
            is_same = clean.exists() and essence(read_problem(clean)) == essence(problem)
    except InputError as error:
        return {"refuse", "warn"}, str(error)
    doubts = [one for one in said if not re.fullmatch('the column ".*" is ignored', one.message)]
    return {name for name, holds in (("read", is_same), ("warn", doubts)) if holds}, str(said)


@pytest.mark.parametrize("case", read_rows(FILES / "expected.csv"), ids=lambda row: row["case"])
def test_a_saved_file_does_what_it_must(case):
    outcomes, said = outcome_of(FILES / case["case"])
    assert outcomes & set(case["must"].split(" or ")), said
    assert re.search(case["message has"], said)


ORDERS = "order,item,due,quantity\nA1,Pump,2027-03-15,10\n"
ROUTING = "item,step,machine,setup,run\nPump,10,Mill,30,6\nShaft,10,Lathe,0,3\nShaft,20,Mill,0,3\n"
BOM = "parent,child,quantity\nPump,Shaft,2\nPump,Seal,1\n"
SETTINGS = "setting,value\nstart,2027-03-01 08:00\n"


def shop(folder, **texts):
    usual = {"orders": ORDERS, "routing": ROUTING, "bom": BOM, "settings": SETTINGS}
    return write_files(folder, **{name: text for name, text in (usual | texts).items() if text})


def routing(header, *runs):
    rows = ("Pump,10,Mill,30", "Shaft,10,Lathe,0", "Shaft,20,Mill,0")
    return f"{header}\n" + "".join(f"{row},{run}\n" for row, run in zip(rows, runs, strict=True))


@pytest.mark.parametrize(
    "texts",
    [
        {"routing": routing("item,step,machine,setup,run (min/100 pcs)", 600, 300, 300)},
        {"routing": routing("item,step,machine,setup,run time h per 1000", 100, 50, 50)},
        {"routing": routing("item,step,machine,setup,run (h/lot)", 1, 1, 1)},
        {"routing": routing("item,step,machine,setup,units/hr", 10, 20, 20)},
        {"routing": routing("item,step,machine,setup,run", "10 pcs/h", "180 s/pc", "3 min")},
        {"routing": routing("item,step,machine,setup,run,transfer", "6,NULL", "3,-", "3,n/a")},
        {
            "routing": routing(
                "Material,Activity,Work center,Setup,Machine,Unit,Base quantity",
                "1,H,10",
                "3,MIN,1",
                "300,MIN,100",
            )
        },
        {
            "routing": "Item,Quantity,Sequence ID (Operations),Workstation (Operations),Setup,"
            "Operation Time (Operations),Fixed Time (Operations)\n"
            "Pump,1,1,Mill,30,6,0\nShaft,2,1,Lathe,0,6,0\n,,2,Mill,0,6,0\n"
        },
        {
            "routing": "Product,Operations/Operation,Operations/Sequence,Operations/Work Center,"
            "setup,Operations/Manual Duration\n"
            "Pump,Fit,100,Mill,30,6\nShaft,Turn,100,Lathe,0,3\n,Slot,100,Mill,0,3\n",
            "columns": "table,header,column\nrouting,Operations/Manual Duration,run\n",
        },
        {"routing": None, "operations": ROUTING},
        {
            "routing": ROUTING.replace("run", "run (m:ss)")
            .replace(",6", ",6:00")
            .replace(",3\n", ",3:00\n")
        },
        {"orders": "order,item,due,Quantity,Outstanding Quantity\nA1,Pump,2027-03-15,25,10\n"},
        {"routing": ROUTING.replace("Shaft,10", "Shaft,OP 10").replace("Shaft,20", "Shaft,10b")},
        {
            "bom": (
                "Product,Quantity,BoM Lines/Component,BoM "
                "Lines/Quantity\nPump,5,[Shaft] Steel,10\n,,Seal,5\n"
            )
        },
        {"bom": "Item,Item Code (Items),Qty (Items)\nPump,Shaft,2\n,Seal,1\n"},
        {"bom": "Production BOM No.,Type,No.,Quantity per\nPump,Item,Shaft,2\nPump,Item,Seal,1\n"},
        {
            "bom": (
                "Explosion level,Component number,Comp. Qty "
                "(CUn)\n0,Pump,\n.1,Shaft,2\n..2,Bar,1\n0.1,Seal,1\n"
            )
        },
        {
            "bom": "level,item,qty\n1,Pump,\n1.1,Shaft,2\n1.1.1,Bar,1\n2,Fan,\n2.1,Shaft,1\n"
            "2.1.1,Bar,1\n"
        },
        {"orders": "Status,No.,Source No.,Quantity,Due Date\nReleased,A1,Pump,10 PCS,03/15/2027\n"},
        {
            "orders": (
                "ID,Item To Manufacture,Qty To Manufacture,Expected "
                "Delivery Date\nA1,Pump,10,15 mars 2027\n"
            )
        },
        {
            "orders": (
                "order,item,due date,due time,qty\n,,,,pcs\nA1,Pump,15.03.2027,16:00,10\n,,,,10\n"
            )
        },
        {
            "orders": ORDERS + "Grand Total,,,10\n",
            "crews": "crew,count\nA,1\nB,2\nTotal,3\n",
            "stock": "item,on hand\n",
        },
        {
            "orders": None,
            "book": "Nr,Teil,Wann,Wie viele\nA1,Pump,2027-03-15,10\n",
            "sources": "table,file\norders,book.csv\n",
            "columns": (
                "table,header,column\norders,nr,order\norders,Teil,item\norders,Wann,due\n"
                "orders,Wie "
                "viele,qty\n"
            ),
        },
    ],
)
def test_an_export_reads_like_the_clean_tables(tmp_path, texts):
    problem = read_problem(shop(tmp_path / "given", **texts))
    assert essence(problem) == essence(read_problem(shop(tmp_path / "clean")))
    assert "Total" not in problem.crews


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        (
            {"routing": routing("item,step,machine,setup (min/pc),run", 6, 3, 3)},
            "once for each lot",
        ),
        ({"routing": routing("item,step,machine,setup,run", "#WERT!", 3, 3)}, "spreadsheet error"),
        ({"routing": routing("item,step,machine,setup,Takt", 6, 3, 3)}, "routing,Takt,run,min"),
        ({"routing": "item,step,machine,te\nPump,10,Mill,6\n"}, "may hold the time"),
        ({"orders": ORDERS.replace("2027-03-15", "KW 11")}, "week number"),
        ({"orders": ORDERS.replace("2027-03-15", "15032027")}, "2027-03-15"),
        ({"orders": ORDERS.replace(",10", ",$10")}, "is money"),
        ({"orders": ORDERS.replace("quantity", "quantity (1000s)")}, "plain count"),
        ({"orders": "order,item,due,tardiness_cost (weekly)\nA,Pump,0,1\n"}, "use per day"),
        ({"bom": "level,item\n.1,Shaft\n"}, "has no parent"),
        (
            {"bom": "level,item,qty\n0,Pump,\n1,Shaft,2\n2,Bar,2\n1,Shaft,1\n2,Bar,1\n"},
            "for one parent",
        ),
        ({"bom": BOM + ",Bolt,1\n"}, "parent is blank"),
        ({"columns": "table,header,column\nrouting,Zeit,rnu\n"}, 'has no column "rnu"'),
        ({"sources": "table,file\nstock,none.csv\n"}, 'no file "none.csv"'),
    ],
)
def test_what_has_no_safe_reading_is_refused(tmp_path, texts, words):
    assert words in faults_of(read_problem, shop(tmp_path, **texts))


def test_a_map_from_another_file_with_units_and_a_sheet(cli, tmp_path):
    book = openpyxl.Workbook()
    book.create_sheet("Plan").append(["Teil", "Folge", "machine", "setup", "Zeit", "Kosten"])
    for cells in (
        ["Pump", 10, "Mill", 30, 0.1, 5],
        ["Shaft", 1, "Lathe", 0, 0.05],
        ["Shaft", 2, "Mill", 0, 0.05],
    ):
        book["Plan"].append(cells)
    folder = shop(tmp_path / "given", routing=None)
    book.save(folder / "export.xlsx")
    rows = (
        "routing,Teil,item\nrouting,Folge,step\nrouting,Zeit,run,h\nrouting,Kosten\n"
        "routing,,,,export.xlsx,plan"
    )
    path = write_files(tmp_path, mine=f"table,header,column,unit,file,sheet\n{rows}") / "mine.csv"
    assert essence(load_problem(folder, map_file=path)) == essence(
        read_problem(shop(tmp_path / "clean"))
    )
    status, printed = cli("check", folder, "--map", path)
    assert status == 0 and "warning" not in printed
    assert (
        'run from "Zeit" in h' in printed
        and "Mill (2.5 h" in printed
        and "2027-03-15 16:00" in printed
    )


def test_errors_come_first_and_warnings_are_grouped(cli, tmp_path):
    stock = "item,quantity,Lagerort,Reserviert\n" + "Seal,-1,Hall,4\n" * 70
    printed = cli("check", shop(tmp_path, stock=stock, orders=ORDERS + "A2,Fan,0,1\n"))[1]
    assert printed.startswith("error") and printed.count("warning:") == 5
    assert "and 68 more like that" in printed and "may hold a number (4)" in printed


def test_other_words_are_no_typos():
    assert likely_typos(["Mill West", "Mill Eats"], ["Mill East"], ["Mill East"]) == {
        "Mill Eats": "Mill East"
    }


@pytest.mark.parametrize("pattern", ["%m/%d/%Y %I:%M %p", "%d/%m/%y %H:%M", "%d.%m.%Y %H:%M:%S"])
def test_a_schedule_resaved_in_any_locale(cli, tmp_path, pattern):
    tables = {"orders": ORDERS.replace("A1", "007").replace("03-15", "03-04")}
    folder = shop(tmp_path / "shop", routing=ROUTING.replace("Mill", "Фреза"), **tables)
    assert "add --xlsx" in cli("solve", folder, "--generations", 1, "--out", tmp_path)[1]
    rows = read_rows(tmp_path / "schedule.csv")
    for row in rows:
        row |= {
            name: f"{datetime.fromisoformat(row[name]):{pattern}}"
            for name in ("start_at", "end_at")
        }
        row |= {"order": "7", "start": f"{int(row['start']):,}".replace(",", ".")}
    text = "\n".join(";".join(cells) for cells in (rows[0], *(row.values() for row in rows)))
    path = write_files(tmp_path, "cp1251", resaved=text) / "resaved.csv"
    status, printed = cli("replan", folder, path, "--generations", 0, "--out", tmp_path / "next")
    assert status == 0 and "0 of 3 operations moved" in printed and "warning" not in printed


ODS_CELLS = {
    "spreadsheet error": (
        'table:formula="of:=NA()" office:value-type="string" calcext:value-type="error"'
    ),
    "without a result": 'table:formula="of:=2*3"',
}


@pytest.mark.parametrize("words", ODS_CELLS)
def test_damage_in_an_ods_workbook(tmp_path, words):
    with (
        zipfile.ZipFile(FILES / "merged-machine-ods" / "given.ods") as good,
        zipfile.ZipFile(tmp_path / "p.ods", "w") as bad,
    ):
        for name in good.namelist():
            cell = b'office:value-type="float" office:value="6"'
            bad.writestr(name, good.read(name).replace(cell, ODS_CELLS[words].encode()))
    assert words in faults_of(read_problem, tmp_path / "p.ods")


def test_hidden_rows_in_an_xls_workbook(tmp_path):
    book = xlwt.Workbook()
    for name, text in (("orders", "order,item,due\nA,Pump,5\nB,Pump,5"), ("routing", ROUTING)):
        sheet = book.add_sheet(name)
        for row, line in enumerate(text.splitlines()):
            for column, cell in enumerate(line.split(",")):
                sheet.write(row, column, cell)
    book.get_sheet(0).row(2).hidden = True
    book.save(tmp_path / "p.xls")
    assert "1 hidden row is included (3)" in str(read_problem(tmp_path / "p.xls").warnings)


def test_erpnexts_equal_sequence_numbers_run_side_by_side(tmp_path):
    header = "item,Sequence ID,machine,run"
    rows = (
        "Pump,1,Saw,1\nPump,2,Mill,1\nPump,2,Drill,1\nPump,3,Bench,1\nShaft,0,Saw,1\nShaft,0,Mill,1"
    )
    problem = read_problem(shop(tmp_path, routing=f"{header}\n{rows}\n"))
    successors = {
        op.key[1:]: [problem.operations[n].step for n in op.successors] for op in problem.operations
    }
    assert successors["Pump", 1] == [2, 2.01] and successors["Pump", 2] == successors[
        "Pump", 2.01
    ] == [3]
    assert successors["Pump > Shaft", 0] == [0.01]


def test_an_error_that_repeats_is_shown_once(tmp_path):
    rows = "".join(f"A{n},Pump,2027-03-15,many\n" for n in range(50))
    text = faults_of(read_problem, shop(tmp_path, orders=f"order,item,due,quantity\n{rows}"))
    assert text.count("is not a number") == 1 and "and 49 more like that" in text
