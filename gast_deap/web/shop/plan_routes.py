"""The API's routes for the plan, the questions about it, and the floor's lists."""

import csv
import io
import json
from contextlib import suppress

from flask import Blueprint, Response, abort, current_app, g, jsonify, request, send_file
from flask.typing import ResponseReturnValue

from gast_deap.planning.advice.measures import INSTEAD_OF, kinds_in
from gast_deap.problems import QUOTE, InputError
from gast_deap.problems.reading import columns_in, setting_rows
from gast_deap.problems.writing import escape
from gast_deap.running.options import check_calm, check_number

from . import replan_options, scenarios
from .accounts import FLOOR
from .checking import readable
from .clock import as_table, clock, time_of
from .edits import edited
from .guards import open_to
from .jobs import ANSWER, QUESTIONS, SHOWN, SHOWN_RECORD, Jobs, OfferFinder
from .old_views import upgraded
from .patches import Row
from .plans import (
    LISTS_FILE,
    MENDED_FILE,
    PLAN_FILE,
    TABLES_FILE,
    VIEW_FILE,
    file_names,
    plan_file,
    plan_json,
)
from .replan_doubts import TimeStep
from .store import Shop
from .table_routes import body, chosen, findings, opened

routes = Blueprint("plans", __name__, url_prefix="/api")
LONGEST_RUN, LONGEST_ADVICE = 24 * 3600, 600  # seconds
DOWNLOADS = (
    "report.html",
    "schedule.csv",
    "schedule.xlsx",
    "assignments.csv",
    "buying.csv",
    "purchases.csv",
    "inventory.csv",
    "pegging.csv",
    "changes.csv",
    "summary.json",
)
OUTDATED = "that answer is from an earlier release; ask again"
Taken = tuple[list[Row], dict[str, bytes]]  # an offer's edits, and its schedule


def _jobs() -> Jobs:
    jobs: Jobs = current_app.extensions["jobs"]
    return jobs


@routes.get("/shop")
def get_state() -> Response:
    """All that a page needs to see whether it is stale."""
    jobs = _jobs().statuses(chosen())  # first, so that a finished job's plan is there
    with opened() as shop:
        return jsonify(
            who=g.who,
            has_login=g.has_login,
            clock=clock(shop),
            currency=_currency(shop),
            decimal_mark=time_of(shop).context.decimal_mark,
            as_planned=replan_options.is_as_planned(shop),
            versions=shop.versions(),
            change=shop.last_change(),
            is_empty=shop.is_empty(),
            plan=shop.current.plan,
            news=shop.news(),
            files=[name for name in file_names(shop) if name in DOWNLOADS],
            scenarios=scenarios.names(shop),
            jobs=jobs,
        )


def _currency(shop: Shop) -> str | None:
    """From the tables and not from the plan, so that it shows without a replan."""
    context = time_of(shop).context
    with suppress(InputError):
        settings = as_table("settings", shop.rows("settings"), context.findings)
        if row := setting_rows(settings, context).get("currency"):
            return row.text("currency")
    return None


@routes.put("/currency")
def put_currency() -> Response:
    """It changes no plan, so it is no news."""
    cells = {"setting": "currency", "value": str(body().get("currency") or "").strip()}
    if not cells["value"]:
        abort(422, "give a currency, such as EUR or $")
    with opened(to_write=True) as shop:
        readable("settings", [cells], [])
        rows = edited({"settings": shop.rows("settings")}, [{"table": "settings", "cells": cells}])
        patch = shop.replacing("settings", rows["settings"])
        return jsonify(change=shop.change(g.who, "set the currency", [patch], is_news=False))


def _terms(given: Row) -> Row:
    names = ("now", "time_limit", "as_planned", "calm")
    terms = {name: given[name] for name in names if given.get(name) is not None}
    check_number("time_limit", terms.get("time_limit", 1), 0.001, LONGEST_RUN)
    check_calm(terms.get("calm", 1))
    if not isinstance(terms.get("as_planned", False), bool):
        abort(422, "as_planned must be true or false")
    with opened() as shop:
        terms.setdefault("as_planned", replan_options.is_as_planned(shop))
    return terms


