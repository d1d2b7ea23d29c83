"""The routes for single runs, which leave the shop alone."""

import io
import json

import pytest
from helpers import CASES, case_tables, one_step, wait_until, write_files

from gast_deap.web import app
from gast_deap.web.runs import Runs
from gast_deap.web.server import application


@pytest.fixture
def client(tmp_path):
    with application(tmp_path) as served:
        yield served.test_client()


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
    assert client.get("/runs").json == []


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


def finished(client, path, **fields):
    name = client.post(path, data={"time_limit": "0.2", **fields}).json["id"]
    wait_until(lambda: client.get(f"/runs/{name}").json["status"] == "finished")
    return f"/runs/{name}"


def test_a_run_is_replanned_round_pins_and_answers_questions(client):
    content = json.dumps(case_tables("pinned-step") | {"pins": []}).encode()
    run = finished(client, "/runs", files=(io.BytesIO(content), "p.json"))
    assert "complete" in client.post(f"{run}/quote", data={"item": "Shaft", "quantity": 1}).text
    assert client.get(f"{run}/quote/undisturbed.csv").status_code == 200
    assert "replays" in client.post(f"{run}/risk", data={"runs": 10}).text
    assert client.post(f"{run}/advise", data={"seconds": 0.2}).json["lines"]
    pins = json.dumps([{"order": "A", "part": "Shaft", "step": 20, "start": 777}])
    assert (
        ",777," in client.get(f"{finished(client, f'{run}/replan', pins=pins)}/schedule.csv").text
    )
    assert "777" in client.post("/pins.csv", data={"pins": pins}).text
    assert client.get("/api/shop").json["is_empty"]


def test_an_exports_headers_are_shown(client, tmp_path_factory):
    export = write_files(
        tmp_path_factory.mktemp("export"),
        book="Kunde,Nr,Teil,Wann\nX,A,Shaft,30\n",
        routing="item,step,machine,Zeit\nShaft,10,Lathe,1.5\n",
    )
    choices = [{"table": "orders", "file": "book.csv"}]
    for count in (0, 1):
        files = [path.open("rb") for path in sorted(export.iterdir())]
        reply = client.post("/columns", data={"files": files, "map": json.dumps(choices[:count])})
        assert len(reply.json["tables"]) - count == len(reply.json["unplaced"]) + count == 1
