"""Roles, other sites and uploads; and that a kill, a full disk or a backup loses nothing."""

import io
import itertools
import json
import re
import resource
import shutil
import signal
import sqlite3
import threading
from contextlib import closing, suppress
from http.client import HTTPException

import pytest
from helpers import ROOT, one_step, wait_until, write_files
from logins import PASSWORD, logged_in, with_accounts
from shops import in_process, served, small_shop

from gast_deap.web.app import UPLOAD_BYTES
from gast_deap.web.server import application
from gast_deap.web.shop.database import NAME

FOR_ANYBODY = {"GET /login", "POST /login", "POST /logout", "GET /assets/1", "GET /static/1"}
FOR_THE_FLOOR = {"GET /floor", "GET /api/floor", "POST /api/tables/progress"}


@pytest.fixture
def app(tmp_path):
    with application(with_accounts(tmp_path), hosts=None) as app:
        yield app


def requests_to(app):
    for rule in app.url_map.iter_rules():
        path = re.sub(r"<any\((\w+)[^>]*>", r"\1", rule.rule).replace(
            "tables/<name>", "tables/progress"
        )
        for method in sorted(rule.methods - {"HEAD", "OPTIONS"}):
            yield method, re.sub("<[^>]*>", "1", path)


@pytest.mark.parametrize("role", [None, "floor", "planner"])
def test_every_route_against_each_role(app, role):
    admitted, everything = set(), [*requests_to(app)]
    client = logged_in(app, role) if role else app.test_client()
    for method, path in sorted(everything, key=lambda one: one[1] == "/logout"):
        reply = client.open(path, method=method)
        assert reply.status_code < 500
        if path == "/login" or reply.status_code not in (302, 401, 403):
            admitted.add(f"{method} {path}")
    own = {None: set(), "floor": FOR_THE_FLOOR, "planner": set(map(" ".join, everything))}
    assert admitted == FOR_ANYBODY | own[role]
    assert len(everything) > 30


def test_the_floor_only_reports_and_under_its_own_name(app):
    floor, report = (
        logged_in(app, "floor"),
        {"id": "1", "row": {"machine": "M", "from": 1, "to": 2}},
    )
    assert floor.post("/api/tables/downtime", json=report).status_code == 200
    assert floor.post("/api/tables/downtime?scenario=x", json=report).status_code == 403
    assert floor.post("/api/tables/machines", json=report).status_code == 403
    assert logged_in(app, "planner").get("/api/history").json[0]["who"] == "floor"


@pytest.mark.parametrize(
    "headers",
    [{"Origin": "http://shop.example"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}],
)
def test_a_forged_request_is_refused_in_spite_of_its_cookie(app, headers):
    client = logged_in(app, "planner")
    for method, path in requests_to(app):
        if method != "GET":
            assert client.open(path, method=method, headers=headers).status_code == 403
    assert client.get("/api/shop").status_code == 200


def test_a_login_leads_back_only_to_our_own_pages(app):
    for back, led_to in (("/floor?unit=Saw", "/floor?unit=Saw"), ("//shop.example", "/")):
        data = {"name": "floor", "password": PASSWORD}
        assert (
            app.test_client().post("/login", query_string={"back": back}, data=data).location
            == led_to
        )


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
def test_without_a_login_foreign_requests_are_refused(tmp_path, headers):
    with in_process(tmp_path) as api:
        imported = api.client.post("/api/import", data={"example": "small"}, headers=headers)
        assert imported.status_code == 403
        assert api.client.get("/api/shop", headers=headers).status_code == 403
        assert api("GET", "shop")["is_empty"]


