"""Works lived through, with a replan each morning, with MRP and with dispatching rules."""

from collections.abc import Iterator
from functools import partial
from operator import attrgetter
from statistics import fmean

import numpy as np

from gast_deap import Problem, build_problem
from gast_deap.analysis.lived import Lived, Simulation, lived, mean_of
from gast_deap.compiling.kernels import Array
from gast_deap.planning.simulation.living import luck_of, under_rule
from gast_deap.planning.simulation.simulate import ALLOWANCES, compared, planned
from gast_deap.plugin.dispatching import AnyRule, runnable

from .common import WORKERS, Bench, Row, percent
from .evolution import NAMED_RULES, evolved_rule, generated_works

SPREAD, MORNING_SECONDS, DRAWS = 0.25, 1, 1
EVOLUTION_SECONDS = 20


def _shares(found: Simulation) -> dict[str, float | None]:
    return {
        "late": 1 - found.planned.on_time,
        "late under MRP": 1 - found.mrp.on_time,
        "mean chance": found.trust.chance,
        "on time": found.trust.on_time,
        "on time, of those given 90%": found.trust.sure_on_time,
        "moved far": found.trust.moved_far,
    }


def _under(rule: AnyRule, book: Problem, lucks: list[Array]) -> Lived:
    """With the releases that turn out cheapest: at once, or on MRP's dates."""
    day = book.calendar.longest_day if book.calendar else book.minutes_per_day
    tried = (
        mean_of([lived(book, under_rule(book, luck, runnable(rule), allowance)) for luck in lucks])
        for allowance in (None, *(round(days * day) for days in ALLOWANCES))
    )
    return min(tried, key=attrgetter("cost"))


def lives(bench: Bench) -> Iterator[Row]:
    planner = partial(planned, time_limit=bench.seconds(MORNING_SECONDS), seed=1, workers=WORKERS)
    evolved = evolved_rule(generated_works(range(6)), bench.seconds(EVOLUTION_SECONDS))
    ratios, shares = [], []
    for other in bench.rows("lived/mrp.csv"):
        tables = bench.tables(other["problem"])
        tables["settings"]["spread"] = SPREAD
        book = build_problem(**tables)
        lucks = [luck_of(book, np.random.default_rng(seed)) for seed in bench.seeds(DRAWS)]
        found = compared(book, lucks, planner, 1)
        ratios.append(found.planned.cost / found.mrp.cost)
        shares.append(_shares(found))
        named = {rule: _under(rule, book, lucks).cost for rule in NAMED_RULES}
        best = min(named, key=named.__getitem__)
        yield {
            "works": other["problem"],
            "cost": found.planned.cost,
            "under MRP": found.mrp.cost,
            "under the other MRP": float(other["cost"]),
            "under the best named rule": f"{named[best]:,.0f} (`{best}`)",
            "under an evolved rule": _under(evolved, book, lucks).cost,
            "ratio to MRP": ratios[-1],
            **{name: percent(share) for name, share in shares[-1].items()},
        }
    means = {
        name: percent(fmean(share for one in shares if (share := one[name]) is not None))
        for name in shares[0]
    }
    yield {"works": "mean", "ratio to MRP": fmean(ratios), **means}
