"""Seeded tiny problems with short days."""

import random
import warnings
from collections.abc import Collection
from typing import Any

from gast_deap import InputError, Problem, build_problem

RATES = (0, 0.25, 1, 3, 10)
RELEASED = ("hours", "changeovers", "crews", "waits")
SHARED = ("kept", "loads", "any", "unbroken", "costs", "teams")
GRAPHS = ("forks", "lots")
PEOPLE = ("skills", "shares")
PLANNED = ("combined", "for stock")
Row = dict[str, Any]


def tiny_problem(seed: int, features: Collection[str]) -> Problem:
    """``features`` are of the lists above. Refused draws are drawn again."""
    rng = random.Random(f"{seed}")
    while True:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return build_problem(f"tiny {seed}", **tiny_tables(rng, features))
        except InputError as error:
            reasons: tuple[str, ...] = (
                "never fits",
                "no working",
                "no hours",
                "never works so long",
                "each other",
            )
            reasons += ("which has", "too few")
            if not any(words in str(error) for words in reasons):
                raise


def tiny_tables(rng: random.Random, features: Collection[str]) -> dict[str, Any]:
    machines = ["A", "B", "C"][: rng.randint(1, 3)]
    tables: dict[str, Any] = {name: [] for name in ("orders", "routing", "bom", "downtime")}
    tables["machines"] = [{"machine": name, "ready": rng.choice((0, 0, 5))} for name in machines]
    tables["settings"] = {
        "minutes_per_day": 10,
        "component_due": rng.choice(("planned", "parent_start", "parent_start")),
        "component_earliness_cost": rng.choice(RATES),
        "wip_cost": rng.choice(RATES[:4]),
    }
    for order in range(rng.randint(2, 3)):
        items = [f"I{order}{letter}" for letter in "abc"[: rng.choice((1, 1, 2, 3))]]
        rates = {"earliness_cost": rng.choice(RATES), "tardiness_cost": rng.choice(RATES[2:])}
        times = {"due": rng.randint(0, 70), "release": rng.choice((0, 0, 9))}
        tables["orders"].append({"order": f"O{order}", "item": items[0], **rates, **times})
        if order and {"kept", "loads", "lots", *PLANNED} & {*features} and rng.random() < 0.6:
            tables["orders"][-1]["item"] = tables["orders"][0]["item"]
            continue
        for place, item in enumerate(items):
            tables["bom"] += [{"parent": rng.choice(items[:place]), "child": item}] if place else []
            most = 2 + ("forks" in features and not place) if len(items) < 3 else 1
            for step in range(rng.randint(1, most)):
                for machine in rng.sample([*machines, *machines, None], rng.choice((1, 1, 2))):
                    tables["routing"].append(_step(rng, item, step, machine, features))
    unique = {(row["item"], row["step"], row["machine"]): row for row in tables["routing"]}
    tables["routing"] = list(unique.values())
    if "changeovers" in features:
        _add_changeovers(rng, tables, machines)
    if "crews" in features:
        tables["crews"] = [{"crew": "X", "count": rng.choice((1, 1, 2))}, {"crew": "Y"}]
    if {*SHARED} & {*features}:
        _add_sharing(rng, tables, features)
    if {*PEOPLE} & {*features}:
        _add_people(rng, tables, features)
    if "forks" in features:
        _add_forks(rng, tables["routing"])
    if "lots" in features:
        _add_lots(rng, tables)
    if "combined" in features:
        _add_combining(rng, tables)
    if "for stock" in features:
        _add_stock_lot(rng, tables)
    if "hours" in features:
        _add_hours(rng, tables)
    if {"hours", "skills"} <= {*features}:
        _add_shifts(rng, tables)
    return tables


