"""What a need's own lots give it, before any stock: those that are under way or complete."""

from collections.abc import Sequence

from gast_deap.problems.model import Exact
from gast_deap.problems.model.history import Move, Spell
from gast_deap.problems.model.rounding import excess, rounded_down
from gast_deap.problems.time.hours import NEVER

from .lot_sizes import pieces_to_start
from .master_data import Products, Receipt
from .needs import Lot, Need, Portion


class Holding:
    def __init__(self, need: Need, products: Products, now: int) -> None:
        item, intake = need.source.item, need.intake
        self._need, self._now, self._share = need, now, products.yields.get(item, 1)
        self._share = 1 if need.is_work_order else self._share  # it is made as stated
        whole = need.used + intake.ahead + sum(amount for _, amount in intake.taken)
        self.in_pieces = products.is_in_pieces(item, whole)
        spells = (one for lot in need.lots for own in lot.work.values() for one in own)
        # Until scrap is reported, what the yield allows for is taken to be lost.
        self._is_counted = any(spell.scrap is not None for spell in spells)

    @property
    def spare(self) -> Exact:
        return sum(move.quantity for move in self._need.spare)

    @property
    def given_away(self) -> Exact:
        """What its own need cannot have back. A work order has no need but to lend."""
        return self.spare + self._need.lent * (not self._need.is_work_order)

    @property
    def alive(self) -> Exact:
        return sum(lot.quantity - lot.scrap for lot in self._need.lots)

    def give_to_begun_work(self) -> list[Portion]:
        """Returns what that work took in beyond these lots."""
        need, intake, beyond = self._need, self._need.intake, list[Portion]()
        for at, amount in intake.taken:
            own = min(amount, excess(self._whole(need.planned), need.used))
            need.used += own
            beyond.append((at, excess(amount, own)))
        # Scrap can be made again only for pieces that the successor has yet to begin.
        reach = self.alive - self.given_away + excess(intake.rest, intake.ahead)
        if missing := excess(need.used, reach):
            need.used -= missing
            beyond += [(intake.begun_at, missing)] if intake.begun_at is not None else []
        return [portion for portion in beyond if portion[1]]

    def shelve_surplus(self, since: int, gone: Exact) -> tuple[Exact, list[Receipt]]:
        """Returns what becomes stock today, and what will once running work has arrived.

        Others have taken what is ``gone``, even if its own need has grown since.
        """
        need, through = self._need, self._through()
        complete = [one for one in through if not one.is_running and one.arrival <= self._now]
        if surplus := max(self._surplus(complete), min(gone, need.at_hand)):
            # Pieces that an order held at the last record were in no count before that.
            at = max([since, *(spell.arrival - 1 for spell in complete)])
            need.spare += (Move(need.source.item, surplus, at),)
        coming = self._surplus(through)
        return surplus, [Receipt(max(one.arrival for one in through), coming)] if coming else []

    def short(self) -> Exact:
        """What stock or further pieces must give."""
        need = self._need
        firm = sum(max(lot.begun, lot.known.firm if lot.known else 0) for lot in need.lots)
        good = firm - sum(lot.scrap for lot in need.lots)
        if not self._is_known_good():
            expected = max(self._whole(firm * self._share), need.used + self.given_away)
            good = min(good, expected)
        return excess(need.used + need.intake.ahead + self.given_away, good)

    def to_start(self) -> Exact:
        """In all its lots, for what is ``planned``."""
        lots = [lot.sized() for lot in self._need.lots]
        good, begun = self._need.planned + self.given_away, sum(lot.begun for lot in lots)
        is_met = self._is_known_good() and not excess(good, begun - sum(one.scrap for one in lots))
        if is_met or not self._need.intake.rest:
            return begun
        return pieces_to_start(good, self._share, self.in_pieces, lots)

    def choose_awaited(self) -> None:
        """The successor waits for the lots that come first, and for no more than it needs."""
        need = self._need
        had: Exact = 0

        def arrival(lot: Lot) -> int:
            is_through = lot.through and lot.sized().is_finished
            return max(spell.arrival for spell in lot.through) if is_through else NEVER

        for lot in sorted(need.lots, key=lambda lot: (arrival(lot), not lot.is_awaited)):
            is_open = arrival(lot) == NEVER
            lot.is_awaited = (
                need.is_wanted
                and lot.quantity > lot.scrap
                and bool(excess(need.planned + self.given_away * is_open, had))
                and bool(need.intake.rest or not is_open)
            )
            had += min(lot.quantity - lot.scrap, lot.quantity * self._share)

    def _through(self) -> list[Spell]:
        return [one for lot in self._need.lots for one in lot.through]

    def _is_known_good(self) -> bool:
        through = sum(one.good for one in self._through() if not one.is_running)
        begun = sum(lot.begun - lot.scrap for lot in self._need.lots)
        return self._is_counted and not excess(begun, through)

    def _surplus(self, spells: Sequence[Spell]) -> Exact:
        good = sum(spell.good for spell in spells)
        if not self._is_counted and self._share < 1:
            good = self._whole(good * self._share)
        return excess(good, self._claimed())

    def _claimed(self) -> Exact:
        need, ahead = self._need, self._need.intake.ahead
        return (
            need.used
            + self.spare
            + (max(ahead, need.lent) if need.is_work_order else ahead + need.lent)
        )

    def to_lend(self, least: Exact) -> Exact:
        """What lots that are at least so large will leave over, and no shelf has yet."""
        lots = [lot for lot in self._need.lots if lot.begun or (lot.known and lot.known.firm)]
        sizes = ((max(least, lot.begun), lot.scrap) for lot in lots)
        good = self._whole(sum(min(size - scrap, size * self._share) for size, scrap in sizes))
        return excess(good, max(self._claimed(), sum(one.good for one in self._through())))

    def _whole(self, amount: Exact) -> Exact:
        return rounded_down(amount) if self.in_pieces and self._share < 1 else amount
