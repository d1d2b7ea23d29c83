"""Logins and roles; and that a kill, a full disk or a backup loses nothing."""

import io
import itertools
import re
import resource
import shutil
import signal
import sqlite3
import threading
from contextlib import closing, suppress
from http.client import HTTPException

import pytest
from helpers import ROOT, wait_until
from shops import in_process, served, small_shop

from gast_deap.web.server import application
from gast_deap.web.shop import accounts
from gast_deap.web.shop.database import NAME

PASSWORD = "correct horse"
FOR_ANYBODY = {"GET /login", "POST /login", "POST /logout", "GET /assets/1", "GET /static/1"}
FOR_THE_FLOOR = {"GET /floor", "GET /api/floor", "POST /api/tables/progress"}


@pytest.fixture
def account(cli, monkeypatch, tmp_path):
    def make(name, *flags, password=PASSWORD):
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{password}\n"))
        return cli("account", name, *flags, "--out", tmp_path)

    return make


@pytest.fixture
def app(account, tmp_path):
    for role in ("planner", "floor"):
        assert account(role, "--role", role)[0] == 0
    with application(tmp_path, hosts=None) as app:
        yield app


def logged_in(app, name):
    client = app.test_client()
    assert client.post("/login", data={"name": name, "password": PASSWORD}).status_code == 303
    return client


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
    assert len(everything) > 40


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


def test_wrong_logins_are_slowed_down(app, monkeypatch):
    def log_in(password, at):
        monkeypatch.setattr(accounts, "monotonic", lambda: at)
        return (
            app.test_client()
            .post("/login", data={"name": "floor", "password": password})
            .status_code
        )

    assert [log_in("wrong", 0) for _ in range(4)] == [401, 401, 401, 429]
    assert [log_in(PASSWORD, 1), log_in("wrong", 2), log_in(PASSWORD, 5)] == [429, 401, 429]
    assert log_in(PASSWORD, 6) == 303


def test_a_new_password_or_a_removal_ends_the_sessions(app, account, tmp_path):
    planner, floor = logged_in(app, "planner"), logged_in(app, "floor")
    assert account("planner", "--role", "planner", password="short")[0] == 2
    assert planner.get("/api/shop").status_code == 200
    account("planner", "--role", "planner", password="another horse")
    account("floor", "--remove")
    assert [one.get("/api/floor").status_code for one in (planner, floor)] == [401, 401]
    assert not any(b" horse" in path.read_bytes() for path in tmp_path.glob(f"{NAME}*"))


def test_a_server_for_others_needs_accounts(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("gast_deap.web.server.create_server", pytest.fail)
    status, printed = cli("serve", "--host", "0.0.0.0", "--out", tmp_path)
    assert status == 2
    assert "gast-deap account" in printed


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
        assert api("GET", "plan")["rows"] == api.replan()["rows"]


def test_a_shop_of_a_later_release_is_refused(cli, tmp_path):
    with closing(sqlite3.connect(tmp_path / NAME)) as link:
        link.execute("PRAGMA user_version = 99")
    status, printed = cli("serve", "--port", 0, "--out", tmp_path)
    assert status == 2
    assert "has format version 99" in printed