@routes.post("/replan")
def replan() -> ResponseReturnValue:
    terms = _terms(given := body())
    if faults := findings()["faults"]:
        return jsonify(faults=faults), 422
    with opened() as shop:
        step = TimeStep(shop, terms.get("now"))
        if given.get("to_now") and "now" not in terms:
            terms["clock"] = clock(shop)
            terms["planned"] = shop.current.plan and plan_json(shop, LISTS_FILE)["now"]
    if step.is_another_year and given.get("confirmed") is not True:
        advice = 'if the year is right, send it again with "confirmed": true'
        abort(422, f'now "{terms["now"]}" is far from both the plan and today; {advice}')
    if step.is_far_back:  # nothing is gained by staying near a plan for another time
        terms["calm"] = 0
    _jobs().replan(chosen(), g.who, terms)
    return jsonify({}), 202


@routes.post("/replan/doubts")
def get_doubts() -> Response:
    """What the page asks before it starts a replan with these terms."""
    terms = _terms(body())
    with opened() as shop, suppress(InputError):  # the replan itself will name the fault
        step = TimeStep(shop, terms.get("now"))
        silence = None if terms["as_planned"] else step.silence()
        return jsonify(jump=step.jump(), ahead=step.ahead(), silence=silence)
    return jsonify({})


@routes.put("/replan/options")
def put_options() -> Response:
    if not isinstance(is_on := body().get("as_planned"), bool):
        abort(422, "as_planned must be true or false")
    with opened(to_write=True) as shop:
        replan_options.set_as_planned(shop, is_on)
    return jsonify(as_planned=is_on)


@routes.post("/replan/stop")
def stop() -> Response:
    _jobs().stop(chosen())
    return jsonify({})


def _with_id(shop: Shop, content: bytes) -> Response:
    """A large plan takes seconds to parse, so the id is put before the stored text."""
    return Response(
        b'{"id": %d, %b' % (shop.current.plan or 0, content[1:]), mimetype="application/json"
    )


@routes.get("/plan")
def get_plan() -> Response:
    with opened() as shop:
        return _with_id(shop, plan_file(shop, PLAN_FILE))


@routes.get("/plan/view")
def get_view() -> Response:
    with opened() as shop:
        content = plan_file(shop, VIEW_FILE)
        if not content.startswith(b'{"version"'):
            view = upgraded(json.loads(content), plan_json(shop, TABLES_FILE))
            content = json.dumps(view).encode()
        return _with_id(shop, content)


@routes.get("/plan/files/<name>")
def download(name: str) -> Response:
    with opened() as shop:
        content = plan_file(shop, name if name in DOWNLOADS else "")
    return send_file(io.BytesIO(content), as_attachment=name != "report.html", download_name=name)


@routes.post("/questions/<any(quote, advise, learn):kind>")
def ask(kind: str) -> ResponseReturnValue:
    given, terms = body(), Row()
    if kind == "quote":
        terms = {"item": str(given.get("item", "")), "quantity": str(given.get("quantity") or 1)}
        terms["due"] = str(given["due"]) if given.get("due") else None
    elif kind == "advise":
        terms["time_limit"] = given.get("time_limit") or 30
        check_number("time_limit", terms["time_limit"], 0, LONGEST_ADVICE)
        if only := given.get("only"):
            terms["only"] = kinds_in(only)
    with opened() as shop:
        if shop.current.plan is None:
            abort(404, "there is no plan yet")
    _jobs().ask(chosen(), g.who, kind, terms)
    return jsonify({}), 202


@routes.get("/questions")
def get_answers() -> Response:
    with opened() as shop:
        known = [kind for kind in QUESTIONS if f"{kind}/{ANSWER}" in file_names(shop)]
        return jsonify({kind: plan_json(shop, f"{kind}/{ANSWER}") for kind in known})


