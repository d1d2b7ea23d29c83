"""Small factories with any mix of the features, and a floor that counts their true pieces."""

import math
from collections import Counter, defaultdict, namedtuple
from datetime import datetime, timedelta
from fractions import Fraction
from functools import partial

FEATURES = (
    *("calendar", "shifts", "downtime", "changeovers", "crews", "counts", "waits", "stock"),
    *("yield", "lots", "phantom", "as_made", "spread", "frozen", "units", "packs", "paper"),
    *("kept", "loads", "any", "unbroken", "teams", "costs"),
    *("least", "supply", "forks"),
)
LOT_FEATURES = ("combine", "safety", "forecast", "multiples", "halves")
BILL_FEATURES = ("fixed", "own_bills", "substitutes", "by_products")
MADE, BOUGHT, MACHINES = ("Top", "Twin", "Sub", "Pin"), ("Bar", "Oil"), ("Saw", "Mill", "Oven")
Job = namedtuple("Job", "step start end good scrap day")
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
        after = {}
        if "forks" in features and rng.random() < 0.5:
            after = rng.choice(({20: "10", 30: "10"}, {20: "10", 30: "10", 40: "20; 30"}))
            steps = [10, *after]
        for step in steps:
            ways = _ways(rng, features, item, step)
            tables["routing"] += (row | {"after": after.get(step)} for row in ways)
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
    _add_lot_rules(rng, features, tables, items)
    _add_bill_rules(rng, features, tables, items)
    return tables | _shop(rng, features)


def _add_lot_rules(rng, features, tables, items):
    if "combine" in features:
        tables["settings"]["combine"] = rng.choice(("2 d", "10 d", "auto"))
        items[rng.choice(MADE)]["combine"] = rng.choice(("none", "1 d", "auto"))
        tables["orders"] += (new_order(rng, features, f"P{n}", n) for n in range(3))
    if "safety" in features:
        items[rng.choice(MADE)]["safety_stock"] = rng.randint(2, 9)
    if "forecast" in features:
        item = rng.choice(MADE)
        tables["forecast"] = [
            {"item": item, "quantity": rng.randint(3, 12), "due": morning_time(features, day)}
            for day in (4, 8, 13)
        ]
    if "multiples" in features:
        items[rng.choice(MADE)]["order_multiple"] = rng.choice((2, 5))
    if "halves" in features:
        items["Pin"]["unit"] = "pcs"
        for row in (row for row in tables["bom"] if row["child"] == "Pin"):
            row["quantity"] = rng.choice((0.5, 1.25))


def _add_bill_rules(rng, features, tables, items):
    bom, parts = tables["bom"], ("Sub", "Pin", "Bar")
    if "own_bills" in features:
        for order in rng.sample(tables["orders"], 2):
            usual = (row for row in bom if "order" not in row)
            below = [row["child"] for row in usual if row["parent"] == order["item"]]
            parent = rng.choice([order["item"], *(one for one in below if one not in BOUGHT)])
            child = rng.choice(("Bar",) if parent == "Pin" else ("Pin", "Bar"))
            row = {"parent": parent, "child": child, "quantity": 3, "order": order["order"]}
            bom.append(row | {"step": None if parent == "Kit" else 10})
    if "fixed" in features:
        for row in rng.sample(bom, 3):
            if rng.random() < 0.5:
                bom.append(dict(row))
            row["fixed"] = "yes"
    if "substitutes" in features:
        for row in (row for row in bom if row["child"] in parts and rng.random() < 0.6):
            others = [one for one in parts if one != row["child"]]
            row["substitute"] = "; ".join(rng.sample(others, rng.randint(1, 2)))
        for item in rng.sample(parts, 2):
            tables["stock"].append(
                {"item": item, "quantity": rng.randint(9, 40), "available": None}
            )
    if "by_products" in features:
        tables["by_products"] = []
        for item in rng.sample(MADE, 2):
            items[item]["yield"] = 1
            product = rng.choice([one for one in parts if one != item])
            tables["by_products"].append(
                {"item": item, "product": product, "quantity": rng.randint(1, 2)}
            )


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


