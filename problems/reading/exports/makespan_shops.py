"""The standard text formats of job shops and flexible job shops, as tables.

Both begin with the numbers of jobs and machines, and have a line for each job. One order takes in
all jobs and is due at 0, so that the cost is the makespan.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from gast_deap.problems import limits
from gast_deap.problems.errors import Findings, counted, refusal
from gast_deap.problems.reading.files.csv_files import read_text

Times = dict[int, int]  # minutes by machine
WHOLE = "ALL"
MAKESPAN_SETTINGS = {"minutes_per_day": 1, "earliness_cost": 0, "tardiness_cost": 1}
_END = re.compile(r"(?<!\S)-1\s+-1\s*$")  # of a job in a re-entrant shop
_COUNTS = re.compile(
    r"\s*(?P<jobs>\d{1,9})\s+(?P<machines>\d{1,9})(\s+\d+([.,]\d+)?)?\s*", re.ASCII
)


def makespan_tables(path: Path, is_flexible: bool, findings: Findings) -> dict[str, object]:
    machines, lines = _split(path, findings)
    read = _flexible_steps if is_flexible else _steps
    jobs = {where: read(where, whole_numbers(where, _END.sub("", line))) for where, line in lines}
    unended = (where for where, line in lines if not is_flexible and not _END.search(line))
    if odd := next((where for where in unended if len(jobs[where]) != machines), None):
        doubt = "is it cut short, or a flexible job shop? If it is whole, end it with -1 -1"
        length = counted(len(jobs[odd]), "step")
        findings.warn(odd, f"has {length} for {machines} machines; {doubt}")
    return job_shop_tables(jobs, machines)


def job_shop_tables(jobs: dict[str, list[Times]], machines: int) -> dict[str, object]:
    """Each job is under the place where the file names its machines."""
    # Collections differ in whether they count machines from 0 or from 1.
    first = 0 if any(0 in step for steps in jobs.values() for step in steps) else 1
    for where, steps in jobs.items():
        if (last := max(map(max, steps))) >= first + machines:
            span = f"{first} to {first + machines - 1}"
            raise refusal(where, f"machine {last} does not exist; they count from {span}")
    names = [f"J{number + 1}" for number in range(len(jobs))]
    routing = [
        {"item": name, "step": place + 1, "machine": f"M{machine}", "run": minutes}
        for name, steps in zip(names, jobs.values(), strict=True)
        for place, step in enumerate(steps)
        for machine, minutes in step.items()
    ]
    return {
        "settings": MAKESPAN_SETTINGS,
        "orders": [{"order": WHOLE, "item": WHOLE, "due": 0}],
        "routing": [*routing, {"item": WHOLE, "step": 1, "run": 0}],
        "bom": [{"parent": WHOLE, "child": name} for name in names],
    }


def _split(path: Path, findings: Findings) -> tuple[int, list[tuple[str, str]]]:
    """The number of machines, and each job's place and line. Titles may come before the counts."""
    numbered = enumerate(read_text(path, findings).splitlines(), 1)
    lines = [
        (row, line)
        for row, line in numbered
        if line.strip().strip("+") and not line.lstrip().startswith("#")
    ]
    for place, (row, line) in enumerate(lines):
        if found := _COUNTS.fullmatch(line):
            jobs, machines = int(found["jobs"]), int(found["machines"])
            if not (0 < jobs <= limits.OPERATIONS and 0 < machines <= limits.MACHINES):
                break
            rest = [(f"{path}, row {n}", text) for n, text in lines[place + 1 :]]
            if len(rest) != jobs:
                message = f"announces {jobs:,} jobs, but {len(rest):,} rows follow"
                raise refusal(f"{path}, row {row}", message)
            return machines, rest
        if not any(map(str.isalpha, line)):
            break
    where = f"{path}, row {row if lines else 1}"
    raise refusal(where, "a job shop file begins with its numbers of jobs and machines")


def whole_numbers(where: str, line: str) -> list[int]:
    if not line.strip():
        raise refusal(where, "has no steps before its -1 -1")
    for word in line.split():
        if word == "-1":
            raise refusal(where, "has a -1, which may only stand in a -1 -1 at the end of a job")
        if not (word.isascii() and word.isdecimal() and len(word) < 10):
            raise refusal(where, f'"{word[:30]}" is not a whole number from 0 to 999,999,999')
    return list(map(int, line.split()))


def _steps(where: str, numbers: list[int]) -> list[Times]:
    if len(numbers) % 2:
        cause = f"has {len(numbers)} numbers, not a machine and a time for each step"
        raise refusal(where, f"{cause}; if it is a flexible job shop, say so in --format")
    return [{machine: time} for machine, time in zip(numbers[::2], numbers[1::2], strict=True)]


def _flexible_steps(where: str, numbers: list[int]) -> list[Times]:
    rest = iter(numbers)
    steps = [_flexible_step(where, rest) for _ in range(_count(where, rest, "steps"))]
    if left := len(list(rest)):
        raise refusal(where, f"has {left} numbers more than its {len(steps)} steps need")
    return steps


def _flexible_step(where: str, rest: Iterator[int]) -> Times:
    step: Times = {}
    for _ in range(_count(where, rest, "machines for a step")):
        machine, time = _next(where, rest), _next(where, rest)
        if step.setdefault(machine, time) != time:
            raise refusal(where, f"gives one step two times on machine {machine}")
    return step


def _count(where: str, rest: Iterator[int], what: str) -> int:
    if not (count := _next(where, rest)):
        raise refusal(where, f"has 0 {what}")
    return count


def _next(where: str, rest: Iterator[int]) -> int:
    if (number := next(rest, None)) is None:
        raise refusal(where, "ends before its last step does")
    return number
