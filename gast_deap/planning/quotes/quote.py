"""``quote``: when one more order can be delivered, and what that does to the others."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

from gast_deap.analysis.wording import completion_text, due_text, promise_text, time_cell
from gast_deap.planning.replanning.current_schedule import Given, current_schedule
from gast_deap.planning.replanning.morning import Time
from gast_deap.problems import (
    NEVER,
    Exact,
    Problem,
    Schedule,
    plain_number,
    refusal,
)
from gast_deap.problems.writing import Outputs, StrPath, claim_folder, write_json
from gast_deap.running.options import OptionError, Options

from .enquiry import NAME, Enquiry, quoted_order
from .fitting_in import fitted_in
from .making_room import put_off, with_room
from .promising import Endangered, Promiser
from .rushing import rushed_schedule
from .shortfalls import Shortfall, further_buying

VERSION = 1
Cells = dict[str, object]
MOST_REDATINGS = 3
MOST_RESEQUENCED = 500  # operations; in a larger shop, a short search finds no sooner date


class Delay(NamedTuple):
    order: str
    minutes: int


class Offer(NamedTuple):
    """``delayed`` has the orders that end later and late, and ``moved`` counts operations.

    With a spread, it is complete by ``promise`` with the confidence of the settings. ``chance`` is
    for the date that was asked for, or else for the promise.
    """

    completion: int
    added_cost: float
    delayed: tuple[Delay, ...]
    moved: int
    schedule: Schedule
    asked_for: int | None = None  # the due date of the question
    yields_stock: bool = False  # its row has a low priority, so as to leave others their stock
    chance: float | None = None
    promise: int | None = None
    endangered: tuple[Endangered, ...] = ()
    buy: tuple[Shortfall, ...] = ()

    @property
    def date(self) -> int:
        """The one to give the customer."""
        return self.completion if self.promise is None else self.promise

    @property
    def first_due(self) -> int:
        """The soonest due date that ``date`` meets. Goods may come while nobody works."""
        problem = self.schedule.problem
        return max(self.date, problem.first_due_after_stock(quoted_order(problem)))

    @property
    def is_too_late(self) -> bool:
        return self.asked_for is not None and self.misses(self.asked_for)

    def misses(self, due: int) -> bool:
        """A promise at the end of a break misses a due date within that break."""
        order = quoted_order(self.schedule.problem)
        is_in_break = order.may_end_in_break and self.promise == order.due == due
        return is_in_break or self.first_due > due

    @property
    def order_row(self) -> Cells:
        """The row of the orders table with which ``schedule`` is valid."""
        problem = self.schedule.problem
        order = quoted_order(problem)
        row: Cells = {
            "order": NAME,
            "item": order.item,
            "quantity": _number(order.quantity),
            "due": due_text(self.schedule, NAME) if problem.calendar else order.due,
        }
        if order.priority:  # it leaves others their stock, but must not make lateness cheap
            row |= {"priority": int(order.priority), "tardiness_cost": problem.tardiness_cost}
        return row

    def time_of(self, minute: int) -> str:
        """Its completion, in words."""
        if self.schedule.problem.calendar:
            return completion_text(self.schedule, NAME, minute)
        return f"minute {minute:,}"

    @property
    def date_text(self) -> str:
        if self.promise is not None and self.schedule.problem.calendar:
            return promise_text(self.schedule, NAME, self.promise)
        return self.time_of(self.date)

    def summary(self) -> dict[str, Any]:
        problem, prospect = self.schedule.problem, dict[str, object]()
        if self.promise is not None:
            prospect = {"promise": self.promise, "chance": self.chance}
            prospect |= {"promise_at": self.date_text} if problem.calendar else {}
            prospect["endangered"] = [one._asdict() for one in self.endangered]
        return {
            **prospect,
            "completion": self.completion,
            **({"completion_at": self.time_of(self.completion)} if problem.calendar else {}),
            "added_cost": self.added_cost,
            "delayed": [delay._asdict() for delay in self.delayed],
            "moved": self.moved,
            "order": self.order_row,
            "buy": [
                {"item": item, "quantity": _number(amount), "order_by": time_cell(problem, by)}
                for item, amount, by in self.buy
            ],
        }


class Quote(NamedTuple):
    undisturbed: Offer
    rushed: Offer

    def summary(self) -> dict[str, Any]:
        return {
            "version": VERSION,
            **{name: offer.summary() for name, offer in self._asdict().items()},
        }


def quote(
    problem: Problem | StrPath,
    schedule: Given,
    item: str,
    quantity: float | str = 1,
    due: Time | None = None,
    out: StrPath | None = None,
    seed: int = 0,
) -> Quote:
    """Two offers for one more order. Neither moves begun, pinned or frozen work.

    ``undisturbed`` is the soonest that makes no other order late, or later if it is late.
    ``rushed`` meets ``due`` if it can, and without one is as soon as can be.
    """
    seed = Options.checked({"seed": seed}).seed or 0
    if not str(item).strip():
        raise OptionError("a quote needs an item")
    current = current_schedule(problem, schedule)
    answer = _answer(current, partial(Enquiry, current, item, quantity), due, seed)
    if out is not None:
        with claim_folder(out) as folder:
            outputs = Outputs(folder)
            for name, offer in answer._asdict().items():
                offer.schedule.save(outputs, f"{name}.csv")
            outputs.save("quote.json", lambda path: write_json(path, answer.summary()))
    return answer


def as_booked(offer: Offer, current: Schedule, quantity: float | str) -> tuple[Cells, float]:
    """The order's row and the added cost, if the customer takes the offer.

    An offer that misses the date asked for is then due on its own date, and is not late.
    """
    if not _misses_its_row(offer):
        return offer.order_row, offer.added_cost
    ask = partial(Enquiry, current, str(offer.order_row["item"]), quantity)
    _, schedule = _as_due(offer.schedule, ask, offer.first_due)
    assert schedule  # ``_bookable`` has seen to that
    return offer._replace(schedule=schedule).order_row, schedule.cost - current.cost


def untied(current: Schedule, item: str, quantity: float | str, due: Time | None) -> Time | None:
    """The due date, or a minute sooner if the order's future name would decide who gets stock."""
    if due is None:
        return None
    ask = partial(Enquiry, current, item, quantity)
    minute = ask(due).order.due
    is_tied = any(one.due == minute and not one.priority for one in current.problem.all_orders)
    if is_tied and _shape(ask(minute - 1).problem) != _shape(ask(minute + 1).problem):
        return time_cell(current.problem, minute - 1, ending=True)
    return due


