"""Who may ask for what: other sites nothing, and with a login each role its own."""

import hashlib
import os
from collections.abc import Callable, Collection
from typing import Any, TypeVar

from flask import Flask, abort, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import TooManyRequests, Unauthorized

from . import accounts, sessions
from .accounts import PLANNER
from .database import Database
from .pauses import Pauses
from .store import Shop

View = TypeVar("View", bound=Callable[..., object])
ANYBODY = "anybody"
PAGES = ("/", "/floor", "/login")


def open_to(role: str) -> Callable[[View], View]:
    """Any route without this is for planners alone."""

    def marked(view: View) -> View:
        view.role = role  # type: ignore[attr-defined]
        return view

    return marked


def _cookie_name(database: Database) -> str:
    """Browsers share cookies between a host's ports, so each shop needs a name of its own.

    The path tells a shop from a copy of it.
    """
    with database.reading() as link:
        secret: str = Shop(link).note("secret")
    digest = hashlib.sha256(secret.encode() + os.fsencode(database.path)).hexdigest()
    return f"gast-deap-{digest[:12]}"


def _cookie_flags() -> dict[str, Any]:
    """Where a proxy does not say that it adds TLS, the browser's own word shows it."""
    has_tls = request.is_secure or request.headers.get("Origin", "").startswith("https://")
    return {"secure": has_tls, "httponly": True, "samesite": "Lax"}


def guard(app: Flask, database: Database, hosts: Collection[str] | None) -> None:
    """With ``hosts``, it answers only under those names, and without a login."""
    pauses, cookie = Pauses(), _cookie_name(database)

    @app.before_request
    def admit() -> ResponseReturnValue | None:
        _refuse_strangers(hosts)
        g.who, g.role, g.has_login = PLANNER, PLANNER, hosts is None
        needed = getattr(app.view_functions.get(request.endpoint or ""), "role", PLANNER)
        if hosts is not None or needed == ANYBODY or request.endpoint == "static":
            return None
        with database.reading() as link:
            account = sessions.account_of(link, request.cookies.get(cookie, ""))
        if account is None:
            if request.path not in PAGES:
                abort(401, "log in first")
            return redirect(url_for("login", back=request.full_path))
        g.who, g.role = account.name, account.role
        if account.role != PLANNER and needed != account.role:
            if request.path != "/":
                abort(403, "only a planner may do that")
            return redirect("/floor")
        return None

    @app.route("/login", methods=["GET", "POST"])
    @open_to(ANYBODY)
    def login() -> ResponseReturnValue:
        if hosts is not None:
            return redirect("/")
        if request.method != "POST":
            return render_template("login.html")
        name, address = request.form.get("name", "").strip(), request.remote_addr or ""
        with database.reading() as link:
            account = accounts.find(link, name)
        try:
            pauses.count_try(name, address)
            if not accounts.is_password_of(account, request.form.get("password", "")):
                raise Unauthorized("the name or the password is wrong")
        except (TooManyRequests, Unauthorized) as error:
            page = render_template("login.html", fault=error.description)
            return page, error.code, error.get_headers()
        assert account
        pauses.take_back(name, address)
        with database.writing() as link:
            sessions.end(link, request.cookies.get(cookie, ""))
            token = sessions.begin(link, account)
        back = request.args.get("back", "")
        path, _, _ = back.partition("?")
        is_ours = path in PAGES and back.isprintable()
        response = redirect(back if is_ours else "/", 303)
        response.set_cookie(cookie, token, max_age=sessions.SECONDS, **_cookie_flags())
        return response

    @app.post("/logout")
    @open_to(ANYBODY)
    def logout() -> ResponseReturnValue:
        with database.writing() as link:
            sessions.end(link, request.cookies.get(cookie, ""))
        response = redirect("/login", 303)
        response.delete_cookie(cookie, **_cookie_flags())
        return response


def _refuse_strangers(hosts: Collection[str] | None) -> None:
    """Other sites that the browser has open must neither read nor change anything."""
    host, port = request.headers.get("Host", "").lower(), request.environ["SERVER_PORT"]
    if hosts is not None and host not in (f"{name}:{port}".removesuffix(":80") for name in hosts):
        abort(403, f"this server answers only as {' or '.join(hosts)}")
    origins = {f"{request.scheme}://{host}"}
    if hosts is None:
        origins.add(f"https://{host}")  # a proxy may add TLS without saying so
    origin = request.headers.get("Origin")
    is_foreign = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
    is_visit = request.method == "GET" and request.path in PAGES
    if (origin is not None and origin.lower() not in origins) or (is_foreign and not is_visit):
        abort(403, "requests from other sites are refused")
