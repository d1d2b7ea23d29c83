"""The answers in words, for the terminal and the web page."""

from datetime import datetime
from typing import TYPE_CHECKING

from gast_deap.analysis.chances import SAFE, Risk
from gast_deap.analysis.lived import Lived, Simulation
from gast_deap.analysis.money import cost_text
from gast_deap.analysis.wording import (
    buffer_text,
    clock_span_text,
    lateness_text,
    span_text,
    time_text,
    when_text,
)
from gast_deap.problems import DATE_FORMAT, Problem, amount_text, counted, listing

from .quotes.enquiry import quoted_order
from .quotes.quote import Offer, Quote

if TYPE_CHECKING:  # a quote need not wait for the whole search to be imported
    from .advice.advise import Advice

MOST_NAMED = 8


def quote_lines(answer: Quote) -> list[str]:
    undisturbed, rushed = answer
    lines = _with_advice("Undisturbed", undisturbed)
    if rushed.completion < undisturbed.completion:
        return lines + _with_advice("Rushed", rushed)
    is_met = rushed.asked_for is not None and not rushed.is_too_late
    return [*lines, "There is no need to rush." if is_met else "Rushing brings it no sooner."]


def missed_by(offer: Offer) -> str:
    """How much later than asked an offer is. A whole break counts as a minute, or as none."""
    problem, minutes = offer.schedule.problem, offer.first_due - (offer.asked_for or 0)
    if problem.calendar and minutes <= 1:
        return _by_the_clock(offer, datetime.fromisoformat(offer.date_text))
    return span_text(problem, minutes)


def _by_the_clock(offer: Offer, moment: datetime) -> str:
    """The time from the date asked for until a moment."""
    calendar, order = offer.schedule.problem.calendar, quoted_order(offer.schedule.problem)
    assert calendar and offer.asked_for is not None
    stated = order.due_moment if order.due == offer.asked_for else None
    return clock_span_text(stated or calendar.moment(offer.asked_for, ending=True), moment)


def offer_lines(title: str, offer: Offer) -> list[str]:
    problem, asked_for = offer.schedule.problem, offer.asked_for
    when = offer.time_of(offer.completion)
    if problem.calendar and asked_for == offer.completion - 1:
        when += f" ({_by_the_clock(offer, datetime.fromisoformat(when))} late by the clock)"
    elif asked_for is not None:
        when += f" ({lateness_text(problem, offer.completion - asked_for)})"
    delays = (f"{order} by {span_text(problem, minutes)}" for order, minutes in offer.delayed)
    lines = [
        *_promise_lines(title, offer, when),
        f"  It adds {cost_text(offer.added_cost, problem.currency)} to the cost, "
        f"and moves {counted(offer.moved, 'other operation')}.",
    ]
    if offer.delayed:
        lines.append(f"  It delays {listing(delays, MOST_NAMED)}.")
    elif offer.promise is None:
        lines.append("  It makes no order late.")
    else:
        lines.append("  It makes no order late with exact times.")
    if offer.buy:
        buys = (
            f"{amount_text(problem, item, quantity)} "
            + ("at once" if by <= problem.now else f"by {when_text(problem, by)}")
            for item, quantity, by in offer.buy
        )
        lines.append(f"  It needs these to be ordered: {listing(buys, MOST_NAMED)}.")
    if offer.endangered:
        falls = (f"{name} from {old:.0%} to {new:.0%}" for name, old, new in offer.endangered)
        lines.append(f"  It lowers the chance of {listing(falls, MOST_NAMED)}.")
    return lines


def _with_advice(title: str, offer: Offer) -> list[str]:
    lines = offer_lines(title, offer)
    if offer.promise is not None:
        lines.append(f"  To keep the date, enter the order and replan from {title.lower()}.csv.")
    if offer.asked_for is not None and quoted_order(offer.schedule.problem).due != offer.asked_for:
        lines.append(f"  Enter it as due {offer.order_row['due']}, which decides its stock.")
    if offer.yields_stock:
        row = offer.order_row
        lines.append(
            f"  Enter it with the priority {row['priority']}, or it takes stock that others need. "
            f"Give it the tardiness_cost {row['tardiness_cost']:g}, so that its date still counts."
        )
    return lines


