"""Which of an item's needs share a lot."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence

from gast_deap.problems.model import Exact
from gast_deap.problems.model.rounding import excess, rounded_down
from gast_deap.problems.requirements.lot_sizes import LotRule, with_allowance

from .needs import Need
from .planned_orders import Group
from .urgency import Urgency

# Those of the later groups, which come in the order of time, that should join a group.
Partners = Callable[[Group, Iterable[Group]], Iterable[Group]]


class Combining:
    """Groups are merged only if one of them is new, so that lots stay as they are without news.

    ``share`` is the item's yield.
    """

    def __init__(
        self, rule: LotRule, share: Exact, partners: Partners | None, urgency: Urgency, now: int
    ) -> None:
        self._sizes, self._share = rule, share
        self._partners, self._urgency, self._now = partners, urgency, now
        self._rule = LotRule()  # for good pieces
        self._spare: dict[Group, Exact] = {}  # of the lots that are raised above their needs
        self._made: Exact = 0

    def lots(self, groups: Sequence[Group], in_pieces: bool) -> list[Group]:
        """In the order of their times."""
        most = self._sizes.largest(self._sizes.most) * self._share
        self._rule = LotRule(most=max(1, rounded_down(most)) if in_pieces and most else most)
        waiting, found = deque(sorted(groups, key=lambda group: group.time)), []
        while waiting:
            if not self._is_still_short(group := waiting.popleft()):
                continue
            if self._is_starved(group):
                parts = [Group.of(need, share, True) for need, share in group.members.items()]
                left = [one for one in waiting if one.members]
                waiting = deque(sorted([*parts, *left], key=lambda one: one.time))
                continue
            self._gather(group, waiting)
            self._made += group.quantity
            if spare := self.surplus(group, in_pieces):
                self._spare[group] = spare
            found.append(group)
        return found

    def surplus(self, group: Group, in_pieces: bool) -> Exact:
        """The good pieces by which its lot must exceed its needs."""
        if not self._sizes.leaves_surplus:
            return 0
        started = with_allowance(group.quantity, self._share, in_pieces)
        spare = excess(self._sizes.raised(started), started) * self._share
        return rounded_down(spare) if in_pieces else spare

    def _is_still_short(self, group: Group) -> bool:
        """A need that has no lot yet first takes the surplus of earlier ones."""
        for lot, spare in list(self._spare.items()) if group.name is None else ():
            for need, lacking in list(group.members.items()):
                given = min(lacking, spare)
                if self._urgency.can_wait_for_group(lot.members, lot.release, need, given):
                    lot.members[need] = lot.members.get(need, 0) + given
                    _take_out(group, {need: given})
                    self._spare[lot] = excess(spare, given)
            if not self._spare[lot]:
                del self._spare[lot]
        return bool(group.members)

    def _is_starved(self, group: Group) -> bool:
        """Whether material that comes late for a former group would do for its first need."""
        urgency, members = self._urgency, group.members
        return (
            group.may_lack_material
            and len(members) > 1
            and urgency.lacks_material(members, self._made, self._now)
            and not urgency.can_share(members, group.release, self._made)
        )

    def _gather(self, group: Group, waiting: Iterable[Group]) -> None:
        """Merge its partners into it. That may leave them without members."""
        if not self._partners:
            return
        later = (one for one in waiting if one.members and (group.is_new or one.is_new))
        may_join = list(self._partners(group, later))
        must_split = self._must_split([one.quantity for one in (group, *may_join)])
        for other in may_join:
            if self._is_still_short(other) and (taken := self._taken(group, other, must_split)):
                self._merge(group, other, taken)

    def _taken(self, group: Group, other: Group, must_split: bool) -> dict[Need, Exact]:
        """All of the other if that saves a lot, or else what fills this one."""
        count, own = self._rule.count, group.quantity
        if count(own + other.quantity) < count(own) + count(other.quantity):
            return dict(other.members)
        room = excess(count(own) * self._rule.most, own)
        return dict.fromkeys(other.members, room) if room and must_split and not other.name else {}

    def _must_split(self, quantities: Sequence[Exact]) -> bool:
        """Whether lots of whole needs would be more than the fewest that hold them all."""
        count, lots = self._rule.count, list[Exact]()
        for quantity in quantities if self._rule.most else ():
            if lots and count(lots[-1] + quantity) < count(lots[-1]) + count(quantity):
                lots[-1] += quantity
            else:
                lots.append(quantity)
        return sum(map(count, lots)) > count(sum(quantities))

    def _merge(self, group: Group, other: Group, taken: Mapping[Need, Exact]) -> None:
        members = group.members | {
            need: group.members.get(need, 0) + share for need, share in taken.items()
        }
        if self._urgency.can_share(members, max(group.release, other.release), self._made):
            _take_out(other, taken)
            group.release = max(group.release, other.release)
            group.members, group.name = members, group.name or other.name


def _take_out(group: Group, taken: Mapping[Need, Exact]) -> None:
    rests = ((need, excess(share, taken.get(need, 0))) for need, share in group.members.items())
    group.members = {need: rest for need, rest in rests if rest}
