"""Which of an item's needs share a lot."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from gast_deap.problems.model import Exact
from gast_deap.problems.model.rounding import excess, rounded_down
from gast_deap.problems.requirements.lot_sizes import LotRule

from .needs import Need
from .planned_orders import Group
from .urgency import Urgency

# Those of the later groups, which come in the order of time, that should join a group.
Partners = Callable[[Group, Iterable[Group]], Iterable[Group]]


class Combining:
    """Groups are merged only if one of them is new, so that lots stay as they are without news.

    A lot holds at ``most`` so many good pieces. ``take_surplus`` serves a need from the lots that
    were planned before it, and returns what it still lacks.
    """

    def __init__(
        self,
        most: Exact,
        partners: Partners | None,
        urgency: Urgency,
        take_surplus: Callable[[Need, Exact], Exact],
        now: int,
    ) -> None:
        self._rule, self._partners, self._urgency = LotRule(most=most), partners, urgency
        self._take_surplus, self._now = take_surplus, now
        self._made: Exact = 0

    def lots(self, groups: Sequence[Group]) -> Iterator[Group]:
        """In the order of time. Plan each before asking for the next, which may use its surplus."""
        waiting = deque(sorted(groups, key=lambda group: group.time))
        while waiting:
            if not (group := self._still_short(waiting.popleft())):
                continue
            if self._is_starved(group):
                parts = [Group({need: share}, None, True) for need, share in group.members.items()]
                left = [one for one in waiting if one.members]
                waiting = deque(sorted([*parts, *left], key=lambda one: one.time))
                continue
            self._gather(group, waiting)
            self._made += group.quantity
            yield group

    def _still_short(self, group: Group) -> Group | None:
        if group.name is None:
            shares = ((need, self._take_surplus(need, n)) for need, n in group.members.items())
            group.members = {need: share for need, share in shares if share}
        return group if group.members else None

    def _is_starved(self, group: Group) -> bool:
        """Whether material that comes late for a former group would do for its first need."""
        urgency, members = self._urgency, group.members
        return (
            group.name is not None
            and len(members) > 1
            and urgency.lacks_material(members, self._made, self._now)
            and not urgency.can_share(members, self._made)
        )

    def _gather(self, group: Group, waiting: Iterable[Group]) -> None:
        """Merge its partners into it. That may leave them without members."""
        if not self._partners:
            return
        later = (one for one in waiting if one.members and (group.is_new or one.is_new))
        may_join = list(self._partners(group, later))
        must_split = self._must_split([one.quantity for one in (group, *may_join)])
        for other in may_join:
            if self._still_short(other) and (taken := self._taken(group, other, must_split)):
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
        if self._urgency.can_share(members, self._made):
            rests = ((need, excess(share, taken[need])) for need, share in other.members.items())
            other.members = {need: rest for need, rest in rests if rest}
            group.members, group.name = members, group.name or other.name


def good_pieces_in(rule: LotRule, share: Exact, in_pieces: bool) -> Exact:
    """Those of the largest lot, less its allowance for scrap. 0 if there is no limit."""
    most = rule.largest(rule.most) * share
    return max(1, rounded_down(most)) if in_pieces and most else most
