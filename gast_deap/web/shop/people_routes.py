"""The API's routes for the people: who has which skill, and who is away."""

from flask import Blueprint, Response, g, jsonify

from .people import People
from .table_routes import body, opened

routes = Blueprint("people", __name__, url_prefix="/api")
_POSTINGS = {"skill": People.set_skill, "away": People.send_away, "back": People.bring_back}


@routes.get("/people")
def get_people() -> Response:
    with opened() as shop:
        return jsonify(People(shop).overview())


@routes.post(f"/people/<any({', '.join(_POSTINGS)}):kind>")
def post(kind: str) -> Response:
    given = body()
    with opened(to_write=True) as shop:
        what, patches = _POSTINGS[kind](People(shop), given)
        return jsonify(what=what, change=shop.change(g.who, what, patches))
