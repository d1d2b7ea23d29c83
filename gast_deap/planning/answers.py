"""The answers in words, for the terminal and the web page."""

from gast_deap.analysis.chances import SAFE, Risk
from gast_deap.analysis.wording import buffer_text, lateness_text, span_text, time_text
from gast_deap.problems.errors import listing
from gast_deap.problems.model import Problem

from .advising import Advice
from .enquiry import NAME
from .quoting import Offer, Quote

MOST_NAMED = 8


def quote_lines(answer: Quote, has_due: bool) -> list[str]:
    lines = _offer_lines("Undisturbed", answer.undisturbed, has_due)
    if answer.rushed.completion == answer.undisturbed.completion:
        is_met = has_due and answer.rushed.completion <= _due_of(answer.rushed)
        return [*lines, "There is no need to rush." if is_met else "Rushing brings it no sooner."]
    return lines + _offer_lines("Rushed", answer.rushed, has_due)


def _due_of(offer: Offer) -> int:
    return next(order.due for order in offer.schedule.orders if order.order == NAME)


def _offer_lines(title: str, offer: Offer, has_due: bool) -> list[str]:
    problem = offer.schedule.problem
    when = "minute " * (problem.calendar is None) + time_text(
        problem, offer.completion, ending=True
    )
    result = f" ({lateness_text(problem, offer.completion - _due_of(offer))})" * has_due
    named = [
        f"{order} by {span_text(problem, minutes)}" for order, minutes in offer.delayed[:MOST_NAMED]
    ]
    more = f" and {len(offer.delayed) - MOST_NAMED:,} more" * (len(offer.delayed) > MOST_NAMED)
    return [
        f"{title}: complete {when}{result}.",
        f"  It adds {offer.added_cost:,.2f} to the cost, "
        f"and moves {offer.moved:,} other operation{'s' * (offer.moved != 1)}.",
        f"  It delays {', '.join(named)}{more}." if named else "  It makes no order late.",
    ]


def advice_lines(advice: Advice) -> list[str]:
    lines = []
    for place, action in enumerate(advice.actions, 1):
        rescued = f", and brings {listing(action.rescued, MOST_NAMED)} on time" * bool(
            action.rescued
        )
        lines.append(f"{place}. {action.text}: saves {action.saving:,.2f}{rescued}.")
        lines += (f"     {row}" for row in action.rows)
    if not advice.tried:
        return ["There is nothing to relieve."]
    return [
        *(lines or ["No measure saves more than the search's own noise."]),
        f"{advice.tried} measures were tried. With no change, the same search ends at "
        f"{advice.control:,.2f}, give or take {advice.noise:,.2f}.",
        "A saving does not count what the measure itself costs.",
    ]


def risk_lines(problem: Problem, found: Risk) -> list[str]:
    lines = [
        f"On average {found.expected_on_time:,.1f} of {len(found.orders):,} orders are on time, "
        f"in {found.runs:,} replays with spread {found.spread:g} and seed {found.seed}."
    ]
    at_risk = sorted(found.at_risk, key=lambda order: order.on_time)
    if at_risk:
        lines.append(f"{len(at_risk):,} that are planned on time have a chance below {SAFE:.0%}:")
    for order in at_risk[: 2 * MOST_NAMED]:
        by = time_text(problem, order.p90, ending=True)
        lines.append(
            f"  {order.order}: {order.on_time:.0%}, nine times in ten by {by}; "
            f"try a buffer of {buffer_text(problem, order.buffer or 0)}"
        )
    return lines + [f"  and {len(at_risk) - 2 * MOST_NAMED:,} more"] * (
        len(at_risk) > 2 * MOST_NAMED
    )
