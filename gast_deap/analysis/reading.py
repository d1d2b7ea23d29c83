"""How a problem was read, in facts that show a misreading at a glance."""

from collections.abc import Iterator

from gast_deap.problems import FORECAST, Findings, Problem
from gast_deap.problems.reading import Table, source_of
from gast_deap.problems.schema import Kind, fold

from .wording import time_text
from .workload import Load, crew_loads, machine_loads

BUSIEST = 3
MOST_NAMED = 5  # of machines that share their work


def how_it_was_read(problem: Problem, findings: Findings) -> Iterator[str]:
    source = source_of(problem)
    for name, table in source.tables.items() if source else ():
        said = [note.message for note in findings.notes if note.where == table.source]
        if facts := [*_columns(table), *said]:
            yield f"  {name}: {'; '.join(facts)}"
    stated = (order for order in problem.all_orders if order.kind in (None, FORECAST))
    dues = [order.due for order in stated if not problem.is_placeholder(order.due)]
    if dues:
        first, last = (time_text(problem, due, ending=True) for due in (min(dues), max(dues)))
        unit = "" if problem.calendar else " (minutes; the setting start turns dates on)"
        yield (
            f"  due dates: from {first} to {last}{unit}; a day "
            f"has {problem.minutes_per_day:g} minutes"
        )
        yield from _busiest(problem, max(dues))


def _columns(table: Table) -> Iterator[str]:
    for name, column in table.columns.items() if table.rows else ():
        unit = column.unit or ("minutes" if column.kind == Kind.DURATION else "")
        if by := table.columns.get(f"{name}_unit") or (
            column.kind == Kind.DURATION and table.columns.get("time_unit")
        ):
            unit = f'the unit in "{by.header}"'
        is_own = fold(column.header).startswith(fold(name)) or name.endswith("_unit")
        if unit or not is_own:
            text = name if is_own else f'{name} from "{column.header}"'
            yield f"{text} in {unit}" if unit else text


def _busiest(problem: Problem, until: int) -> Iterator[str]:
    kinds = {"machines": machine_loads(problem, until), "crews": crew_loads(problem, until)}
    for kind, loads in kinds.items():
        if loads:
            texts = (_load_text(load, until > problem.now) for load in loads[:BUSIEST])
            yield f"  busiest {kind}: {', '.join(texts)}"
    if any(kinds.values()):
        yield "  these loads are the least possible: with the best alternatives, and no changeovers"


def _load_text(load: Load, is_ahead: bool) -> str:
    is_pool = len(load.groups) > 1
    name = " + ".join(load.groups[:MOST_NAMED])
    if unnamed := load.groups[MOST_NAMED:]:
        name += f" + {len(unnamed):,} more"
    hours = f"{load.work / 60:,.1f} h"
    if not is_ahead:
        return f"{name} ({hours})"
    if not load.capacity:
        return f"{name} ({hours}, but no free hours until then)"
    return f"{name} ({hours}, {load.share:.0%} of {'their' if is_pool else 'its'} hours until then)"
