"""A small shop, and a client for the API of the server that keeps it."""

import io
import json
import re
from contextlib import contextmanager
from unittest.mock import patch
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from helpers import start, wait_until
from threaded_workers import workers_on_threads
from waitress import wasyncore

from gast_deap.web import server
from gast_deap.web.server import application

MONDAY = "2047-03-04"  # so far off that no test depends on today's date


def small_shop(start=f"{MONDAY} 08:00"):
    return {
        "settings": [
            {"setting": "start", "value": start},
            {"setting": "preset", "value": "factory"},
        ],
        "orders": [
            {"order": "A", "item": "Pump", "quantity": 4, "due": 400},
            {"order": "<b>B", "item": "Pump", "quantity": 4, "due": 420},
        ],
        "routing": [
            {"item": "Shaft", "step": 10, "machine": "Lathe", "run": 60},
            {"item": "Pump", "step": 10, "machine": "Bench", "run": 30},
            {"item": "Pump", "step": 10, "machine": "Old bench", "run": 40},
        ],
        "bom": [
            {"parent": "Pump", "child": "Shaft", "quantity": 1},
            {"parent": "Pump", "child": "Seal", "quantity": 2},
        ],
        "items": [{"item": "Seal", "lead_time": "1 h"}],
    }


def stocked_shop():
    """Two pumps are there, and six are to make. Of their twelve seals, four are still to order."""
    order = {"item": "Pump", "quantity": 4}
    purchase = {"purchase": "PO-0007", "supplier": "<i>Co", "available": f"{MONDAY} 12:00"}
    return small_shop() | {
        "orders": [
            {"order": "A", "customer": "<u>Mill", "due": "2047-03-05"} | order,
            {"order": "<b>B", "due": "2047-03-08"} | order,
        ],
        "stock": [
            {"item": "Pump", "quantity": 2},
            {"item": "Seal", "quantity": 5},
            {"item": "Seal", "quantity": 3} | purchase,
        ],
    }


class Api:
    """`send` takes a method, a path and a body, and gives a status and the reply."""

    def __init__(self, send, scenario=""):
        self.send, self.query = send, f"?scenario={scenario}" * bool(scenario)

    def __call__(self, method, path, body=None, status=200):
        found, reply = self.send(method, f"/api/{path}{self.query}", body)
        assert found == status, reply
        return reply

    def rows(self, table):
        return self("GET", f"tables/{table}")["rows"]

    def put(self, table, rows, status=200):
        version = self("GET", f"tables/{table}")["version"]
        return self("PUT", f"tables/{table}", {"version": version, "rows": rows}, status)

    def fill(self, tables):
        for table, rows in tables.items():
            self.put(table, rows)
        return self

    def report(self, row_id, table="progress", **row):
        return self("POST", f"tables/{table}", {"id": row_id, "row": row})

    def wait_for(self, kind):
        wait_until(lambda: self("GET", "shop")["jobs"][kind]["state"] != "running", 240)
        return self("GET", "shop")["jobs"][kind]["faults"]

    def replan(self, **terms):
        self("POST", "replan", {"time_limit": 0.2, **terms}, 202)
        assert self.wait_for("replan") == []
        return self("GET", "plan")

    def ask(self, kind, **terms):
        self("POST", f"questions/{kind}", terms, 202)
        assert self.wait_for(kind) == []
        return self("GET", "questions")[kind]

    def upload(self, paths, status=200, **fields):
        files = [(io.BytesIO(path.read_bytes()), path.name) for path in paths]
        reply = self.client.post("/api/import", data={"files": files, **fields})
        assert reply.status_code == status, reply.text
        return reply.json


@contextmanager
def in_process(folder):
    def send(method, path, body):
        reply = client.open(path, method=method, json=body)
        return reply.status_code, reply.json if reply.is_json else reply.data

    with workers_on_threads(), application(folder) as app:
        api, client = Api(send), app.test_client()
        api.client = client
        yield api


def _client_of(address):
    def send(method, path, body):
        request = Request(address + path[1:], body and json.dumps(body).encode(), method=method)
        try:
            with build_opener(ProxyHandler({})).open(request) as reply:
                return reply.status, json.load(reply)
        except HTTPError as error:
            return error.code, json.load(error)

    api = Api(send)
    api.address = address
    return api


@contextmanager
def served(folder, *flags, **options):
    """The command's own server, with workers in processes. It has an `address` and a `process`."""
    with start("serve", "--port", 0, "--out", folder, *flags, **options) as process:
        try:
            api = _client_of(re.search(r"http://127.0.0.1:\d+/", process.stdout.readline())[0])
            api.process = process
            yield api
        finally:
            process.terminate()


@contextmanager
def served_here(folder, login=False):
    """The same server on threads of this process, which starts far sooner. It has an `address`."""
    sockets, made, create = {}, [], server.create_server

    def create_server(*arguments, **options):
        made.append(create(*arguments, map=sockets, **options))
        return made[0]

    with (
        workers_on_threads(),
        patch.object(server, "create_server", create_server),
        server.serving(folder, 0, login=login) as address,
    ):
        (waitress,) = made
        try:
            yield _client_of(address)
        finally:
            waitress.task_dispatcher.shutdown(timeout=0.5)
            waitress.trigger.pull_trigger(lambda: wasyncore.close_all(sockets))


def places(plan):
    return {(row["order"], row["part"]): (row["machine"], row["start"]) for row in plan["rows"]}
