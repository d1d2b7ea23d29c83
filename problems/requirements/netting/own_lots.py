"""A need's own lots that are under way: what they will give, and how large they must be."""

from gast_deap.problems.model import Exact
from gast_deap.problems.model.journal import Booking
from gast_deap.problems.model.rounding import excess, rounded_down
from gast_deap.problems.requirements.balances.parts import PartInWork
from gast_deap.problems.requirements.lot_sizes import Sized, with_allowance
from gast_deap.problems.requirements.lots import Lot
from gast_deap.problems.time.hours import NEVER

from .needs import Need


class OwnLots:
    """All amounts are good pieces.

    ``pending`` are booked through the last step and have not arrived. ``delivered`` are those that
    have arrived, or that somebody has drawn beforehand. ``held`` are on hand for its own need.
    """

    def __init__(
        self, part: PartInWork, share: Exact, in_pieces: bool, pending: Exact, owed: Exact
    ) -> None:
        self.part, self._share, self._in_pieces = part, share, in_pieces
        self.output, self.pending = part.output, pending
        self.delivered = excess(self.output + owed, pending)
        self.held: Exact = 0
        # The allowance for scrap is lost unless somebody has counted, and so shows it saved.
        self._lost: Exact = -self.output
        self._saved: Exact = 0
        for lot in part.lots.values():
            complete = sum(good for _, good in lot.completions())
            self._lost += lot.scrap + complete
            if lot.is_counted:
                self._saved += excess(complete, share * (complete + lot.scrap))

    @property
    def waiting(self) -> Exact:
        return excess(self.delivered, self.part.used)

    @property
    def coming(self) -> Exact:
        """What they will yet deliver, unless they are made larger."""
        return excess(self.firm(), self.delivered)

    def expected(self, started: Exact) -> Exact:
        """What they put out in all, if so many pieces enter them."""
        good = min(started * self._share + self._saved, started - self._lost)
        return max(self.output, rounded_down(good) if self._in_pieces and self._share < 1 else good)

    def firm(self) -> Exact:
        """What they put out if stock takes the place of all pieces that are not under way."""
        return self.expected(sum(max(lot.begun, lot.firm) for lot in self.part.lots.values()))

    def to_start(self, more: Exact) -> Exact:
        """For so many beyond those delivered. Scrap first uses up the allowance."""
        good, begun = self.delivered + more, sum(lot.begun for lot in self.part.lots.values())
        if not excess(good, self.expected(begun)):
            return begun
        total = max(begun, with_allowance(excess(good, self._saved), self._share, self._in_pieces))
        return total + with_allowance(
            excess(good, total - self._lost), self._share, self._in_pieces
        )

    def choose_awaited(self, need: Need, now: int) -> None:
        """The successor waits for the lots that come first, and for no more than it needs."""
        had: Exact = 0
        is_short = need.own > self.held or need.used > self.output - self.pending
        for lot in sorted(need.lots, key=lambda lot: (_arrival(lot), not lot.is_awaited)):
            is_coming, wanted = _arrival(lot) > now, need.used + self.held
            if is_coming and is_short:
                wanted = self.delivered + need.own - self.held
            lot.is_awaited = (
                need.is_wanted
                and lot.quantity > lot.scrap
                and bool(excess(wanted, had))
                and (need.is_open or not lot.has_rest)
            )
            had += min(lot.quantity - lot.scrap, lot.quantity * self._share)


def _arrival(lot: Lot) -> int:
    lasts: list[Booking] = [one for step in lot.graph.lasts for one in lot.work.get(step, ())]
    if lot.has_rest or not lasts:
        return NEVER
    return max(one.arrival + 1 if one.is_running else one.arrival for one in lasts)


def sized(lot: Lot) -> Sized:
    is_finished = bool(lot.work) and not lot.has_rest
    return Sized(lot.quantity, lot.begun, lot.scrap, is_finished, bool(lot.firm))
