"""An order's tree while it is netted: needs, and the lots that meet them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction

from gast_deap.problems.model import PLANNED, Exact, Order, Route, Step, Supply
from gast_deap.problems.model.journal import BillLine
from gast_deap.problems.model.rounding import exact, excess
from gast_deap.problems.model.step_graphs import StepGraph
from gast_deap.problems.requirements.balances.parts import Successor
from gast_deap.problems.requirements.flat_boms import Input
from gast_deap.problems.requirements.lots import Lot
from gast_deap.problems.requirements.master_data import Receipt


@dataclass(slots=True, eq=False)
class Need:
    """The good pieces of an item that one step of one lot, or a customer, has yet to take.

    One that is not ``is_wanted`` only stands for begun lots that nothing takes any more.
    """

    order: Order
    parent: "PlannedLot | None"
    source: Input
    path: str
    route: Route
    graph: StepGraph
    quantity: Exact
    time: int = 0  # when it is needed, with all later steps at their quickest
    is_wanted: bool = True
    is_open: bool = True  # its step has pieces that have not begun, even if their inputs are drawn
    has_begun: bool = False  # its step has
    reported_at: int | None = None  # of work that it feeds, which is not yet matched to a lot
    rounding: Exact = 0  # the share by which the bills' rounded quantities may overstate it
    lots: list["PlannedLot"] = field(default_factory=list)
    supplies: list[Supply] = field(default_factory=list)
    stock_moment: datetime | None = None  # when the last of its stock comes, if a row says so
    used: Exact = 0  # what it has had from its own lots
    own: Exact = 0  # what it will yet have from them
    pegged: Exact = 0  # what it will have from other lots
    yielded: Exact = 0  # as much of that as is their by-product
    given: Exact = 0  # what others will have from its lots
    pulled: Exact = 0  # of that, what they need before its own time
    to_make: Exact = 0  # the good pieces that its lots have yet to book
    is_new: bool = False  # the last plan did not have it so

    @property
    def item(self) -> str:
        return self.source.item

    @property
    def is_work_order(self) -> bool:
        return self.parent is None and self.is_wanted and self.order.serves is not None

    @property
    def is_planned_order(self) -> bool:
        return self.parent is None and self.is_wanted and self.order.kind == PLANNED

    @property
    def is_made_as_stated(self) -> bool:
        return self.is_work_order and not self.is_planned_order

    @property
    def planned(self) -> Exact:
        return self.used + self.own

    @property
    def successor(self) -> Successor:
        """The step that takes it in, past any phantoms, or else the customer."""
        need = self
        while need.parent and need.source.step is None:
            need = need.parent.need
        return self.order.name, need.parent.path if need.parent else need.path, need.source.step

    @property
    def unmet(self) -> Exact:
        """What neither stock nor other lots give it."""
        return excess(self.quantity, self.pegged + sum(one.quantity for one in self.supplies))

    @property
    def substituted(self) -> Exact:
        return sum(one.quantity for one in self.supplies if one.instead_of)

    def take(self, rows: Sequence[Receipt], now: int, substitute: str | None = None) -> Exact:
        """Returns the quantity of these rows of stock."""
        for row in rows:
            self.stock_moment = row.moment
            source = "stock" if row.has_arrived(now) else "receipt"
            supply = self.supply(substitute or self.item, row.quantity, source, row.available)
            self.supplies.append(supply._replace(instead_of=self.item) if substitute else supply)
        return sum(row.quantity for row in rows)

    def supply(self, item: str, quantity: Exact, source: str, available: int) -> Supply:
        return Supply(item, quantity, *self.successor, source, available)

    def outputs(self) -> Iterator[tuple["PlannedLot", Exact]]:
        """Its lots share what is to make by the pieces that each has left."""
        left, lots = self.to_make, self.lots
        rests = {lot: max(map(lot.rest, self.graph.lasts)) for lot in lots} if lots[1:] else {}
        for lot in lots if left else ():
            own = left
            if (later := sum(rests.values())) > rests.get(lot, 0):
                own = exact(Fraction(left) * rests.pop(lot) / later)
                own = own // 1 if left.denominator == 1 else own
            if own:
                yield lot, own
            left -= own

    def turn(self, by_due_date: bool) -> tuple[object, ...]:
        """Supply is given out in this order."""
        place, lot = [(self.source.names, 0)], self.parent
        while lot:
            place.append((lot.need.source.names, lot.number))
            lot = lot.need.parent
        order, is_waiting = self.order, self.reported_at is None and not self.has_begun
        times = order.due if by_due_date else self.time, order.due
        return is_waiting, -order.priority, times, order.name, place[::-1], self.source.step or 0


@dataclass(slots=True, eq=False, kw_only=True)
class PlannedLot(Lot):
    """``was`` is its quantity in the books, and ``last_released`` that in the last plan."""

    need: Need
    number: int
    was: Exact = 0
    last_released: Exact = 0
    needs: list[Need] = field(default_factory=list)
    material_at: dict[tuple[Step | None, str], int] = field(default_factory=dict)  # if untracked

    def to_issue(self, step: Step | None) -> Exact:
        """The pieces for which a step has yet to draw. A phantom has no steps."""
        return self.quantity if step is None else self.unissued(step)

    def to_draw(self, line: BillLine) -> Exact:
        has_drawn = self.need.has_begun if line.step is None else self.issued.get(line.step)
        return line.amount(self.to_issue(line.step), is_first=not has_drawn)
