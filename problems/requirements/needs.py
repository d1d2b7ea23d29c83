"""An order's tree while it is netted: needs, and the lots that meet them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

from gast_deap.problems.model import Exact, Order, Route, Step, Supply
from gast_deap.problems.model.history import KnownLot, Move, Spell, pieces_in, scrap_in
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.model.step_graphs import StepGraph

from .flat_boms import Input
from .lot_sizes import Sized

Steps = Mapping[Step, Sequence[Spell]]  # a lot's begun work
Portion = tuple[int, Exact]  # so much, at that time


class Intake(NamedTuple):
    """What a step takes in: counted in its own pieces, or for a need in the item's."""

    ahead: Exact
    rest: Exact  # for the pieces that have not begun, even if their inputs are drawn
    taken: tuple[Portion, ...] = ()  # since the last record
    was_fed: bool = False  # in that record
    begun_at: int | None = None  # of its latest spell

    def scaled(self, scale: Callable[[Exact], Exact]) -> "Intake":
        taken = tuple((at, scale(pieces)) for at, pieces in self.taken)
        return Intake(scale(self.ahead), scale(self.rest), taken, *self[3:])


@dataclass(slots=True, eq=False)
class Need:
    """So much of an item, for one step of one lot, or for an order. Its amounts are good pieces.

    One that is not ``is_wanted`` only stands for begun lots that nothing takes any more.
    """

    order: Order
    parent: "Lot | None"
    source: Input
    path: str
    intake: Intake
    route: Route
    graph: StepGraph
    reported_at: int | None = None  # of work that it feeds, which is not yet matched to a lot
    is_wanted: bool = True
    lots: list["Lot"] = field(default_factory=list)
    supplies: list[Supply] = field(default_factory=list)
    planned: Exact = 0  # these three are as in ``Part``
    used: Exact = 0
    spare: tuple[Move, ...] = ()
    borrowed: Exact = 0  # from other lots, for work that has not begun
    lent: Exact = 0  # to work that has begun
    rounding: Exact = 0  # the share by which the bills' rounded quantities may overstate it
    stock_moment: datetime | None = None  # when the last of its stock comes, if a row says so
    _awaited: Exact = 0

    @property
    def is_work_order(self) -> bool:
        return self.parent is None and self.is_wanted and self.order.serves is not None

    @property
    def successor(self) -> "Need":
        """Itself or, past any phantoms, the one that a step or the customer takes in."""
        need = self
        while need.parent and need.source.step is None:
            need = need.parent.need
        return need

    @property
    def at_hand(self) -> Exact:
        """The good pieces that are through their last step, and have not gone on."""
        good = sum(spell.good for lot in self.lots for spell in lot.through)
        return excess(good, self.used + self.lent + sum(move.quantity for move in self.spare))

    def supply(self, item: str, quantity: Exact, source: str, available: int) -> Supply:
        successor = self.successor
        part = successor.parent.path if successor.parent else successor.path
        return Supply(
            item, quantity, self.order.name, part, successor.source.step, source, available
        )

    def share_of(self, lot: "Lot") -> float:
        """Of an order's rates."""
        self._awaited = self._awaited or sum(one.quantity for one in self.lots if one.is_awaited)
        return float(Fraction(lot.quantity) / self._awaited)

    def is_for_unplanned(self) -> bool:
        return bool((lot := self.successor.parent) and lot.unplanned)

    def turn(self) -> tuple[object, ...]:
        """Stock is given out in this order."""
        place, lot = [(self.source.names, 0)], self.parent
        while lot:
            place.append((lot.need.source.names, lot.number))
            lot = lot.need.parent
        order, is_waiting = self.order, self.reported_at is None and self.intake.begun_at is None
        return (
            is_waiting,
            -order.priority,
            order.due,
            order.name,
            place[::-1],
            self.source.step or 0,
        )


