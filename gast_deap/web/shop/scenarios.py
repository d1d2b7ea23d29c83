"""Named copies of the shop, to try a change in."""

from werkzeug.exceptions import Conflict, UnprocessableEntity

from . import replan_options
from .merging import Merged, merged
from .patches import Row
from .plans import VIEW_FILE, plan_json
from .store import Current, Shop

MOST_SCENARIOS, LONGEST_NAME, MOST_TOLD = 20, 60, 50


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
        "INSERT INTO rows (shop, name, place, id, content, key, change) "
        "SELECT ?, name, place, id, content, key, change FROM rows WHERE shop = ''",
        [name],
    )
    replan_options.copy_to(shop, name)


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
        plan, other = order["plan"] or {}, order["scenario"] or {}
        return [plan.get(fact) == other.get(fact) for fact in ("is_late", "completion")]

    of_plan, of_scenario = (
        {name: view.get(name) for name in ("headline", "cost", "now_at")} for view in views
    )
    edits = _edits(shop, scenario)
    return {
        "plan": of_plan,
        "scenario": of_scenario,
        "orders": sorted(orders, key=alike),
        "changes": [line for one in edits for line in one.patch.lines(MOST_TOLD)],
        "conflicts": [line for one in edits for line in one.conflicts][:MOST_TOLD],
        "news": scenario.news(),
    }


def origin(scenario: Shop) -> Current:
    """The shop's plan and its last change, when the scenario was copied from it."""
    query = "SELECT copied_plan, copied_at FROM shops WHERE name = ?"
    return Current(*scenario.link.execute(query, [scenario.name]).fetchone())


def _edits(shop: Shop, scenario: Shop) -> list[Merged]:
    """Only where the scenario has ended up counts, not how it got there."""
    patches, copied_at = scenario.patches("1"), origin(scenario).seen
    return [
        merged(
            table,
            scenario.as_of(table, copied_at, patches),
            scenario.stored(table),
            shop.stored(table),
        )
        for table in dict.fromkeys(one.table for one in patches)
    ]


def adopt(shop: Shop, scenario: Shop, who: str) -> bool:
    """Its edits are made in the shop, beside any since. Returns whether its plan came too.

    The plan stays behind if the shop has replanned, since the shop's record is then the newer.
    """
    (copied_plan, copied_at), edits = origin(scenario), _edits(shop, scenario)
    if conflicts := [line for one in edits for line in one.conflicts]:
        advice = "Make these rows alike in the scenario, or take its edits of them back"
        raise Conflict(f"nothing was adopted. {advice}. {'; '.join(conflicts[:MOST_TOLD])}")
    has_plan = shop.current.plan == copied_plan != scenario.current.plan
    current = (
        Current(scenario.current.plan, min(copied_at, scenario.current.seen)) if has_plan else None
    )
    shop.change(
        who,
        f'adopted the scenario "{scenario.name}"',
        [one.patch for one in edits],
        current,
        not has_plan or scenario.news() > 0,
    )
    drop(scenario)
    return has_plan
