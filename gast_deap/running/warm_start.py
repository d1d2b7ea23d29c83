"""Starting from an earlier plan, whose orders need not be today's."""

import logging
from dataclasses import replace

import numpy as np

from gast_deap.analysis.changes import Comparison
from gast_deap.engine.arrays.choices import closest
from gast_deap.engine.arrays.people import People
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.plans import NO_TARGET_STARTS, Genes, Plan, feasible_order, leaders_in
from gast_deap.engine.timeline.infinite_capacity import need_dates
from gast_deap.plugin.evaluation import new_individual
from gast_deap.plugin.individuals import Chromosome
from gast_deap.problems import NONE, Problem, Schedule, ScheduleError, refusal
from gast_deap.problems.reading import Changes, WrittenSchedule, changes, read_schedule
from gast_deap.problems.writing import StrPath


class WarmStart:
    def __init__(self, problem: Problem, plan: WrittenSchedule) -> None:
        self._problem, self._plan = problem, plan
        self.whole = problem  # of which its answers are schedules
        self._unchanged = still_feasible(problem, plan)

    @classmethod
    def read(cls, problem: Problem, path: StrPath) -> "WarmStart":
        plan = read_schedule(problem, path, trust_dates=True)
        if not plan.placements:
            raise refusal(path, "has no operation of this problem; is it another's schedule?")
        for warning in plan.warnings:
            logging.getLogger("gast_deap").warning("%s", warning)
        return cls(problem, plan)

    def answer(self, found: Schedule) -> Schedule:
        """The earlier plan if it still holds and costs no more, or else the one found."""
        earlier = self._unchanged
        if earlier is None or _minutes_missed(earlier) > _minutes_missed(found):
            return found
        return earlier if earlier.cost <= found.cost * (1 + 1e-12) else found

    def as_whole(self, found: Schedule) -> Schedule:
        return found

    def without_stability(self) -> "WarmStart | None":
        """The same start without the stability penalty, if that penalty fades with time."""
        calm = self._problem.calm
        return (
            WarmStart(replace(self._problem, calm=None), self._plan)
            if calm and calm.fades
            else None
        )

    @property
    def earlier(self) -> WrittenSchedule:
        """The plan, by the numbers of ``whole``."""
        return self._plan

    def changes(self, schedule: Schedule) -> Changes:
        return changes(self._plan, schedule)

    def comparison(self, schedule: Schedule, free_cost: float | None) -> Comparison | None:
        """Only a replan has one."""
        return None

    def individual(self) -> Chromosome:
        """The plan's sequences and machines, with new operations slotted in by need date."""
        engine, people = engine_of(self._problem), People(self._problem)
        shop, keys = engine.flat.shop, need_dates(engine.flat.plant)
        choices, starts = np.full(len(keys), NONE, np.int32), np.full(len(keys), NONE)
        spans = shop.operations[["options_begin", "options_end"]].tolist()
        for number, (begin, end) in enumerate(spans):
            if place := self._plan.placements.get(number):
                # Of two with one start, the one that takes no time comes first.
                keys[number] = place.start + (0.5 if place.end > place.start else 0.0)
                starts[number] = max(0, place.start)
                listed, problem = engine.flat.units[begin:end], self._problem
                choice = closest(problem, people, problem.operations[number], listed, place)
                machine, crew = listed[choice]
                # On a machine that keeps setups, it may have needed no setter.
                is_same = crew == place.crew or problem.group_of(machine) in problem.keeping
                if machine == place.machine and (is_same or crew in people.rostered):
                    choices[number] = choice
        if self._problem.sharing:
            ops, own = shop.operations, np.arange(len(keys))
            options = ops["options_begin"] + choices.clip(0)
            plan = Plan(options, np.where(choices == NONE, -1 - own, starts))
            rides = leaders_in(engine.flat.plant, plan) != own
            choices[rides] += (ops["options_end"] - ops["options_begin"])[rides]
            keys[rides] += 0.25
        order = feasible_order(shop, keys)
        return new_individual(
            Genes(order, choices, starts if engine.flat.needs_target_starts else NO_TARGET_STARTS)
        )


def still_feasible(
    problem: Problem, plan: WrittenSchedule, says_why: bool = False
) -> Schedule | None:
    placements = [
        op.progress or plan.placements.get(number)
        for number, op in enumerate(problem.all_operations)
    ]
    try:
        return None if None in placements else Schedule(problem, filter(None, placements))
    except ScheduleError as error:
        if says_why:
            first = error.violations[0].message
            logging.getLogger("gast_deap").info("The last plan no longer holds: %s", first)
        return None


def _minutes_missed(schedule: Schedule) -> int:
    return sum(missed.start - missed.pinned for missed in schedule.missed_pins)
