"""``learn``: each machine's efficiency and spread, from finished work against its routing."""

import logging
import math
from collections.abc import Iterator, Mapping
from functools import partial
from statistics import fmean, median
from typing import NamedTuple

from gast_deap.planning.replanning.current_schedule import Given
from gast_deap.planning.replanning.morning import read_morning
from gast_deap.problems import MOST_EFFICIENCY, WIDEST_SPREAD, Problem, all_work, refusal
from gast_deap.problems.reading import load_problem
from gast_deap.problems.writing import Outputs, StrPath, claim_folder, write_csv
from gast_deap.running.result import Result

SHOP_WEIGHT = 3  # in jobs: what the whole shop's figures count in each machine's
WILDEST = 4  # usual deviations; a job beyond that was probably booked wrongly
FEWEST_TO_JUDGE = 8
DEVIATION_OVER_MEDIAN = 1.4826  # of a normal distribution, in absolute values

log = logging.getLogger("gast_deap")


class Learned(NamedTuple):
    machine: str
    jobs: int
    efficiency: float
    spread: float


def learn(
    problem: Problem | StrPath, schedule: Given | None = None, out: StrPath | None = None
) -> list[Learned]:
    """A row for each machine with finished jobs, those of closed orders included.

    With ``out``, it writes ``learned.csv``.
    """
    problem = problem if isinstance(problem, Problem) else load_problem(problem)
    if schedule is not None:
        previous = schedule.schedule if isinstance(schedule, Result) else schedule
        problem = read_morning(problem, previous).problem
    work = [one for one in all_work(problem) if one.group and one.standard and one.minutes]
    jobs = [(one.group or "", one.minutes / one.standard) for one in work]
    if not jobs:
        how = "give jobs a start and an end in progress, or in a workbook's work lists"
        raise refusal(problem.name, f"has no finished work on a machine to learn from; {how}")
    if len(jobs) < 2 * (exact := sum(one.minutes == one.planned for one in work)):
        doubt = "were they booked as planned? Then the spreads are too low"
        log.warning("%s of %s jobs took exactly their time; %s", exact, len(jobs), doubt)
    logs: dict[str, list[float]] = {}
    for machine, factor in sorted(jobs):
        logs.setdefault(machine, []).append(math.log(factor))
    rows = list(_figures({machine: _tamed(own) for machine, own in logs.items()}))
    if out is not None:
        with claim_folder(out) as folder:
            write = partial(write_csv, header=Learned._fields, rows=rows, for_excel=True)
            Outputs(folder).save("learned.csv", write)
    return rows


def _tamed(logs: list[float]) -> list[float]:
    middle = median(logs)
    reach = WILDEST * DEVIATION_OVER_MEDIAN * median(abs(one - middle) for one in logs)
    if len(logs) < FEWEST_TO_JUDGE or not reach:
        return logs
    return [min(middle + reach, max(middle - reach, one)) for one in logs]


def _figures(logs: Mapping[str, list[float]]) -> Iterator[Learned]:
    everything = [one for own in logs.values() for one in own]
    squares = {machine: _squares(own) for machine, own in logs.items()}
    shop_mean, freedom = fmean(everything), len(everything) - len(logs)
    if freedom >= SHOP_WEIGHT:
        shop_variance = sum(squares.values()) / freedom
    else:  # too few machines have done two jobs
        shop_variance = _squares(everything) / max(1, len(everything) - 1)
    for machine, own in logs.items():
        mean = (sum(own) + SHOP_WEIGHT * shop_mean) / (len(own) + SHOP_WEIGHT)
        variance = (squares[machine] + SHOP_WEIGHT * shop_variance) / (len(own) - 1 + SHOP_WEIGHT)
        efficiency = min(MOST_EFFICIENCY, max(0.001, round(math.exp(-mean), 3)))
        yield Learned(machine, len(own), efficiency, min(WIDEST_SPREAD, round(variance**0.5, 3)))


def _squares(values: list[float]) -> float:
    mean = fmean(values)
    return sum((value - mean) ** 2 for value in values)
