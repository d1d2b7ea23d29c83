"""A schedule that has passed the checker."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import cached_property

from .checker import Violation, find_violations
from .costs import Costs, Needed, changeovers_in, price_of
from .model import Order, Placement, Problem, plain_number
from .outcomes import OrderOutcome
from .pins import MissedPin, missed_pins
from .purchases import Purchase, purchase_table, purchases_for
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
        costs = price_of(problem, problem.orders, numbered, self.changeovers)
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
    def last_operations(self) -> dict[str, int]:
        """For each order that has operations, the number of the one that completes its last lot."""
        operations = enumerate(self.problem.all_operations)
        lots = sorted(
            (self.placements[n].arrival, n, op.order) for n, op in operations if op.completes_order
        )
        return {order: number for _, number, order in lots}

    @cached_property
    def orders(self) -> tuple[OrderOutcome, ...]:
        shares: dict[str, dict[int, Placement]] = {order.name: {} for order in self.problem.orders}
        for number, op in enumerate(self.problem.all_operations):
            shares[op.order][number] = self.placements[number]
        return tuple(self._outcome(order, shares[order.name]) for order in self.problem.orders)

    def _outcome(self, order: Order, placements: dict[int, Placement]) -> OrderOutcome:
        if order.covered:
            completion = order.covered.completion
        else:
            completion = self.placements[self.last_operations[order.name]].arrival
            completion = max(completion, completion if order.stock_at is None else order.stock_at)
        cost = price_of(self.problem, [order], placements, self.changeovers).total
        return OrderOutcome(order.name, order.item, order.due, completion, cost)

    @cached_property
    def missed_pins(self) -> list[MissedPin]:
        return missed_pins(self.problem, dict(enumerate(self.placements)))

    @cached_property
    def purchases(self) -> list[Purchase]:
        return purchases_for(self.problem, self.placements)

    @property
    def columns(self) -> tuple[str, ...]:
        problem = self.problem
        has_more = bool(problem.members or problem.changeovers)
        usual = COLUMNS + DATE_COLUMNS * bool(problem.calendar) + CREW_COLUMNS * has_more
        return usual + ("made_before",) * any(op.done for op in problem.all_operations)

    def rows(self) -> Iterator[dict[str, object]]:
        """The rows of ``schedule.csv``, by start time, as ``pandas.DataFrame`` takes them."""
        calendar, columns = self.problem.calendar, self.columns
        for number, place in in_time_order(self):
            op, needed = self.problem.all_operations[number], self.changeovers.get(number)
            cells: list[object] = [*op.key, *place[:4], op.item, plain_number(op.quantity)]
            if calendar:
                cells += (calendar.moment(at, ending=at > place.start) for at in place[1:4])
            if "crew" in columns:
                cells += place.crew, needed.changeover.time if needed else 0
            cells.append(plain_number(op.done))
            yield dict(zip(columns, cells, strict=False))

    def to_csv(self, path: StrPath) -> None:
        write_csv(path, self.columns, map(as_text, self.rows()))

    def purchases_to_csv(self, path: StrPath) -> None:
        """Write what is to be bought, or taken from stock."""
        header, rows = purchase_table(self.problem, self.purchases)
        write_csv(path, header, map(as_text, rows), for_excel=True)

    def to_xlsx(self, path: StrPath) -> None:
        """Write the orders, the schedule, the purchases and the work lists."""
        numbers = (number for number, _ in in_time_order(self))
        rows = dict(zip(numbers, self.rows(), strict=True))
        write_work_lists(
            self.problem, self.placements, self.orders, self.columns, rows, self.purchases, path
        )

    def __repr__(self) -> str:
        return f"<Schedule of {self.problem.name!r}: cost {self.cost:.2f}>"


def in_time_order(schedule: Schedule) -> list[tuple[int, Placement]]:
    return sorted(enumerate(schedule.placements), key=lambda pair: (pair[1].start, pair[1].end))


def as_text(row: dict[str, object]) -> list[object]:
    return [
        f"{cell:{DATE_FORMAT}}" if isinstance(cell, datetime) else cell for cell in row.values()
    ]
