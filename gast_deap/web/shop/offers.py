"""A quote's offers, as the page sets them side by side."""

from gast_deap.analysis.wording import span_text, time_cell
from gast_deap.planning.answers import missed_by
from gast_deap.planning.quotes.quote import Offer, Quote, as_booked
from gast_deap.problems import QUOTE, Schedule, amount_text

from .patches import Row
from .views import completion_cell


def offers_of(answer: Quote, current: Schedule, quantity: str) -> list[Row]:
    """A rush that brings the order no sooner is left out."""
    offers = {"undisturbed": answer.undisturbed}
    if answer.rushed.completion < answer.undisturbed.completion:
        offers["rushed"] = answer.rushed
    return [{"name": name} | _shown(one, current, quantity) for name, one in offers.items()]


def _shown(offer: Offer, current: Schedule, quantity: str) -> Row:
    problem = offer.schedule.problem
    row, added_cost = as_booked(offer, current, quantity)
    return {
        "order": row,
        "date": offer.date_text if problem.calendar else offer.date,
        "completion": completion_cell(offer.schedule, QUOTE, offer.completion),
        "confidence": problem.uncertainty and problem.uncertainty.confidence,
        "chance": offer.chance,
        "missed_by": missed_by(offer) if offer.is_too_late else None,
        "added_cost": added_cost,
        "moved": offer.moved,
        "delayed": [
            {"order": order, "by": span_text(problem, minutes)} for order, minutes in offer.delayed
        ],
        "endangered": [one._asdict() for one in offer.endangered],
        "buy": [
            {
                "what": amount_text(problem, item, amount),
                "by": time_cell(problem, by) if by > problem.now else None,
            }
            for item, amount, by in offer.buy
        ],
    }
