"""The API's routes for the tables: edits, import and export, history and scenarios."""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from flask import Blueprint, Response, abort, current_app, g, jsonify, request, send_file
from flask.typing import ResponseReturnValue

from gast_deap.problems.reading import BUNDLED, as_values, settings_in
from gast_deap.problems.schema import TABLES

from . import examples, importing, reading_files, reports, scenarios, sheets, workbooks
from .accounts import FLOOR
from .checking import LONGEST_ID, findings_in, is_id, previous_files, readable, rows_to_check
from .counts import CountAnswers
from .guards import open_to
from .importing import Import
from .layouts import ImportMemory
from .matching import difference
from .patches import Row
from .postings import check_movement
from .reading_files import LASTING, Answers
from .store import REPORTS, Shop
from .uploads import MAP_COLUMNS, Upload, rows_of_form

routes = Blueprint("tables", __name__, url_prefix="/api")
HISTORY_PAGE, LAST_CHANGE = 100, 2**62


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


def findings(is_for_an_edit: bool = False) -> Row:
    with opened() as shop:
        tables, previous = rows_to_check(shop, is_for_an_edit), previous_files(shop)
    return findings_in(tables, previous)


def _known(name: str) -> str:
    if name not in TABLES:
        abort(404, f"there is no such table; there are {', '.join(TABLES)}")
    return name


@routes.get("/tables/<name>")
def get_table(name: str) -> Response:
    with opened() as shop:
        return jsonify(version=shop.versions()[_known(name)], rows=shop.rows(name))


@routes.get("/tables/<name>/sheet")
def get_sheet(name: str) -> Response:
    with opened() as shop:
        return jsonify(sheets.read(shop, _known(name), request.args.get("since", None, int)))


@routes.post("/tables/<name>/sheet")
def edit_sheet(name: str) -> Response:
    given = body()
    edits, undoes = sheets.edits_in(given.get("edits")), given.get("undoes")
    if undoes is not None and not (isinstance(undoes, int) and 0 < undoes < LAST_CHANGE):
        abort(400, "undoes must be the number of a change")
    with opened(to_write=True) as shop:
        is_new = shop.is_empty() and not shop.last_change()
        saved = sheets.save(shop, _known(name), edits, g.who, undoes)
        if is_new and saved["change"]:
            importing.add_first_settings(shop, g.who)
        return jsonify(saved)


@routes.post("/tables/<name>/paste")
def read_paste(name: str) -> Response:
    with opened() as shop:
        return jsonify(sheets.pasted(shop, _known(name), body().get("block")))


@routes.put("/tables/<name>")
def put_table(name: str) -> Response:
    given = body()

    def refuse_if_stale(shop: Shop) -> None:
        if given.get("version") != (version := shop.versions()[_known(name)]):
            abort(409, f"{name} is at version {version} now; read it again")

    with opened() as shop:
        refuse_if_stale(shop)
        settings, old = shop.rows("settings"), shop.stored(name)
    # Tablets need not wait for this part. The version tells if the rows are still these.
    patch = difference(name, old, readable(name, given.get("rows"), settings, old))
    with opened(to_write=True) as shop:
        refuse_if_stale(shop)
        change = shop.change(g.who, f"edited {name}", [patch])
        version = shop.versions()[name]
    return jsonify(version=version, change=change, **findings(is_for_an_edit=True))


@routes.post("/tables/<name>")
@open_to(FLOOR)
def post_row(name: str) -> Response:
    given = body()
    if g.role == FLOOR and name not in REPORTS:
        abort(403, "the floor reports only floor_events, progress and downtime")
    if not is_id(row_id := given.get("id", "")):
        abort(422, f"id must be text of 1 to {LONGEST_ID:,} letters")
    with opened() as shop:
        settings = shop.rows("settings")
        if name == "movements":
            check_movement(shop, given.get("row"))
    row = reports.with_id(_known(name), row_id, given.get("row"))
    (row,) = readable(name, [row], settings)
    with opened(to_write=True) as shop:
        what = f"reported {name}" if name in REPORTS else f"added to {name}"
        change = shop.change(g.who, what, reports.entered(shop, name, row_id, row, g.role))
        version = shop.versions()[name]
    # Reading the whole shop would keep a tablet waiting.
    found = {} if name in REPORTS else findings(is_for_an_edit=True)
    return jsonify(version=version, change=change, **found)