def _promise_lines(title: str, offer: Offer, planned: str) -> list[str]:
    problem = offer.schedule.problem
    if offer.promise is None or problem.uncertainty is None:
        return [f"{title}: complete {planned}."]
    promise, sureness = offer.date_text, problem.uncertainty.confidence
    asked = ""
    if offer.asked_for is not None:
        asked = f" The date asked for has a chance of {offer.chance:.0%}."
    return [
        f"{title}: promise {promise}, which is {100 * sureness:g}% sure.{asked}",
        f"  With exact times it is complete {planned}.",
    ]


def advice_lines(advice: "Advice", currency: str | None) -> list[str]:
    lines = []
    for place, action in enumerate(advice.actions, 1):
        names = listing(action.rescued, MOST_NAMED)
        rescued = f", and brings {names} on time" if names else ""
        saving = cost_text(action.saving, currency)
        if action.overtime_cost:
            saving += f" after {cost_text(action.overtime_cost, currency)} for the hours"
        lines.append(f"{place}. {action.text}. It saves {saving}{rescued}.")
        lines += (f"     {row}" for row in action.rows)
    if advice.seconds_needed:
        return [
            "The time limit allowed no trial, so nothing is known about what would help. "
            f"A problem of this size needs a limit of about {advice.seconds_needed:,.0f} s or more."
        ]
    if not advice.tried:
        return ["There is nothing to relieve."]
    tried = "1 measure was" if advice.tried == 1 else f"{advice.tried} measures were"
    return [
        *(lines or ["No measure saves more than the search's own noise."]),
        f"{tried} tried. With no change, the same search ends at "
        f"{cost_text(advice.control or 0, currency)}, give or take "
        f"{cost_text(advice.noise, currency)}.",
        "A saving is less the overtime_cost of machines and crews, and counts no other outlay.",
    ]


def risk_lines(problem: Problem, found: Risk) -> list[str]:
    has_own = (
        problem.uncertainty
        and problem.uncertainty.of_groups
        and found.spread == problem.uncertainty.spread
    )
    spread = "the problem's spreads" if has_own else f"spread {found.spread:g}"
    lines = [
        f"On average {found.expected_on_time:,.1f} of {len(found.orders):,} orders are on time, "
        f"in {found.runs:,} replays with {spread} and seed {found.seed}."
    ]
    at_risk = sorted(found.at_risk, key=lambda order: order.on_time)
    if at_risk:
        lines.append(f"{len(at_risk):,} that are planned on time have a chance below {SAFE:.0%}:")
    for order in at_risk[:MOST_NAMED]:
        by = time_text(problem, order.p90)
        if problem.calendar:
            by = f"{problem.latest_moment(order.order, order.p90):{DATE_FORMAT}}"
        lines.append(
            f"  {order.order}: {order.on_time:.0%}, nine times in ten by {by}; "
            f"try a buffer of {buffer_text(problem, order.buffer or 0)}"
        )
    if len(at_risk) > MOST_NAMED:
        lines.append(f"  and {len(at_risk) - MOST_NAMED:,} more")
    return lines


def simulation_lines(found: Simulation, currency: str | None) -> list[str]:
    def line(name: str, one: Lived) -> str:
        late = f"{one.days_late:,.1f} days late in all"
        cost = cost_text(one.cost, currency)
        return f"{name}: {one.on_time:.0%} of orders on time, {late}, cost {cost}"

    days = "1 day" if found.allowance == 1 else f"{found.allowance:g} days"
    return [
        line("replanned each morning", found.planned),
        line(
            f"the rule {found.rule}"
            if found.rule
            else f"MRP, at its best with {days} for each step",
            found.mrp,
        ),
        f"These are means of {counted(found.runs, 'run')}, with seed {found.seed}.",
    ]
