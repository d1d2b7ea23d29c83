"""The steps that make each item, and those that an order has for itself."""

import math
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction

from gast_deap.problems import limits
from gast_deap.problems.errors import listing
from gast_deap.problems.model import Exact, Route, Step
from gast_deap.problems.model.graphs import Circle
from gast_deap.problems.model.rounding import exact
from gast_deap.problems.model.step_graphs import step_graph
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.requirements.master_data import Alternative, Products, Steps

from .machines import Listed


def read_routing(
    products: Products, table: Table | None, machines: Mapping[str, Listed], context: Context
) -> None:
    spelled: dict[tuple[str, Step], Row] = {}
    linking: dict[str, list[Row]] = {}
    for row in context.rows(table):
        item = row.name("item")
        _add_alternative(products.routing.setdefault(item, {}) if item else {}, item, row, machines)
        _check_dotted_step(row, item, spelled)
        if item and row.has("after"):
            linking.setdefault(item, []).append(row)
    _warn_of_lone_units(table, context)
    products.routing = {
        item: dict(sorted(steps.items())) for item, steps in products.routing.items()
    }
    for item, rows in linking.items():
        _add_graph(products, item, f'"{item}"', rows)


def rows_by_order(table: Table | None, context: Context) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    for count, row in enumerate(context.rows(table)):
        if count > limits.OPERATIONS:
            row.refuse(f"there are more than the limit of {limits.OPERATIONS:,} operations")
        found.setdefault(row.name("order"), []).append(row)
    return found


def read_own_steps(
    products: Products, own: Mapping[str, list[Row]], machines: Mapping[str, Listed]
) -> None:
    heads = {head for name, (head, _) in products.lines.items() if head != name}
    for name, rows in own.items():
        if name in heads:
            rows[0].fault(f'order "{name}" has several lines; say which, as in "{name}/1"')
        elif name not in products.orders:
            if name and name not in products.closed:
                hint = rows[0].hint(name, products.orders)
                rows[0].warn(f'there is no order "{name}", so its steps are left out{hint}')
            continue
        else:
            order, steps, spelled = products.orders[name][0], Steps(), dict[tuple[str, Step], Row]()
            for row in rows:
                _add_alternative(steps, order.item, row, machines, order.quantity)
                _check_dotted_step(row, name, spelled)
                if (step := row.step()) is not None and row.has("odoo_id"):
                    products.step_ids[name, step] = row.name("odoo_id")
            products.own_routing[order.item, name] = dict(sorted(steps.items()))
            _add_graph(products, (order.item, name), f'order "{name}"', rows)


def _add_graph(products: Products, route: Route, owner: str, rows: Iterable[Row]) -> None:
    steps, given = products.steps(route), dict[Step, tuple[tuple[Step, ...], Row]]()
    for row in (row for row in rows if row.has("after")):
        before, step = row.steps("after", steps), row.step()
        for unknown in (one for one in before if one not in steps):
            row.fault(f"{owner} has no step {unknown} to come after")
        if step is not None and not row.faulty:
            stated, first = given.setdefault(step, (before, row))
            if stated != before:
                row.fault(f"step {step} of {owner} comes after other steps in row {first.number}")
    try:
        after = {step: before for step, (before, _) in given.items()}
        products.graphs[route] = step_graph(list(steps), after)
    except Circle as circle:
        members = sorted([*steps][place] for place in circle.members)
        row = next(given[step][1] for step in members if step in given)
        row.fault(
            f"the steps {listing(map(str, members))} of {owner} wait for each other in a circle; "
            'a blank "after" means the step before, and "start" means none'
        )


def _add_alternative(
    steps: Steps, item: str, row: Row, machines: Mapping[str, Listed], lot: Exact = 0
) -> None:
    """An order's own step has its work for the whole ``lot``."""
    step = row.step()
    machine = machines.get(name := row.name("machine")) or Listed(row)
    run, batch = row.duration("run", of=machine.calendar), row.quantity("batch", 0)
    if row.is_for_lot("run") or row.is_yes("is_fixed"):
        batch = batch or limits.NUMBER  # one load holds any lot
    elif row.has("per"):
        run = exact(Fraction(run) / (row.amount("per") or 1))
    if lot:
        turns = math.ceil(Fraction(lot) / batch) if batch else lot
        run = exact(run + Fraction(row.duration("work", of=machine.calendar)) / turns)
    setup = row.duration("setup", of=machine.calendar)
    if machine.efficiency != 1:
        setup, run = (exact(Fraction(minutes) / machine.efficiency) for minutes in (setup, run))
    on_the_way = row.calendar_span("transfer")  # like a wait, that passes on the clock
    times = (setup, run, row.duration("transfer") if on_the_way is None else 0)
    family, crew = row.name("family") or None, row.name("crew") or None
    attends_all = row.choice("attends", {"all": True, "setup": False}, '"all" or "setup"')
    if attends_all is False and not crew:
        row.warn("attends is ignored, since crew is blank")
    alternative = Alternative(
        name or None,
        *times,
        family,
        crew,
        attends_all is not False,
        batch,
        row.clock_duration("wait") + (on_the_way or 0),
        is_unbroken=row.is_yes("unbroken"),
        cost=_cost(row),
        has_batch=row.has("batch"),
        helpers=(),
        description=row.text("description"),
        origin=row,
    )
    if step is None:
        return
    alternatives = steps.setdefault(step, [])
    twin = next(
        (
            other
            for other in alternatives
            if (other.machine, other.crew) == (alternative.machine, crew)
        ),
        None,
    )
    other = next((one for one in alternatives if one.description), None)
    if other and alternative.description not in (None, other.description):
        row.warn(
            f'"{alternative.description}" and "{other.description}" (row {other.origin.number}) '
            f"are both step {step} of {item}, so they count as alternatives and only one is done; "
            "give them different steps if both are needed"
        )
    if twin is None:
        alternatives.append(alternative)
    elif twin[:-2] == alternative[:-2]:
        row.warn(f"repeats row {twin.origin.number} and is ignored")
    elif not row.faulty:
        where = alternative.machine or "no machine"
        row.fault(f"{item} step {step} on {where} has other times in row {twin.origin.number}")


def _cost(row: Row) -> float:
    """For the whole operation. One that is given for a piece or an hour would be misread."""
    column = row.table.columns.get("cost")
    if column and re.search(r"/|\bper\b|hour|each|unit|piece", column.unit, re.IGNORECASE):
        message = f'the column "{column.header}" is ignored: cost is for a whole operation'
        row.context.findings.warn(row.table.source, message)
        return 0.0
    return float(row.amount("cost"))


def _check_dotted_step(row: Row, owner: str, spelled: dict[tuple[str, Step], Row]) -> None:
    """To people, 1.10 comes after 1.9."""
    text = row.cell("step")
    if not isinstance(text, str) or text.isdecimal() or not isinstance(step := row.step(), float):
        return
    other = spelled.setdefault((owner, step), row)
    if (first := str(other.cell("step")).strip()) != text.strip() and first[-1].isdigit():
        row.fault(
            f"the steps {first} (row {other.number}) and {text.strip()} are the same number; "
            "number them 1.01 to 1.10, or 10, 20, 30"
        )


def _warn_of_lone_units(routing: Table | None, context: Context) -> None:
    columns = routing.columns if routing else {}
    named = columns.keys() & {"run_unit", "setup_unit", "time_unit"}
    if routing and named == {"run_unit"} and "setup" in columns and not columns["setup"].unit:
        message = f'"{columns["setup"].header}" is read as minutes, since only the run has a unit'
        context.findings.warn(routing.source, message)
