"""How a problem was read, in facts that show a misreading at a glance."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from gast_deap.problems import ALWAYS, Findings, Machine, Problem
from gast_deap.problems.reading import Table, source_of
from gast_deap.problems.schema import Kind, fold

from .wording import time_text

BUSIEST = 3


def how_it_was_read(problem: Problem, findings: Findings) -> Iterator[str]:
    source = source_of(problem)
    for name, table in source.tables.items() if source else ():
        said = [note.message for note in findings.notes if note.where == table.source]
        if facts := [*_columns(table), *said]:
            yield f"  {name}: {'; '.join(facts)}"
    dues = [order.due for order in problem.all_orders if not problem.is_placeholder(order.due)]
    if dues:
        first, last = (time_text(problem, due, ending=True) for due in (min(dues), max(dues)))
        unit = "" if problem.calendar else " (minutes; the setting start turns dates on)"
        yield (
            f"  due dates: from {first} to {last}{unit}; a day "
            f"has {problem.minutes_per_day:g} minutes"
        )
        for kind, groups in (("machines", problem.machine_groups), ("crews", problem.crews)):
            if busiest := list(_busiest(problem, groups, max(dues))):
                yield f"  busiest {kind}: {', '.join(busiest)}"


def _columns(table: Table) -> Iterator[str]:
    for name, column in table.columns.items() if table.rows else ():
        unit = column.unit or "minutes" * (column.kind == Kind.DURATION)
        if by := table.columns.get(f"{name}_unit") or (
            column.kind == Kind.DURATION and table.columns.get("time_unit")
        ):
            unit = f'the unit in "{by.header}"'
        is_own = fold(column.header).startswith(fold(name)) or name.endswith("_unit")
        if unit or not is_own:
            yield name + f' from "{column.header}"' * (not is_own) + f" in {unit}" * bool(unit)


def _busiest(
    problem: Problem, groups: Mapping[str, Sequence[Machine]], until: int
) -> Iterator[str]:
    """Each operation counts on its quickest machine, with a setup and a load of its own."""
    work: Counter[str] = Counter()
    for op in problem.operations:
        way = min(op.options, key=lambda way: way.duration)
        for name, minutes in ((way.machine, way.duration), *((c, way.attended) for c in way.seats)):
            if name and name in groups and name not in problem.unlimited:
                work[name] += minutes
    shares = {}
    for group, minutes in work.items():
        hours = sum((unit.hours or ALWAYS).between(problem.now, until) for unit in groups[group])
        shares[group] = minutes / max(1, hours)
    for group in sorted(shares, key=lambda group: -shares[group])[:BUSIEST]:
        share = f", {shares[group]:.0%} of its hours until then" * (until > problem.now)
        yield f"{group} ({work[group] / 60:,.1f} h{share})"
