"""The web page, in headless Chromium."""

import io
import json
import re

import pytest
from helpers import CASES, case_tables, one_step, quietly, read_rows, start, wait_until, write_files
from playwright.sync_api import expect

from gast_deap import load_problem, load_schedule
from gast_deap.problems.reading.loading import read_problem
from gast_deap.problems.writing.files import write_json
from gast_deap.problems.writing.template import write_template
from gast_deap.web import app
from gast_deap.web.runs import Runs

pytestmark = pytest.mark.xdist_group("browser")


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with start("serve", "--port", 0, "--out", tmp_path_factory.mktemp("runs")) as server:
        yield re.search(r"http://127.0.0.1:\d+/", server.stdout.readline())[0]
        server.terminate()


def test_from_upload_to_download(page, address, tmp_path):
    page.goto(address)
    bad = write_files(
        tmp_path / "bad", Orders="order,item,due\nA,<i>X</i>,1\n", routing="item,step\nY,1\n"
    )
    page.set_input_files("#files", sorted(bad.iterdir()))
    page.click("#start")
    expect(page.locator("#faults")).to_contain_text(
        'Orders.csv, row 2: the ordered item "<i>X</i>"'
    )

    path = tmp_path / "<b>shop.xlsx"
    write_template(path)
    page.set_input_files("#files", path)
    expect(page.locator("#preset")).to_be_checked()
    page.fill("[name=time_limit]", "600")
    page.click("#start")
    expect(page.locator("#cost")).to_contain_text("Cost")
    page.reload()
    expect(page.locator("#curve .scatterlayer path").first).to_be_attached()
    page.click("#stop")
    expect(page.locator("#status")).to_have_text("stopped early")
    expect(page.frame_locator("#report").locator("h1")).to_have_text("Schedule for <b>shop.xlsx")
    with page.expect_download() as download:
        page.click("text=Download CSV")
    assert len(read_rows(download.value.path())) == 42
    expect(page.locator("#cost")).to_have_text(
        f"Cost {load_schedule(load_problem(path), download.value.path()).cost:,.2f}"
    )

    page.fill("[name=time_limit]", "0.3")
    page.click("#advanced summary")
    page.select_option("[name=algorithm]", "gast")
    page.click("#start")
    expect(page.locator("#status")).to_have_text("finished")
    expect(page.frame_locator("#report").locator("main")).to_contain_text("gast search")
    page.select_option("#compare", index=1)
    expect(page.locator("#comparison")).to_contain_text("SO-104 complete")
    curve, table = (
        page.locator(name).first.bounding_box() for name in ("#curve svg", "#comparison")
    )
    assert curve["x"] + curve["width"] <= table["x"]


def drag(page, operation, minutes, rows):
    """By so many minutes and rows of the report's Gantt chart."""
    frame = page.locator("#report").element_handle().content_frame()
    area = frame.locator("#gantt .xy > .nsewdrag")
    spot = """([op, minutes, rows]) => {
        const { width, height } = gantt.querySelector(".xy > .nsewdrag").getBoundingClientRect();
        const [first, last] = view.range.map((day) => day * data.minutesPerDay);
        const minute = (ops.start[op] + ops.end[op]) / 2 + minutes;
        const row = view.rows.findIndex((one) => one.operations.includes(op)) + rows;
        const x = (width * (minute - first)) / (last - first);
        return { x, y: (height * (row + 0.5)) / view.rows.length };
    }"""
    # Unlike a move to a point of the page, this waits until the chart stands still under it.
    area.hover(position=frame.evaluate(spot, [operation, 0, 0]))
    page.mouse.down()
    expect(frame.locator("#dragged")).to_be_visible()
    area.hover(position=frame.evaluate(spot, [operation, minutes, rows]))
    page.mouse.up()
    expect(frame.locator("#dragged")).to_have_count(0)


