"""What a planner asks first of a result."""

import math
from datetime import timedelta
from typing import NamedTuple

from gast_deap.problems import Forecast, Problem, Schedule, counted

from .money import cost_text
from .wording import clock_text, span_text

WIDEST_GAP = 0.25  # of the bound; a wider gap says more about the bound than about the schedule


class Punctuality(NamedTuple):
    orders: int
    on_time: int


def delivery_of(schedule: Schedule) -> Punctuality:
    on_time = [order for order in schedule.orders if order.lateness <= 0]
    return Punctuality(len(schedule.orders), len(on_time))


def lateness_texts(schedule: Schedule) -> tuple[str, str]:
    """In all, and of the latest order. Time within a break is no working time, and stays apart."""
    late = [(one.lateness, schedule.late_by_the_clock(one)) for one in schedule.orders]
    worked = [minutes for minutes, in_break in late if minutes > 0 and not in_break]
    breaks = [in_break for _, in_break in late if in_break]
    totals = [span_text(schedule.problem, sum(worked))] if worked else []
    if breaks:
        totals.append(f"{clock_text(sum(breaks, timedelta()))} (by the clock)")
    if breaks and not worked:
        return totals[0], f"{clock_text(max(breaks))} (by the clock)"
    return " and ".join(totals), span_text(schedule.problem, max(worked, default=0))


def delivery_text(schedule: Schedule) -> str:
    orders, on_time = delivery_of(schedule)
    text = f"{on_time:,} of {orders:,} orders on time"
    if on_time == orders:
        return text
    total, worst = lateness_texts(schedule)
    most = f", at most {worst}" if orders - on_time > 1 else ""
    return f"{text}; {total} late in all{most}"


def stock_text(schedule: Schedule) -> str:
    """Empty if nothing is made for a forecast or a safety stock."""
    if not (demands := schedule.for_stock):
        return ""
    on_time = sum(one.lateness <= 0 for one in demands)
    cost = cost_text(sum(one.cost for one in demands), schedule.problem.currency)
    return f"{on_time:,} of {len(demands):,} demands for stock on time, at a cost of {cost}"


def expected_text(forecast: Forecast) -> str:
    return f"{forecast.on_time:,.1f} of {len(forecast.orders):,} orders are expected on time"


def exact_times_notice(problem: Problem) -> str | None:
    if problem.is_factory and problem.uncertainty is None:
        return (
            "These dates assume exact work times; for dates that hold, set a spread such as 0.25."
        )
    return None


def cost_is_makespan(problem: Problem) -> bool:
    """As in a job shop file: one order is due at 0, and only its lateness costs, 1 a minute."""
    priced = [op for op in problem.all_operations if any(op.all_rates)]
    if len(problem.orders) != 1 or not priced or problem.minutes_per_day != 1:
        return False
    has_fees = any(way.cost for op in problem.all_operations for way in op.options)
    if problem.changeovers:
        has_fees |= any(row.cost for row in problem.changeovers.rows.values())
    is_one_lot = len({op.part for op in priced}) == 1
    is_end = all(op.completes_order and op.due == 0 and op.all_rates == (0, 1, 0) for op in priced)
    return is_one_lot and is_end and not has_fees


def meets(cost: float, bound: float) -> bool:
    """Two sums of the same terms may differ in their last digits."""
    return cost <= bound * (1 + 1e-12)


def gap_text(cost: float, bound: float) -> str:
    """The gap is rounded up, so that the sentence stays true. Empty if the gap is wide."""
    if meets(cost, bound):
        return "optimal: none costs less"
    if bound < 0.01 or cost >= (1 + WIDEST_GAP) * bound:
        return ""
    share = 100 * (cost / bound - 1)
    percent = math.ceil(share) if share >= 1 else math.ceil(share * 10) / 10
    return f"at most {percent:g}% above the best possible"


def sharing_text(schedule: Schedule) -> str:
    """What kept setups and shared loads save in the work that has not begun. It may be empty."""
    problem, sentences = schedule.problem, []
    if not problem.keeping and not problem.sharing:
        return ""
    setups, kept, minutes, loads, lots, fullness = schedule.savings
    if setups or kept:
        sentences.append(
            f"{kept:,} of {setups + kept:,} setups are kept, which saves {minutes / 60:,.1f} hours."
        )
    if loads:
        work = f"{counted(lots, 'lot')} in {counted(loads, 'load')}"
        sentences.append(f"Shared machines run {work}, {fullness:.0%} full on average.")
    return " ".join(sentences)
