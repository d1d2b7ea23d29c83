"""Small factories with any mix of the features, and a floor that counts their true pieces."""

from collections import Counter, defaultdict
from datetime import datetime, timedelta
from fractions import Fraction

FEATURES = (
    *("calendar", "shifts", "downtime", "changeovers", "crews", "counts", "waits", "stock"),
    *("yield", "lots", "phantom", "as_made", "spread", "frozen", "units", "packs", "paper"),
    *("kept", "loads", "any", "unbroken", "teams", "costs"),
    *("least", "supply"),
)
MADE, BOUGHT, MACHINES = ("Top", "Twin", "Sub", "Pin"), ("Bar", "Oil"), ("Saw", "Mill", "Oven")
START, DAY = datetime(2027, 3, 1, 8), 480


def morning_time(features, day):
    if "calendar" not in features:
        return day * DAY
    return f"{START + timedelta(days=day + day // 5 * 2):%Y-%m-%d %H:%M}"


def new_order(rng, features, name, day):
    due = morning_time(features, day + rng.randint(1, 6))
    item, priority = rng.choice(MADE[:3]), rng.choice((0, 0, 0, 1, -1))
    return {
        "order": name,
        "item": item,
        "quantity": rng.randint(1, 9),
        "due": due,
        "priority": priority,
    }


def factory_tables(rng, features):
    names = ("routing", "bom", "stock", "machines", "downtime", "progress", "pins", "calendar")
    tables = {name: [] for name in names}
    tables["orders"] = [new_order(rng, features, f"O{n}", 0) for n in range(rng.randint(2, 4))]
    tables["settings"] = settings = {"preset": "paper" if "paper" in features else "factory"}
    optional = {
        "calendar": {"start": morning_time(features, 0), "minutes_per_day": DAY, "preset": "paper"},
        "as_made": {"material_drawn": "as_made"},
        "spread": {"spread": 0.2},
        "frozen": {"frozen": 240},
    }
    for feature in sorted(features & optional.keys()):
        settings |= optional[feature]
    items = {item: {"item": item} for item in (*MADE, *BOUGHT)}
    for place, item in enumerate(MADE):
        steps = range(10, 10 * rng.randint(2, 4), 10)
        tables["routing"] += (row for step in steps for row in _ways(rng, features, item, step))
        below = [
            *MADE[max(2, place + 1) :],
            *BOUGHT,
            *["Kit"] * ("phantom" in features and place < 3),
        ]
        for child in rng.sample(below, rng.randint(1, 2)):
            each = 0.25 if child == "Oil" else rng.choice((1, 1, 2))
            row = {"parent": item, "child": child, "quantity": each, "step": rng.choice(steps)}
            tables["bom"].append(row)
        items[item]["yield"] = rng.choice((1, 1, 0.8)) if "yield" in features else 1
        items[item]["max_lot"] = rng.choice((None, 5, 8)) if "lots" in features else None
    if "least" in features:
        items[rng.choice(MADE[2:])] |= {"min_lot": 12, "max_lot": None}
    for number in range(2 * ("supply" in features)):
        row = {"order": f"W{number}", "item": rng.choice(MADE[2:]), "quantity": rng.randint(3, 12)}
        tables["orders"].append(row | {"for": "stock"})
    if "phantom" in features:
        tables["bom"] += [
            {"parent": "Kit", "child": child, "quantity": 1} for child in ("Pin", "Bar")
        ]
    for item in BOUGHT:
        items[item]["lead_time"] = rng.choice((0, "1 d", "2 cd" if "calendar" in features else 0))
        if "packs" in features:
            items[item] |= {"safety_stock": 3, "min_order": 5, "order_multiple": rng.choice((2, 4))}
    for item in rng.sample([*MADE, *BOUGHT], 4) if "stock" in features else ():
        available = rng.choice((None, None, morning_time(features, 2)))
        tables["stock"].append(
            {"item": item, "quantity": rng.randint(1, 9), "available": available}
        )
    if "units" in features:
        items["Oil"]["unit"] = "l"
        for row in (row for row in tables["bom"] if row["child"] == "Oil"):
            row |= {"quantity": 250, "unit": "ml"}
    tables["items"] = list(items.values())
    return tables | _shop(rng, features)


def _ways(rng, features, item, step):
    for machine in rng.sample([*MACHINES, None], rng.choice((1, 1, 2))):
        row = {"item": item, "step": step, "machine": machine, "setup": rng.choice((10, 30))}
        row["run"] = rng.choice((3, 8, 15))
        if "crews" in features and machine and rng.random() < 0.5:
            row |= {"crew": "Hands", "attends": rng.choice(("all", "setup"))}
        if "waits" in features:
            row |= {"wait": rng.choice((0, 0, 90)), "transfer": rng.choice((0, 15))}
            row["batch"] = rng.choice((None, None, 4))
        if "teams" in features and machine and rng.random() < 0.3:
            row |= {"crew": "Pair x2; Crane", "attends": rng.choice(("all", "setup"))}
        if "loads" in features and machine == "Oven":
            row |= {"batch": 400, "family": "Heat"}
        if "unbroken" in features and machine == "Oven":
            row |= {"batch": 400, "unbroken": "yes"}
        if "costs" in features:
            row["cost"] = rng.choice((0, 5))
        yield row