def _add_people(rng: random.Random, tables: dict[str, Any], features: Collection[str]) -> None:
    """X and Y become skills of two to four people, who may each have both."""
    if "skills" in features:
        names = ["P1", "P2", "P3"][: rng.choice((2, 3, 3))]
        tables["crews"] = [{"crew": name} for name in names]
        tables["crews"][0]["count"] = rng.choice((1, 1, 2))
        tables["skills"] = [
            {"crew": name, "skill": skill}
            for skill in "XY"
            for name in rng.sample(names, rng.randint(1 + (skill == "X"), len(names)))
        ]
    for row in tables["routing"] if "shares" in features else ():
        if row.get("crew") in ("X", "Y") and rng.random() < 0.5:
            row["crew"] += rng.choice((" x0.5", " x0.5", " x0.25", " x0.75"))


def _add_shifts(rng: random.Random, tables: dict[str, Any]) -> None:
    """The people take turns, in two shifts that may overlap."""
    change = rng.randint(7, 12)
    shifts = {"early": (0, change), "late": (change - rng.choice((0, 0, 2)), 22)}
    for name, (begin, end) in shifts.items():
        hours = {"from": f"08:{begin:02}", "to": f"08:{end:02}"}
        tables["calendar"].append({"name": name, "day": "Mon-Sun", **hours})
    for row, shift in zip(tables["crews"], ("early", "late", None), strict=False):
        row["calendar"] = shift or rng.choice((*shifts, row["calendar"]))


def _add_forks(rng: random.Random, routing: list[Row]) -> None:
    lists = {0: ("start",), 1: ("start", "start", "0"), 2: ("start", "0", "0", "1", "0; 1")}
    after: dict[tuple[str, int], str] = {}
    for row in routing:
        row["after"] = after.setdefault((row["item"], row["step"]), rng.choice(lists[row["step"]]))


def _add_lots(rng: random.Random, tables: dict[str, Any]) -> None:
    """The first order's item, or one of its parts, comes from a work order or in a least lot."""
    items = [row["item"] for row in tables["routing"] if row["item"].startswith("I0")]
    item, served = rng.choice(items), rng.choice(("stock", "O0", "O1", None))
    if served:
        tables["orders"].append({"order": "W", "item": item, "quantity": 2, "for": served})
    else:
        tables["items"] = [{"item": item, "min_lot": 2}]


def _add_combining(rng: random.Random, tables: dict[str, Any]) -> None:
    """The other orders take one of the first order's items, or are for the same item."""
    item = rng.choice([row["item"] for row in tables["routing"] if row["item"].startswith("I0")])
    for order in tables["orders"]:
        order["due"] = rng.randint(30, 70)  # since a need that would be late keeps its own lot
        if not order["item"].startswith("I0"):
            tables["bom"].append({"parent": order["item"], "child": item})
    _item_row(tables, item)["combine"] = "9 d"


def _add_stock_lot(rng: random.Random, tables: dict[str, Any]) -> None:
    """It has a date of its own, and orders may take from it."""
    items = [row["item"] for row in tables["routing"] if row["item"].startswith("I0")]
    lot = {"item": rng.choice(items), "quantity": rng.choice((2, 3)), "due": rng.randint(1, 70)}
    kind = rng.choice(("work order", "work order", "forecast", "safety stock"))
    if kind == "work order":
        rates = {"earliness_cost": rng.choice(RATES), "tardiness_cost": rng.choice(RATES)}
        tables["orders"].append({"order": "S", "for": "stock", **lot, **rates})
        return
    tables["settings"] |= {"earliness_cost": 10, "tardiness_cost": 30}
    if kind == "forecast":
        tables["forecast"] = [lot]
    else:
        _item_row(tables, lot["item"])["safety_stock"] = 1


def _item_row(tables: dict[str, Any], item: str) -> Row:
    rows: list[Row] = tables.setdefault("items", [])
    if not any(row["item"] == item for row in rows):
        rows.append({"item": item})
    return next(row for row in rows if row["item"] == item)


