"""A part's lots in work: what they have put out, and what their successors have taken of that."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from gast_deap.problems.model import Exact, Step
from gast_deap.problems.model.journal import (
    ASSUMED,
    BACKFLUSHED,
    Booking,
    Part,
    Release,
    backflushed,
    pieces_in,
)
from gast_deap.problems.model.rounding import exact, excess, rounded_down
from gast_deap.problems.model.step_graphs import StepGraph
from gast_deap.problems.requirements.lot_sizes import with_allowance
from gast_deap.problems.requirements.lots import Lot

Successor = tuple[str, str, Step | None]  # an order, a lot and a step; without that, the customer


class Output(NamedTuple):
    lot: Lot
    booking: Booking
    quantity: Exact


class Take(NamedTuple):
    """A step has drawn pieces that were allocated to it."""

    successor: Successor
    at: int
    plan: int
    quantity: Exact


@dataclass(slots=True, eq=False)
class PartInWork:
    """``share`` is its yield."""

    part: Part
    is_in_bulk: bool
    share: Exact = 1
    lots: dict[str, Lot] = field(default_factory=dict)
    takes: list[Take] = field(default_factory=list)
    shipped: Exact = 0  # of its own output

    @property
    def has_rest(self) -> bool:
        return any(lot.has_rest for lot in self.lots.values())

    @property
    def is_under_way(self) -> bool:
        """Whether work on its lots, or on their parts, has begun, or has split them."""
        return any(lot.firm or lot.work or lot.is_split for lot in self.lots.values())

    def is_unfinished(self, now: int) -> bool:
        """Whether any piece has begun, and has not arrived."""
        begun = [replace(lot, quantity=lot.begun) for lot in self.lots.values() if lot.work]
        bookings = (one for lot in begun for own in lot.work.values() for one in own)
        is_on_its_way = any(one.is_running or one.arrival > now for one in bookings)
        return is_on_its_way or any(lot.has_rest for lot in begun)

    @property
    def output(self) -> Exact:
        """All that is booked through its last step, even if that still runs."""
        return sum(one.quantity for one in self.outputs())

    @property
    def used(self) -> Exact:
        return self.shipped + sum(take.quantity for take in self.takes)

    def outputs(self) -> Iterator[Output]:
        ended = [Output(lot, *one) for lot in self.lots.values() for one in lot.completions()]
        uncounted: Exact = 0
        for one in sorted(ended, key=lambda one: (one.booking.is_running, one.booking.end)):
            if self.share < 1 and not one.lot.is_counted:
                before, uncounted = uncounted, uncounted + one.quantity
                one = one._replace(quantity=self._good_of(uncounted) - self._good_of(before))
            yield one

    def _good_of(self, pieces: Exact) -> Exact:
        is_whole = pieces.denominator == 1 and not self.is_in_bulk
        return rounded_down(pieces * self.share) if is_whole else pieces * self.share

    def take_release(self, release: Release, graph: StepGraph) -> None:
        """What a lot was given to make up for scrap that turns out not to be, it does not need."""
        earlier = self.part.releases[: self.part.releases.index(release)]
        sizes = {lot.path: lot.begun for lot in self.lots.values() if lot.work}
        for given in release.lots:
            lot = self.lots.setdefault(given.path, Lot(given.path, graph, 0))
            least = min(
                (one.quantity for old in earlier for one in old.lots if one.path == given.path),
                default=0,
            )
            lot.scrap_known[release.at] = given.scrap
            needless = min(excess(given.scrap, lot.scrap), excess(given.quantity, least))
            sizes[lot.path] = max(given.quantity - needless, lot.begun)
            lot.is_awaited, lot.is_split = given.is_awaited, given.is_split
        self.lots = {path: lot for path, lot in self.lots.items() if path in sizes}
        for lot in self.lots.values():
            lot.quantity, lot.firm = sizes[lot.path], min(lot.firm, sizes[lot.path])

    def backflush_output(self, good: Exact, at: int, plan: int, only: str | None = None) -> None:
        """Its lots, or ``only`` that one, must have put out so much by then."""
        lots = [lot for lot in self.lots.values() if only in (None, lot.path)]
        for lot in lots:
            output = sum(one.quantity for one in self.outputs() if one.lot in lots)
            lacking, share = excess(good, output), 1 if lot.is_counted else self.share
            pieces = with_allowance(lacking, share, not self.is_in_bulk and good.denominator == 1)
            for step in lot.graph.lasts:
                backflush(lot, step, min(lot.reaching(step), lot.pieces(step) + pieces), at, plan)
            if pieces:  # it has begun, and has drawn for all its pieces
                lot.firm = lot.quantity


def book(lot: Lot, reports: Mapping[Step, list[Booking]]) -> None:
    """Those of one plan, upstream first. Branches go by time, since one may lose the other's."""

    def begun(step: Step) -> int:
        upstream = (one for one in reports if one == step or lot.graph.follows(step, one))
        return max(min(booking.start for booking in reports[one]) for one in upstream)

    steps = sorted(reports, key=lot.graph.rank)
    for step in steps if len(steps) < 2 or lot.graph.is_plain else sorted(steps, key=begun):
        _book_step(lot, step, reports[step])