def _shop(rng, features):
    counts = (1, 2) if "counts" in features else (1,)
    tables = {"machines": [{"machine": name, "count": rng.choice(counts)} for name in MACHINES]}
    if "calendar" in features:
        tables["calendar"] = [{"day": "Mon-Fri", "from": "08:00", "to": "16:00"}]
        if "shifts" in features:
            tables["calendar"].append(
                {"day": "Mon-Fri", "from": "06:00", "to": "22:00", "name": "two"}
            )
            tables["machines"][0]["calendar"] = "two"
    if "downtime" in features:
        span = {"from": morning_time(features, 2), "to": morning_time(features, 3)}
        tables["downtime"] = [{"machine": "Mill", "pause": rng.choice(("yes", "no")), **span}]
    if "changeovers" in features:
        tables["changeovers"] = [{"machine": "Saw", "time": 20, "cost": 3}]
    tables["crews"] = [{"crew": "Hands", "count": rng.choice(counts)}] * ("crews" in features)
    tables["crews"] += [{"crew": "Pair", "count": 3}, {"crew": "Crane"}] * ("teams" in features)
    cells = ({"keeps_setup": "yes"}, {"count": "any"}, {"shares_loads": "yes"})
    for feature, row, own in zip(("kept", "any", "loads"), tables["machines"], cells, strict=True):
        row |= own if feature in features else {}
    return tables


class Pieces:
    """All that physically exists. A job moves its pieces on when it starts."""

    def __init__(self, tables):
        self.as_made = "material_drawn" in tables["settings"]
        self.steps = {
            item: sorted({r["step"] for r in tables["routing"] if r["item"] == item})
            for item in MADE
        }
        self.bom = tables["bom"]
        self.complete = Counter()  # with open purchases
        self.waiting = defaultdict(Counter)  # for each order, lot and item: before each step
        self.paid = Counter()  # pieces of a job whose inputs were drawn at its first start
        for row in tables["stock"]:
            self.complete[row["item"]] += row["quantity"]

    def inputs(self, item, step, pieces):
        found = Counter()
        for row in (row for row in self.bom if (row["parent"], row.get("step")) == (item, step)):
            amount = pieces * Fraction(row["quantity"]) / (1000 if row.get("unit") == "ml" else 1)
            is_phantom = row["child"] == "Kit"
            found += (
                self.inputs("Kit", None, amount) if is_phantom else Counter({row["child"]: amount})
            )
        return found

    def to_draw(self, op, pieces):
        return self.inputs(op.item, op.step, max(0, pieces - self.paid[op.key]))

    def there_for(self, op):
        is_first = op.step == self.steps[op.item][0]
        return op.quantity if is_first else self.waiting[op.order, op.part, op.item][op.step]

    def work(self, op, offered, good, scrap):
        """Of the pieces that were offered to a job, it got through the good ones and the scrap."""
        drawn = good + scrap if self.as_made else offered
        self.complete.subtract(self.to_draw(op, drawn))
        self.paid[op.key] = max(drawn, self.paid[op.key]) - good - scrap
        steps, lot = self.steps[op.item], self.waiting[op.order, op.part, op.item]
        if op.step != steps[0]:
            lot[op.step] -= good + scrap
        if op.step == steps[-1]:
            self.complete[op.item] += good
        else:
            lot[steps[steps.index(op.step) + 1]] += good

    def abandon(self, order):
        self.waiting = defaultdict(
            Counter, {k: v for k, v in self.waiting.items() if k[0] != order}
        )

    def in_work(self, item):
        return sum(lot.total() for (_, _, own), lot in self.waiting.items() if own == item)

    def left_over(self, schedule):
        """If the plan were carried out, and all orders shipped."""
        left, problem = Counter(self.complete), schedule.problem
        for item in MADE:
            left[item] += self.in_work(item)
        for op in problem.operations:
            left[op.item] += op.quantity * (op.step == self.steps[op.item][0])
            left.subtract(self.to_draw(op, op.quantity))
        for one in schedule.purchases:
            left[one.item] += one.quantity * (one.source == "buy")
        sales = [order for order in problem.orders if order.serves is None]
        left.subtract(
            Counter({item: sum(o.quantity for o in sales if o.item == item) for item in MADE})
        )
        return left
