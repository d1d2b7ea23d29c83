"""The application: its pages, its errors, and the headers of every reply."""

import io
import sqlite3
from collections.abc import Collection
from pathlib import Path
from tempfile import TemporaryDirectory

from flask import Flask, Response, jsonify, render_template, request, send_file, send_from_directory
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from gast_deap.problems import InputError, folder_of
from gast_deap.problems.writing import csv_bytes, write_template
from gast_deap.running.options import OptionError

from .shop import book_routes, people_routes, plan_routes, table_routes
from .shop.accounts import FLOOR
from .shop.checking import Failed, placed
from .shop.database import Database
from .shop.floor import TabletLists
from .shop.guards import ANYBODY, guard, open_to
from .shop.jobs import Jobs
from .shop.ledger import Ledgers
from .shop.uploads import MAP_COLUMNS, rows_of_form
from .shop.wording import told

UPLOAD_BYTES = 50 * 2**20
OWN_ADDRESS = "127.0.0.1"
LOOPBACK = (OWN_ADDRESS, "localhost")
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


def create_app(database: Database, jobs: Jobs, hosts: Collection[str] | None = LOOPBACK) -> Flask:
    """Without ``hosts`` it answers under any name, and needs a login."""
    app = Flask(__name__, root_path=str(folder_of(__package__)))
    app.config.update(
        MAX_CONTENT_LENGTH=UPLOAD_BYTES, MAX_FORM_PARTS=60, MAX_FORM_MEMORY_SIZE=2**23
    )
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.extensions.update(database=database, jobs=jobs, floor=TabletLists())
    app.extensions["ledgers"] = Ledgers()
    guard(app, database, hosts)
    app.after_request(_add_guards)
    _handle_errors(app)
    app.register_blueprint(table_routes.routes)
    app.register_blueprint(plan_routes.routes)
    app.register_blueprint(book_routes.routes)
    app.register_blueprint(people_routes.routes)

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
        return send_from_directory(folder_of("gast_deap.report") / "assets", name)

    @app.get("/template.xlsx")
    def template() -> Response:
        with TemporaryDirectory() as folder:
            write_template(path := Path(folder, "shop.xlsx"))
            content = io.BytesIO(path.read_bytes())
        return send_file(content, as_attachment=True, download_name=path.name)

    @app.post("/map.csv")
    def column_map() -> Response:
        rows = (row.values() for row in rows_of_form("map", MAP_COLUMNS))
        content = io.BytesIO(csv_bytes(MAP_COLUMNS, rows, True))
        return send_file(content, as_attachment=True, download_name="map.csv")

    return app


def _handle_errors(app: Flask) -> None:
    def bad_input(error: InputError) -> ResponseReturnValue:
        pairs = zip(placed(error.faults), error.faults, strict=False)
        return jsonify(faults=[one | {"message": told(fault)} for one, fault in pairs]), 422

    def unsaved(error: Exception) -> ResponseReturnValue:
        return _refusal(f"nothing was saved: {getattr(error, 'strerror', error)}", 507)

    handle = app.register_error_handler
    handle(InputError, bad_input)
    handle(OptionError, lambda error: _refusal(str(error), 422))
    handle(HTTPException, lambda error: _refusal(error.description, error.code))
    handle(
        413,
        lambda _: _refusal(f"the upload is larger than the limit of {UPLOAD_BYTES >> 20} MB", 413),
    )
    handle(Failed, lambda error: (jsonify(faults=error.faults), 422))
    handle(sqlite3.OperationalError, unsaved)
    handle(OSError, unsaved)


def _refusal(message: str, status: int) -> ResponseReturnValue:
    fault = {"row": None, "column": None, "message": message}
    return jsonify(faults=[fault], warnings=[]), status


def _add_guards(response: Response) -> Response:
    if response.status_code < 400 and (kind := _TYPES.get(Path(request.path).suffix)):
        response.mimetype = kind
    is_report = request.path.endswith("/report.html")  # it carries a policy of its own
    response.headers["Content-Security-Policy"] = "frame-ancestors 'self'" if is_report else _POLICY
    if response.status_code in (400, 409, 422, 429) and "X-Faults-In-Body" in request.headers:
        # A browser would log a fault in the user's file as an error.
        response.headers["X-Status"], response.status_code = str(response.status_code), 200
    if request.path.startswith("/api/"):
        response.headers["Cache-Control"] = "no-store"
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response
