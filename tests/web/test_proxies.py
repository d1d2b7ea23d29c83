"""The server behind real proxies with TLS, set up as the manual says. All is on loopback."""

import os
import re
import shutil
import socket
import ssl
import subprocess
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPSConnection
from urllib.parse import urlencode, urlsplit

import pytest
from helpers import ROOT, wait_until
from logins import PASSWORD, with_accounts

from gast_deap.web import server
from gast_deap.web.shop import accounts, pauses

CADDY = """{{
    admin off
    auto_https off
}}
https://localhost:{port} {{
    bind 127.0.0.1
    tls {folder}/cert.pem {folder}/key.pem
    reverse_proxy 127.0.0.1:{upstream}
}}
"""
NGINX = """daemon off; master_process off; pid nginx.pid; events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    server {{
        listen 127.0.0.1:{port} ssl;
        ssl_certificate cert.pem; ssl_certificate_key key.pem;
        {location}
    }}
}}
"""


def program(name):
    path = f"{os.environ['PATH']}{os.pathsep}/usr/sbin"
    return shutil.which(name, path=path) or pytest.skip(f"{name} is not installed")


@pytest.fixture
def upstream(tmp_path, monkeypatch):
    """The port of `serve --login`. Its clock stands still, so that a pause lasts."""
    monkeypatch.setattr(pauses, "monotonic", lambda: 0)
    monkeypatch.setattr(accounts, "_decoy", lambda: "no hash")  # scrypt is slow by design
    with server.serving(with_accounts(tmp_path / "shop"), 0, login=True) as address:
        yield urlsplit(address).port


def command_for(kind, folder, port, upstream):
    config = folder / "config"
    if kind == "caddy":
        config.write_text(CADDY.format(port=port, folder=folder, upstream=upstream))
        return [program(kind), "run", "--adapter", "caddyfile", "--config", config]
    advised = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/server.md").read_text(), re.DOTALL)[1]
    config.write_text(NGINX.format(port=port, location=advised.replace(":8000", f":{upstream}")))
    return [program(kind), "-p", folder, "-c", config, "-e", "stderr"]


def is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


@contextmanager
def proxy(kind, folder, upstream):
    """Yields a function that connects from a given address."""
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost"
    files = "-addext subjectAltName=DNS:localhost -keyout key.pem -out cert.pem"
    subprocess.run([program("openssl"), *request.split(), *files.split()], cwd=folder, check=True)
    trust = ssl.create_default_context(cafile=folder / "cert.pem")
    with socket.create_server(("127.0.0.1", 0)) as free:
        _, port = free.getsockname()
    homes = dict.fromkeys(("HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME"), str(folder))
    with subprocess.Popen(command_for(kind, folder, port, upstream), env=homes) as process:
        try:
            wait_until(lambda: process.poll() is not None or is_listening(port))
            yield lambda address: HTTPSConnection(
                "localhost", port, source_address=(address, 0), context=trust
            )
        finally:
            process.kill()


def ask(connection, method, path, body=None, headers=None):
    connection.request(method, path, body, headers or {})
    reply = connection.getresponse()
    reply.read()
    connection.close()
    return reply


def log_in(connection, name, password=PASSWORD, headers=None):
    form = {"Content-Type": "application/x-www-form-urlencoded", **(headers or {})}
    return ask(connection, "POST", "/login", urlencode({"name": name, "password": password}), form)


def forged(number):
    address = f"127.0.9.{number}"
    return {"X-Forwarded-For": address, "X-Real-IP": address, "Forwarded": f"for={address}"}


def guesses(connection):
    """Each under another name, and each claims another address."""
    return [log_in(connection, f"guess {n}", "wrong", forged(n)).status for n in range(31)]


@pytest.mark.parametrize("kind", ["caddy", "nginx"])
def test_behind_a_proxy_each_client_has_its_own_pause_and_a_secure_cookie(kind, upstream, tmp_path):
    with proxy(kind, tmp_path, upstream) as connect:
        guesser, planner = connect("127.0.0.2"), connect("127.0.0.3")
        assert guesses(guesser) == [401] * 30 + [429]
        reply = log_in(planner, "planner")
        cookie, *flags = reply.getheader("Set-Cookie").split("; ")
        assert (reply.status, reply.getheader("Location")) == (303, "/")
        assert {"Secure", "HttpOnly"} <= set(flags)
        assert log_in(guesser, "planner").status == 429

        def post(path, scheme):
            headers = {"Cookie": cookie, "Origin": f"{scheme}://localhost:{planner.port}"}
            return ask(planner, "POST", path, bytes(2**21), headers).status

        assert [post("/api/replan/stop", scheme) for scheme in ("https", "http")] == [200, 403]
        assert [post("/logout", "https"), post("/api/replan/stop", "https")] == [303, 401]


def test_a_client_that_is_not_the_proxy_is_not_believed(upstream):
    direct = HTTPConnection("127.0.0.1", upstream, source_address=("127.0.0.2", 0))
    assert guesses(direct) == [401] * 30 + [429]


def test_even_the_proxys_own_address_cannot_escape_the_pause_for_a_name(upstream):
    local = HTTPConnection("127.0.0.1", upstream)
    tries = [log_in(local, "planner", "wrong", forged(number)).status for number in range(4)]
    assert tries == [401, 401, 401, 429]


def test_a_server_that_clients_reach_directly_believes_nobody(tmp_path, monkeypatch):
    create = server.create_server
    # It is set up for the network, but the test keeps it on loopback.
    monkeypatch.setattr(
        server, "create_server", lambda app, **terms: create(app, **terms | {"host": "127.0.0.1"})
    )
    monkeypatch.setattr(pauses, "monotonic", lambda: 0)
    monkeypatch.setattr(accounts, "_decoy", lambda: "no hash")
    with server.serving(with_accounts(tmp_path), 0, "0.0.0.0") as address:
        assert guesses(HTTPConnection("127.0.0.1", urlsplit(address).port)) == [401] * 30 + [429]
