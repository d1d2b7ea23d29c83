"""What a corrected report undoes, so that the books are as if it had been right at once."""

from collections.abc import Iterable, Iterator, Sequence

from gast_deap.problems.model import Exact
from gast_deap.problems.model.history import (
    IMPLIED,
    REPORTED,
    KnownLot,
    Move,
    Part,
    pieces_in,
    scrap_in,
)
from gast_deap.problems.model.rounding import excess
from gast_deap.problems.time.hours import NEVER

from .jobs import Job


def follow_corrections(jobs: Sequence[Job]) -> None:
    """Predecessors come first in ``jobs``."""
    _follow_the_pieces(jobs)
    _forget_what_was_implied(jobs)
    for steps in lots_in(jobs).values():
        _shrink(steps)


def lots_in(jobs: Sequence[Job]) -> dict[tuple[str, str], list[Job]]:
    lots: dict[tuple[str, str], list[Job]] = {}
    for job in jobs:
        lots.setdefault(job.op.key[:2], []).append(job)
    return lots


def corrected_lot(lot: KnownLot, steps: Sequence[Job], draws_as_made: bool) -> KnownLot:
    """A step that was fed for pieces which never were gives all back, and is fed anew."""
    cut = excess(lot.quantity, steps[0].total)
    reach = {
        job.op.step: job.begun if draws_as_made else job.total
        for job in steps
        if cut or (draws_as_made and job.gain < 0)
    }
    reach |= {job.op.step: 0 for job in steps if not job.spells}
    fed = {step: pieces for step, pieces in lot.fed if pieces <= reach.get(step, pieces)}
    return lot._replace(
        quantity=lot.quantity - cut,
        firm=min(lot.firm, lot.quantity - cut),
        fed=tuple(fed.items()),
        draws=tuple(move for move in lot.draws if move.step in fed),
        unplanned=excess(lot.unplanned, cut),
        lacked=tuple(move for move in lot.lacked if move.step in fed),
    )


def with_draws_passed_on(before: Iterable[Part], after: Sequence[Part]) -> Iterator[Part]:
    """What a wrong report held goes first to the begun work that the books then lacked it for."""
    returned: dict[str, Exact] = {}
    for sign, parts in ((-1, before), (1, after)):
        for move in (move for part in parts for lot in part.lots for move in lot.draws):
            returned[move.item] = returned.get(move.item, 0) + sign * move.quantity

    def served(lot: KnownLot) -> KnownLot:
        draws, lacked = list(lot.draws), list[Move]()
        for move in lot.lacked:
            if got := min(-move.quantity, returned.get(move.item, 0)):
                returned[move.item] -= got
                draws.append(move._replace(quantity=-got))
            lacked += [move._replace(quantity=move.quantity + got)] * (got < -move.quantity)
        return lot._replace(draws=tuple(draws), lacked=tuple(lacked))

    return (part._replace(lots=tuple(map(served, part.lots))) for part in after)


def corrected_spare(spare: Sequence[Move], last_steps: Sequence[Job]) -> Iterator[Move]:
    """Pieces that turn out not to be good are first those that last went to stock."""
    lost = sum(max(0, job.new_scrap - job.gain) for job in last_steps)
    kept = excess(sum(move.quantity for move in spare), lost)
    for move in spare:
        if kept > 0:
            yield move._replace(quantity=min(move.quantity, kept))
        kept -= move.quantity


def _follow_the_pieces(jobs: Sequence[Job]) -> None:
    """Later steps get the pieces that are good after all, unless somebody has counted theirs."""
    for job in jobs:
        if before := job.step_before:
            lost = sum(one.new_scrap for one in job.upstream)
            job.total = excess(job.total, lost)
            had = pieces_in(before.recorded) - scrap_in(before.recorded)
            if before.good > had == job.begun and lost < 0:
                _add_pieces(job, min(-lost, before.good - had))
            else:
                never_were = min(job.unplanned, max(0, -before.gain))
                _take_pieces(job, min(lost + never_were, job.begun - before.good))
        if any(predecessor.gain < 0 for predecessor in job.predecessors):
            while job.spells and job.spells[-1].basis != REPORTED and _outruns(job):
                job.spells.pop()
                job.is_spoken_for = True


def _add_pieces(job: Job, pieces: Exact) -> None:
    if job.spells and not (last := job.spells[-1]).is_counted:
        job.spells[-1] = last._replace(good=last.good + pieces)


def _take_pieces(job: Job, pieces: Exact) -> None:
    """Not from work that was over before that began of which there is news."""
    news = (one for step in job.upstream for one in {*step.spells} ^ {*step.recorded})
    since = min((one.start for one in news), default=NEVER) if pieces > 0 else NEVER
    for at, spell in reversed(list(enumerate(job.spells))):
        if pieces > 0 and not spell.is_counted and (spell.end >= since or spell.is_running):
            job.spells[at] = spell._replace(good=excess(spell.good, pieces))
            pieces -= spell.good
            if not job.spells[at].pieces:
                del job.spells[at]
                job.is_spoken_for = True


def _outruns(job: Job) -> bool:
    """Whether it has begun more of its lot than a predecessor has made."""
    return any(
        excess(job.begun, one.good)
        if one.op.key[:2] == job.op.key[:2]
        else one.gain < 0 and one.rest
        for one in job.predecessors
    )


def _forget_what_was_implied(jobs: Sequence[Job]) -> None:
    """An implied spell starts no sooner than its successor."""
    doubted: dict[Job, int] = {}
    for job in reversed(jobs):
        since = min((doubted.get(successor, NEVER) for successor in job.successors), default=NEVER)
        kept = [one for one in job.spells if one.basis != IMPLIED or one.start < since]
        if job.gain < 0 or len(kept) < len(job.spells):
            doubted[job] = min((one.start for one in job.recorded), default=NEVER)
            job.spells, job.is_revised = kept, True


def _shrink(steps: Sequence[Job]) -> None:
    """By what was there only for a wrong quantity, or to make up for scrap that there was not."""
    needless = max(0, -sum(job.new_scrap for job in steps))
    needless += steps[0].unplanned * any(job.gain < 0 for job in steps)
    if needless:
        begun = max(job.begun + sum(scrap_in(one.spells) for one in job.upstream) for job in steps)
        cut = min(needless, excess(steps[0].total, begun))
        for job in steps:
            job.total = excess(job.total, cut)