@routes.get("/faults")
def get_faults() -> Response:
    return jsonify(findings())


@routes.post("/import")
def import_files() -> ResponseReturnValue:
    if files := [file for file in request.files.getlist("files") if file.filename]:
        with TemporaryDirectory() as folder:
            new, said, memory = _uploaded(Upload(files, Path(folder)))
    elif (name := request.form.get("example", "")) in BUNDLED:
        new, memory = Import(name, examples.example(name, date.today()), is_example=True), None
        said = {"faults": [], "warnings": [], "label": name}
    else:
        abort(422, "give files, or a bundled example")
    said["tables"] = [*new.tables]
    if said["faults"]:
        return jsonify(said), 422
    is_preview = bool(request.form.get("preview"))
    with opened(to_write=not is_preview) as shop:
        effect = importing.effect_of(shop, new)
        said |= importing.preview(effect)
        if is_preview:
            return jsonify(said)
        change = importing.enter(shop, g.who, new.label, effect)
        if memory:
            memory.save(shop)
    return jsonify(said | {"change": change, "faults": findings()["faults"]})


def _uploaded(upload: Upload) -> tuple[Import, Row, ImportMemory | None]:
    answers, stamp = _answers(), workbooks.stamp_in(upload.source)
    with opened() as shop:
        # The shop's own workbook is in its own words, whatever other files meant by them.
        memory = ImportMemory([], []) if stamp else ImportMemory.of(shop)
        settings = shop.rows("settings")
        exported_at = workbooks.exported_at(shop, stamp)
        read = reading_files.read(upload, answers, memory, settings)
        if exported_at is None and "settings" in (examples.leftovers(shop, read.tables) or ()):
            read = reading_files.read(upload, answers, memory, [])  # those were the example's
        count = _count_answers(settings) if exported_at is None else None
        new = Import(upload.label, read.tables, answers.for_the_shop(), of_stock=count)
        new = new._replace(is_from_page=bool(request.form.get("from_page")))
        if exported_at is not None and not request.form.get("replace"):
            new = importing.with_edits(shop, new, exported_at)
    return new, read.said | {"is_own": exported_at is not None}, None if stamp else read.memory


def _count_answers(settings: list[Row]) -> CountAnswers:
    at, keeps = request.form.get("stock_at"), request.form.get("keep_purchases")
    keeps_purchases = None if keeps is None else bool(keeps)
    if not at:
        return CountAnswers(None, keeps_purchases)
    others = [row for name, row in settings_in(settings).items() if name in LASTING]
    given = readable("settings", [*others, {"setting": "stock_at", "value": at}], [])
    *_, read = as_values({"settings": given})["settings"]
    return CountAnswers(int(at) if at.isdecimal() else str(read["value"]), keeps_purchases)


def _answers() -> Answers:
    settings = rows_of_form("settings", ("setting", "value", "table"))
    for row in settings:
        readable("settings", [{"setting": row["setting"], "value": row["value"]}], [])
    return Answers(rows_of_form("map", MAP_COLUMNS), settings)


@routes.get("/export.xlsx")
def export() -> Response:
    with opened() as shop:
        tables, stamp = shop.tables(), workbooks.stamp_of(shop)
    content = io.BytesIO(workbooks.workbook(tables, stamp))
    return send_file(content, as_attachment=True, download_name="shop.xlsx")


@routes.get("/history")
def get_history() -> Response:
    with opened() as shop:
        before = min(abs(request.args.get("before", LAST_CHANGE, int)), LAST_CHANGE)
        return jsonify(shop.history(before, HISTORY_PAGE))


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
