"""The report and the web page in headless Chromium."""

import io
import json
import re
import shutil

import pytest
from helpers import CASES, one_step, quietly, read_rows, start, write_files
from playwright.sync_api import expect, sync_playwright

from gast_deap import build_problem, load_problem, load_schedule, solve
from gast_deap.problems.generating.shops import Size, generate_tables
from gast_deap.problems.writing.template import write_template
from gast_deap.web import app
from gast_deap.web.runs import Runs

pytestmark = pytest.mark.xdist_group("browser")
FLAGS = "gpu quic background-networking component-update sync"
ORDER, ITEM, MACHINE = "<b>A&B</b>", "</script><!--", "$x$ &amp; <br>"
expect.set_options(timeout=90_000)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=[f"--disable-{flag}" for flag in FLAGS.split()]
        )


@pytest.fixture
def page(browser):
    page, complaints = browser.new_page(viewport={"width": 1400, "height": 1000}), []
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    is_ours = re.compile("file:|data:|blob:|http://127.0.0.1:").match
    page.on("request", lambda request: is_ours(request.url) or complaints.append(request.url))
    yield page
    page.close()
    assert complaints == []


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with start("serve", "--port", 0, "--out", tmp_path_factory.mktemp("runs")) as server:
        yield re.search(r"http://127.0.0.1:\d+/", server.stdout.readline())[0]
        server.terminate()


def open_report(page, problem, folder, **options):
    result = solve(problem, out=folder, **(options or {"generations": 1}))
    page.goto((folder / "report.html").as_uri())
    expect(page.locator("#cost")).to_have_text(f"{result.cost:,.2f}")
    return result


def labels(page, chart):
    return [text.strip() for text in page.locator(f"#{chart} svg text").all_text_contents()]


def test_names_show_as_typed(page, tmp_path):
    names = {"item": ITEM, "machine": MACHINE}
    problem = quietly(
        orders=[{"order": ORDER, "item": ITEM, "due": 50}],
        routing=[{**names, "step": 1, "run": 100}],
    )
    open_report(page, problem, tmp_path)
    assert {MACHINE, ORDER} <= set(labels(page, "gantt"))
    assert f"{MACHINE} (100%)" in labels(page, "load")
    page.locator("#gantt .xy > .nsewdrag").hover(position={"x": 300, "y": 42}, force=True)
    expect(page.locator("#tip")).to_contain_text(f"{ORDER}: {ITEM}\nStep 1 on {MACHINE}")
    page.click("#orders summary")
    expect(page.locator(".chain")).to_contain_text(f"{ORDER}: {ITEM}, step 1 on {MACHINE}")
    page.click("#by-structure")
    assert f"{ORDER}: {ITEM}" in labels(page, "gantt")


def test_the_gantt_chart_has_dates_zoom_and_a_filter(page, tmp_path):
    write_template(tmp_path / "shop.xlsx")
    open_report(page, tmp_path / "shop.xlsx", tmp_path)
    assert any(re.fullmatch(r"Tue \d+ \w+", text) for text in labels(page, "gantt"))
    assert "Hobber" in labels(page, "gantt")
    page.select_option("#order-filter", label="SO-101")
    assert "Hobber" not in labels(page, "gantt")
    span = "gantt.layout.xaxis.range[1] - gantt.layout.xaxis.range[0]"
    whole, box = page.evaluate(span), page.locator("#gantt .xy > .nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 50, steps=5)
    page.mouse.up()
    expect(page.locator("#gantt .xtick text").first).to_contain_text(":")
    assert page.evaluate(span) == pytest.approx(whole / 10, rel=0.05)


def test_ten_thousand_operations(page, tmp_path):
    open_report(
        page,
        build_problem(**generate_tables(Size(120, 900, 9000, 1000, 60))),
        tmp_path,
        time_limit=0.1,
    )
    assert page.locator("#gantt svg *").count() < 2000
    page.click("#by-structure")
    assert "SO-P120" in labels(page, "gantt")
    page.select_option("#order-filter", label="SO-P7")
    assert "P7-C1" in labels(page, "gantt")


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
    assert len(read_rows(download.value.path())) == 40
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
