"""Nights: the hours in which a machine could run on, but its setter has gone home.

A machine gets through a night only with the job that it has at dusk. Where it is scarce, that
should be a long one, and the short ones should have the day.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from gast_deap.compiling.kernels import Array, Record, inlined, wide
from gast_deap.problems import NEVER, NONE, Hours
from gast_deap.problems.time.spans import moment, worked

from .plant import NIGHT, Plant, before
from .timetables import TimetableBuilder

SHORTEST = 90  # minutes; less is a break
MARGIN = 2  # mean setups before dusk, since one setter has several machines to see to
PATIENCE = 15  # minutes that a job waits for each that it gains its machine
LONG_SHARES = 0.1, 0.6  # of the jobs: the least and the most


def with_nights(
    plant: Plant, timetables: TimetableBuilder, group_of: Array, day: float
) -> tuple[Plant, list[Array]]:
    """The plant with its nights, and for each group with nights the options that may wait.

    ``timetables`` are those of the plant, and ``day`` the minutes of a working day.
    """
    ways, nights, members = plant.options, np.zeros(len(plant.options), NIGHT), []
    is_plain = (ways["machine"] != NONE) & (ways["kept"] == NONE) & (ways["riding"] == NONE)
    may_have = is_plain & (ways["attended"] > 0) & (ways["hours"] != ways["first_hours"])
    tails, groups = ways["duration"] - ways["attended"], np.append(group_of, NONE)[ways["machine"]]
    nights_of = cache(lambda *pair: _nights(*map(timetables.hours, pair)))
    for group in np.unique(groups[may_have & (tails > 0)]):
        own = np.flatnonzero(may_have & (groups == group))
        pairs, kinds = np.unique(ways[["hours", "first_hours"]][own], return_inverse=True)
        for kind, (hours, attended_hours) in enumerate(pairs.tolist()):
            dark, alike = nights_of(hours, attended_hours), own[kinds == kind]
            length = day * _share(dark) / max(1e-9, _share(timetables.hours(attended_hours)))
            # Each night takes one job.
            share = np.clip(ways["duration"][own].mean() / (day + length), *LONG_SHARES)
            nights["long"][alike] = min(np.quantile(tails[own], 1 - share), 0.75 * length)
            nights["hours"][alike] = timetables.number(dark) if dark.is_endless else NONE
        nights["margin"][own] = MARGIN * ways["attended"][own[tails[own] > 0]].mean()
        own = own[nights["hours"][own] != NONE]
        if len(own):
            members.append(own)
    return plant._replace(tables=timetables.built(), nights=nights), members


def _nights(machine: Hours, attended: Hours) -> Hours:
    alone = machine & ~attended

    def spans_in(begin: int, end: int) -> Iterator[tuple[int, int]]:
        spans = alone.spans(begin - SHORTEST, end + SHORTEST)
        return ((dusk, dawn) for dusk, dawn in spans if dawn - dusk >= SHORTEST)

    return Hours(alone.week, alone.exceptions(), spans_in)


def _share(hours: Hours) -> float:
    return hours.eras[-1].gain / hours.eras[-1].period


@inlined
def most_gain(plant: Plant, option: int) -> int:
    night, way = plant.nights[option], plant.options[option]
    return int(night.patience * max(0, way.duration - way.attended - night.long))


@inlined
def gain(plant: Plant, node: Record) -> int:
    """The minutes by which a job counts as arriving sooner. It takes its night from another."""
    night = plant.nights[node.option]
    until = worked(plant, night.hours, node.end)
    if until == worked(plant, night.hours, node.start):
        return 0
    return int(night.patience * (until - worked(plant, night.hours, node.freed) - night.long))


@inlined
def next_worth_trying(plant: Plant, node: Record) -> int:
    """The next dusk for a long job, or the next morning for a short one; NEVER if it has that."""
    night, way = plant.nights[node.option], plant.options[node.option]
    if way.duration - way.attended < night.long:
        is_in_the_way = worked(plant, night.hours, node.end) > worked(
            plant, night.hours, node.start
        )
        return wide(node.end if is_in_the_way else NEVER)
    dark = moment(plant, night.hours, worked(plant, night.hours, node.freed))
    dusk = before(plant, way.first_hours, dark, way.attended + night.margin)
    return dusk if dusk > node.start else NEVER