def _answer(current: Schedule, ask: partial[Enquiry], due: Time | None, seed: int) -> Quote:
    now = current.problem.now
    last_due = max([now, *(order.due for order in current.problem.all_orders)]) + 1
    enquiry = ask(last_due if due is None else due)
    asked_for = None if due is None else enquiry.order.due
    promiser = Promiser(current) if current.problem.uncertainty else None

    def finished(offer: Offer, keeps_row: bool) -> Offer:
        dated = _dated(offer, ask, quoted_order(offer.schedule.problem).due if keeps_row else None)
        offer = dated._replace(asked_for=asked_for)
        offer = _promised(offer, ask, promiser) if promiser else offer
        return offer._replace(buy=tuple(further_buying(current, offer.schedule)))

    def offers(enquiry: Enquiry, due: Time, keeps_row: bool = True) -> Quote:
        # Among orders of one priority stock goes by due date, so one due last takes nobody's.
        if enquiry.takes_from_fixed or (not keeps_row and enquiry.changed):
            enquiry = ask(due, yields=True)
        undisturbed = _undisturbed(enquiry, seed) or _undisturbed(ask(due, yields=True), seed)
        undisturbed = undisturbed or _least_harmful(enquiry)
        if undisturbed is None:
            raise refusal("the quote", "the item's work fits nowhere between the downtimes")
        first = finished(undisturbed, keeps_row)
        margin = 0 if first.promise is None else first.promise - first.completion
        target = now if asked_for is None else asked_for - margin
        if asked_for is not None and enquiry.order.may_end_in_break:
            target = min(target, asked_for - 1)
        rushed = _rushed(enquiry, target, undisturbed, seed)
        if rushed is undisturbed and enquiry.pinned & {*enquiry.changed}:  # a pin may forbid it
            rushed = _rushed(ask(due, yields=True), target, undisturbed, seed)
        second = first if rushed is undisturbed else finished(rushed, keeps_row)
        return Quote(first if rushed.delayed or second.endangered else second, second)

    @cache
    def again(due: Time) -> Quote:
        return offers(ask(due), due)

    found = offers(enquiry, last_due if due is None else due, keeps_row=due is not None)

    def bookable(offer: Offer, anew: Callable[[Time], Offer]) -> Offer:
        """An undated order's real date may change the lots, as when it consumes a forecast."""
        tried = last_due
        for _ in range(MOST_REDATINGS if due is None else 0):
            if not offer.first_due < tried == quoted_order(offer.schedule.problem).due:
                break
            tried = offer.first_due
            offer = finished(anew(_due_cell(offer.schedule.problem, tried)), keeps_row=False)
        return _bookable(offer, ask, anew)

    undisturbed = bookable(found.undisturbed, lambda due: again(due).undisturbed)
    rushed = bookable(found.rushed, lambda due: again(due).rushed)
    is_unchanged = undisturbed is found.undisturbed and rushed is found.rushed
    is_sooner = rushed.completion < undisturbed.completion
    return Quote(undisturbed, rushed if is_unchanged or is_sooner else undisturbed)


