"""A small shop that lives from morning to morning, and the rows of its tables."""

from collections import Counter
from functools import partial

from gast_deap import dispatch
from gast_deap.planning.books import read_books
from gast_deap.planning.replanning.morning import as_it_stood, read_morning
from gast_deap.problems.checking.conservation import imbalances
from gast_deap.problems.reading import problem_of_rows

SETTINGS = {"start": "2027-01-04 08:00", "spread": 0}


def at(day, time="08:00"):
    return f"2027-01-{day:02} {time}" if day <= 31 else f"2027-02-{day - 31:02} {time}"


def order(name, quantity=10, due=8, item="Box", **cells):
    return {"order": name, "item": item, "quantity": quantity, "due": at(due, "16:00"), **cells}


def move(kind, item, quantity, when, reference=None, **cells):
    return {
        "at": when,
        "kind": kind,
        "item": item,
        "quantity": quantity,
        "reference": reference,
    } | cells


def report(part, step, start, end=None, name="A", **cells):
    return {"order": name, "part": part, "step": step, "start": start, "end": end, **cells}


class Shop:
    """A box is welded and packed. It takes a rail, which is punched from a sheet."""

    def __init__(self, **tables):
        self.tables = {
            "settings": SETTINGS,
            "orders": [order("A")],
            "routing": [
                {"item": "Rail", "step": 10, "machine": "Punch", "run": 2},
                {"item": "Box", "step": 10, "machine": "Weld", "run": 6},
                {"item": "Box", "step": 20, "machine": "Pack", "run": 3},
            ],
            "bom": [{"parent": "Box", "child": "Rail"}, {"parent": "Rail", "child": "Sheet"}],
            "stock": [{"item": "Sheet", "quantity": 100}],
        } | tables
        self.plan = dispatch(self.read())

    def read(self, amendments=None):
        return problem_of_rows("shop", self.tables, amendments)

    def morning(self, now, as_planned=False, **tables):
        """Each plan must balance, and read back from its record as it is."""
        self.tables |= tables
        self.plan = dispatch(read_morning(self.read, self.plan, now, as_planned).problem)
        problem, again = self.plan.problem, as_it_stood(self.read, self.plan)
        assert not imbalances(problem)
        assert again.fingerprint == problem.fingerprint
        assert (
            again.journal._asdict() == problem.journal._replace(rows=again.journal.rows)._asdict()
        )
        return self

    @property
    def to_do(self):
        found = Counter()
        for op in self.plan.problem.operations:
            found[f"{op.item} {op.step}"] += op.quantity
        return dict(found)

    @property
    def on_hand(self):
        return {one.item: one.on_hand for one in self.plan.inventory if one.on_hand}

    @property
    def to_order(self):
        return {one.item: one.quantity for one in self.plan.buying}

    @property
    def says(self):
        return "\n".join(map(str, self.plan.problem.warnings))

    def books(self, now=None, **tables):
        return read_books(partial(problem_of_rows, "shop", self.tables | tables), self.plan, now)
