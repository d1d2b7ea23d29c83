"""The API's routes for the tables, their history and scenarios."""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from flask import Blueprint, Response, abort, current_app, g, jsonify, request, send_file
from flask.typing import ResponseReturnValue

from gast_deap.problems.reading import BUNDLED, columns_in
from gast_deap.problems.schema import SETTINGS, TABLES, Kind
from gast_deap.problems.writing import COLUMN_NOTES, TABLE_NOTES
from gast_deap.web.forms import MAP_COLUMNS, rows_of_form

from . import exchange, scenarios
from .accounts import FLOOR
from .checking import findings_in, previous_files, readable
from .guards import open_to
from .patches import Row
from .store import Shop

routes = Blueprint("tables", __name__, url_prefix="/api")
REPORTS = ("progress", "downtime")
LONGEST_ID, HISTORY_PAGE = 2000, 100


def chosen() -> str:
    name = request.args.get("scenario", "")
    return abort(403, "only a planner may do that") if name and g.role == FLOOR else name


@contextmanager
def opened(to_write: bool = False, name: str | None = None) -> Iterator[Shop]:
    """The shop, or the scenario that the request names."""
    database = current_app.extensions["database"]
    with database.writing() if to_write else database.reading() as link:
        yield Shop(link, chosen() if name is None else name)


def body() -> Row:
    try:
        content = json.loads(request.get_data() or "{}")
    except (ValueError, RecursionError):
        content = None
    return content if isinstance(content, dict) else abort(400, "the body must be a JSON object")


def findings() -> Row:
    with opened() as shop:
        tables, previous = shop.tables(), previous_files(shop)
    return findings_in(tables, previous)


def _known(name: str) -> str:
    return (
        name
        if name in TABLES
        else abort(404, f"there is no such table; there are {', '.join(TABLES)}")
    )


def _checked(name: str, rows: object) -> list[Row]:
    with opened() as shop:
        settings = shop.rows("settings")
    return readable(_known(name), rows, settings)


@routes.get("/tables/<name>")
def get_table(name: str) -> Response:
    with opened() as shop:
        return jsonify(version=shop.versions()[_known(name)], rows=shop.rows(name))


@routes.get("/tables/<name>/columns")
def get_columns(name: str) -> Response:
    with opened() as shop:
        rows = shop.rows(_known(name))
    ours = {
        header: column
        for column, header in columns_in(name, rows).items()
        if column in TABLES[name]
    }
    fields = {header: TABLES[name][column] for header, column in ours.items()}
    columns = [
        {
            "name": header,
            "note": COLUMN_NOTES.get(ours.get(header, "")),
            "is_required": header in fields and fields[header].required,
            "is_text": header not in fields or fields[header].kind == Kind.NAME,
        }
        for header in exchange.headers_of(name, rows)
    ]
    known = f" There are: {', '.join(SETTINGS)}." * (name == "settings")
    return jsonify(note=TABLE_NOTES[name] + known, columns=columns)


@routes.put("/tables/<name>")
def put_table(name: str) -> Response:
    given = body()

    def refuse_if_stale(shop: Shop) -> None:
        if given.get("version") != (version := shop.versions()[_known(name)]):
            abort(409, f"{name} is at version {version} now; read it again")

    with opened() as shop:
        refuse_if_stale(shop)
    rows = _checked(name, given.get("rows"))
    with opened(to_write=True) as shop:
        refuse_if_stale(shop)
        change = shop.change(g.who, f"edited {name}", [shop.replacing(name, rows)])
        version = shop.versions()[name]
    return jsonify(version=version, change=change, **findings())


@routes.post("/tables/<name>")
@open_to(FLOOR)
def post_row(name: str) -> Response:
    given = body()
    if g.role == FLOOR and name not in REPORTS:
        abort(403, "the floor reports only progress and downtime")
    if (
        not isinstance(row_id := given.get("id"), str)
        or not 0 < len(row_id) <= LONGEST_ID
        or not row_id.isprintable()
    ):
        abort(422, f"id must be text of 1 to {LONGEST_ID:,} letters")
    (row,) = _checked(name, [given.get("row")])
    with opened(to_write=True) as shop:
        what = f"reported {name}" if name in REPORTS else f"added to {name}"
        change = shop.change(g.who, what, [shop.adding(name, row_id, row)])
        version = shop.versions()[name]
    # Reading the whole shop would keep a tablet waiting.
    return jsonify(version=version, change=change, **({} if name in REPORTS else findings()))


@routes.get("/faults")
def get_faults() -> Response:
    return jsonify(findings())


@routes.post("/import")
def import_files() -> ResponseReturnValue:
    files = [file for file in request.files.getlist("files") if file.filename]
    answers = readable("settings", rows_of_form("settings", ("setting", "value")), [])
    with opened() as shop:
        is_chosen, settings = "map" in request.form, shop.rows("settings")
        choices = rows_of_form("map", MAP_COLUMNS) if is_chosen else shop.note("map", [])
    if files:
        tables, said = exchange.imported(files, choices, exchange.answered(settings, answers))
    elif (name := request.form.get("example")) in BUNDLED:
        tables = exchange.example(name, date.today())
        said = {"faults": [], "warnings": [], "label": name}
    else:
        abort(422, "give files, or a bundled example")
    said |= {"map": choices, "tables": [*tables]}
    if said["faults"] or request.form.get("preview"):
        return jsonify(said), 422 if said["faults"] else 200
    with opened(to_write=True) as shop:
        if answers and "settings" not in tables:
            tables["settings"] = exchange.answered(shop.rows("settings"), answers)
        patches = [shop.replacing(*pair) for pair in tables.items()]
        change = shop.change(g.who, f"imported {said['label']}", patches)
        shop.set_note("map", choices)
    return jsonify(said | {"change": change, "faults": findings()["faults"]})


@routes.get("/export.xlsx")
def export() -> Response:
    with opened() as shop:
        tables = shop.tables()
    return send_file(
        io.BytesIO(exchange.workbook(tables)), as_attachment=True, download_name="shop.xlsx"
    )


@routes.get("/history")
def get_history() -> Response:
    with opened() as shop:
        return jsonify(
            shop.history(min(abs(request.args.get("before", 2**62, int)), 2**62), HISTORY_PAGE)
        )


@routes.post("/history/<int(max=999999999999):number>/undo")
def undo(number: int) -> Response:
    with opened(to_write=True) as shop:
        shop.undo(g.who, number)
    return jsonify({})


@routes.post("/scenarios")
def add_scenario() -> ResponseReturnValue:
    name = body().get("name")
    with opened(to_write=True, name="") as shop:
        scenarios.copy(shop, name)
    return jsonify(name=name), 201


@routes.get("/scenarios/<name>")
def compare_scenario(name: str) -> Response:
    with opened(name="") as shop:
        return jsonify(scenarios.compared(shop, Shop(shop.link, name)))


@routes.post("/scenarios/<name>/adopt")
def adopt_scenario(name: str) -> Response:
    with opened(to_write=True, name="") as shop:
        return jsonify(with_plan=scenarios.adopt(shop, Shop(shop.link, name), g.who))


@routes.delete("/scenarios/<name>")
def drop_scenario(name: str) -> Response:
    with opened(to_write=True, name=name) as scenario:
        scenarios.drop(scenario)
    return jsonify({})
