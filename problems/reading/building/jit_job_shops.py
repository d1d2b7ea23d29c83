"""The text format of the just-in-time job shop benchmarks."""

from pathlib import Path

from gast_deap.problems import limits
from gast_deap.problems.errors import Findings, refusal
from gast_deap.problems.model import Machine, Operation, Option, Order, Problem
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.files.csv_files import read_text
from gast_deap.problems.reading.files.grids import Column, Table
from gast_deap.problems.schema import Kind

_FIELDS = ("machine", "duration", "due", "earliness_rate", "tardiness_rate")


def read_jobshop(path: Path, findings: Findings) -> Problem:
    lines = enumerate(read_text(path, findings).splitlines(), 1)
    words = [(number, word) for number, line in lines for word in line.split()]
    counts = [int(word) for _, word in words[:2] if word.isdecimal() and len(word) < 10]
    if len(counts) < 2 or 0 in counts:
        rule = "a job shop file begins with its numbers of jobs and machines"
        raise refusal(f"{path}, row 1", f"{rule}; for a standard job shop, add --format job-shop")
    jobs, machines = counts
    if jobs * machines > limits.OPERATIONS:
        raise refusal(
            f"{path}, row 1", f"has more than the limit of {limits.OPERATIONS:,} operations"
        )
    if len(words) - 2 != (expected := jobs * machines * len(_FIELDS)):
        message = f"{jobs} jobs on {machines} machines need {expected} values, not {len(words) - 2}"
        if len(words) - 2 == 2 * jobs * machines:
            message += "; for a standard job shop, add --format job-shop"
        raise refusal(f"{path}, row {words[-1][0]}", message)
    columns = {
        name: Column(place, name, "", Kind.NUMBER, True) for place, name in enumerate(_FIELDS)
    }
    groups = (words[at : at + len(_FIELDS)] for at in range(2, len(words), len(_FIELDS)))
    table = Table(str(path), columns, [(group[0][0], [w for _, w in group]) for group in groups])
    rows = Context(findings).rows(table)
    operations = tuple(_operation(row, number, machines) for number, row in enumerate(rows))
    findings.raise_faults()
    orders = (
        Order(op.order, op.item, 1, op.due or 0, 0) for op in operations if op.completes_order
    )
    shop = (Machine(f"M{number}", f"M{number}") for number in range(machines))
    return Problem(path.stem, tuple(orders), operations, tuple(shop), minutes_per_day=1)


def _operation(row: Row, number: int, machines: int) -> Operation:
    job, step = divmod(number, machines)
    machine, name, is_last = row.time("machine"), f"J{job + 1}", step == machines - 1
    if machine >= machines:
        row.fault(f"machine {machine} does not exist; they count from 0 to {machines - 1}")
    return Operation(
        order=name,
        part=name,
        item=name,
        step=step + 1,
        quantity=1,
        options=(Option(f"M{machine}", row.time("duration")),),
        successor=None if is_last else number + 1,
        due=row.time("due", signed=True),
        earliness_rate=row.rate("earliness_rate", 0.0),
        tardiness_rate=row.rate("tardiness_rate", 0.0),
        completes_order=is_last,
    )
