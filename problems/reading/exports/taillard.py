"""Taillard's own layout of job shops: a matrix of times, and then a matrix of machines."""

import re
from pathlib import Path

from gast_deap.problems.errors import Findings, counted, refusal
from gast_deap.problems.reading.files.csv_files import read_text

from .makespan_shops import job_shop_tables, whole_numbers

_TITLE = re.compile(r"\s*times\s*:?\s*", re.IGNORECASE)
_FLOW_SHOP = re.compile(r"\s*processing times\s*:?\s*", re.IGNORECASE)

Line = tuple[str, list[int]]  # where it is, and its numbers


def has_taillard_titles(path: Path) -> bool:
    return any(map(_TITLE.fullmatch, read_text(path, Findings()).splitlines()))


def taillard_tables(path: Path, number: int | None, findings: Findings) -> dict[str, object]:
    """His files hold ten instances each, of which ``number`` picks one, counting from 1."""
    instances = _instances(path, findings)
    if number is None and len(instances) > 1:
        advice = f"the first is read. For the second, name {path.name}#2"
        findings.warn(str(path), f"holds {len(instances)} instances, and {advice}")
    if number is not None and not 1 <= number <= len(instances):
        raise refusal(
            path, f"holds {counted(len(instances), 'instance')}, so none is number {number}"
        )
    lines = instances[(number or 1) - 1]
    times, routes = lines[: len(lines) // 2], lines[len(lines) // 2 :]
    jobs = {}
    for (_, minutes), (where, machines) in zip(times, routes, strict=True):
        if sorted(machines) not in (list(range(1, len(machines) + 1)), list(range(len(machines)))):
            raise refusal(where, "must name each machine once; the times come before the machines")
        jobs[where] = [{one: time} for one, time in zip(machines, minutes, strict=True)]
    return job_shop_tables(jobs, len(machines))


def _instances(path: Path, findings: Findings) -> list[list[Line]]:
    text = read_text(path, findings)
    if any(map(_FLOW_SHOP.fullmatch, text.splitlines())):
        raise refusal(path, "is a permutation flow shop, whose rule of one sequence we cannot keep")
    rows = ((f"{path}, row {row}", line) for row, line in enumerate(text.splitlines(), 1))
    lines = [
        (where, whole_numbers(where, line))
        for where, line in rows
        if line.strip() and not re.match(r"\s*([^\W\d]|#)", line)
    ]
    if not lines:
        raise refusal(path, "a job shop file begins with its numbers of jobs and machines")
    instances = []
    while lines:
        (where, counts), *lines = lines
        jobs, machines, *_ = *counts, 0
        if not jobs or not machines or len(lines) < 2 * jobs:
            cause = (
                f"announces {jobs:,} jobs on {machines:,} machines, but {len(lines):,} rows follow"
            )
            raise refusal(where, f"{cause}; each job needs a row of times and a row of machines")
        own, lines = lines[: 2 * jobs], lines[2 * jobs :]
        for where, numbers in own:
            if len(numbers) != machines:
                raise refusal(
                    where, f"has {counted(len(numbers), 'number')} for {machines} machines"
                )
        instances.append(own)
    return instances
