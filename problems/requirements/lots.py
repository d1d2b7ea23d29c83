"""The pieces of one lot, step by step. Scrap at a step leaves fewer for the steps that follow."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from gast_deap.problems.model import Exact, Step
from gast_deap.problems.model.journal import REPORTED, Booking, good_in, pieces_in, scrap_in
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.model.step_graphs import StepGraph


def _is_reported_count(booking: Booking) -> bool:
    return booking.is_counted and booking.basis == REPORTED and not booking.is_taken_off


@dataclass(slots=True, eq=False)
class Lot:
    """``quantity`` enters its first step. ``issued`` are the pieces whose inputs a step has drawn.

    So much of it is ``firm`` as was released when work on it, or on its parts, last went on.
    """

    path: str
    graph: StepGraph
    quantity: Exact
    is_awaited: bool = True
    firm: Exact = 0
    work: dict[Step, list[Booking]] = field(default_factory=dict)
    issued: dict[Step, Exact] = field(default_factory=dict)
    is_split: bool = False  # as in ``ReleasedLot``
    scrap_known: dict[int, Exact] = field(default_factory=dict)  # by the time of each release

    @property
    def scrap(self) -> Exact:
        return sum(map(scrap_in, self.work.values()))

    @property
    def begun(self) -> Exact:
        return max(map(self.entered_for, self.work), default=0)

    @property
    def is_counted(self) -> bool:
        """Until somebody counts, what the item's yield allows for is taken to be lost."""
        return any(
            one.scrap is not None or (step in self.graph.lasts and _is_reported_count(one))
            for step, bookings in self.work.items()
            for one in bookings
        )

    @property
    def has_rest(self) -> bool:
        return any(map(self.rest, self.graph.lasts))

    def pieces(self, step: Step) -> Exact:
        return pieces_in(self.work.get(step, ()))

    def lost_before(self, step: Step) -> Exact:
        """The pieces that never come to a step: lost upstream, or on another branch before it."""
        for bookings in self.work.values():
            for one in bookings:
                if one.scrap:
                    return self._lost_upstream(step) + self._missed(step)
        return 0

    def _lost_upstream(self, step: Step) -> Exact:
        earlier = (other for other in self.work if self.graph.follows(step, other))
        return sum(scrap_in(self.work[other]) for other in earlier)

    def _missed(self, step: Step, counts: Callable[[Booking], bool] | None = None) -> Exact:
        """Scrap on other branches that a step had not worked on, unless its reports say it had."""
        if self.graph.is_plain or step not in self.graph.before:
            return 0
        missed: dict[Step, Exact] = dict.fromkeys(self.graph.before, 0)
        spoiled = [(own, one) for own in missed for one in self.work.get(own, ()) if one.scrap]
        for other, loss in sorted(spoiled, key=lambda pair: pair[1].end):
            reached = pieces_in(one for one in self.work[other] if one.start <= loss.start)
            reached += self._lost_upstream(other) + missed[other]
            for beside in self.graph.beside(other) if counts is None or counts(loss) else ():
                had = pieces_in(self._before_replacements(beside, loss))
                had += self._lost_upstream(beside) + missed[beside]
                missed[beside] += min(loss.scrap or 0, excess(reached, had))
        unworked = excess(self.quantity, self._lost_upstream(step) + self.pieces(step))
        return min(missed[step], unworked)

    def _before_replacements(self, step: Step, loss: Booking) -> list[Booking]:
        """The bookings that no later plan can have sized for this loss."""
        firsts = (one for first in self.graph.firsts for one in self.work.get(first, ()))
        lost = scrap_in(one for own in self.work.values() for one in own if one.end <= loss.end)
        known = (at for at, scrap in self.scrap_known.items() if not excess(lost, scrap))
        until = min([loss.end, *known, *(one.start for one in firsts if one.plan > loss.plan)])
        return [b for b in self.work.get(step, ()) if b.plan <= loss.plan or b.start < until]

    def entered_for(self, step: Step) -> Exact:
        """The pieces that must have entered the first step, for those that have begun this one."""
        return self.pieces(step) + self.lost_before(step)

    def reaching(self, step: Step) -> Exact:
        """The pieces that come to a step, or have come."""
        return excess(self.quantity, self.lost_before(step)) if self.work else self.quantity

    def rest(self, step: Step) -> Exact:
        return excess(self.reaching(step), self.pieces(step))

    def not_begun(self, step: Step) -> Exact:
        """The rest, unless it was at the step already when a breakdown ended the run."""
        is_there = any(one.is_taken_off for one in self.work.get(step, ())[-1:])
        return 0 if is_there else self.rest(step)

    def offered(self, step: Step, start: int, plan: int) -> Exact:
        """Its rest for work that began then, with the pieces that another branch has lost since."""
        return self.rest(step) + self.missed_since(step, start, plan)

    def missed_since(self, step: Step, start: int, plan: int) -> Exact:
        """What another branch has lost of the pieces that were there for work that began then."""
        if not (missed := self._missed(step) if self.scrap else 0):
            return 0
        return excess(missed, self._missed(step, lambda one: one.end <= start or one.plan < plan))

    def unissued(self, step: Step) -> Exact:
        pieces = self.reaching(step)
        return excess(pieces, self.issued[step]) if step in self.issued else pieces

    def add(self, step: Step, booking: Booking) -> None:
        self.work[step] = sorted([*self.work.get(step, ()), booking], key=lambda one: one.start)

    def completions(self) -> Iterator[tuple[Booking, Exact]]:
        """The good pieces that each booking brings through the last of the last steps."""
        lasts = self.graph.lasts
        ended = [(step, one) for step in lasts for one in self.work.get(step, ())]
        passed: dict[Step, list[Booking]] = {step: [] for step in lasts}
        complete: Exact = 0
        for step, booking in sorted(ended, key=lambda pair: (pair[1].is_running, pair[1].end)):
            passed[step].append(booking)
            good = min(good_in(passed[one]) - self._lost_beside(one, booking.end) for one in lasts)
            if more := excess(good, complete):
                complete += more
                yield booking, more

    def _lost_beside(self, last: Step, by: int) -> Exact:
        """On other branches, whose scrap may have passed this last step as good."""
        others = (step for step in self.work if step != last and not self.graph.follows(last, step))
        lost = sum(scrap_in(one for one in self.work[step] if one.start <= by) for step in others)
        return excess(lost, self._missed(last, lambda one: one.start <= by)) if lost else 0
