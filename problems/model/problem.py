"""The validated, immutable problem: orders exploded into operations."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from decimal import Decimal
from functools import cached_property, reduce
from operator import and_
from typing import Any, NamedTuple

from gast_deap.problems.errors import Fault
from gast_deap.problems.time.calendar import Calendar
from gast_deap.problems.time.hours import ALWAYS, NEVER, Hours

from .basics import PATH_SEPARATOR as PATH_SEPARATOR
from .basics import Exact as Exact
from .basics import OperationKey as OperationKey
from .basics import Route as Route
from .basics import Step as Step
from .books import Books, Peg
from .changeovers import Changeovers
from .former_history import History
from .graphs import predecessors_first
from .journal import Booking, Journal, pieces_in
from .migration import books_of
from .pickling import reduced_once
from .step_graphs import StepGraph
from .teams import EITHER, Seat, Stint, hours_of_team, matching, names_in


class Option(NamedTuple):
    """One way to do an operation. ``machine`` is None where capacity is unlimited.

    One member of ``crew`` stays for the first ``attended`` minutes of ``duration``. ``wait`` runs
    on the clock, before the transfer. Without a ``family``, the item is its own. A member of each
    of the ``helpers`` attends too. These name crews or skills. ``share`` is of one load, if the row
    has a batch.
    """

    machine: str | None
    duration: int
    transfer: int = 0
    setup: float = 0.0
    family: str | None = None
    crew: str | None = None
    attended: int = 0
    wait: int = 0
    description: str | None = None
    helpers: tuple[str, ...] = ()
    is_unbroken: bool = False
    cost: float = 0.0
    run: int | None = None  # the duration without the setup
    share: Exact = 0
    seat_shares: tuple[float, ...] = ()  # of each member, unless all are needed whole

    @property
    def seats(self) -> tuple[str, ...]:
        """The crew or skill of each member who must attend."""
        return (self.crew, *self.helpers) if self.crew and self.attended else ()

    @property
    def needs(self) -> tuple[Seat, ...]:
        """The seats with their shares."""
        return tuple(map(Seat, self.seats, self.seat_shares or [1.0] * len(self.seats)))

    @property
    def lag(self) -> int:
        """From start to arrival, if nothing pauses."""
        return self.duration + self.wait + self.transfer

    @property
    def setup_minutes(self) -> int:
        return min(self.duration, math.ceil(self.setup))

    def lasting(self, duration: int) -> "Option":
        """The same option with another duration. A crew that attended all of it still does."""
        is_all = 0 < self.attended == self.duration
        return self._replace(
            duration=duration, attended=duration if is_all else min(duration, self.attended)
        )

    def fits_in(self, longest: "Option") -> bool:
        """Whether this lot can join the load of ``longest`` without more time or more crew."""
        own = self.lasting(longest.duration)
        return (
            self.duration <= longest.duration
            and self.needs in ((), longest.needs)
            and own.attended <= longest.attended
            and self.is_unbroken <= longest.is_unbroken
        )

    def kept(self) -> "Option":
        """The same option without its setup, for a machine that is set up already."""
        run = max(0, self.duration - math.ceil(self.setup) if self.run is None else self.run)
        attended = run if self.attended == self.duration else 0
        return self._replace(duration=run, setup=0.0, attended=attended)


class Placement(NamedTuple):
    """Where and when an operation runs. ``crew`` is the member who begins it, or a list of them.

    ``stints`` say who attends when. Without them, those who begin stay with the operation.
    """

    machine: str | None
    start: int
    end: int
    arrival: int
    crew: str | None = None
    stints: tuple[Stint, ...] = ()

    def __repr__(self) -> str:
        """It enters a problem's fingerprint, so it shows stints only where there are any."""
        shown = (pair for pair in self._asdict().items() if pair != ("stints", ()))
        return f"Placement({', '.join(f'{name}={value!r}' for name, value in shown)})"

    @property
    def slot(self) -> tuple[str | None, int]:
        """An operation has moved if its slot has changed."""
        return self.machine, self.start

    @property
    def span(self) -> tuple[int, int]:
        return self.start, self.end

    @property
    def times(self) -> tuple[int, int, int]:
        return self.start, self.end, self.arrival