def _book_step(lot: Lot, step: Step, reports: list[Booking]) -> None:
    """A report without a quantity is for all that its step had left."""
    for report in (one for one in reports if one.good or one.is_counted):
        lot.add(step, report)
    uncounted = [one for one in reports if not (one.good or one.is_counted)]
    uncounted.sort(key=lambda one: not one.made)
    for report in uncounted:
        takes_all = not report.made or report is uncounted[-1]
        least = report.made if report.is_running or report.run else 0
        pieces = max(least, lot.offered(step, report.start, report.plan) if takes_all else 0)
        good = excess(pieces, report.scrap or 0)
        lot.add(step, report._replace(good=good, made=min(report.made, pieces)))


def backflush(lot: Lot, step: Step, pieces: Exact, at: int, plan: int) -> None:
    """So many pieces must have been through a step by then."""
    if missing := excess(pieces, lot.pieces(step)):
        lot.add(step, backflushed(missing, at, plan))


def backflush_lot(lot: Lot, share: Exact, at: int, plan: int) -> None:
    for step in lot.graph.lasts:
        backflush(lot, step, exact(Fraction(share) * lot.reaching(step)), at, plan)


def backflush_steps(lot: Lot, plan: int) -> None:
    """The pieces that have begun a step have been through the steps before it."""
    for step in reversed([*lot.graph.before]):
        if new := booked_in(lot, step, plan):
            entered = lot.entered_for(step) + lot.rest(step) - lot.not_begun(step)
            for before in lot.graph.before[step]:
                backflush(lot, before, excess(entered, lot.lost_before(before)), new[0].start, plan)
                if not lot.not_begun(step):
                    end_running(lot, before, new[-1])


def booked_in(lot: Lot, step: Step, plan: int) -> list[Booking]:
    own = (one for one in lot.work.get(step, ()) if one.plan == plan)
    return [one for one in own if one.pieces or one.is_taken_off]


def end_running(lot: Lot, step: Step, successor: Booking) -> None:
    """Nobody needs to report the end of work whose pieces have all gone on since."""
    by = successor.start
    for at, one in enumerate(lot.work.get(step, ())):
        may_overlap = one.run and successor.is_running  # a tablet says that both run
        if one.is_running and one.plan < successor.plan and one.start <= by and not may_overlap:
            lot.work[step][at] = one._replace(end=by, arrival=by, is_running=False, basis=ASSUMED)


def reroute(lot: Lot, graph: StepGraph, plan: int) -> None:
    """Pieces need no new step if they are complete, or have begun a step that follows it."""
    complete = list(lot.completions())
    added, lot.graph = graph.before.keys() - lot.graph.before.keys(), graph
    for step in reversed([*graph.before]):
        if step not in added:
            continue
        for booking, good in complete if step in graph.lasts else ():
            lot.add(step, booking._replace(good=good, scrap=None, basis=BACKFLUSHED, number=0))
        for later in [one for one in lot.work if step in graph.before.get(one, ())]:
            pieces = excess(lot.entered_for(later), lot.lost_before(step))
            backflush(lot, step, pieces, lot.work[later][0].start, plan - 1)
        if step in lot.work:
            lot.issued[step] = pieces_in(lot.work[step])