def _taken(jobs):
    return sum(job.good + job.scrap for job in jobs)


class Pieces:
    """All that physically exists. ``minute`` reads a time as the tables give it.

    ``complete`` includes what is on its way: open purchases, and the pieces of running jobs.
    """

    def __init__(self, tables, minute):
        self.as_made, self.minute = "material_drawn" in tables["settings"], minute
        self.after = {item: {} for item in MADE}
        for row in tables["routing"]:
            listed = row["after"].split(";") if row["after"] else [row["step"] - 10]
            self.after[row["item"]][row["step"]] = set(map(int, listed)) - {0}
        self.bom, self.by_products = tables["bom"], tables.get("by_products", ())
        self.substitutes = {}  # by job: what the latest pick list says to take instead
        self.undrawn = {}  # by job: what it had yet to draw after its first piece
        self.complete, self.purchases, self.unreceived = Counter(), [], Counter()
        self.jobs = defaultdict(list)  # for each order, lot and item
        self.abandoned = set()
        self.paid = Counter()  # pieces of a job whose inputs were drawn at its first start
        for row in tables["stock"]:
            self.buy(row["item"], row["quantity"], row["available"])

    def buy(self, item, quantity, comes):
        self.complete[item] += quantity
        self.purchases.append((item, quantity, comes))

    def on_hand(self, now):
        there = Counter(self.complete)
        there.subtract(self.unreceived)
        for item, quantity, comes in self.purchases:
            there[item] -= quantity if comes and self.minute(comes) > now else 0
        for lot in self.jobs:
            there.subtract(self.outputs(lot[2], self.through(lot) - self.through(lot, now)))
        return there

    def upstream(self, item, step):
        return {far for one in self.after[item][step] for far in (one, *self.upstream(item, one))}

    def lasts(self, item):
        return self.after[item].keys() - set().union(*self.after[item].values())

    def through(self, lot, now=math.inf):
        """A piece is complete once it has passed every last step, and is scrap at no other."""
        item, most = lot[2], 0
        jobs = [
            job._replace(start=self.minute(job.start), end=self.minute(job.end))
            for job in self.jobs[lot]
        ]
        for end in (job.end for job in jobs if job.end <= now and job.step in self.lasts(item)):
            passed = [
                sum(job.good for job in jobs if job.step == last and job.end <= end)
                - sum(
                    job.scrap
                    for job in jobs
                    if job.step not in {last, *self.upstream(item, last)} and job.start <= end
                )
                + self.missed(lot, last, lambda loss, end=end: self.minute(loss.start) <= end)
                for last in self.lasts(item)
            ]
            most = max(most, min(passed))
        return most

    def missed(self, lot, step, counts):
        """The pieces that the other branch of a fork lost before this one had taken them."""
        if self.after[lot[2]].get(30) != {10}:
            return 0
        gone, jobs = Counter(), self.jobs[lot]
        losses = [job for job in jobs if job.scrap and job.step in (20, 30) and counts(job)]
        for loss in sorted(losses, key=lambda job: self.minute(job.end)):
            other = 30 if loss.step == 20 else 20
            ahead = [job for job in jobs[: jobs.index(loss) + 1] if job.step == loss.step]
            behind = [job for job in jobs if job.step == other and job.day <= loss.day]
            waiting = _taken(ahead) + gone[loss.step] - _taken(behind) - gone[other]
            gone[other] += max(0, min(loss.scrap, waiting))
        return gone[step]

    def outputs(self, item, pieces):
        rows = (row for row in self.by_products if row["item"] == item)
        return {item: pieces} | {row["product"]: pieces * row["quantity"] for row in rows}

    def inputs(self, order, item, step, pieces, is_first):
        rows = [row for row in self.bom if row["parent"] == item]
        own = [row for row in rows if row.get("order") == order]
        found = Counter()
        for row in own or [row for row in rows if "order" not in row]:
            times = int(is_first and pieces > 0) if "fixed" in row else pieces
            amount = times * Fraction(row["quantity"]) / (1000 if row.get("unit") == "ml" else 1)
            if row.get("step") == step and row["child"] == "Kit":
                found += self.inputs(order, "Kit", None, amount, is_first)
            elif row.get("step") == step:
                found[row["child"]] += amount
        return found

    def read_pick_lists(self, problem):
        self.substitutes = defaultdict(list)
        for one in problem.material.supplies if problem.material else ():
            if one.instead_of:
                self.substitutes[one.order, one.part, one.step].append(one)

    def to_draw(self, op, pieces):
        """The floor takes a child itself first, and then the substitutes on its pick list."""
        is_first = all(job.step != op.step for job in self.jobs[op.order, op.part, op.item])
        found, listed = (
            self.inputs(op.order, op.item, op.step, max(0, n - self.paid[op.key]), is_first)
            for n in (pieces, op.quantity)
        )
        substitutes, instead = self.substitutes.get(op.key, ()), Counter()
        for one in substitutes:
            listed[one.instead_of] -= one.quantity
        for one in substitutes:
            taken = min(one.quantity, max(0, found[one.instead_of] - listed[one.instead_of]))
            found[one.instead_of] -= taken
            instead[one.item] += taken
        return found + instead

    def unspoiled(self, op):
        """Two branches cannot lose more pieces than have left the first step."""
        jobs = self.jobs[op.order, op.part, op.item]
        there = sum(job.good if job.step == 10 else -job.scrap for job in jobs)
        return math.inf if op.step == 10 else there - self.through((op.order, op.part, op.item))

    def there_for(self, op, start, day):
        lot, upstream = (op.order, op.part, op.item), partial(self.upstream, op.item)
        jobs = self.jobs[lot]

        def missed(step):
            if step != op.step:
                return self.missed(lot, step, lambda loss: True)
            return self.missed(lot, step, lambda j: j.day < day or self.minute(j.end) <= start)

        def left_after(step):
            lost = sum(job.scrap for job in jobs if job.step in upstream(op.step) - upstream(step))
            return _taken(job for job in jobs if job.step == step) + missed(step) - lost

        begun = _taken(job for job in jobs if job.step == op.step) + missed(op.step)
        return min(
            (left_after(one) - begun for one in self.after[op.item][op.step]), default=op.quantity
        )

    def work(self, op, offered, job):
        """Of the pieces that were offered to a job, it got through the good ones and the scrap."""
        drawn, lot = job.good + job.scrap if self.as_made else offered, (op.order, op.part, op.item)
        self.undrawn[op.key] = self.to_draw(op, drawn) - self.to_draw(op, 1)
        self.complete.subtract(self.to_draw(op, drawn))
        self.paid[op.key] = max(drawn, self.paid[op.key]) - job.good - job.scrap
        before = self.through(lot)
        self.jobs[lot].append(job)
        self.complete.update(self.outputs(op.item, self.through(lot) - before))

    def in_work(self, item):
        lots = (lot for lot in self.jobs if lot[2] == item and lot[0] not in self.abandoned)
        return sum(
            sum(job.good if job.step == 10 else -job.scrap for job in self.jobs[lot])
            - self.through(lot)
            for lot in lots
        )

    def left_over(self, schedule):
        """If the plan were carried out, and all orders shipped."""
        left, problem = Counter(self.complete), schedule.problem
        for item in MADE:
            left.update(self.outputs(item, self.in_work(item)))
        for op in problem.operations:
            left.update(self.outputs(op.item, op.quantity * (op.step == 10)))
            left.subtract(self.to_draw(op, op.quantity))
        for one in schedule.purchases:
            left[one.item] += one.quantity * (one.source == "buy")
        sales = [order for order in problem.orders if order.serves is None and not order.kind]
        left.subtract(
            Counter({item: sum(o.quantity for o in sales if o.item == item) for item in MADE})
        )
        return left