class Machine(NamedTuple):
    """A single machine, or a member of a crew. Like ones such as ``Drill#1`` share a ``group``.

    Work pauses outside ``hours``, which are None if it works in every minute of the axis. No
    operation may span a machine's ``downtime`` or, for downtime that recurs, its ``stops``. A
    member is simply off duty then.
    """

    name: str
    group: str
    ready: int = 0
    downtime: tuple[tuple[int, int], ...] = ()
    hours: Hours | None = None
    stops: Hours | None = None
    family: str | None = None  # that it is set up for at first

    def hours_up(self) -> Hours:
        """Its hours less all its downtime."""
        hours = self.hours or ALWAYS
        week = (self.stops or hours).week
        down = [Hours.of(week, self.downtime)] if self.downtime else []
        if self.stops:
            down.append(self.stops)
        if not down:
            return hours
        return ~Hours.union(down) if hours is ALWAYS else hours & ~Hours.union(down)


class Covered(NamedTuple):
    """An order that needs no operation. ``late_for`` is its cost in rate-minutes."""

    completion: int
    late_for: float


class Supply(NamedTuple):
    """What an operation takes in, or an order takes, that is not made for it.

    ``source`` is ``stock``, ``receipt`` or ``buy``. Without a ``step``, it goes to the customer.
    """

    item: str
    quantity: Exact
    order: str
    part: str
    step: Step | None
    source: str
    available: int
    is_drawn: bool = False  # by work that has begun
    instead_of: str | None = None  # if it is a substitute


class Material(NamedTuple):
    """``supplies`` lists what has to do with stock. Items that are only ever bought are ``inputs``:
    so many for each piece, by item and step. ``lead_times`` are in the shop's minutes.
    """

    supplies: tuple[Supply, ...]
    inputs: Mapping[tuple[Route, Step], tuple[tuple[str, Exact], ...]]
    lead_times: Mapping[str, int]


class ItemTerms(NamedTuple):
    """How an item is kept and bought. ``at_hand`` is the soonest that a new purchase can come."""

    unit: str | None = None
    safety_stock: Exact = 0
    min_order: Exact = 0
    order_multiple: Exact = 0
    at_hand: int | None = None  # None for an item that is made
    lead_time: int = 0  # in the shop's minutes
    clock_lead_time: int | None = None  # in the clock's, if it counts calendar days
    counted: Exact = 0  # only pickles of release 6dd8f12 have it
    free: Exact = 0  # what no order takes
    is_phantom: bool = False
    rounding: Exact = 0  # the least share by which the bills may overstate a need for it
    forgiven: Exact = 0  # what stock was short of, within that rounding


class Stores(NamedTuple):
    """``bills`` has all that a step takes in for each piece, by item and step."""

    items: Mapping[str, ItemTerms]
    bills: Mapping[tuple[Route, Step], tuple[tuple[str, Exact], ...]]
    stock_at: int
    draws_as_made: bool
    graphs: Mapping[Route, StepGraph] = {}  # where steps do not simply run in numeric order
    fixed: Mapping[tuple[Route, Step], Mapping[str, Exact]] = {}  # beside ``bills``, for each lot
    by_products: Mapping[str, Mapping[str, Exact]] = {}  # by item, for each good piece


STOCK = ""
QUOTE = "QUOTE"  # an order's name until it has its real one
# The kinds of order that netting adds. A planned order is supply, and the others are demand.
PLANNED, FORECAST, SAFETY_STOCK = "planned", "forecast", "safety stock"
PLANNED_PREFIX = "LOT-"  # before a planned order's number


