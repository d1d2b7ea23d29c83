"""The pick lists: what each step has yet to fetch."""

from gast_deap.problems.model import Exact, Operation, OperationKey, Problem
from gast_deap.problems.model.rounding import excess

from .purchases import amount_text


class PickLists:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._substitutes: dict[OperationKey, dict[tuple[str, str], Exact]] = {}
        for one in problem.material.supplies if problem.material else ():
            if one.instead_of and one.step is not None:
                own = self._substitutes.setdefault((one.order, one.part, one.step), {})
                own[one.instead_of, one.item] = (
                    own.get((one.instead_of, one.item), 0) + one.quantity
                )

    def text_for(self, op: Operation) -> str | None:
        """For the pieces whose parts are not yet drawn."""
        problem, stores = self._problem, self._problem.stores
        if not stores or not (pieces := problem.unissued(op)):
            return None
        amounts = {item: each * pieces for item, each in stores.bills.get((op.route, op.step), ())}
        if not problem.books.issued.get(op.key):
            for item, fixed in stores.fixed.get((op.route, op.step), {}).items():
                amounts[item] += fixed
        instead = []
        for (child, item), quantity in sorted(self._substitutes.get(op.key, {}).items()):
            amounts[child] = excess(amounts.get(child, 0), quantity)
            instead.append(f"{amount_text(problem, item, quantity)} (instead of {child})")
        own = (amount_text(problem, item, amount) for item, amount in amounts.items() if amount)
        return ", ".join([*own, *instead]) or None