def _answer(shop: Shop, kind: str, given: Row) -> Row:
    is_there = f"{kind}/{ANSWER}" in file_names(shop)
    answer: Row = plan_json(shop, f"{kind}/{ANSWER}") if is_there else {}
    if not is_there or answer["id"] != given.get("answer"):
        abort(409, "that answer was for another plan or question; ask again")
    return answer


def _taken(what: str, offer: OfferFinder) -> Response:
    change = _jobs().take(chosen(), g.who, what, offer)
    with opened() as shop:
        is_kept = MENDED_FILE not in file_names(shop)
        return jsonify(plan=shop.current.plan, change=change, is_kept=is_kept)


@routes.post("/questions/quote/accept")
def accept_quote() -> Response:
    given = body()
    name = str(given.get("order") or "").strip()

    def offer(shop: Shop) -> Taken:
        answer = _answer(shop, "quote", given)
        offers = {one["name"]: one for one in answer["offers"]}
        one = offers.get(str(given.get("offer"))) or abort(422, "there is no such offer")
        if "date" not in one and answer["terms"]["due"]:  # its row may have the date wanted
            abort(409, OUTDATED)
        (row,) = readable("orders", [one["order"] | {"order": name}], shop.rows("settings"))
        orders = shop.rows("orders")
        header = columns_in("orders", orders)["order"]
        if any(str(order.get(header)).strip() == name for order in orders):
            abort(409, f'there is an order "{name[:60]}" already')
        rows = csv.reader(io.StringIO(plan_file(shop, f"quote/{one['name']}.csv").decode()))
        text = io.StringIO()
        csv.writer(text).writerows(
            [escape(name) if first == QUOTE else first, *rest] for first, *rest in rows
        )
        files = {SHOWN: text.getvalue().encode()}
        # With its own record, the order keeps the lots that it was quoted with.
        if (record := f"quote/{one['name']}.record.json") in file_names(shop):
            files[SHOWN_RECORD] = plan_file(shop, record)
        return [{"table": "orders", "cells": row}], files

    return _taken(f"accepted a quote as {name[:60]}", offer)


def _changes_more_than_one_delivery(edit: Row) -> bool:
    """Stored advice may set the item's lead time, or move all of its open purchases."""
    is_vague = edit["table"] == "stock" and not {"quantity", INSTEAD_OF} & edit["cells"].keys()
    return is_vague or "lead_time" in edit["cells"]


@routes.post("/questions/advise/accept")
def apply_advice() -> Response:
    given = body()

    def offer(shop: Shop) -> Taken:
        actions, place = _answer(shop, "advise", given)["actions"], given.get("action")
        if type(place) is not int or not 1 <= place <= len(actions):
            abort(422, "there is no such action")
        action = actions[place - 1]
        rows, has_no_end = action["rows"], action["kind"] == "hours" and "hours" not in action
        if has_no_end or any(map(_changes_more_than_one_delivery, rows)):
            abort(409, OUTDATED)
        return rows, {SHOWN: plan_file(shop, f"advise/action-{place}.csv")}

    return _taken("applied advice", offer)


@routes.post("/questions/learn/accept")
def take_learned() -> Response:
    given = body()

    def offer(shop: Shop) -> Taken:
        rows = _answer(shop, "learn", given)["machines"]
        return [
            {"table": "machines", "cells": {n: row[n] for n in ("machine", "efficiency", "spread")}}
            for row in rows
        ], {}

    return _taken("took over the learned times", offer)


@routes.get("/floor")
@open_to(FLOOR)
def get_list() -> Response:
    floor = current_app.extensions["floor"]
    with opened(name="") as shop:
        unit, known = request.args.get("unit"), request.args.get("plan", None, int)
        # An earlier release's page would misread the reply. It shows this, and goes on reporting.
        if unit and "X-Faults-In-Body" in request.headers and "plan" not in request.args:
            abort(409, "the server has been updated, so reload this page")
        return jsonify(floor.list_of(shop, unit, known) if unit else {"units": floor.units(shop)})