def _add_sharing(rng: random.Random, tables: dict[str, Any], features: Collection[str]) -> None:
    cells = {
        "kept": {"keeps_setup": "yes"},
        "loads": {"shares_loads": "yes"},
        "any": {"count": "any"},
    }
    cells["both"] = cells["kept"] | cells["loads"]  # which CP-SAT's model lacks
    kinds = [kind for kind in ("kept", "loads", "kept", "loads", "any", "both") if kind in features]
    kind_of = {row["machine"]: rng.choice([*kinds, None]) for row in tables["machines"]}
    for row in tables["machines"]:
        row |= cells.get(kind_of[row["machine"]] or "", {})
    if "teams" in features:
        tables["crews"] = [{"crew": "X", "count": rng.choice((2, 3))}, {"crew": "Y"}]
    for row in tables["routing"]:
        if kind_of.get(row["machine"]) in ("kept", "both"):
            row |= {"setup": rng.choice((0, 3, 8)), "run": rng.choice((1, 2, 5))}
        if kind_of.get(row["machine"]) in ("loads", "both"):
            row |= {"batch": rng.choice((None, 1, 2, 2, 3)), "family": rng.choice("FFFG")}
        if "unbroken" in features and rng.random() < 0.3:
            row["unbroken"] = "yes"
        if "costs" in features:
            row["cost"] = rng.choice((0, 0, 0.5, 3))
        if "teams" in features and rng.random() < 0.4:
            row["crew"] = rng.choice(("X x2", "X; Y", "X x2; Y"))


def _step(
    rng: random.Random, item: str, step: int, machine: str | None, features: Collection[str]
) -> Row:
    row: Row = {"item": item, "step": step, "machine": machine, "transfer": rng.choice((0, 0, 3))}
    row |= {"setup": rng.choice((0, 0, 2)), "run": rng.choice((0, 2, 4, 7, 11))}
    if "changeovers" in features:
        row["family"] = rng.choice("FGH")
    if "crews" in features and rng.random() < 0.6:
        row |= {"crew": rng.choice("XXY"), "attends": rng.choice(("all", "setup"))}
    if "waits" in features:
        row["wait"] = rng.choice((0, 0, 4, 1435))
    return row


def _add_changeovers(rng: random.Random, tables: dict[str, Any], machines: list[str]) -> None:
    """Times are drawn freely, so a detour through a third family is often quicker."""
    families = [*"FGH", None]
    keys = {(rng.choice([*machines, None, None]), *rng.choices(families, k=2)) for _ in range(9)}
    tables["changeovers"] = [
        {"machine": machine, "from": old, "to": new}
        | {"time": rng.choice((0, 1, 3, 14)), "cost": rng.choice((0, 0, 0.5, 4))}
        for machine, old, new in sorted(keys, key=str)
    ]
    for row in tables["machines"]:
        row["family"] = rng.choice(families)


def _add_hours(rng: random.Random, tables: dict[str, Any]) -> None:
    def shift(name: str | None, day: str) -> Row:
        begin = rng.randint(0, 8)
        hours = {"from": f"08:{begin:02}", "to": f"08:{begin + rng.randint(7, 14):02}"}
        return {"name": name, "day": day, **hours}

    tables["settings"] |= {"start": "2027-03-01 08:00", "preset": "paper"}
    tables["holidays"] = [{"date": f"2027-03-0{rng.randint(2, 9)}"}]
    tables["calendar"] = [shift(name, rng.choice(("Mon-Fri", "Mon-Sun"))) for name in (None, *"PQ")]
    tables["calendar"].append(shift(rng.choice((None, "P")), f"2027-03-0{rng.randint(2, 7)}"))
    units = [*tables["machines"], *tables.get("crews", ())]
    for row in units:
        row["calendar"] = rng.choice((None, "P", "Q"))
    for row in tables["orders"]:
        row["buffer"] = rng.choice((0, 0, 4))
    for _ in range(rng.randint(0, 3)):
        unit, day, begin = rng.choice(units), rng.randint(1, 4), rng.randint(0, 18)
        times = [f"2027-03-0{day} 08:{minute:02}" for minute in (begin, begin + rng.randint(1, 4))]
        every = rng.choice((None, "day", "week"))
        tables["downtime"].append(
            {"machine": unit.get("machine") or unit["crew"], "from": times[0], "to": times[1]}
            | {"pause": rng.choice(("yes", "yes", "no")), "every": every}
            | {"until": rng.choice((None, "2027-03-09")) if every else None}
        )