def _misses_its_row(offer: Offer) -> bool:
    return offer.misses(quoted_order(offer.schedule.problem).due)


def _bookable(offer: Offer, ask: partial[Enquiry], again: Callable[[Time], Offer]) -> Offer:
    """An offer whose schedule still holds if the order is entered as due on the date offered.

    A later due date can change who gets which stock. The offer is then made ``again`` for it.
    """
    while _misses_its_row(offer):
        enquiry, schedule = _as_due(offer.schedule, ask, offer.first_due)
        if schedule and (offer.yields_stock or not enquiry.order.priority):
            break
        offer = again(_due_cell(offer.schedule.problem, offer.first_due))
    return offer


def _undisturbed(enquiry: Enquiry, seed: int) -> Offer | None:
    best = _soonest_harmless(_offer(enquiry, one) for one in _insertions(enquiry) if one)
    if best is None or not enquiry.new or len(enquiry.problem.operations) > MOST_RESEQUENCED:
        return best

    found = rushed_schedule(enquiry, enquiry.problem.now, best.schedule, seed, protects=True)
    return _soonest_harmless([best, _offer(enquiry, found)]) if found else best


def _soonest_harmless(offers: Iterable[Offer]) -> Offer | None:
    harmless = (offer for offer in offers if not offer.delayed)
    return min(harmless, key=lambda offer: (offer.completion, offer.moved), default=None)


def _least_harmful(enquiry: Enquiry) -> Offer | None:
    """For an order that changes the lots of others, however low its priority."""
    offers = (_offer(enquiry, one) for one in _insertions(enquiry) if one)
    return min(offers, key=lambda offer: sum(one.minutes for one in offer.delayed), default=None)


def _insertions(enquiry: Enquiry) -> Iterator[Schedule | None]:
    problem, new, others = enquiry.problem, enquiry.new, enquiry.kept
    if not {n for one in new for n in problem.operations[one].successors} <= set(new):
        new = sorted([*new, *enquiry.changed])  # others now take from its lots
    elif enquiry.changed:
        if (refitted := fitted_in(problem, others, enquiry.changed)) is None:
            return
        targets = {n: enquiry.planned[n].start if n in enquiry.planned else NEVER for n in refitted}
        others = put_off(problem, others | refitted, (), targets, enquiry.deadlines)
    if (fitted := fitted_in(problem, others, new)) is None:
        return
    last = max((place.arrival for place in fitted.values()), default=0)
    ends = {number: last for number in new if problem.operations[number].successor is None}
    yield enquiry.schedule_of(
        put_off(problem, others | fitted, (), dict.fromkeys(new, NEVER), ends)
    )
    if new:
        yield enquiry.schedule_of(with_room(problem, others, enquiry.fixed, enquiry.deadlines, new))