def test_an_upload_is_limited_and_reaches_no_other_file(tmp_path):
    def upload(name, content):
        return api.client.post("/api/import", data={"files": (io.BytesIO(content), name)})

    stock = write_files(tmp_path / "other", stock="item,quantity\nShaft,1\n") / "stock.csv"
    with in_process(tmp_path / "a" / "shop") as api:
        assert upload("p.json", bytes(UPLOAD_BYTES + 1)).status_code == 413
        assert api.client.post("/api/import", data={"example": str(stock)}).status_code == 422
        naming = one_step(sources=[{"table": "stock", "file": str(stock)}])
        assert "there is no file" in upload("p.json", json.dumps(naming).encode()).text
        escaping = upload("../../escape.json", json.dumps(one_step(due=1)).encode())
        assert escaping.json["label"] == "escape.json"
        assert list(tmp_path.rglob("escape*")) == []


def test_the_template_and_a_map_of_columns_can_be_downloaded(tmp_path):
    with in_process(tmp_path) as api:
        assert api.client.get("/template.xlsx").data.startswith(b"PK")
        choices = json.dumps([{"table": "orders", "file": "book.csv"}])
        assert "book.csv" in api.client.post("/map.csv", data={"map": choices}).text


def stop_of(number):
    return {"machine": "Lathe", "from": number, "to": number + 1}


def test_a_kill_and_a_backup_lose_nothing_that_was_acknowledged(cli, tmp_path):
    acknowledged = []

    def tablet(first):
        with suppress(OSError, HTTPException, ValueError):
            for number in itertools.count(first, 3):
                api.report(str(number), "downtime", **stop_of(number))
                acknowledged.append(number)

    with served(tmp_path / "shop") as api:
        api.fill(small_shop())("POST", "replan", {"time_limit": 600}, 202)
        tablets = [threading.Thread(target=tablet, args=[first]) for first in range(3)]
        for one in tablets:
            one.start()
        backed_up = wait_until(lambda: len(acknowledged) > 30 and [*acknowledged])
        (tmp_path / "copy").mkdir()
        assert cli("backup", tmp_path / "copy" / NAME, "--out", tmp_path / "shop")[0] == 0
        wait_until(lambda: len(acknowledged) > len(backed_up) + 60)
        api.process.kill()
        for one in tablets:
            one.join()
    for folder, numbers in (("shop", acknowledged), ("copy", backed_up)):
        with in_process(tmp_path / folder) as api:
            assert {row["from"] for row in api.rows("downtime")} >= set(numbers)
            assert (api("GET", "shop")["jobs"], api.rows("bom")) == ({}, small_shop()["bom"])


def test_a_full_disk_refuses_an_edit_and_keeps_the_rest(tmp_path):
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (600_000, resource.RLIM_INFINITY))

    with served(tmp_path, preexec_fn=limit_files) as api:
        for number in range(10_000):
            body = {"id": str(number), "row": stop_of(number)}
            status, reply = api.send("POST", "/api/tables/downtime", body)
            if status != 200:
                break
        assert (status, reply["faults"][0]["message"][:17]) == (507, "nothing was saved")
        assert api.rows("downtime") == [stop_of(one) for one in range(number)] != []
        resource.prlimit(api.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        api("POST", "tables/downtime", body)
        api.process.kill()
    with in_process(tmp_path) as api:
        assert len(api.rows("downtime")) == number + 1


def test_a_stored_shop_opens_and_plans_on(tmp_path):
    with in_process(shutil.copytree(ROOT / "tests/stored/shop-1", tmp_path / "shop")) as api:
        assert api("GET", "shop")["scenarios"] == ["Two lathes"]
        assert api("GET", "floor?unit=Lathe")["jobs"][0]["state"] == "running"
        assert api("GET", "history")[0]["what"] == "replanned"
        stored, replanned = api("GET", "plan")["rows"], api.replan()["rows"]
        # The replan takes the default spread, which adds columns.
        assert stored == [{name: row[name] for name in stored[0]} for row in replanned]


def test_a_shop_of_a_later_release_is_refused(cli, tmp_path):
    with closing(sqlite3.connect(tmp_path / NAME)) as link:
        link.execute("PRAGMA user_version = 99")
    status, printed = cli("serve", "--port", 0, "--out", tmp_path)
    assert status == 2
    assert "has format version 99" in printed
