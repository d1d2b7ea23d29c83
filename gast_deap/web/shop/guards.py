"""Who may ask for what: other sites nothing, and with a login each role its own."""

from collections.abc import Callable, Collection
from datetime import timedelta
from typing import TypeVar

from flask import Flask, abort, g, redirect, render_template, request, session, url_for
from flask.sessions import SecureCookieSessionInterface
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import TooManyRequests, Unauthorized

from . import accounts
from .accounts import PLANNER
from .database import Database
from .store import Shop

View = TypeVar("View", bound=Callable[..., object])
ANYBODY = "anybody"
PAGES = ("/", "/floor", "/login")
SESSION_DAYS = 30


def open_to(role: str) -> Callable[[View], View]:
    """Any route without this is for planners alone."""

    def marked(view: View) -> View:
        view.role = role  # type: ignore[attr-defined]
        return view

    return marked


class _Sessions(SecureCookieSessionInterface):
    def get_cookie_secure(self, app: Flask) -> bool:
        """Behind a proxy for TLS, the browser's own word shows that there is one."""
        return request.headers.get("Origin", "").startswith("https://")


def guard(app: Flask, database: Database, hosts: Collection[str] | None) -> None:
    """With ``hosts``, it answers only under those names, and without a login."""
    doorman = accounts.Doorman()
    with database.reading() as link:
        app.secret_key = Shop(link).note("secret")
    app.session_interface = _Sessions()
    app.config.update(
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_REFRESH_EACH_REQUEST=False,
        PERMANENT_SESSION_LIFETIME=timedelta(days=SESSION_DAYS),
    )

    @app.before_request
    def admit() -> ResponseReturnValue | None:
        _refuse_strangers(hosts)
        g.who, g.role, g.has_login = PLANNER, PLANNER, hosts is None
        needed = getattr(app.view_functions.get(request.endpoint or ""), "role", PLANNER)
        if hosts is not None or needed == ANYBODY or request.endpoint == "static":
            return None
        with database.reading() as link:
            account = accounts.find(link, session.get("name", ""))
        if account is None or account.stamp != session.get("stamp"):
            return (
                redirect(url_for("login", back=request.full_path))
                if request.path in PAGES
                else abort(401, "log in first")
            )
        g.who, g.role = account.name, account.role
        if account.role != PLANNER and needed != account.role:
            return (
                redirect("/floor")
                if request.path == "/"
                else abort(403, "only a planner may do that")
            )
        return None

    @app.route("/login", methods=["GET", "POST"])
    @open_to(ANYBODY)
    def login() -> ResponseReturnValue:
        if hosts is not None:
            return redirect("/")
        if request.method != "POST":
            return render_template("login.html")
        name, password = (request.form.get(one, "") for one in ("name", "password"))
        with database.reading() as link:
            account = accounts.find(link, name.strip())
        try:
            account = doorman.admit(account, name.strip(), password, request.remote_addr or "")
        except (TooManyRequests, Unauthorized) as error:
            return (
                render_template("login.html", fault=error.description),
                error.code,
                error.get_headers(),
            )
        session.clear()
        session.update(name=account.name, stamp=account.stamp)
        session.permanent = True
        back = request.args.get("back", "")
        return redirect(
            back if back.partition("?")[0] in PAGES and back.isprintable() else "/", 303
        )

    @app.post("/logout")
    @open_to(ANYBODY)
    def logout() -> ResponseReturnValue:
        session.clear()
        return redirect("/login", 303)


def _refuse_strangers(hosts: Collection[str] | None) -> None:
    """Other sites that the browser has open must neither read nor change anything."""
    host, port = request.headers.get("Host", "").lower(), request.environ["SERVER_PORT"]
    if hosts is not None and host not in (f"{name}:{port}".removesuffix(":80") for name in hosts):
        abort(403, f"this server answers only as {' or '.join(hosts)}")
    origins = [f"{scheme}://{host}" for scheme in ("http", "https")[: 1 + (hosts is None)]]
    is_foreign = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
    is_visit = request.method == "GET" and request.path in PAGES
    if request.headers.get("Origin", origins[0]).lower() not in origins or (
        is_foreign and not is_visit
    ):
        abort(403, "requests from other sites are refused")
