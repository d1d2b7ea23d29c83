"""Whether the material of planned work had come, going by what the tables now say."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from gast_deap.problems.model import Exact, Route, Step
from gast_deap.problems.model.history import History
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.time.hours import NEVER

from .flat_boms import Recipe
from .jobs import Job
from .master_data import Policy, Products, Receipt
from .procurement import Purchasing
from .shelves import shelf_of


class Deliveries:
    """Only a date that the last plan did not know holds work back, as it had waited for the rest.

    What no row covers is taken to have been bought, since purchases need not be entered.
    """

    def __init__(
        self, products: Products, recipes: Mapping[Route, Recipe], history: History, policy: Policy
    ) -> None:
        self._products, self._recipes = products, recipes
        self._history, self._stock_at = history, policy.stock_at
        self._purchasing = Purchasing(products, history, policy.now)
        self._rows: dict[str, list[Receipt]] = {}
        self._expected: dict[str, list[Receipt]] = {}
        for move in history.expected:
            self._expected.setdefault(move.item, []).append(Receipt(move.at, move.quantity))
        self._fed = {
            (part.order, lot.path, step): pieces
            for part in history.parts
            for lot in part.lots
            for step, pieces in lot.fed
        }

    def late_for(self, job: Job, start: int) -> list[str]:
        return self._late(job, start, {})

    def draw(self, job: Job, start: int) -> None:
        self._late(job, start, self._rows)
        self._fed[job.op.key] = job.total

    def _late(self, job: Job, start: int, left: dict[str, list[Receipt]]) -> list[str]:
        """``left`` gets the rows that remain after the job."""
        products, late = self._products, list[str]()
        pieces = excess(job.total, self._fed.get(job.op.key, 0))
        fed: dict[str, Exact] = {}
        for one in job.predecessors:
            fed[one.op.item] = fed.get(one.op.item, 0) + one.total
        needs = self._inputs(job.op.route, job.op.step, pieces) if pieces else []
        for item, amount in needs:
            if item not in products.stock:
                at_hand = self._purchasing.at_hand(job.op.order, job.op.part, item)
                if at_hand > max(start, 0) and item not in fed:
                    late.append(item)
            elif start >= self._stock_at:  # else a count hides what was there
                share = 1 if products.is_made(item) else products.yields.get(item, 1)
                amount = excess(Fraction(amount) / share, fed.get(item, 0))
                rows = left[item] if item in left else self._shelf(item)
                left[item], short = _without(rows, amount, start)
                is_phantom = item in products.children and item not in products.routing
                if short and self._has_slipped(item, start, is_phantom):
                    late.append(item)
                elif short and is_phantom:
                    needs += self._inputs(item, None, short)
        return late

    def _inputs(self, route: Route, step: Step | None, pieces: Exact) -> list[tuple[str, Exact]]:
        recipe = self._recipes.get(route, Recipe([], {}))
        planned = ((one.item, one.each) for one in recipe.planned if one.step == step)
        bought = recipe.bought.get(step, {}).items()
        return [(item, each * pieces) for item, each in (*planned, *bought)]

    def _shelf(self, item: str) -> list[Receipt]:
        if item not in self._rows:
            shelf = shelf_of(item, self._history, self._products, self._stock_at)
            self._rows[item] = shelf.take(shelf.free)
        return self._rows[item]

    def _has_slipped(self, item: str, start: int, is_phantom: bool) -> bool:
        """For a phantom that was not expected by then, the plan had counted on its children."""
        expected = self._expected.get(item, ())
        was_due = not is_phantom or _after(expected, -NEVER) > _after(expected, start)
        return was_due and _after(self._products.stock[item], start) > _after(expected, start)


def _after(rows: Iterable[Receipt], time: int) -> Exact:
    return sum(row.quantity for row in rows if row.available > time)


def _without(rows: Sequence[Receipt], amount: Exact, by: int) -> tuple[list[Receipt], Exact]:
    """With what they lack. The latest go first, which leaves the most to earlier work."""
    left = []
    for row in reversed(rows):
        taken = min(amount, row.quantity) * (row.available <= by)
        amount = excess(amount, taken)
        left += [row._replace(quantity=row.quantity - taken)] * (taken < row.quantity)
    return left[::-1], amount
