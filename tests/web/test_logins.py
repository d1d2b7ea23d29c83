"""Sessions and their cookies, and the pause after wrong passwords."""

import io
import shutil
from http.cookies import SimpleCookie

import pytest
from logins import PASSWORD, logged_in, with_accounts

from gast_deap.web.server import application
from gast_deap.web.shop import accounts, pauses, sessions
from gast_deap.web.shop.database import NAME

HOUR = 3600


@pytest.fixture
def app(tmp_path, monkeypatch):
    monkeypatch.setattr(accounts, "_decoy", lambda: "no hash")  # scrypt is slow by design
    with application(with_accounts(tmp_path / "shop"), hosts=None) as app:
        yield app


def cookie_from(app, name="planner"):
    reply = app.test_client().post("/login", data={"name": name, "password": PASSWORD})
    (cookie,) = SimpleCookie(reply.headers["Set-Cookie"]).values()
    return cookie


def status_with(app, *cookies, method="GET", path="/api/shop"):
    header = "; ".join(f"{one.key}={one.value}" for one in cookies)
    client = app.test_client(use_cookies=False)
    return client.open(path, method=method, headers={"Cookie": header}).status_code


def test_logging_out_ends_that_session_alone_and_for_good(tmp_path, cli):
    shop, copy = with_accounts(tmp_path / "shop"), tmp_path / "backup"
    with application(shop, hosts=None) as app:
        left, other = cookie_from(app), cookie_from(app)
        assert status_with(app, left) == 200
        assert cli("backup", copy, "--out", shop)[0] == 0
        assert status_with(app, left, method="POST", path="/logout") == 303
        assert status_with(app, left) == 401
        assert status_with(app, left, method="POST", path="/api/tables/orders") == 401
        assert not any(other.value.encode() in one.read_bytes() for one in shop.glob(f"{NAME}*"))
    with application(shop, hosts=None) as app:
        assert [status_with(app, left), status_with(app, other)] == [401, 200]
    shutil.copy(copy, shop / NAME)
    with application(shop, hosts=None) as app:
        assert status_with(app, left) == 401


def test_logging_in_as_another_ends_the_browsers_session(app):
    first, client = cookie_from(app), app.test_client()
    client.set_cookie(first.key, first.value)
    logged_in(app, "floor", client)
    assert status_with(app, first) == 401


def test_a_session_ends_after_30_days(app, monkeypatch):
    cookie, began = cookie_from(app), sessions.time()
    for days, status in ((29, 200), (31, 401)):
        monkeypatch.setattr(sessions, "time", lambda days=days: began + days * 24 * HOUR)
        assert status_with(app, cookie) == status


def test_a_new_password_or_a_removal_ends_the_sessions(app, cli, monkeypatch, tmp_path):
    def account(*arguments, password=""):
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{password}\n"))
        return cli("account", *arguments, "--out", tmp_path / "shop")[0]

    planner, floor = logged_in(app, "planner"), logged_in(app, "floor")
    assert account("planner", "--role", "planner", password="short") == 2
    assert planner.get("/api/shop").status_code == 200
    account("planner", "--role", "planner", password="another horse")
    account("floor", "--remove")
    account("floor", "--role", "floor", password=PASSWORD)
    assert [one.get("/api/floor").status_code for one in (planner, floor)] == [401, 401]
    assert not any(b" horse" in path.read_bytes() for path in tmp_path.glob(f"shop/{NAME}*"))


def test_shops_on_one_host_keep_their_own_cookies_even_if_one_is_a_copy(app, cli, tmp_path):
    (tmp_path / "copy").mkdir()
    cli("backup", tmp_path / "copy" / NAME, "--out", tmp_path / "shop")
    with (
        application(tmp_path / "copy", hosts=None) as copy,
        application(with_accounts(tmp_path / "other"), hosts=None) as other,
    ):
        cookies = {one: cookie_from(one) for one in (app, copy, other)}
        assert len({one.key for one in cookies.values()}) == 3
        assert [status_with(one, *cookies.values()) for one in cookies] == [200] * 3
        assert [status_with(one, cookies[app]) for one in cookies] == [200, 401, 401]


def test_without_tls_the_cookie_is_not_secure_or_browsers_would_drop_it(app):
    cookie = cookie_from(app)
    assert (cookie["secure"], cookie["httponly"], cookie["samesite"]) == ("", True, "Lax")


@pytest.fixture
def log_in(app, monkeypatch):
    def attempt(name, password, at, address="127.0.0.1"):
        monkeypatch.setattr(pauses, "monotonic", lambda: at)
        data, peer = {"name": name, "password": password}, {"REMOTE_ADDR": address}
        return app.test_client().post("/login", data=data, environ_base=peer).status_code

    return attempt


def test_wrong_tries_for_a_name_are_slowed_down_from_any_address(log_in):
    tries = [log_in("floor", "wrong", 0, f"127.0.0.{number}") for number in range(1, 5)]
    assert tries == [401, 401, 401, 429]
    assert [log_in("floor", PASSWORD, 1), log_in("planner", PASSWORD, 1)] == [429, 303]
    assert [log_in("floor", "wrong", 2), log_in("floor", PASSWORD, 5)] == [401, 429]
    assert log_in("floor", PASSWORD, 6) == 303


def test_a_right_password_excuses_no_tries_for_other_names(log_in):
    for number in range(29):
        assert (log_in(f"guess {number}", "", 0), log_in("floor", PASSWORD, 0)) == (401, 303)
    assert [log_in("one more", "", 0), log_in("and another", "", 0)] == [401, 429]
    assert log_in("floor", PASSWORD, 0, "127.0.0.2") == 303


def test_a_typing_error_now_and_then_never_adds_up_to_a_pause(log_in):
    for number in range(60):  # the address is also in use between the errors
        at = number * 300
        assert (log_in(f"typo {number}", "", at), log_in("floor", PASSWORD, at)) == (401, 303)


def test_steady_guessing_is_slow_and_is_forgotten_once_it_stops(log_in):
    guesses = [log_in("floor", "wrong", at) for at in range(0, 4 * HOUR, 60)]
    assert guesses[-60:].count(401) <= 8
    assert [log_in("floor", "wrong", 8 * HOUR) for _ in range(4)] == [401, 401, 401, 429]
