"""Files as people save them."""

import json
import re
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pandas
import pytest
import xlwt
from helpers import faults_of, one_step, quietly, read_rows, write_files

from gast_deap import build_problem, load_schedule, solve
from gast_deap.problems import Calendar, limits
from gast_deap.problems.reading import read_problem

ORDERS = "order,item,quantity,due\nCafé,245,10,1500\n"
ROUTING = "item,step,machine,setup,run\n245,10,Fräse,30,0.3\n245,20,Lathe,90,1.5\n"
TABLES = {
    "orders": [{"order": "Café", "item": 245, "quantity": 10, "due": 1500}],
    "routing": [
        {"item": "245", "step": 10, "machine": "Fräse", "setup": 30, "run": 0.3},
        {"item": "245", "step": 20, "machine": "Lathe", "setup": 90, "run": 1.5},
    ],
}
CLEAN = build_problem(**TABLES).fingerprint


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    assert (
        read_problem(write_files(tmp_path, encoding, orders=ORDERS, routing=ROUTING)).fingerprint
        == CLEAN
    )


def test_another_code_page_is_a_setting(tmp_path):
    write_files(tmp_path, "cp1250", orders=ORDERS, routing=ROUTING.replace("Lathe", "Łoże"))
    assert any("Windows-1252" in warning.message for warning in read_problem(tmp_path).warnings)
    write_files(tmp_path, settings="setting,value\nencoding,cp1250\n")
    assert "Łoże" in read_problem(tmp_path).machines_by_name


@pytest.mark.parametrize(
    "routing",
    [
        ROUTING.replace(",", ";").replace(".", ","),
        ROUTING.replace(",", "\t").replace("\n", "\r\n"),
        "sep=;\n" + ROUTING.replace(",", ";"),
        ROUTING.replace(",", " , "),
        "Routings, as of May\n\n" + ROUTING.replace("\n", "\n,,,,\n"),
        ROUTING.replace("item,step,machine,setup,run", "ITEM,Op No,Work Centre,Set-up,Run_Time"),
        ROUTING.replace("\n", ",x\n"),
        "item,step,machine,setup (h),run [s/pc]\n245,10,Fräse,0.5,18\n245,20.0,Lathe,1.5,90\n",
        'item,step,machine,setup,run\n245,10,Fräse,0:30,"0,3"\n245,20,Lathe,1h 30min,0:01:30\n',
    ],
)
def test_dialects_headers_and_units(tmp_path, routing):
    assert read_problem(write_files(tmp_path, ORDERS=ORDERS, Routings=routing)).fingerprint == CLEAN


@pytest.mark.parametrize(
    ("routing", "message"),
    [
        (ROUTING.replace("0.3", "0,3"), "row 2: has more cells than the header"),
        (ROUTING.replace("Fräse", '"Fräse'), "row 2: has a stray or unclosed quote"),
        (ROUTING.replace("run", "run (furlongs)"), "has a unit that we do not know"),
        (ROUTING.replace("setup", "RUN"), 'both mean "run"'),
        (ROUTING.replace("step", "stp"), 'is "stp" meant to be "step"?'),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, routing, message):
    assert message in faults_of(read_problem, write_files(tmp_path, orders=ORDERS, routing=routing))


def test_an_ambiguous_number_names_its_cell_and_setting():
    text = faults_of(build_problem, **one_step(run="1,250"))
    assert 'routing, row 1: run "1,250" could be 1.25 or 1250; set "decimal_mark"' in text
    for mark, minutes in (("point", 1250), ("comma", 2)):
        problem = build_problem(**one_step(run="1,250", settings={"decimal_mark": mark}))
        assert problem.operations[0].options[0].duration == minutes


def due_of(cell, **settings):
    return (
        quietly(**one_step(due=cell, settings={"start": "2027-03-01 08:00", **settings}))
        .orders[0]
        .due
    )


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-03-15", "2027/3/15", "15/03/2027", "3/15/27", "15.03.2027", "20270315"),
        *("15 Mar 2027", "March 15th, 2027", "15-Mar-27", "Monday, 15 March 2027"),
        *("2027-03-15T16:00:00", "3/15/2027 4:00 PM", "15 Mar 2027 16:00", "2027-03-16 07:00"),
        date(2027, 3, 15),
        datetime(2027, 3, 15, 15, 59, 59, 999),
        "11 days",
    ],
)
def test_date_spellings(cell):
    assert due_of(cell) == 11 * 480