class Order(NamedTuple):
    """``due`` is the date promised. Its last operation's is sooner by any buffer."""

    name: str
    item: str
    quantity: Exact
    due: int
    release: int
    line: str | None = None  # if it has one, but no other row shares its name
    stock_at: int | None = None  # when the last of what it takes from stock is at hand
    covered: Covered | None = None
    priority: float = 0
    serves: str | None = None  # for a work order: another order's name, or ``STOCK``
    # A whole break is one minute of the axis, so these tell Friday evening from Monday morning.
    due_moment: datetime | None = None
    stock_moment: datetime | None = None  # of ``stock_at``, if a row states it
    may_end_in_break: bool = False  # its last wait can run past a due date that lies in a break
    kind: str | None = None  # None for a row of ``orders``

    @property
    def is_for_stock(self) -> bool:
        """Whether it is demand that no customer has ordered."""
        return self.kind in (FORECAST, SAFETY_STOCK)


class Pin(NamedTuple):
    """``machine`` names one machine, or a group of like ones. No start is sooner than ``start``."""

    machine: str | None = None
    start: int | None = None


class Calm(NamedTuple):
    """Where each of ``Problem.operations`` was to run, if at all, and the charges for moving it.

    The search weighs these, but they are no part of a schedule's cost. If it ``fades``, they hold
    in full only for work that was to start soon.
    """

    planned: tuple[Placement | None, ...]
    for_any_move: float
    for_a_far_move: float
    fades: bool = False


class Uncertainty(NamedTuple):
    """Work takes a lognormal factor of its time, with median 1 and a spread as its sigma.

    ``of_groups`` has the machines with a spread of their own. A promise holds with ``confidence``.
    """

    spread: float
    of_groups: Mapping[str, float]
    confidence: float

    def spread_on(self, group: str | None) -> float:
        return self.of_groups.get(group or "", self.spread)


class Link(NamedTuple):
    """To an operation that waits for this one. The rate runs from the arrival to its start."""

    successor: int
    waiting_rate: float


class Delivery(NamedTuple):
    """An order takes pieces of this lot, and pays so much if they are early or late."""

    order: str
    due: int
    earliness_rate: float
    tardiness_rate: float


class Operation(NamedTuple):
    """One step of one part. Rates are per day and apply to the operation's arrival.

    ``successor`` indexes ``Problem.all_operations``. ``release`` covers the order's release
    and bought children. ``waiting_rate`` runs from the arrival to the successor's start.
    ``forks`` lead to any further successors. A part may have several last steps: each
    ``shares_end`` and has all the part's rates, and they are charged once, for the last arrival.
    """

    order: str
    part: str
    item: str
    step: Step
    quantity: Exact
    options: tuple[Option, ...]
    successor: int | None = None
    release: int = 0
    due: int | None = None
    earliness_rate: float = 0.0
    tardiness_rate: float = 0.0
    waiting_rate: float = 0.0
    completes_order: bool = False
    progress: Placement | None = None
    material: str | None = None  # the item that sets its release
    pin: Pin | None = None
    done: Exact = 0  # pieces of its lot that were made in earlier spells, beside ``quantity``
    is_running: bool = False  # nobody has stated the end of its progress
    scrap: Exact = 0  # lost in its progress, beside ``quantity``
    forks: tuple[Link, ...] = ()
    shares_end: bool = False
    deliveries: tuple[Delivery, ...] = ()  # to other orders
    has_own_steps: bool = False  # they are its order's, and not its item's

    @property
    def links(self) -> tuple[Link, ...]:
        return (
            () if self.successor is None else (Link(self.successor, self.waiting_rate), *self.forks)
        )

    @property
    def successors(self) -> tuple[int, ...]:
        if self.successor is None:
            return ()
        return (self.successor, *(link.successor for link in self.forks))

    def linked(self, links: Sequence[Link]) -> "Operation":
        if not links:
            rate = self.waiting_rate if self.progress else 0.0
            return self._replace(successor=None, waiting_rate=rate, forks=())
        (successor, rate), *forks = links
        return self._replace(successor=successor, waiting_rate=rate, forks=tuple(forks))

    def renumbered(self, numbers: Mapping[int, int]) -> "Operation":
        """Without the links to operations that have no new number."""
        return self.linked([Link(numbers[n], rate) for n, rate in self.links if n in numbers])

    @property
    def dates(self) -> tuple[Delivery, ...]:
        """The operation's own due date, if it has one, and then those of its deliveries."""
        if self.due is None:
            return self.deliveries
        own = Delivery(self.order, self.due, self.earliness_rate, self.tardiness_rate)
        return (own, *self.deliveries)

    @property
    def completed_orders(self) -> tuple[str, ...]:
        others = tuple(one.order for one in self.deliveries)
        return (self.order, *others) if self.completes_order else others

    @property
    def route(self) -> Route:
        return (self.item, self.order) if self.has_own_steps else self.item

    @property
    def key(self) -> OperationKey:
        return self.order, self.part, self.step

    @property
    def lot(self) -> tuple[str, str]:
        """The same for all steps of one lot."""
        return self.order, self.part

    @property
    def tool(self) -> tuple[str, Step]:
        """What a machine is set up for. Operations with the same tool can share a setup."""
        return self.item, self.step

    @property
    def rates(self) -> tuple[float, float, float]:
        return self.earliness_rate, self.tardiness_rate, self.waiting_rate

    @property
    def all_rates(self) -> tuple[float, ...]:
        if not self.forks and not self.deliveries:
            return self.rates
        further = (
            rate for one in self.deliveries for rate in (one.earliness_rate, one.tardiness_rate)
        )
        return (*self.rates, *(link.waiting_rate for link in self.forks), *further)

    @property
    def label(self) -> str:
        return describe(self.key)


