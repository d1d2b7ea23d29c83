"""The machines, with their counts, ready times and downtime."""

from collections.abc import Mapping

from gast_deap.problems import limits
from gast_deap.problems.model import Machine

from .grids import Table
from .near_misses import hint, likely_typos
from .products import Products
from .rows import Context, Row


def read_machines(
    tables: Mapping[str, Table], products: Products, context: Context
) -> tuple[Machine, ...]:
    used: dict[str, Row] = {}
    for steps in products.routing.values():
        for way in (way for alternatives in steps.values() for way in alternatives):
            if way.machine is not None:
                used.setdefault(way.machine, way.row)
    listed = _read_listed(tables.get("machines"), context)
    _warn_of_mistyped_machines(used, {name: row for name, (row, _, _) in listed.items()})
    machines: dict[str, Machine] = {}
    # Sorted, so that the order of rows has no bearing on the result.
    for group in sorted(used.keys() | listed.keys()):
        row, ready, count = listed.get(group) or (used[group], 0, 1)
        if len(machines) + count > limits.MACHINES:
            row.fault(f"there are more than the limit of {limits.MACHINES:,} machines")
            break
        for name in [f"{group}#{unit + 1}" for unit in range(count)] if count > 1 else [group]:
            if name in machines:
                row.fault(
                    f'"{name}" is also the name of one of the {machines[name].group} machines'
                )
            machines[name] = Machine(name, group, ready)
    downtime = _read_downtime(tables.get("downtime"), machines, context)
    return tuple(
        machine._replace(downtime=tuple(sorted(downtime.get(name, ()))))
        for name, machine in machines.items()
    )


def _read_listed(table: Table | None, context: Context) -> dict[str, tuple[Row, int, int]]:
    listed: dict[str, tuple[Row, int, int]] = {}
    for row in context.rows(table):
        name, ready, count = row.name("machine"), row.time("ready"), row.quantity("count")
        if not isinstance(count, int) or count > limits.MACHINE_COUNT:
            row.fault(f"count must be a whole number up to {limits.MACHINE_COUNT:,}")
            count = 1
        if name in listed:
            row.fault(f'machine "{name}" is repeated; see row {listed[name][0].number}')
        elif name:
            listed[name] = (row, ready, count)
    return listed


def _warn_of_mistyped_machines(used: dict[str, Row], listed: dict[str, Row]) -> None:
    idle = dict.fromkeys(name for name in listed if name not in used)
    unlisted = [name for name in used if name not in listed]
    typos = likely_typos(unlisted, [*listed, *unlisted], idle)
    places = {name: place for place, name in enumerate(used)}
    for name in unlisted:
        meant = typos.get(name)
        # Of two unlisted spellings, the one that comes first is taken to be right.
        if meant and (meant in listed or places[meant] < places[name]):
            used[name].warn(f'"{name}" counts as a machine of its own; did you mean "{meant}"?')
    for name, meant in likely_typos(idle, list(used)).items():
        if typos.get(meant) != name:
            listed[name].warn(f'no routing uses machine "{name}"; did you mean "{meant}"?')


def _read_downtime(
    table: Table | None, machines: Mapping[str, Machine], context: Context
) -> dict[str, set[tuple[int, int]]]:
    members = {name: [name] for name in machines}
    for machine in machines.values():
        if machine.group != machine.name:
            members.setdefault(machine.group, []).append(machine.name)
    downtime: dict[str, set[tuple[int, int]]] = {}
    for row in context.rows(table):
        name = row.name("machine")
        begin, end = row.time("from", signed=True), row.time("to", ending=True, signed=True)
        if row.faulty:
            continue
        if end < begin:
            row.fault("the downtime ends before it begins")
        elif name not in members:
            row.warn(f'there is no machine "{name}", so this row is ignored{hint(name, members)}')
        elif begin < end:
            for member in members[name]:
                downtime.setdefault(member, set()).add((begin, end))
    return downtime
