"""The first step of a stable replan: a search that is free to move anything.

Moves from the previous plan alone never find that the coming weeks are better done in another
order. The free plan shows that, and also what stability costs.
"""

import math
from dataclasses import replace

from deap import base

from gast_deap.engine.choosing import engine_of
from gast_deap.engine.starts.stability import blended, stable_start
from gast_deap.operators.genes import Individual
from gast_deap.parallel.pools import Pool
from gast_deap.plugin.evaluation import new_individual, read_genes
from gast_deap.problems import Problem, Schedule
from gast_deap.problems.reading import WrittenSchedule

from .generations import Search
from .options import Options
from .state import State, cost
from .warm_start import WarmStart

SHARE = 0.4  # of the search
LONGEST = 60.0  # seconds; no checkpoint holds its work


class FreeSearch:
    """``start`` is the previous plan on the problem without the stability penalty."""

    def __init__(self, start: WarmStart, toolbox: base.Toolbox) -> None:
        self._start, self._toolbox = start, toolbox

    def search(self, options: Options, left: float, pool: Pool) -> tuple[Schedule, int]:
        """The free plan, and the number of evaluations that it took."""
        toolbox, engine = self._toolbox, engine_of(self._start.whole)
        seconds = None if math.isinf(left) else max(1e-3, min(LONGEST, SHARE * left))
        generations = options.generations and int(SHARE * options.generations)
        evaluations = options.evaluations and max(2, int(SHARE * options.evaluations))
        state = State(replace(options, generations=generations, evaluations=evaluations), seconds)
        lowest = engine.flat.shop.money(0)
        search = Search(toolbox, state, pool, lambda: lowest, cost, engine.opening)
        search.run([search.admit(self._start.individual()), search.admit(toolbox.construct())])
        return toolbox.decode(state.answer), state.evaluations

    @staticmethod
    def starts_from(free: Schedule, stable: Problem) -> list[Individual]:
        """Three starts: the free plan with the old near term, the free plan, and the old plan."""
        plan = WrittenSchedule(dict(enumerate(free.placements)), {}, [], ())
        whole, engine = WarmStart(stable, plan).individual(), engine_of(stable)
        near = new_individual(blended(engine.flat, read_genes(whole), engine.time))
        return [near, whole, new_individual(stable_start(engine.flat, 0))]
