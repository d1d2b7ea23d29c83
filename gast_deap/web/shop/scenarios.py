"""Named copies of the shop, to try a change in."""

import json

from werkzeug.exceptions import Conflict, UnprocessableEntity

from .patches import Patch, Row
from .plans import VIEW_FILE, plan_json
from .store import Current, Shop

MOST_SCENARIOS, LONGEST_NAME = 20, 60


def names(shop: Shop) -> list[str]:
    return [
        name
        for (name,) in shop.link.execute("SELECT name FROM shops WHERE name != '' ORDER BY name")
    ]


def copy(shop: Shop, name: object) -> None:
    if (
        not isinstance(name, str)
        or not name.strip(" .")
        or not name.isprintable()
        or "/" in name
        or len(name) > LONGEST_NAME
    ):
        raise UnprocessableEntity(
            f"a scenario needs a name of at most {LONGEST_NAME} letters, without /"
        )
    if name in names(shop):
        raise Conflict(f'there is a scenario "{name}" already')
    if len(names(shop)) >= MOST_SCENARIOS:
        raise Conflict(f"there are {MOST_SCENARIOS} scenarios, the limit; drop one")
    link, copied = shop.link, [shop.current.plan, shop.last_change()]
    link.execute("INSERT INTO shops VALUES (?, ?, ?, ?, ?)", [name, *shop.current, *copied])
    link.execute(
        "INSERT INTO rows SELECT ?, name, place, id, content, change FROM rows WHERE shop = ''",
        [name],
    )


def drop(scenario: Shop) -> None:
    scenario.link.execute("DELETE FROM shops WHERE name = ? AND name != ''", [scenario.name])


def compared(shop: Shop, scenario: Shop) -> Row:
    """Order by order: first those that become late or are rescued, then the others that change."""
    views: list[Row] = [
        plan_json(one, VIEW_FILE) if one.current.plan else {} for one in (shop, scenario)
    ]
    ours, theirs = ({one["order"]: one for one in view.get("orders", ())} for view in views)
    orders = [
        {"order": name, "plan": ours.get(name), "scenario": theirs.get(name)}
        for name in ours | theirs
    ]

    def alike(order: Row) -> list[bool]:
        sides = order["plan"] or {}, order["scenario"] or {}
        return [sides[0].get(fact) == sides[1].get(fact) for fact in ("is_late", "completion")]

    totals = [{name: view.get(name) for name in ("headline", "cost", "now_at")} for view in views]
    return {
        "plan": totals[0],
        "scenario": totals[1],
        "orders": sorted(orders, key=alike),
        "changes": [line for one in scenario.history(2**62, 50)[::-1] for line in one["details"]],
        "news": scenario.news(),
    }


def adopt(shop: Shop, scenario: Shop, who: str) -> bool:
    """Its edits are made in the shop, beside any since. Returns whether its plan came too.

    That stays behind if the shop has replanned, since the shop's record is then the newer.
    """
    link, query = shop.link, "SELECT copied_plan, copied_at FROM shops WHERE name = ?"
    copied_plan, copied_at = link.execute(query, [scenario.name]).fetchone()
    edits = link.execute("SELECT patches FROM changes WHERE shop = ? ORDER BY id", [scenario.name])
    patches = [Patch.loaded(one) for (text,) in edits.fetchall() for one in json.loads(text)]
    has_plan = shop.current.plan == copied_plan != scenario.current.plan
    current = (
        Current(scenario.current.plan, min(copied_at, scenario.current.seen)) if has_plan else None
    )
    shop.change(
        who,
        f'adopted the scenario "{scenario.name}"',
        patches,
        current,
        not has_plan or scenario.news() > 0,
    )
    drop(scenario)
    return has_plan