@dataclass(slots=True, eq=False)
class Lot:
    """``known`` is the lot in the last record. ``intakes`` are those of its begun steps."""

    need: Need
    number: int
    path: str
    quantity: Exact
    known: KnownLot | None = None
    work: Steps = field(default_factory=dict)
    is_awaited: bool = True
    needs: list[Need] = field(default_factory=list)
    intakes: dict[Step | None, Intake] = field(default_factory=dict)
    fed: dict[Step, Exact] = field(default_factory=dict)
    draws: list[Move] = field(default_factory=list)
    unplanned: Exact = 0
    lacked: list[Move] = field(default_factory=list)
    once_fed: set[tuple[Step, Exact]] = field(default_factory=set)
    material_at: dict[tuple[Step | None, str], int] = field(default_factory=dict)  # if untracked

    @property
    def scrap(self) -> Exact:
        return sum(map(scrap_in, self.work.values()))

    @property
    def begun(self) -> Exact:
        return begun_in(self.work, self.need.graph.loses_to)

    def reaching(self, step: Step) -> Exact:
        """The pieces that come to a step, or have come."""
        return reaching(self.quantity, self.work, step, self.need.graph)

    @property
    def through(self) -> Sequence[Spell]:
        """The spells of its last step; of several, of the one that is furthest behind."""

        def headway(spells: Sequence[Spell]) -> tuple[Exact, int]:
            return sum(one.good for one in spells), -max((one.arrival for one in spells), default=0)

        return min((self.work.get(s, ()) for s in self.need.graph.lasts), key=headway, default=())

    def sized(self) -> Sized:
        through = sum(spell.good for spell in self.through)
        is_finished = bool(self.work) and not excess(self.quantity, through + self.scrap)
        return Sized(
            self.quantity, self.begun, self.scrap, is_finished, bool(self.known and self.known.firm)
        )

    def feed(self, step: Step, as_made: bool, since: int, is_alive: bool) -> None:
        """Book the inputs of the pieces that a step has begun since the last record.

        Unless its order ``is_alive``, nobody will report on the rest of a running job.
        """
        spells = self.work[step]
        fed = before = self.fed.get(step, 0)
        planned = reaching(
            self.known.quantity if self.known else 0, self.work, step, self.need.graph
        )
        taken: list[Portion] = []
        passed: Exact = 0
        for spell in spells:
            at = max(spell.start, since) if fed > passed else spell.start
            is_partly_made = as_made and is_alive and spell.is_running and spell.made
            # It drew for all the pieces on its list, even if it stopped sooner.
            is_new = spell.start >= since or (spell is spells[-1] and not before)
            listed = min(planned, passed + spell.planned) * is_new
            passed += spell.made if is_partly_made else spell.pieces
            if excess(begun := passed if as_made else max(passed, listed), fed):
                reach = passed if as_made else self._reach(step, fed, begun, planned)
                taken.append((at, reach - fed))
                fed = reach
        total = self.reaching(step)
        ahead, rest = excess(total, fed), excess(total, pieces_in(spells))
        self.fed[step] = fed
        self.intakes[step] = Intake(ahead, rest, tuple(taken), before > 0, spells[-1].start)

    def drawn_in_vain(self) -> list[tuple[Need, Exact]]:
        """The inputs of pieces by which the lot has shrunk since the last record."""
        was = self.known.quantity if self.known else 0
        lost = {
            step: excess(min(fed, reaching(was, self.work, step, self.need.graph)), now)
            for step, fed in self.fed.items()
            if (now := self.reaching(step)) < fed
        }
        inputs = ((one, lost.get(one.source.step or 0, 0)) for one in self.needs)
        return [(one, pieces * one.source.each) for one, pieces in inputs if pieces]

    def _reach(self, step: Step, fed: Exact, begun: Exact, planned: Exact) -> Exact:
        """After a correction a step is fed anew, in the portions in which it was before."""
        if fed and not (self.known and self.known.unplanned):
            self.once_fed.add((step, fed))
        levels = (pieces for own, pieces in self.once_fed if own == step and pieces >= begun)
        return min(levels, default=max(begun, planned))


def reaching(quantity: Exact, work: Steps, step: Step, graph: StepGraph) -> Exact:
    lost = _lost_before(step, work, graph.loses_to)
    return excess(quantity, lost) if lost else quantity


def begun_in(work: Steps, loses_to: Callable[[Step, Step], bool]) -> Exact:
    """The pieces that must have entered the first step."""
    return max(
        (pieces_in(work[step]) + _lost_before(step, work, loses_to) for step in work), default=0
    )


def _lost_before(step: Step, work: Steps, loses_to: Callable[[Step, Step], bool]) -> Exact:
    scrapped = ((other, scrap_in(spells)) for other, spells in work.items())
    return sum(pieces for other, pieces in scrapped if pieces and loses_to(step, other))
