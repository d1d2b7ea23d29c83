"""Works lived through, with a replan each morning and with MRP."""

from collections.abc import Iterator
from functools import partial
from statistics import fmean

import numpy as np

from gast_deap import build_problem
from gast_deap.analysis.lived import Simulation
from gast_deap.planning.simulation.living import luck_of
from gast_deap.planning.simulation.simulate import compared, planned

from .common import WORKERS, Bench, Row, percent

SPREAD, MORNING_SECONDS, DRAWS = 0.25, 1, 1


def _shares(found: Simulation) -> dict[str, float | None]:
    return {
        "late": 1 - found.planned.on_time,
        "late under MRP": 1 - found.mrp.on_time,
        "mean chance": found.trust.chance,
        "on time": found.trust.on_time,
        "on time, of those given 90%": found.trust.sure_on_time,
        "moved far": found.trust.moved_far,
    }


def lives(bench: Bench) -> Iterator[Row]:
    planner = partial(planned, time_limit=bench.seconds(MORNING_SECONDS), seed=1, workers=WORKERS)
    ratios, shares = [], []
    for other in bench.rows("lived/mrp.csv"):
        tables = bench.tables(other["problem"])
        tables["settings"]["spread"] = SPREAD
        book = build_problem(**tables)
        lucks = [luck_of(book, np.random.default_rng(seed)) for seed in bench.seeds(DRAWS)]
        found = compared(book, lucks, planner, 1)
        ratios.append(found.planned.cost / found.mrp.cost)
        shares.append(_shares(found))
        yield {
            "works": other["problem"],
            "cost": found.planned.cost,
            "under MRP": found.mrp.cost,
            "under the other MRP": float(other["cost"]),
            "ratio to MRP": ratios[-1],
            **{name: percent(share) for name, share in shares[-1].items()},
        }
    means = {
        name: percent(fmean(share for one in shares if (share := one[name]) is not None))
        for name in shares[0]
    }
    yield {"works": "mean", "ratio to MRP": fmean(ratios), **means}
