"""A seeded, synthetic make-to-order factory, in which products share their components."""

import math
import random
from collections import Counter
from collections.abc import Collection
from datetime import date, timedelta
from typing import Any, NamedTuple

from gast_deap.problems import limits

from .shops import Tables

FEATURES = ("shifts", "maintenance", "changeovers", "crews", "material")
MONDAY = date(2027, 3, 1)
HOLIDAYS = (date(2027, 3, 26), date(2027, 3, 29))
LOAD = 0.72  # of each machine's hours, up to the last due date
FIRST_DUE = 4  # working days
OPERATIONS_PER_DAY = 45  # that thirteen single machines get through
MOST_DAYS = 60
FAMILIES = 5
WEEKLY_MINUTES = {None: 2400, "two": 4800, "nonstop": 10080}


class _Centre(NamedTuple):
    calendar: str | None = None
    crew: str | None = None
    attends: str | None = None
    has_families: bool = False


_CENTRES = {
    "Saw": _Centre(crew="Machinist"),
    "Laser": _Centre("two", has_families=True),
    "Press": _Centre("two", has_families=True),
    "Lathe": _Centre("two", "Setter", "setup"),
    "Mill": _Centre("two", "Setter", "setup"),
    "Cell": _Centre("nonstop"),
    "Drill": _Centre(crew="Machinist"),
    "Oven": _Centre("nonstop"),
    "Grinder": _Centre(crew="Machinist"),
    "Welding": _Centre("two"),
    "Paint": _Centre(has_families=True),
    "Bench": _Centre(),
    "Test": _Centre(),
}
_FIRST_STEPS = (("Saw",), ("Laser",), ("Laser", "Press"), ("Saw", "Lathe"), ("Cell",))
_LATER_STEPS = ("Lathe", "Mill", "Cell", "Drill", "Oven", "Grinder")

_Row = dict[str, Any]


def generate_works(
    operations: int = 400,
    features: Collection[str] = FEATURES,
    seed: int = 0,
    tightness: float = 1.0,
) -> Tables:
    """Tables for ``build_problem``. One seed gives the same demand, whatever the features."""
    if unknown := set(features) - set(FEATURES):
        raise ValueError(f'there is no feature "{min(unknown)}"; choose from {", ".join(FEATURES)}')
    if not 1 <= operations <= limits.OPERATIONS - 100 or not 0.01 <= tightness <= 100:
        raise ValueError(
            f"operations must be from 1 to {limits.OPERATIONS - 100:,}, "
            "and tightness between 0.01 and 100"
        )
    works = _Works(seed, operations, features)
    works.add_products()
    works.add_orders(tightness)
    works.add_machines()
    for feature in FEATURES:
        if feature in features:
            works.rng.seed(f"{seed}/{feature}")
            getattr(works, f"add_{feature}")()
    return works.tables


