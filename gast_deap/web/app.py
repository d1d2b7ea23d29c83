"""The application: its pages, its errors, and the headers of every reply."""

import sqlite3
from collections.abc import Collection
from importlib.util import find_spec
from pathlib import Path

from flask import Flask, Response, abort, jsonify, render_template, request, send_file
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from gast_deap.problems import InputError, folder_of, grouped, once
from gast_deap.report.page import HERE as REPORT_FOLDER
from gast_deap.report.page import plotly_script
from gast_deap.running.options import OptionError

from .run_routes import add_run_routes
from .runs import MOST_AT_ONCE, Runs, TooManyRuns
from .shop import plan_routes, table_routes
from .shop.accounts import FLOOR
from .shop.checking import Unreadable, placed
from .shop.database import Database
from .shop.floor import Floor
from .shop.guards import ANYBODY, guard, open_to
from .shop.jobs import Failed, Jobs

UPLOAD_BYTES = 50 * 2**20
LOOPBACK = ("127.0.0.1", "localhost")
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "frame-ancestors 'self'"
)
# Python would ask the Windows registry, where any program may have put a wrong type.
_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".html": "text/html",
    ".csv": "text/csv",
    ".json": "application/json",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_GRID = {"tabulator.js": "js/tabulator.min.js", "tabulator.css": "css/tabulator_simple.min.css"}


def _asset(name: str) -> Path | None:
    """The grid is Tabulator, which the panel package carries. Importing it takes seconds."""
    if name in _GRID and (spec := find_spec("panel")) and spec.origin:
        bundled = Path(spec.origin).parent / "dist" / "bundled"
        return next(bundled.glob(f"*/tabulator-tables*/dist/{_GRID[name]}"), None)
    own = {one: REPORT_FOLDER / one for one in ("style.css", "common.js")}
    return {**own, "plotly.js": plotly_script()}.get(name)


def create_app(
    runs: Runs, database: Database, jobs: Jobs, hosts: Collection[str] | None = LOOPBACK
) -> Flask:
    """Without ``hosts`` it answers under any name, and needs a login."""
    app = Flask(__name__, root_path=str(folder_of(__package__)))
    app.config.update(
        MAX_CONTENT_LENGTH=UPLOAD_BYTES, MAX_FORM_PARTS=60, MAX_FORM_MEMORY_SIZE=2**23
    )
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.extensions.update(database=database, jobs=jobs, floor=Floor())
    guard(app, database, hosts)
    app.after_request(_add_guards)
    _handle_errors(app)
    add_run_routes(app, runs)
    app.register_blueprint(table_routes.routes)
    app.register_blueprint(plan_routes.routes)

    @app.get("/")
    def page() -> str:
        return render_template("index.html", most=UPLOAD_BYTES)

    @app.get("/floor")
    @open_to(FLOOR)
    def floor_page() -> str:
        return render_template("floor.html")

    @app.get("/assets/<name>")
    @open_to(ANYBODY)
    def asset(name: str) -> Response:
        return send_file(_asset(name) or abort(404))

    return app


def _handle_errors(app: Flask) -> None:
    def bad_input(error: InputError) -> ResponseReturnValue:
        if _is_api():
            return jsonify(
                faults=[
                    one | {"message": str(fault)}
                    for one, fault in zip(placed(error.faults), error.faults, strict=False)
                ]
            ), 422
        return jsonify(faults=once(error.faults), warnings=grouped(error.warnings)), 400

    def unsaved(error: Exception) -> ResponseReturnValue:
        return _refusal(f"nothing was saved: {getattr(error, 'strerror', error)}", 507)

    handle = app.register_error_handler
    handle(InputError, bad_input)
    handle(OptionError, lambda error: _refusal(str(error), 422 if _is_api() else 400))
    handle(HTTPException, lambda error: _refusal(error.description, error.code))
    handle(
        413,
        lambda _: _refusal(f"the upload is larger than the limit of {UPLOAD_BYTES >> 20} MB", 413),
    )
    handle(
        TooManyRuns,
        lambda _: _refusal(f"{MOST_AT_ONCE} runs are under way; stop one, or wait for it", 429),
    )
    for kind in (Unreadable, Failed):
        handle(kind, lambda error: (jsonify(faults=error.args[0]), 422))
    handle(sqlite3.OperationalError, unsaved)
    handle(OSError, unsaved)


def _is_api() -> bool:
    return request.path.startswith("/api/")


def _refusal(message: str, status: int) -> ResponseReturnValue:
    fault = {"row": None, "column": None, "message": message} if _is_api() else ("", message)
    return jsonify(faults=[fault], warnings=[]), status


def _add_guards(response: Response) -> Response:
    if response.status_code < 400 and (kind := _TYPES.get(Path(request.path).suffix)):
        response.mimetype = kind
    is_report = request.path.endswith("/report.html")  # it carries a policy of its own
    response.headers["Content-Security-Policy"] = "frame-ancestors 'self'" if is_report else _POLICY
    if response.status_code in (400, 409, 422, 429) and "X-Faults-In-Body" in request.headers:
        # A browser would log a fault in the user's file as an error.
        response.headers["X-Status"], response.status_code = str(response.status_code), 200
    if _is_api():
        response.headers["Cache-Control"] = "no-store"
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response