def _rushed(enquiry: Enquiry, target: int, undisturbed: Offer, seed: int) -> Offer:
    if undisturbed.completion <= target or NAME not in enquiry.problem.completing:
        return undisturbed

    is_same = undisturbed.schedule.problem is enquiry.problem
    found = rushed_schedule(enquiry, target, undisturbed.schedule if is_same else None, seed)
    offer = _offer(enquiry, found) if found else undisturbed
    return offer if offer.completion < undisturbed.completion else undisturbed


def _offer(enquiry: Enquiry, schedule: Schedule) -> Offer:
    before = {order.order: order.completion for order in enquiry.current.orders}
    (completion,) = (order.completion for order in schedule.orders if order.order == NAME)
    delayed = [
        Delay(order.order, order.completion - before[order.order])
        for order in schedule.orders
        if order.order != NAME and order.completion > max(order.due, before[order.order])
    ]
    moved = sum(schedule.placements[n].slot != old.slot for n, old in enquiry.planned.items())
    delayed.sort(key=lambda delay: -delay.minutes)
    return Offer(
        max(completion, schedule.problem.now),
        schedule.cost - enquiry.current.cost,
        tuple(delayed),
        moved,
        schedule,
    )


def _dated(offer: Offer, ask: partial[Enquiry], asked_for: int | None) -> Offer:
    """Due as asked, or else when it is complete."""
    problem, completion = offer.schedule.problem, offer.completion
    order = quoted_order(problem)
    if asked_for is not None:
        return offer._replace(yields_stock=bool(order.priority))
    completion = max(problem.now, order.stock_at or 0 if order.covered else completion)
    earliest = max(completion, problem.first_due_after_stock(order))
    priced = [
        one.due
        for op in problem.operations
        for one in op.dates
        if NAME == one.order in op.completed_orders
    ]
    shop = problem.hours_of(None)
    buffer = shop.between(priced[-1], order.due) if priced else 0
    enquiry, schedule = _as_due(offer.schedule, ask, shop.after(earliest, buffer))
    if schedule is None:
        return offer._replace(completion=completion)
    return _offer(enquiry, schedule)._replace(yields_stock=bool(enquiry.order.priority))


def _promised(offer: Offer, ask: partial[Enquiry], promiser: Promiser) -> Offer:
    """An order for which no date was asked is due when it is promised."""
    schedule, promise, chance, endangered = promiser.promise(
        offer.schedule, offer.completion, offer.asked_for
    )
    if offer.asked_for is None and promise > quoted_order(schedule.problem).due:
        enquiry, later = _as_due(schedule, ask, promise)
        if later:
            schedule = later.released(schedule.not_before[: len(later.problem.operations)])
            offer = offer._replace(yields_stock=bool(enquiry.order.priority))
    return offer._replace(schedule=schedule, chance=chance, promise=promise, endangered=endangered)


def _as_due(schedule: Schedule, ask: partial[Enquiry], due: int) -> tuple[Enquiry, Schedule | None]:
    """The same schedule with another due date, and a priority if the stock must stay as it is."""
    for yields in (False, True):
        enquiry = ask(_due_cell(schedule.problem, due), yields=yields)
        if _shape(enquiry.problem) == _shape(schedule.problem):
            return enquiry, enquiry.schedule_of(dict(enumerate(schedule.placements)))
    return enquiry, None


def _due_cell(problem: Problem, due: int) -> Time:
    """An order that ends with a wait is due at the end of a break, and so needs no buffer."""
    return time_cell(problem, due) if problem.ends_with_wait(NAME) else due


def _shape(problem: Problem) -> tuple[object, ...]:
    """All that depends on who gets which stock, and which lot."""
    work = [
        (op.key, op.quantity, op.options, op.release, op.successors, {*op.completed_orders})
        for op in problem.operations
    ]
    return work, [order.stock_at for order in problem.orders if order.name != NAME]


def _number(amount: Exact) -> float:
    return plain if isinstance(plain := plain_number(amount), int) else float(plain)