def _working_day(number: int) -> date:
    day = MONDAY + timedelta(days=number // 5 * 7 + number % 5)
    return _working_day(number + 1) if day in HOLIDAYS else day


class _Works:
    def __init__(self, seed: int, operations: int, features: Collection[str]) -> None:
        self.rng, self._operations = random.Random(seed), operations
        self._has_shifts = "shifts" in features
        self._days = min(MOST_DAYS, max(10, round(operations / OPERATIONS_PER_DAY)))
        self._units = max(1, round(operations / OPERATIONS_PER_DAY / self._days))
        self._routes: dict[str, list[_Row]] = {}
        self._children: dict[str, dict[str, int]] = {}
        self._lots: Counter[str] = Counter()
        self._pieces: Counter[str] = Counter()
        settings = {"start": f"{MONDAY} 08:00", "preset": "factory", "spread": 0}
        self.tables: dict[str, list[_Row]] = {
            "settings": [{"setting": name, "value": value} for name, value in settings.items()],
            "calendar": [
                {"day": "Mon-Fri", "from": "08:00", "to": "12:00"},
                {"day": "Mon-Fri", "from": "12:30", "to": "16:30"},
            ],
            "holidays": [{"date": str(day)} for day in HOLIDAYS],
        }

    def add_products(self) -> None:
        rng, kinds = self.rng, max(6, round(math.sqrt(self._operations) / 2.8))
        materials = [f"RAW{number}" for number in range(8)]
        components = [f"C{number:03}" for number in range(3 * kinds)]
        frames = [f"S{number:03}" for number in range(kinds)]
        for item in components:
            first = rng.choice(_FIRST_STEPS)
            later = [name for name in _LATER_STEPS if name not in first]
            self._add_item(item, [*first, *rng.sample(later, rng.randint(1, 3))])
            self._children[item] = {rng.choice(materials): 1}
        for item in frames:
            self._add_item(item, ["Welding", "Paint"])
            chosen = rng.sample(components, rng.randint(2, 3))
            self._children[item] = {child: rng.choice((1, 1, 2)) for child in chosen}
        for item in (f"P{number:03}" for number in range(kinds)):
            self._add_item(item, ["Bench", "Test"])
            chosen = rng.sample(frames, rng.randint(1, 2)) + rng.sample(
                components, rng.randint(0, 1)
            )
            self._children[item] = dict.fromkeys(chosen, 1)
        self.tables["routing"] = [row for rows in self._routes.values() for row in rows]
        self.tables["bom"] = [
            {"parent": parent, "child": child, "quantity": each}
            for parent, children in self._children.items()
            for child, each in children.items()
        ]
        used = {row["child"] for row in self.tables["bom"]}
        leads = {item: _working_day(rng.choice((0, 0, 0, 1, 3))) for item in materials}
        self.tables["items"] = [
            {"item": item, "lead_time": str(day)} for item, day in leads.items() if item in used
        ]

    def _add_item(self, item: str, route: list[str]) -> None:
        self._routes[item] = [
            {
                "item": item,
                "step": 10 * step,
                "machine": machine,
                "setup": self.rng.choice((10, 15, 30, 45)),
                "run": self.rng.uniform(1, 5),
                "transfer": self.rng.choice((0, 30, 60)),
            }
            for step, machine in enumerate(route, 1)
        ]

    def add_orders(self, tightness: float) -> None:
        rng, products = self.rng, [item for item in self._routes if item.startswith("P")]
        orders = self.tables["orders"] = []
        count = 0
        while count < self._operations:
            item, quantity = rng.choice(products), rng.choice((2, 5, 5, 10, 10, 20))
            day = round(rng.randint(FIRST_DUE, self._days + FIRST_DUE) / tightness)
            terms = {
                "due": str(_working_day(day)),
                "tardiness_cost": rng.choice((500, 1000, 1000, 3000)),
            }
            orders.append(
                {"order": f"SO{len(orders):04}", "item": item, "quantity": quantity, **terms}
            )
            count += self._book(item, quantity)

    def _book(self, item: str, quantity: int) -> int:
        self._lots[item] += 1
        self._pieces[item] += quantity
        below = self._children.get(item, {}).items()
        return len(self._routes.get(item, ())) + sum(
            self._book(child, quantity * each) for child, each in below
        )

    def add_machines(self) -> None:
        """Scale the run times, so that every machine has about the same load."""
        self.tables["machines"] = []
        for name, centre in _CENTRES.items():
            rows = self._rows_on(name)
            weekly = WEEKLY_MINUTES[centre.calendar if self._has_shifts else None]
            hours = LOAD * self.rng.uniform(0.8, 1.1) * self._units * self._days / 5 * weekly
            setups = sum(row["setup"] * self._lots[row["item"]] for row in rows)
            runs = sum(row["run"] * self._pieces[row["item"]] for row in rows)
            for row in rows:
                # The largest lot takes two days at most, and so fits between weekly stops.
                run = row["run"] * max(hours - setups, hours / 4) / max(runs, 1)
                row["run"] = max(0.1, round(min(run, weekly / 5 / 20), 1))
            if rows:
                self.tables["machines"].append({"machine": name, "count": self._units})

    def _rows_on(self, machine: str) -> list[_Row]:
        return [row for row in self.tables["routing"] if row["machine"] == machine]

    def add_shifts(self) -> None:
        self.tables["calendar"] += [
            {"name": "two", "day": "Mon-Fri", "from": "06:00", "to": "22:00"},
            {"name": "nonstop", "day": "Mon-Sun", "from": "06:00", "to": "06:00"},
        ]
        for row in self.tables["machines"]:
            row["calendar"] = _CENTRES[row["machine"]].calendar

    def add_maintenance(self) -> None:
        stops = self.tables["downtime"] = []
        for place, name in enumerate(row["machine"] for row in self.tables["machines"]):
            day = _working_day(place % 5)
            hours = {"from": f"{day} 08:00", "to": f"{day} 10:00"}
            stops.append({"machine": name, **hours, "every": "week"})
        cleaning = {"from": f"{MONDAY} 16:15", "to": f"{MONDAY} 16:30"}
        stops.append({"machine": "Paint", **cleaning, "every": "day", "pause": "yes"})

    def add_changeovers(self) -> None:
        table = self.tables["changeovers"] = []
        for name in (name for name, centre in _CENTRES.items() if centre.has_families):
            for row in self._rows_on(name):
                row.update(setup=5, family=f"{name}-{self.rng.randrange(FAMILIES)}")
            families = sorted({row["family"] for row in self._rows_on(name)})
            table += [
                {
                    "machine": name,
                    "from": old,
                    "to": new,
                    "time": 15 * self.rng.randint(1, 6),
                    "cost": 10,
                }
                for old in families
                for new in families
                if old != new
            ]

    def add_material(self) -> None:
        rng, items = self.rng, self.tables["items"]
        stock = self.tables["stock"] = []
        for row in items:
            need, row["lead_time"] = self._pieces[row["item"]], f"{rng.randint(1, 5)} d"
            stock.append({"item": row["item"], "quantity": math.ceil(0.5 * need)})
            receipt = {
                "quantity": math.ceil(0.3 * need),
                "available": str(_working_day(rng.randint(2, 6))),
            }
            stock.append({"item": row["item"], **receipt})
        for item in self._routes:
            if rng.random() < 0.2:
                stock.append({"item": item, "quantity": rng.choice((3, 5, 10))})
            if item.startswith("C") and rng.random() < 0.25:
                items.append({"item": item, **rng.choice(({"yield": 0.95}, {"max_lot": 15}))})
        products = [item for item in self._routes if item.startswith("P")]
        self.tables["bom"] += [{"parent": item, "child": "MOTOR", "step": 20} for item in products]
        items.append({"item": "MOTOR", "lead_time": "3 d"})
        orders = self.tables["orders"]
        for first, second in zip(orders[::7], orders[1::7], strict=False):
            second["order"], first["line"], second["line"] = first["order"], 1, 2
        for row in self._rows_on("Oven"):
            row.update(batch=10, run=round(7 * row["run"]), description="Harden")
        for row in self._rows_on("Paint"):
            row.update(wait=240, description="Paint, and leave to dry")

    def add_crews(self) -> None:
        for row in self.tables["routing"]:
            row.update(crew=_CENTRES[row["machine"]].crew, attends=_CENTRES[row["machine"]].attends)
        self.tables["crews"] = [
            {"crew": "Setter", "count": self._units},
            {"crew": "Machinist", "count": 2 * self._units},
        ]