def test_dragging_pins_and_replanning_round_them(page, address, tmp_path):
    tables = case_tables("pinned-step") | {"pins": [], "settings": {"start": "2027-03-01 08:00"}}
    tables["routing"].append({"item": "Shaft", "step": 20, "machine": "Old mill", "run": 600})
    write_json(tmp_path / "shop.json", tables)
    page.goto(address)
    page.set_input_files("#files", tmp_path / "shop.json")
    page.fill("[name=time_limit]", "0.3")
    page.click("#start")
    expect(page.locator("#run-label")).to_have_text("shop.json")
    report = page.frame_locator("#report")
    expect(report.locator("h1")).to_have_text("Schedule for shop.json")
    expect(report.locator("#gantt-hint")).to_contain_text("Drag a bar")
    drag(page, 1, 0, -1)  # to the lathe, which cannot do it
    drag(page, 0, 60, 0)
    drag(page, 1, 120, 1)
    pins = page.locator("#pins tbody tr")
    expect(pins).to_have_count(2)
    page.click("#undo-pin")
    expect(pins).to_have_count(1)
    pins.get_by_text("remove").click()
    expect(pins).to_have_count(0)
    drag(page, 1, 120, 1)
    expect(pins).to_have_count(1)  # the chart's message must arrive before the reload
    page.reload()
    expect(pins).to_have_text(["A: Shaft, step 20Old mill2027-03-02 10:00remove"])
    with page.expect_download() as download:
        page.click("#download-pins")
    pinned = quietly(**tables | {"pins": read_rows(download.value.path())})
    assert pinned.operations[1].pin == ("Old mill", 600)

    page.fill("#now", "2027-03-01T10:00")
    page.fill("#replan-seconds", "0.3")
    page.click("#replan")
    expect(report.locator("#changes")).to_contain_text("2 h later, on Old mill")
    expect(report.locator("#pin-key")).to_be_visible()
    report.locator("#with-previous").check()
    frame = page.locator("#report").element_handle().content_frame()
    frame.wait_for_function("gantt.data.some((trace) => trace.name === 'previous')")

    tables["orders"].append({"order": "Rush", "item": "Shaft", "due": "soon"})
    for name in ("bad.json", "new.json"):
        write_json(tmp_path / name, tables)
        page.set_input_files("#replan-files", tmp_path / name)
        page.click("#replan")
        if name == "bad.json":
            expect(page.locator("#replan-faults")).to_contain_text("in bad.json, orders, row 2")
        tables["orders"][1]["due"] = 0
    expect(report.locator("#changes")).to_contain_text("1 order new: Rush")
    expect(pins).to_have_count(1)


def test_picking_an_exports_columns(page, address, tmp_path):
    export = write_files(
        tmp_path / "export",
        book="Kunde,Nr,Teil,Wann\nX,A,Shaft,30\n",
        routing="item,step,machine,Zeit\nShaft,10,Lathe,1.5\n",
    )
    page.goto(address)
    page.set_input_files("#files", sorted(export.iterdir()))
    page.fill("[name=time_limit]", "0.2")
    page.click("#start")
    expect(page.locator("#pickers")).to_contain_text("1.5")
    for label, value in (
        ("Table in book.csv", "orders"),
        ("Meaning of Nr", "order"),
        ("Meaning of Teil", "item"),
        ("Meaning of Wann", "due"),
        ("Meaning of Zeit", "run"),
        ("Unit of Zeit", "h"),
    ):
        with page.expect_response("**/columns"):
            page.get_by_label(label).select_option(value)
    with page.expect_download() as download:
        page.click("text=Download the map")
    download.value.save_as(tmp_path / "map.csv")
    problem = read_problem(export, map_file=tmp_path / "map.csv")
    assert problem.operations[0].options[0].duration == 90
    page.click("#start")
    expect(page.locator("#cost")).to_have_text("Cost 125.00")


