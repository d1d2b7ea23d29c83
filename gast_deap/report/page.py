"""``report.html``: one file that works offline."""

import json
from base64 import b64encode
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache, partial
from pathlib import Path

import jinja2
from markupsafe import Markup

from gast_deap.analysis.chances import Risk
from gast_deap.analysis.changes import KINDS
from gast_deap.analysis.headline import (
    delivery_of,
    exact_times_notice,
    gap_text,
    lateness_texts,
    sharing_text,
    stock_text,
)
from gast_deap.analysis.lateness import explain, late_on_purpose
from gast_deap.analysis.money import cost_text
from gast_deap.analysis.solved import Solved
from gast_deap.analysis.wording import (
    buffer_text,
    completion_text,
    due_text,
    promise_text,
    result_text,
    span_text,
    time_text,
)
from gast_deap.problems import (
    DATE_FORMAT,
    Exact,
    Problem,
    Purchase,
    Schedule,
    amount_text,
    folder_of,
    grouped,
    listing,
    plain_number,
)
from gast_deap.problems.writing import StrPath, write_bytes

from .data import report_data

HERE = folder_of(__package__)
ASSETS = HERE / "assets"  # the planner's page loads these too
MOST_PURCHASES = MOST_CHANGES = 500
KIND_NAMES = {
    "material": "material",
    "release": "release dates",
    "pin": "pins",
    "machine": "busy machines",
    "crew": "busy crews",
    "changeover": "changeovers",
    "downtime": "downtime",
    "shift": "working hours",
    "work": "too little time",
    "cheaper": "being cheaper so",
}


@lru_cache(16)  # compiling a template takes longer than planning a small shop
def page_template(folder: Path, name: str, currency: str | None = None) -> jinja2.Template:
    loader = jinja2.FileSystemLoader([folder, ASSETS])
    pages = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    pages.filters["money"] = partial(cost_text, currency=currency)
    pages.filters["percent"] = lambda share: f"{share:.0%}"
    pages.filters["capitalize_first"] = lambda text: text[:1].upper() + text[1:]
    return pages.get_template(name)


def _when(problem: Problem, minute: int, ending: bool = True) -> str:
    """Without a calendar the charts count in days, so the table gives those too."""
    text = time_text(problem, minute, ending=ending)
    if problem.calendar or problem.minutes_per_day == 1:
        return text
    return f"day {minute / problem.minutes_per_day:.1f} (minute {text})"


def _completed(schedule: Schedule, order: str, minute: int) -> str:
    if schedule.problem.calendar:
        return completion_text(schedule, order, minute)
    return _when(schedule.problem, minute)


def _promised(schedule: Schedule, order: str, minute: int) -> str:
    if schedule.problem.calendar:
        return promise_text(schedule, order, minute)
    return _when(schedule.problem, minute)


def _due(schedule: Schedule, order: str, minute: int) -> str:
    if schedule.problem.calendar:
        return due_text(schedule, order)
    return _when(schedule.problem, minute)


def _modules() -> dict[str, str]:
    """An import map that holds the scripts. A module in a data URL can import only by name."""
    modules = {}
    for path in sorted(ASSETS.glob("*.js")):
        source = path.read_bytes().replace(b' from "./', b' from "')
        modules[path.name] = f"data:text/javascript;base64,{b64encode(source).decode()}"
    return modules


def _amount(quantity: Exact) -> str:
    return f"{round(plain_number(quantity), 6):,}" if quantity else "0"


def _from_stock(problem: Problem, purchases: Sequence[Purchase]) -> dict[str, str]:
    totals: dict[str, dict[tuple[str, str], Exact]] = {}
    for one in purchases:
        if one.source != "buy":
            own, key = totals.setdefault(one.order, {}), (one.item, one.source)
            own[key] = own.get(key, 0) + one.quantity
    return {
        order: ", ".join(
            amount_text(problem, item, quantity) + (" (to come)" if source == "receipt" else "")
            for (item, source), quantity in sorted(own.items())
        )
        for order, own in totals.items()
    }


def write_report(result: Solved, path: StrPath, risk: Risk | None = None) -> None:
    _write(result.schedule, result, risk, path)


def write_risk_report(schedule: Schedule, risk: Risk, path: StrPath) -> None:
    _write(schedule, None, risk, path)


def _write(schedule: Schedule, result: Solved | None, risk: Risk | None, path: StrPath) -> None:
    problem = schedule.problem
    to_buy, why = schedule.buying, explain(schedule, with_stock=True)
    late = {one.order: why[one.order] for one in schedule.orders if one.order in why}
    late_in_all, latest_by = lateness_texts(schedule)
    changes = result.comparison.changes if result and result.comparison else []
    # Escaped, a name such as </script> cannot end the element that holds it.
    data = json.dumps(report_data(schedule, result), separators=(",", ":")).replace("<", "\\u003c")
    page = page_template(HERE, "report.html", problem.currency).render(
        result=result,
        schedule=schedule,
        problem=problem,
        orders=sorted(schedule.orders, key=lambda one: -max(0, one.lateness)),
        numbers={order.name: number for number, order in enumerate(problem.orders)},
        quantities={order.name: order.quantity for order in problem.orders},
        late=late,
        explanations=why,
        advice=late_on_purpose(problem, late),
        causes=Counter(KIND_NAMES[one.causes[0].kind] for one in late.values()).most_common(),
        delivery=delivery_of(schedule),
        gap=result and gap_text(result.cost, result.lower_bound),
        risk=risk,
        risks={one.order: one for one in risk.orders} if risk else {},
        forecast=None if risk else schedule.forecast,
        exact_times=exact_times_notice(problem),
        shared=sharing_text(schedule),
        for_stock=stock_text(schedule),
        span=partial(span_text, problem),
        buffer=partial(buffer_text, problem),
        when=partial(_when, problem),
        completed=partial(_completed, schedule),
        promised=partial(_promised, schedule),
        due=partial(_due, schedule),
        begins=partial(_when, problem, ending=False),
        date_format=DATE_FORMAT,
        amount=_amount,
        listing=listing,
        holds_up=lambda buy: any(
            late[name].material == buy.item for name in late.keys() & buy.orders
        ),
        warnings=grouped(problem.warnings),
        changes=[one for one in changes if one.change != "moved"][:MOST_CHANGES],
        kinds=KINDS,
        to_buy=to_buy[:MOST_PURCHASES],
        buy_count=len(to_buy),
        stock=sorted(schedule.inventory, key=lambda one: one.lowest >= 0)[:MOST_PURCHASES],
        from_stock=_from_stock(problem, schedule.purchases),
        lateness=partial(result_text, schedule),
        late_in_all=late_in_all,
        latest_by=latest_by,
        data=Markup(data),
        modules=_modules(),
    )
    write_bytes(path, page.encode(errors="replace"))