def describe(key: OperationKey) -> str:
    return "order {}, {}, step {}".format(*key)


def _grouped(units: tuple[Machine, ...]) -> dict[str, tuple[Machine, ...]]:
    groups: dict[str, list[Machine]] = {}
    for unit in units:
        groups.setdefault(unit.group, []).append(unit)
    return {group: tuple(members) for group, members in groups.items()}


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A scheduling problem, as ``load_problem`` and ``build_problem`` return it.

    ``operations`` are those still to be scheduled; an individual permutes their numbers.
    Each comes after all its predecessors, and straight after all whose ``successor`` it is.
    ``started`` holds work in progress, and ``spells`` the earlier stretches of work on lots that
    were made in several. ``work_orders`` are those that are not priced as ``orders``.
    """

    name: str
    orders: tuple[Order, ...]
    operations: tuple[Operation, ...]
    machines: tuple[Machine, ...]
    started: tuple[Operation, ...] = ()
    minutes_per_day: float = 480
    now: int = 0
    calendar: Calendar | None = None
    warnings: tuple[Fault, ...] = ()
    spelling: tuple[str | None, str | None] = (None, None)  # decimal mark and date order, if set
    hours: Hours | None = None  # the shop's, if other calendars work longer
    members: tuple[Machine, ...] = ()  # of the crews
    changeovers: Changeovers | None = None
    material: Material | None = None
    preset: str | None = None  # if it was given beside the files
    has_paper_costs: bool = False
    code_page: str | None = None  # in which a spreadsheet saves its schedule too
    spells: tuple[Operation, ...] = ()
    frozen: int = 0  # in the shop's minutes
    calm: Calm | None = None
    source: object = None  # its tables, from which the readers can make it again with changes
    uncertainty: Uncertainty | None = None  # None if no work varies
    is_factory: bool = False  # it has that preset
    journal: Journal | None = None  # what has happened up to ``now``
    books: Books = Books()
    history: History | None = None  # in place of the journal, if release 6dd8f12 pickled it
    stores: Stores | None = None
    keeping: frozenset[str] = frozenset()  # groups of machines that keep their setups
    sharing: frozenset[str] = frozenset()  # those that share loads
    unlimited: frozenset[str] = frozenset()  # those without a queue
    batching: float = 1  # how far the search leans towards runs and loads
    work_orders: tuple[Order, ...] = ()
    step_ids: Mapping[tuple[str, Step], str] | None = None  # an ERP system's, by order and step
    tardiness_cost: float | None = None  # the setting, which an order's priority scales
    currency: str | None = None
    skills: Mapping[str, tuple[str, ...]] | None = None  # the crews, or members, that have each

    @property
    def has_former_defaults(self) -> bool:
        """Whether it was read for a stored plan that predates today's defaults."""
        return getattr(getattr(self.source, "amendments", None), "former_defaults", False)

    @property
    def is_job_shop_file(self) -> bool:
        """Whether its one order only gathers the jobs of a benchmark's text file."""
        return getattr(self.source, "is_job_shop_file", False)

    @property
    def all_orders(self) -> tuple[Order, ...]:
        return self.orders + self.work_orders

    @cached_property
    def completing(self) -> Mapping[str, tuple[int, ...]]:
        """For each order that is not all taken from stock, the operations that complete it."""
        found: dict[str, list[int]] = {}
        for number, op in enumerate(self.all_operations):
            for order in op.completed_orders:
                found.setdefault(order, []).append(number)
        return {order: tuple(numbers) for order, numbers in found.items()}

    @cached_property
    def joint_ends(self) -> Mapping[int, tuple[int, ...]]:
        """For each of a part's several last steps, all of them."""
        parts: dict[tuple[str, str], list[int]] = {}
        for number, op in enumerate(self.all_operations):
            if op.shares_end:
                parts.setdefault(op.lot, []).append(number)
        return {number: tuple(ends) for ends in parts.values() for number in ends}

    def work_for(self, order: str) -> list[int]:
        """The operations that complete an order, each after all its predecessors."""
        work, _ = predecessors_first(self.completing.get(order, ()), self.predecessors)
        return work

    @property
    def pegs(self) -> Sequence[Peg]:
        return self.books.pegs

    @cached_property
    def all_operations(self) -> tuple[Operation, ...]:
        return self.operations + self.started

    @cached_property
    def pinned_starts(self) -> Mapping[int, int]:
        pins = ((number, op.pin) for number, op in enumerate(self.operations))
        return {number: pin.start for number, pin in pins if pin and pin.start is not None}

    def allows(self, op: Operation, machine: str | None) -> bool:
        """Whether an operation's pin, if any, allows a single machine."""
        unit = self.machines_by_name.get(machine or "")
        return not op.pin or op.pin.machine in ((None, unit.name, unit.group) if unit else (None,))

    @cached_property
    def numbers(self) -> Mapping[OperationKey, int]:
        """Each operation's place in ``all_operations``."""
        return {op.key: number for number, op in enumerate(self.all_operations)}

    @property
    def begun_work(self) -> Mapping[OperationKey, tuple[Booking, ...]]:
        return self.books.work

    def unissued(self, op: Operation) -> Exact:
        """The pieces of an operation that has not begun, whose inputs are not drawn either."""
        begun = pieces_in(self.begun_work.get(op.key, ()))
        return max(0, op.quantity + begun - self.books.issued.get(op.key, 0))

    @cached_property
    def predecessors(self) -> tuple[tuple[int, ...], ...]:
        """For each of ``all_operations``, those whose arrival it waits for."""
        predecessors: list[list[int]] = [[] for _ in self.all_operations]
        for number, op in enumerate(self.all_operations):
            for successor in op.successors:
                predecessors[successor].append(number)
        return tuple(map(tuple, predecessors))

    @cached_property
    def machines_by_name(self) -> Mapping[str, Machine]:
        return {machine.name: machine for machine in self.machines}

    @cached_property
    def machine_groups(self) -> Mapping[str, tuple[Machine, ...]]:
        return _grouped(self.machines)

    @cached_property
    def members_by_name(self) -> Mapping[str, Machine]:
        return {member.name: member for member in self.members}

    @cached_property
    def crews(self) -> Mapping[str, tuple[Machine, ...]]:
        return _grouped(self.members)

    @cached_property
    def crew_names(self) -> frozenset[str]:
        """Of the crews, their members and the skills."""
        return frozenset((*self.qualified, *self.members_by_name))

    @cached_property
    def qualified(self) -> Mapping[str, tuple[str, ...]]:
        """For each crew and each skill, the members who may attend: the least versatile first."""
        own = {crew: [one.name for one in members] for crew, members in self.crews.items()}
        found = {crew: dict.fromkeys(members) for crew, members in own.items()}
        for skill, holders in (self.skills or {}).items():
            members = (member for holder in holders for member in own.get(holder, [holder]))
            found.setdefault(skill, {}).update(dict.fromkeys(members))
        counts = Counter(member for members in found.values() for member in members)
        places = {one.name: (counts[one.name], place) for place, one in enumerate(self.members)}
        return {name: tuple(sorted(found[name], key=places.__getitem__)) for name in found}

    def team_of(self, crew: str | None) -> tuple[str, ...]:
        """The members in a placement's ``crew``; none if it names anything else."""
        if crew is None or crew in self.members_by_name:
            return (crew,) if crew else ()
        if crew not in self._teams:
            self._teams[crew] = names_in(crew, self.members_by_name) or ()
        return self._teams[crew]

    @cached_property
    def _teams(self) -> dict[str, tuple[str, ...]]:
        return {}

    def seated(self, seats: Sequence[str], team: Sequence[str]) -> list[str] | None:
        """The team in the order of the seats that its members fill. None if they cannot."""
        if len(team) != len(seats):
            return None
        return matching([[one for one in team if one in self.qualified[seat]] for seat in seats])

    def duty(self, member: str) -> Hours:
        """When a member is at work. Members who keep the same hours get the same object."""
        return self._duties[member]

    @cached_property
    def _duties(self) -> dict[str, Hours]:
        kinds: dict[Machine, Hours] = {}
        alike: dict[str, Hours] = {repr(ALWAYS): ALWAYS}
        duties = {}
        for one in self.members:
            absences = (*one.downtime, (0, one.ready)) if one.ready > 0 else one.downtime
            if (kind := Machine("", "", 0, absences, one.hours, one.stops)) not in kinds:
                hours = kind.hours_up()
                kinds[kind] = alike.setdefault(repr(hours), hours)
            duties[one.name] = kinds[kind]
        return duties

    def may_hand_over(self, way: Option) -> bool:
        """Whether those who may fill some seat keep different hours."""
        return not self._in_shifts.isdisjoint(way.seats)

    @cached_property
    def _in_shifts(self) -> frozenset[str]:
        qualified = self.qualified.items()
        return frozenset(name for name, own in qualified if len(set(map(self.duty, own))) > 1)

    def team_hours(self, seats: tuple[str, ...]) -> Hours:
        """When enough members are on duty for these seats."""
        if seats not in self._team_hours:
            candidates = [self.qualified[seat] for seat in seats]
            self._team_hours[seats] = hours_of_team(candidates, self.duty)
        return self._team_hours[seats]

    @cached_property
    def _team_hours(self) -> dict[tuple[str, ...], Hours]:
        return {(): ALWAYS}

    def at_best(self, way: Option) -> Option:
        return way.kept() if way.machine in self.keeping else way

    def group_of(self, machine: str | None) -> str | None:
        unit = self.machines_by_name.get(machine or "")
        return unit.group if unit else None

    def queue_of(self, machine: str | None) -> str | None:
        """The machine, if it does one thing at a time."""
        group = self.group_of(machine)
        return machine if group and group not in self.unlimited else None

    @cached_property
    def has_own_hours(self) -> bool:
        """True if how long an operation lasts can depend on when it starts, or downtime recurs."""
        return bool(self.hours or any(unit.hours or unit.stops for unit in self.machines)) or any(
            way.wait for op in self.operations if self.calendar for way in op.options
        )

    def hours_of(self, machine: str | None) -> Hours:
        """When a machine works; without one, when the shop does."""
        unit = self.machines_by_name.get(machine or "")
        return (unit.hours if unit else self.hours) or ALWAYS

    def attended_hours(self, machine: str | None, crew: str) -> Hours:
        """When a machine works, and a member or all of a team are on duty."""
        return self._joint(self.hours_of(machine), *map(self.duty, self.team_of(crew)))

    def staffed_hours(self, machine: str | None, way: Option) -> Hours:
        """When a machine works, and enough of those who may attend are on duty."""
        return self._joint(self.hours_of(machine), self.team_hours(way.seats))

    def _joint(self, *parts: Hours) -> Hours:
        if parts not in self._joint_hours:
            distinct = [hours for hours in dict.fromkeys(parts) if hours is not ALWAYS] or [ALWAYS]
            self._joint_hours[parts] = reduce(and_, distinct)
        return self._joint_hours[parts]

    @cached_property
    def _joint_hours(self) -> dict[tuple[Hours, ...], Hours]:
        return {}

    def family_of(self, op: Operation, place: Placement) -> str:
        return self.way_of(op, place).family or op.item

    def when(self, minute: int, *, ending: bool = False) -> str:
        """For messages: a date if there is a calendar, or else the minute."""
        calendar = self.calendar
        if calendar and calendar.first_minute <= minute <= calendar.last_minute:
            return f"{calendar.moment(minute, ending=ending):%Y-%m-%d %H:%M}"
        return str(minute)

    def first_due_after_stock(self, order: Order) -> int:
        """The soonest due date, in minutes, for which an order's stock is not late."""
        minute, calendar = order.stock_at or 0, self.calendar
        if calendar and order.stock_moment:
            is_later = order.stock_moment > calendar.moment(minute, ending=True)
            return minute + 1 if is_later else minute
        return minute

    def ends_with_wait(self, name: str) -> bool:
        """Whether an order may be complete while nobody works, as when its paint dries."""
        lasts = (self.all_operations[number] for number in self.completing.get(name, ()))
        return any(way.wait and not way.transfer for op in lasts for way in op.options)

    def latest_moment(self, name: str, minute: int) -> datetime:
        """The date by which an order is complete, if only the minute of that is known."""
        assert self.calendar
        return self.calendar.moment(minute, ending=not self.ends_with_wait(name))

    def arrival_moment(self, number: int, place: Placement) -> datetime:
        """A wait runs by the clock, and so may end within a break."""
        calendar, way = self.calendar, self.way_of(self.all_operations[number], place)
        assert calendar
        if not way.wait or way.transfer:
            return calendar.moment(place.arrival, ending=True)
        ended = calendar.moment(place.end, ending=place.end > place.start)
        return calendar.at_clock(calendar.clock(ended) + way.wait)

    def is_placeholder(self, due: int) -> bool:
        return self.calendar is not None and due > self.calendar.placeholders_from

    def option_on(
        self, op: Operation, machine: str | None, member: str | None = None
    ) -> Option | None:
        """How the routing does an operation on a single machine, if it allows that.

        Among rows for one machine, ``member`` decides: it is the quickest that the team may do.
        """
        return next(iter(self.options_on(op, machine, member)), None)

    def options_on(self, op: Operation, machine: str | None, crew: str | None) -> list[Option]:
        """The routing's rows for a single machine, with the likeliest for a team first."""
        if machine is not None and machine not in self.machines_by_name:
            return []
        group = None if machine is None else self.machines_by_name[machine].group
        ways, team = [way for way in op.options if way.machine == group], self.team_of(crew)

        def misfit(way: Option) -> tuple[float, ...]:
            if self.seated(way.seats, team) is not None:
                return 0, way.duration, way.cost, way.lag
            # Without anybody, it may be one whose kept setup needs no setter.
            return 1, way.attended == way.duration

        return sorted(ways, key=misfit) if len(ways) > 1 else ways

    def way_of(self, op: Operation, place: Placement) -> Option:
        """The routing's row for a placement, or else the first: progress may depart from them."""
        ways = self.options_on(op, place.machine, place.crew) or op.options
        team = self.team_of(place.crew) if len(ways) > 1 else ()
        fitting = [way for way in ways if team and self.seated(way.seats, team)]
        if len(fitting) < 2:
            return ways[0]

        def error(way: Option) -> int:
            """Those with several skills may be fit for several rows, so the times decide."""
            minutes = self.minutes_in(way, place) if place.start < NEVER else place.end - NEVER
            return min(abs(one.duration - minutes) for one in (way, self.at_best(way)))

        return min(fitting, key=error)

    def minutes_in(self, way: Option, place: Placement) -> int:
        """The minutes of work that a placement gives to an attended operation."""
        if place.stints:
            hours = self.staffed_hours(place.machine, way)
            attended = sum(hours.between(one.start, one.end) for one in place.stints)
            attended, freed = attended // len(way.seats), max(one.end for one in place.stints)
        else:
            hours, freed = self.attended_hours(place.machine, place.crew or ""), place.end
            if way.attended < way.duration:
                freed = min(freed, hours.after(place.start, way.attended))
            attended = hours.between(place.start, freed)
        return attended + self.hours_of(place.machine).between(freed, place.end)

    @cached_property
    def fingerprint(self) -> str:
        """Equal for problems with the same schedules and costs.

        Checkpoints store it, so a feature added later may enter only where it is used.
        """
        digest = hashlib.sha256(f"{float(self.minutes_per_day)} {self.now}".encode())
        for machine in self.machines:
            facts = (machine.name, machine.group, machine.ready, machine.downtime)
            digest.update(ascii(facts).encode())
            if machine.hours or machine.stops:
                digest.update(f"{machine.hours} {machine.stops}".encode())
        if self.hours:
            digest.update(repr(self.hours).encode())
        for op in map(self._by_rows, self.all_operations):
            options = [(way.machine, way.duration, way.transfer) for way in op.options]
            progress = op.progress and (op.progress.machine, *op.progress.times)
            digest.update(
                ascii(
                    (op.key, options, op.successor, op.release, op.due, op.rates, progress)
                ).encode()
            )
            if self.changeovers or any(way.attended or way.wait for way in op.options):
                crews = [(way.family, way.crew, way.attended, way.wait) for way in op.options]
                digest.update(ascii((crews, op.item, op.progress)).encode())
            has_terms = any(way.helpers or way.is_unbroken or way.cost for way in op.options)
            if has_terms or self.keeping or self.sharing:
                terms = [
                    (way.helpers, way.is_unbroken, way.cost, way.run, way.share)
                    for way in op.options
                ]
                digest.update(ascii((terms, op.item)).encode())
            if op.forks or op.shares_end or op.deliveries:
                digest.update(ascii((op.forks, op.shares_end, op.deliveries)).encode())
            if any(way.seat_shares for way in op.options):
                digest.update(ascii([way.seat_shares for way in op.options]).encode())
            if op.pin:
                digest.update(ascii(op.pin).encode())
        if self.keeping or self.sharing or self.unlimited:
            groups = [sorted(one) for one in (self.keeping, self.sharing, self.unlimited)]
            families = [way.family for op in self.all_operations for way in op.options]
            digest.update(ascii((groups, families, [op.tool for op in self.spells])).encode())
        if self.spells or self.calm:
            digest.update(ascii(([op.progress for op in self.spells], self.calm)).encode())
        for order in self.orders:
            if order.covered:
                digest.update(ascii((order.name, tuple(order.covered))).encode())
        if self.changeovers or self.members:
            families = [machine.family for machine in self.machines]
            digest.update(ascii((self.changeovers, families, self.members)).encode())
        if self.calendar and any(
            way.wait or way.is_unbroken for op in self.operations for way in op.options
        ):
            digest.update(repr(self.calendar.axis).encode())
        if skills := sorted(pair for pair in (self.skills or {}).items() if EITHER not in pair[0]):
            digest.update(ascii(skills).encode())
        return digest.hexdigest()

    def _by_rows(self, op: Operation) -> Operation:
        """With an option for each of the rows that count as one skill, as checkpoints know it."""

        def rows(way: Option) -> Iterator[Option]:
            for crew in way.crew.split(EITHER) if way.crew else [None]:
                yield way._replace(crew=crew)

        if not self.skills:
            return op
        return op._replace(options=tuple(row for way in op.options for row in rows(way)))

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced_once(self)

    def __getstate__(self) -> dict[str, object]:
        """Leave cached views out of what is sent to workers."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        if self.history and "books" not in state:
            vars(self)["books"] = books_of(self.history)

    def __repr__(self) -> str:
        return (
            f"<Problem {self.name!r}: {len(self.all_orders)} orders, "
            f"{len(self.all_operations)} operations, {len(self.machines)} machines>"
        )


def plain_number(value: Exact) -> int | float | Decimal:
    if 1e-300 < value < 1e15:
        return int(value) if value.denominator == 1 else float(value)
    return Decimal(value.numerator) / value.denominator