def test_an_ambiguous_date_names_its_cell_and_setting():
    assert 'row 1: due "03/04/2027" could be 3 April or 4 March; set "date_order"' in faults_of(
        due_of, "03/04/2027"
    )
    assert due_of("03/04/2027", date_order="mdy") == 4 * 480
    assert due_of("03/04/2027", now="13/03/2027") == 25 * 480
    assert "needs a day, a month and a year" in faults_of(due_of, "March 2027")
    assert "not a valid date" in faults_of(due_of, "2027-02-30")


def test_the_calendar_agrees_with_counting_minutes():
    week = [[(480, 720), (1320, 1560)], [], [(0, 60)], [], [(600, 2040)], [], [(1410, 1470)]]
    start, holidays = (
        datetime(2027, 1, 4, 9),
        [date(2027, 1, 8), date(2027, 1, 9), date(2026, 12, 28)],
    )
    calendar = Calendar(start, week, holidays)
    days = [datetime(2026, 12, 21) + timedelta(days=count) for count in range(35)]
    worked = [
        day + timedelta(minutes=minute)
        for day in days
        if day.date() not in holidays
        for begin, end in week[day.weekday()]
        for minute in range(begin, end)
    ]
    for minute, moment in enumerate(worked, -worked.index(start)):
        assert (calendar.moment(minute), calendar.minute(moment)) == (moment, minute)
        assert minute == -1 or calendar.moment(minute + 1, ending=True) == moment + timedelta(
            minutes=1
        )


def sheets():
    return {
        name: [list(rows[0]), *(list(row.values()) for row in rows)]
        for name, rows in TABLES.items()
    }


def save_xlsx(path, content):
    book = openpyxl.Workbook()
    for name, rows in content.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_all_containers_give_one_problem(tmp_path):
    old = xlwt.Workbook()
    with pandas.ExcelWriter(tmp_path / "p.ods", engine="odf") as ods:
        for name, rows in sheets().items():
            pandas.DataFrame(rows).to_excel(ods, sheet_name=name.upper(), header=False, index=False)
            sheet = old.add_sheet(name)
            for place, row in enumerate(rows):
                for column, cell in enumerate(row):
                    sheet.write(place + 2, column + 1, cell)
    old.save(tmp_path / "p.xls")
    save_xlsx(tmp_path / "p.xlsx", sheets())
    (tmp_path / "p.json").write_text(json.dumps({"version": 1, **TABLES}))
    assert [read_problem(path).fingerprint for path in tmp_path.iterdir()] == [CLEAN] * 4


def test_excel_dates_and_durations(tmp_path):
    content = sheets() | {"settings": [["start", datetime(2027, 1, 4, 8)], ["preset", "paper"]]}
    content["orders"][1][3] = datetime(2027, 1, 7, 9)
    content["routing"][1][3:] = [time(0, 30), timedelta(seconds=18)]
    assert read_problem(save_xlsx(tmp_path / "p.xlsx", content)).fingerprint == CLEAN


@pytest.mark.parametrize(
    ("cell", "message"), [("#N/A", "spreadsheet error"), ("=1+1", "without a result")]
)
def test_cells_without_a_value_do_not_take_the_default(tmp_path, cell, message):
    content = sheets()
    content["routing"][2][4] = cell
    text = faults_of(read_problem, save_xlsx(tmp_path / "p.xlsx", content))
    assert "sheet routing, row 3: run" in text and message in text