@pytest.fixture
def client(tmp_path):
    runs = Runs(tmp_path)
    yield app.create_app(runs).test_client()
    runs.close()


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "shop.example"},
        {"Host": "localhost:1"},
        {"Origin": "http://shop.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_foreign_requests_are_refused(client, tmp_path, headers):
    assert client.get("/runs").status_code == 200
    assert client.post("/runs", data={"example": "small"}, headers=headers).status_code == 403
    assert client.get("/runs", headers=headers).status_code == 403
    assert not list(tmp_path.iterdir())


def test_uploads_and_runs_are_limited_and_names_are_no_paths(client, tmp_path):
    def upload(name, content):
        return client.post(
            "/runs", data={"files": (io.BytesIO(content), name), "time_limit": "600"}
        )

    assert upload("p.json", bytes(app.UPLOAD_BYTES + 1)).status_code == 413
    assert client.post("/runs", data={"example": str(CASES / "overrun.json")}).status_code == 400
    content = json.dumps(one_step(due=1)).encode()
    assert [upload("../../escape.json", content).status_code for _ in range(3)] == [201, 201, 429]
    assert {path.name for path in tmp_path.parent.rglob("escape*")} == set()
    assert [run["label"] for run in client.get("/runs").json] == ["escape.json"] * 2
    assert client.get(f"/runs/{client.get('/runs').json[0]['id']}/run.json").status_code == 404
    assert len(Runs(tmp_path).names()) == 2


def test_an_upload_cannot_name_other_files(client, tmp_path_factory):
    other = write_files(tmp_path_factory.mktemp("other"), stock="item,quantity\nShaft,1\n")
    tables = one_step(sources=[{"table": "stock", "file": str(other / "stock.csv")}])
    upload = {"files": (io.BytesIO(json.dumps(tables).encode()), "p.json")}
    assert "there is no file" in client.post("/runs", data=upload).text
    assert client.get("/template.xlsx").data.startswith(b"PK")


def test_the_preset_reaches_the_run(client):
    assert client.post("/runs", data={"example": "small", "preset": "x"}).status_code == 400
    name = client.post(
        "/runs", data={"example": "small", "preset": "factory", "time_limit": "0.2"}
    ).json["id"]
    assert wait_until(lambda: client.get(f"/runs/{name}").json["summary"])["cost"] < 1339


def test_quote_advice_and_risk(page, address, tmp_path):
    item = "<i>Shaft</i>"
    orders = [{"order": name, "item": item, "due": 100} for name in "AB"]
    write_json(
        tmp_path / "two.json",
        {"orders": orders, "routing": [{"item": item, "step": 1, "machine": "Lathe", "run": 100}]},
    )
    page.goto(address)
    page.set_input_files("#files", tmp_path / "two.json")
    page.fill("[name=time_limit]", "0.3")
    page.click("#start")
    expect(page.locator("#run-label")).to_have_text("two.json")
    expect(page.locator("#delivery")).to_have_text("1 of 2 orders on time")

    page.fill("#quote-item", "Shatf")
    page.click("#quote-form button")
    expect(page.locator("#question-faults")).to_contain_text('"Shatf" has no routing')
    page.fill("#quote-item", item)
    page.fill("#quote-due", "100")
    page.click("#quote-form button")
    expect(page.locator("#quote-answer")).to_contain_text("Undisturbed: complete minute 300")
    expect(page.locator("#quote-answer")).to_contain_text("Rushed: complete minute 100 (on time)")
    with page.expect_download() as download:
        page.click("text=rushed.csv")
    assert read_rows(download.value.path())[0]["order"] == "QUOTE"

    page.fill("#advise-form input", "1")
    page.click("#advise-form button")
    expect(page.locator("#advise-answer")).to_contain_text("1. Add one more Lathe")
    page.click("#risk-form button")
    expect(page.locator("#risk-answer")).to_contain_text("try a buffer of")
    page.reload()
    expect(page.locator("#advise-answer")).to_contain_text("machine = Lathe, count = 2")
    page.goto(address + page.locator("#risk-answer a").last.get_attribute("href")[1:])
    expect(page.locator("#risk-method")).to_contain_text("1,000 replays")
