"""The routes for single runs of an uploaded problem, which leave the shop alone."""

import io
from pathlib import Path
from tempfile import TemporaryDirectory

from flask import Flask, Response, abort, jsonify, request, send_file
from flask.typing import ResponseReturnValue

from gast_deap.problems.writing import csv_bytes, write_template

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
from .runs import DOWNLOADS, Runs


def add_run_routes(app: Flask, runs: Runs) -> None:
    questions = Questions()

    def existing(name: str) -> str:
        return name if runs.exists(name) else abort(404, "there is no such run")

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
