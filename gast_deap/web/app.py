"""The routes of the web page, and their guards."""

import io
from pathlib import Path
from tempfile import TemporaryDirectory

from flask import Flask, Response, abort, jsonify, render_template, request, send_file
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from gast_deap.plugin import names
from gast_deap.problems import InputError, folder_of, grouped, once
from gast_deap.problems.reading import BUNDLED
from gast_deap.problems.writing import csv_bytes, write_template
from gast_deap.report.page import HERE as REPORT_FOLDER
from gast_deap.report.page import plotly_script
from gast_deap.running.options import ALGORITHMS, OptionError

from .forms import (
    MAP_COLUMNS,
    options_of_form,
    problem_of_form,
    replan_of_form,
    rows_of_form,
    source_of_form,
)
from .questions import FILES, Questions, last_answer
from .records import PIN_COLUMNS, survey
from .runs import DOWNLOADS, MOST_AT_ONCE, Runs, TooManyRuns

UPLOAD_BYTES = 50 * 2**20
_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; frame-ancestors 'self'"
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
_ASSETS = {name: REPORT_FOLDER / name for name in ("style.css", "common.js")}


def create_app(runs: Runs) -> Flask:
    app, questions = Flask(__name__, root_path=str(folder_of(__package__))), Questions()
    app.config.update(
        MAX_CONTENT_LENGTH=UPLOAD_BYTES, MAX_FORM_PARTS=60, MAX_FORM_MEMORY_SIZE=2**23
    )
    app.before_request(_refuse_strangers)
    app.after_request(_add_guards)
    app.register_error_handler(
        InputError, lambda e: (jsonify(faults=once(e.faults), warnings=grouped(e.warnings)), 400)
    )
    app.register_error_handler(OptionError, lambda error: _refusal(str(error), 400))
    app.register_error_handler(HTTPException, lambda error: _refusal(error.description, error.code))
    too_large = f"the upload is larger than the limit of {UPLOAD_BYTES >> 20} MB"
    app.register_error_handler(413, lambda _: _refusal(too_large, 413))
    busy = f"{MOST_AT_ONCE} runs are under way; stop one, or wait for it"
    app.register_error_handler(TooManyRuns, lambda _: _refusal(busy, 429))

    def existing(name: str) -> str:
        return name if runs.exists(name) else abort(404, "there is no such run")

    @app.get("/")
    def page() -> str:
        return render_template(
            "index.html", examples=BUNDLED, algorithms=ALGORITHMS, names=names, most=UPLOAD_BYTES
        )

    @app.get("/assets/<name>")
    def asset(name: str) -> Response:
        return send_file({**_ASSETS, "plotly.js": plotly_script()}.get(name) or abort(404))

    @app.get("/runs")
    def list_runs() -> Response:
        fields = ("id", "created", "label", "status", "cost", "options", "replan")
        return jsonify(
            [{name: run[name] for name in fields} for run in map(runs.describe, runs.names())]
        )

    @app.post("/runs")
    def start_run() -> ResponseReturnValue:
        chosen = options_of_form()
        return jsonify(
            id=runs.start(lambda folder: {**problem_of_form(folder), "options": chosen})
        ), 201

    @app.post("/runs/<name>/replan")
    def start_replan(name: str) -> ResponseReturnValue:
        chosen, earlier = options_of_form(), runs.folder(existing(name))
        return jsonify(
            id=runs.start(lambda folder: {**replan_of_form(folder, earlier), "options": chosen})
        ), 201

    @app.post("/<any(pins, map):table>.csv")
    def download_table(table: str) -> Response:
        columns = PIN_COLUMNS if table == "pins" else MAP_COLUMNS
        content = csv_bytes(columns, (row.values() for row in rows_of_form(table, columns)), True)
        return send_file(io.BytesIO(content), as_attachment=True, download_name=f"{table}.csv")

    @app.post("/columns")
    def show_columns() -> Response:
        with TemporaryDirectory() as folder:
            return jsonify(survey(Path(folder), source_of_form(Path(folder))))

    @app.get("/template.xlsx")
    def download_template() -> Response:
        with TemporaryDirectory() as folder:
            write_template(path := Path(folder, "shop.xlsx"))
            content = io.BytesIO(path.read_bytes())
        return send_file(content, as_attachment=True, download_name=path.name)

    @app.get("/runs/<name>")
    def show_run(name: str) -> Response:
        return jsonify(runs.describe(existing(name)))

    @app.post("/runs/<name>/stop")
    def stop_run(name: str) -> Response:
        runs.stop(existing(name))
        return jsonify(id=name)

    @app.post("/runs/<name>/<any(quote, advise, risk):kind>")
    def ask(name: str, kind: str) -> ResponseReturnValue:
        if not runs.describe(existing(name))["summary"]:
            abort(400, "that run has no schedule yet")
        answer = questions.ask(runs.folder(name), kind, request.form)
        return jsonify(answer), 400 if "faults" in answer else 200

    @app.get("/runs/<name>/answers")
    def show_answers(name: str) -> Response:
        return jsonify({kind: last_answer(runs.folder(existing(name)), kind) for kind in FILES})

    @app.get("/runs/<name>/<any(quote, advise, risk):kind>/<file>")
    def download_answer(name: str, kind: str, file: str) -> Response:
        if (
            file not in FILES[kind]
            or not (path := runs.folder(existing(name)) / kind / file).exists()
        ):
            abort(404, "the answer has no such file")
        return send_file(path, as_attachment=file != "report.html")

    @app.get("/runs/<name>/<file>")
    def download(name: str, file: str) -> Response:
        if file not in DOWNLOADS or not (path := runs.results(existing(name)) / file).exists():
            abort(404, "the run has no such file")
        return send_file(path, as_attachment=file != "report.html")

    return app


def _refusal(message: str, status: int) -> ResponseReturnValue:
    return jsonify(faults=[("", message)], warnings=[]), status


def _refuse_strangers() -> None:
    """Other sites that the browser has open must neither read runs nor start them."""
    port = request.environ["SERVER_PORT"]
    ours = [f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")]
    host = request.headers.get("Host", "").lower()
    if host not in ours:
        abort(403, "this server answers only as 127.0.0.1 or localhost")
    is_foreign = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
    if request.headers.get("Origin", f"http://{host}") != f"http://{host}" or (
        is_foreign and request.path != "/"
    ):
        abort(403, "requests from other sites are refused")


def _add_guards(response: Response) -> Response:
    if response.status_code < 400 and (kind := _TYPES.get(Path(request.path).suffix)):
        response.mimetype = kind
    is_report = request.path.endswith("/report.html")  # it carries a policy of its own
    response.headers["Content-Security-Policy"] = "frame-ancestors 'self'" if is_report else _POLICY
    if response.status_code in (400, 429) and "X-Faults-In-Body" in request.headers:
        response.status_code = 200  # a browser would log a fault in the user's file as an error
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response
