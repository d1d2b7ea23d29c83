"""Starting from an earlier plan, whose orders need not be today's."""

import numpy as np

from gast_deap.engine.choosing import engine_of
from gast_deap.engine.decoding import feasible_order
from gast_deap.engine.plans import Genes
from gast_deap.engine.shop import NONE
from gast_deap.plugin.evaluation import new_individual
from gast_deap.plugin.individuals import Chromosome
from gast_deap.problems.errors import refusal
from gast_deap.problems.model import Problem
from gast_deap.problems.reading.schedules import read_plan
from gast_deap.problems.schedule import Schedule, ScheduleError
from gast_deap.problems.writing.files import StrPath


class WarmStart:
    """``schedule`` is the earlier plan itself, if it is still feasible."""

    def __init__(self, problem: Problem, path: StrPath) -> None:
        self._problem = problem
        self.plan = read_plan(problem, path, trust_dates=True)
        if not self.plan.placements:
            raise refusal(path, "has no operation of this problem; is it another's schedule?")
        self.schedule = self._unchanged_schedule()

    def _unchanged_schedule(self) -> Schedule | None:
        placements = [
            op.progress or self.plan.placements.get(number)
            for number, op in enumerate(self._problem.all_operations)
        ]
        try:
            return None if None in placements else Schedule(self._problem, filter(None, placements))
        except ScheduleError:
            return None

    def individual(self) -> Chromosome:
        """The plan's sequences and machines, with new operations slotted in by need date."""
        engine = engine_of(self._problem)
        keys = engine.need_dates.copy()
        choices, starts = np.full(len(keys), NONE, np.int32), np.full(len(keys), -1, np.int64)
        spans = engine.shop.operations[["options_begin", "options_end"]].tolist()
        for number, (begin, end) in enumerate(spans):
            if place := self.plan.placements.get(number):
                # Of two with one start, the one that takes no time comes first.
                keys[number] = place.start + 0.5 * (place.end > place.start)
                starts[number] = max(0, place.start)
                if (place.machine, place.crew) in (listed := engine.units[begin:end]):
                    choices[number] = listed.index((place.machine, place.crew))
        order = feasible_order(engine.shop, keys)
        return new_individual(Genes(order, choices, engine.windows_for(starts)))
