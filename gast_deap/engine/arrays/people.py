"""Which members keep a sequence of their own, and which are booked on the roster."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.problems import (
    SEPARATOR,
    Machine,
    Option,
    Placement,
    Problem,
    Relay,
    Seat,
    Stint,
    stints_of,
)

MOST_HANDOVERS = 2**17  # that the roster has room for at first


class People:
    """A member who only ever attends alone, wholly and throughout is sequenced like a machine.

    All others are ``rostered``, and so is everybody who could stand in for one of them.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, qualified = problem, problem.qualified
        options = {op.options for op in problem.operations} if problem.members else ()
        ways = {way.needs: way for way in chain(*options) if way.seats}.values()
        names = sorted({seat for way in ways for seat in way.seats})
        self.circles = self._connected(qualified[name] for name in names)
        special = {
            member
            for way in ways
            if way.helpers or way.seat_shares or problem.may_hand_over(way)
            for seat in way.seats
            for member in qualified[seat]
        }
        self.rostered = {
            one.name
            for circle in self.circles
            if any(one.name in special for one in circle)
            for one in circle
        }
        shared = (seat.name for way in ways for seat in way.needs if seat.share < 1)
        self.sharing = {member for name in shared for member in qualified[name]}
        skills: dict[str, list[str]] = {one.name: [] for one in problem.members}
        for name in names:
            for member in qualified[name]:
                skills[member].append(name)
        pools: dict[object, list[Machine]] = {}
        firsts: dict[object, str] = {}
        self.kind_of: dict[str, str] = {}  # the first member with the same skills and hours
        for one in problem.members:
            own = tuple(skills[one.name]) or one.group
            pools.setdefault(own, []).append(one)
            self.kind_of[one.name] = firsts.setdefault((own, problem.duty(one.name)), one.name)
        self.pools = list(pools.values())  # of those with the same skills
        self._kinds = {
            name: list(dict.fromkeys(self.kind_of[one] for one in members))
            for name, members in qualified.items()
        }

    def _connected(self, groups: Iterable[Sequence[str]]) -> list[list[Machine]]:
        """The members in sets, such that each group lies within one. Idle crews stay together."""
        circle_of = {one.name: one.group for one in self._problem.members}
        for group in groups:
            joined = {circle_of[member] for member in group}
            if len(joined) > 1:
                circle_of = {m: min(joined) if c in joined else c for m, c in circle_of.items()}
        circles: dict[str, list[Machine]] = {}
        for one in self._problem.members:
            circles.setdefault(circle_of[one.name], []).append(one)
        return list(circles.values())

    def is_rostered(self, way: Option) -> bool:
        return bool(way.seats) and self._problem.qualified[way.seats[0]][0] in self.rostered

    def needs(self, way: Option) -> tuple[Seat, ...]:
        """First comes the seat for which there is most choice. Its member is the team's *lead*."""
        return tuple(sorted(way.needs, key=lambda seat: -len(self._kinds[seat.name])))

    def leads(self, way: Option) -> list[str]:
        """One member of each kind that can lead, the least versatile first."""
        return self._kinds[self.needs(way)[0].name]

    def choice_of(self, way: Option, crew: str | None) -> str | None:
        """The member by whom a choice stands for a placement's ``crew``."""
        problem, team = self._problem, self._problem.team_of(crew)
        if not team or not self.is_rostered(way):
            return team[0] if team else None
        seated = problem.seated([seat.name for seat in self.needs(way)], team)
        return self.kind_of[(seated or team)[0]]

    def begun_stints(self) -> list[Stint]:
        """Of the rostered members, as far as they reach into the plan. A load has its own once."""
        problem, found = self._problem, dict[object, Stint]()
        for number, op in enumerate(problem.started + problem.spells):
            if (place := op.progress) and place.crew and place.end > problem.now:
                turn = (
                    place.machine if problem.group_of(place.machine) in problem.sharing else number
                )
                for stint in stints_of(problem, problem.way_of(op, place), place):
                    if stint.member in self.rostered and stint.end > problem.now:
                        found[turn, stint] = stint
        return sorted(found.values(), key=lambda stint: stint.start)

    def stint_room(self) -> int:
        """About the most stints that a schedule has. Decoding makes more room if it must."""
        problem, seats, handovers = self._problem, 0, 0
        weeks = (problem.duty(member).eras[-1] for member in self.rostered)
        shifts = (week.gain // len(week.spans) for week in weeks if 0 < week.gain < week.period)
        shift = min(shifts, default=int(problem.minutes_per_day) + 1)
        for op in problem.operations if self.rostered else ():
            ways = [way for way in op.options if self.is_rostered(way)]
            seats += max((len(way.seats) for way in ways), default=0)
            changing = filter(problem.may_hand_over, ways)
            counts = (len(way.seats) * (1 + 2 * way.attended // shift) for way in changing)
            handovers += max(counts, default=0)
        return seats and seats + min(handovers, MOST_HANDOVERS) + 16


def with_stints(problem: Problem, places: Sequence[Placement], stints: Array) -> list[Placement]:
    """Give placements the members of a roster. A lot that needs any has those of its load."""
    relays: dict[int, list[Stint]] = {}
    for owner, member, *times in np.sort(stints, order=["start", "member"]).tolist():
        name = problem.members[member - len(problem.machines)].name
        relays.setdefault(owner, []).append(Stint(name, *times))
    loads = {
        places[owner].slot: owner
        for owner in relays
        if owner < len(places) and problem.group_of(places[owner].machine) in problem.sharing
    }
    found = list(places)
    for number, place in enumerate(places):
        leader = number if number in relays else loads.get(place.slot)
        if place.crew and leader is not None:
            relay = Relay(tuple(relays[leader]))
            found[number] = place._replace(crew=SEPARATOR.join(relay.team), stints=relay.handovers)
    return found
