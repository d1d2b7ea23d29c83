"""A schedule that has passed the checker."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from functools import cached_property

from .checker import Violation, find_violations
from .costs import Costs, Needed, changeovers_in, price
from .model import Exact, Placement, Problem
from .outcomes import OrderOutcome
from .writing.files import StrPath, write_csv
from .writing.work_lists import write_work_lists

COLUMNS = ("order", "part", "step", "machine", "start", "end", "arrival", "item", "quantity")
DATE_COLUMNS = ("start_at", "end_at", "arrival_at")
CREW_COLUMNS = ("crew", "changeover")
DATE_FORMAT = "%Y-%m-%d %H:%M"


class ScheduleError(ValueError):
    """A schedule breaks rules, which ``violations`` lists."""

    def __init__(self, violations: list[Violation]) -> None:
        super().__init__(violations)
        self.violations = violations

    def __str__(self) -> str:
        return "\n".join(violation.message for violation in self.violations[:20])


class Schedule:
    """A placement for each of ``problem.all_operations``. It cannot be made with a broken rule."""

    wip = changeover = 0.0  # for schedules that were pickled without them

    def __init__(self, problem: Problem, placements: Iterable[Placement]) -> None:
        self.problem = problem
        self.placements = tuple(placements)
        numbered = dict(enumerate(self.placements))
        if violations := find_violations(problem, numbered):
            raise ScheduleError(violations)
        costs = price(problem, numbered, self.changeovers)
        self.component_earliness, self.product_earliness, self.tardiness = costs[:3]
        self.wip, self.changeover = costs[3:]
        self.cost = costs.total

    @cached_property
    def changeovers(self) -> dict[int, Needed]:
        return dict(changeovers_in(self.problem, dict(enumerate(self.placements))))

    @property
    def costs(self) -> Costs:
        return Costs(*(getattr(self, name) for name in Costs._fields))

    @cached_property
    def orders(self) -> tuple[OrderOutcome, ...]:
        shares: dict[str, dict[int, Placement]] = {}
        completions = {}
        for number, op in enumerate(self.problem.all_operations):
            shares.setdefault(op.order, {})[number] = self.placements[number]
            if op.completes_order:
                completions[op.order] = self.placements[number].arrival
        return tuple(
            OrderOutcome(
                name,
                item,
                due,
                completions[name],
                price(self.problem, shares[name], self.changeovers).total,
            )
            for name, item, _, due, *_ in self.problem.orders
        )

    @property
    def columns(self) -> tuple[str, ...]:
        problem = self.problem
        has_more = bool(problem.members or problem.changeovers)
        return COLUMNS + DATE_COLUMNS * bool(problem.calendar) + CREW_COLUMNS * has_more

    def rows(self) -> Iterator[dict[str, object]]:
        """The rows of ``schedule.csv``, by start time, as ``pandas.DataFrame`` takes them."""
        calendar, columns = self.problem.calendar, self.columns
        for number, place in sorted(enumerate(self.placements), key=lambda pair: pair[1][1:3]):
            op, needed = self.problem.all_operations[number], self.changeovers.get(number)
            cells: list[object] = [*op.key, *place[:4], op.item, plain_number(op.quantity)]
            if calendar:
                cells += (calendar.moment(at, ending=at > place.start) for at in place[1:4])
            cells += place.crew, needed.changeover.time if needed else 0
            yield dict(zip(columns, cells, strict=False))

    def to_csv(self, path: StrPath) -> None:
        rows = (
            [
                f"{cell:{DATE_FORMAT}}" if isinstance(cell, datetime) else cell
                for cell in row.values()
            ]
            for row in self.rows()
        )
        write_csv(path, self.columns, rows)

    def to_xlsx(self, path: StrPath) -> None:
        """Write the orders, the schedule and a work list for each machine."""
        write_work_lists(self.problem, self.orders, self.columns, list(self.rows()), path)

    def __repr__(self) -> str:
        return f"<Schedule of {self.problem.name!r}: cost {self.cost:.2f}>"


def plain_number(value: Exact) -> int | float | Decimal:
    if 1e-300 < value < 1e15:
        return int(value) if value.denominator == 1 else float(value)
    return Decimal(value.numerator) / value.denominator