def test_limits(tmp_path, monkeypatch):
    path = tmp_path / "p.json"
    path.write_text("[" * 100_000)
    assert "nested deeper" in faults_of(read_problem, path)
    book = openpyxl.load_workbook(save_xlsx(tmp_path / "p.xlsx", sheets()))
    book["orders"]["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    assert "limit of 20,000,000 cells" in faults_of(read_problem, tmp_path / "far.xlsx")
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "p.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2**21))
    assert "unpacks to more" in faults_of(read_problem, tmp_path / "p.xlsx")
    monkeypatch.setattr(limits, "TABLE_ROWS", 1)
    assert "limit of 1 rows" in faults_of(build_problem, **TABLES)
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    assert "larger than the limit" in faults_of(read_problem, path)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods", "json", "txt", "pdf"])
@pytest.mark.parametrize("content", [b"", b"PK\x03\x04 broken", bytes(range(256))])
def test_damaged_files_are_named(tmp_path, suffix, content):
    path = tmp_path / f"p.{suffix}"
    path.write_bytes(content)
    assert str(path) in faults_of(read_problem, path)


def test_formula_names_stay_text_and_match_when_read_back(tmp_path):
    names = {"order": "=SUM(A1)", "item": "@x", "machine": "-1+1"}
    tables = {"orders": [{**names, "due": 9}], "routing": [{**names, "step": 1, "run": 5}]}
    problem = quietly(**tables)
    schedule = solve(problem, generations=0, out=tmp_path, xlsx=True).schedule
    (row,) = read_rows(tmp_path / "schedule.csv")
    assert (row["order"], row["part"], row["machine"]) == ("'=SUM(A1)", "'@x", "'-1+1")
    book = openpyxl.load_workbook(tmp_path / "schedule.xlsx")
    assert (book["schedule"]["A2"].value, book["schedule"]["A2"].data_type) == ("=SUM(A1)", "s")
    for name in ("schedule.csv", "schedule.xlsx"):
        assert load_schedule(problem, tmp_path / name).placements == schedule.placements
    assert quietly(**tables, progress=[row]).started[0].progress == schedule.placements[0]


def test_an_empty_file_gets_a_warning(tmp_path):
    problem = read_problem(write_files(tmp_path, orders=ORDERS, routing=ROUTING, downtime=""))
    assert "downtime.csv: is empty" in str(problem.warnings[0])


def test_one_stray_nul_is_not_taken_for_utf_16(tmp_path):
    write_files(tmp_path, orders=ORDERS.replace("Café", "Ca\0fé"), routing=ROUTING)
    assert "orders.csv, row 2: order" in faults_of(read_problem, tmp_path)


def night_shift(end, to=time(6)):
    return {
        "orders": [["order", "item", "due"], ["A", "P", datetime(2027, 3, 5, 12)]],
        "routing": [["item", "step", "machine", "run"], ["P", 10, "M", 100], ["P", 20, "M", 60]],
        "settings": [["start", datetime(2027, 3, 1, 22)], ["now", datetime(2027, 3, 3, 22)]],
        "calendar": [["day", "from", "to"], ["Mon-Fri", time(22), to]],
        "progress": [
            ["order", "part", "step", "start", "end"],
            ["A", "P", 10, datetime(2027, 3, 1, 22), end],
        ],
    }


@pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
@pytest.mark.parametrize(
    ("end", "minute"), [(datetime(2027, 3, 2), 120), (date(2027, 3, 2), 120), ("2027-03-02", 960)]
)
def test_a_night_shifts_end_at_midnight_is_no_bare_date(tmp_path, end, minute):
    problem = read_problem(save_xlsx(tmp_path / "p.xlsx", night_shift(end)))
    assert problem.started[0].progress.end == minute


@pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
@pytest.mark.parametrize("value", ["PT24H00M00S", "PT00H00M00S"])
def test_a_shift_until_24_00_in_an_ods_workbook(tmp_path, value):
    content = night_shift("2027-03-01 23:40", to="24:00")
    with pandas.ExcelWriter(tmp_path / "text.ods", engine="odf") as ods:
        for name, rows in content.items():
            pandas.DataFrame(rows).to_excel(ods, sheet_name=name, header=False, index=False)
    as_text = re.compile(rb'(?<=<table:table-cell )[^>]*"24:00"[^>]*')
    as_time = f'office:value-type="time" office:time-value="{value}"'.encode()
    with (
        zipfile.ZipFile(tmp_path / "text.ods") as source,
        zipfile.ZipFile(tmp_path / "time.ods", "w") as target,
    ):
        assert as_text.search(source.read("content.xml"))
        for name in source.namelist():
            target.writestr(name, as_text.sub(as_time, source.read(name)))
    assert read_problem(tmp_path / "time.ods").now == 240
