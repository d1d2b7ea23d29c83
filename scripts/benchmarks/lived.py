"""Works lived through, with a replan each morning and with MRP; and the time that a spread adds."""

import json
import warnings
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from gast_deap import build_problem
from gast_deap.analysis.lived import Simulation
from gast_deap.planning.simulation.living import luck_of
from gast_deap.planning.simulation.simulate import compared, planned

from .common import parser_with_data, print_header, print_row, rows_in, seconds_of

WORKERS = 2


def _with_spread(path: Path, spread: float) -> dict[str, Any]:
    tables = dict(json.loads(path.read_bytes()))
    return tables | {"settings": tables["settings"] | {"spread": spread}}


def _figures(found: Simulation) -> list[float]:
    ours, mrp, trust = found.planned, found.mrp, found.trust
    shares = trust.sure_on_time, trust.chance, trust.on_time, trust.moved_far
    costs = [ours.cost, mrp.cost, ours.cost / mrp.cost]
    return [
        *costs,
        1 - ours.on_time,
        1 - mrp.on_time,
        *(np.nan if one is None else one for one in shares),
    ]


def lives(arguments: Namespace) -> None:
    print_header(
        *("works", "cost", "MRP", "ratio", "late", "MRP", "sure and on time"),
        *("chance", "on time", "moved far soon", "other MRP: cost", "late"),
    )
    folder, table = arguments.data / "lived", []
    for other in rows_in(folder / "mrp.csv"):
        book = build_problem(**_with_spread(folder / f"{other['problem']}.json", arguments.spread))
        rngs = map(np.random.default_rng, arguments.seeds)
        lucks = [arguments.truly * luck_of(book, rng) for rng in rngs]
        planner = partial(planned, time_limit=arguments.seconds, seed=1, workers=WORKERS)
        figures = _figures(compared(book, lucks, planner, 1))
        table.append([*figures, float(other["cost"]), 1 - float(other["on_time"])])
        print_row(other["problem"], *table[-1])
    print_row("mean", *np.nanmean(table, axis=0).tolist())


def overhead(arguments: Namespace) -> None:
    """Whole default commands, in turns."""
    print_header("problem", "seconds", "with a spread", "ratio")
    for name in ("works-2000", "works-2000-all"):
        with TemporaryDirectory() as folder:
            paths = [Path(folder, f"{spread}.json") for spread in (0, arguments.spread)]
            for path in paths:
                tables = _with_spread(arguments.data / "works" / f"{name}.json", float(path.stem))
                path.write_text(json.dumps(tables))
            turns = [
                [seconds_of("solve", path, "--out", folder) for path in paths]
                for _ in arguments.seeds
            ]
        without, with_it = map(fmean, zip(*turns, strict=True))
        print_row(name, without, with_it, with_it / without)


SUITES: dict[str, Callable[[Namespace], None]] = {one.__name__: one for one in (lives, overhead)}

if __name__ == "__main__":
    parser = parser_with_data(__doc__)
    parser.add_argument("suites", nargs="+", choices=SUITES)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3], help="of the draws")
    parser.add_argument("--spread", type=float, default=0.25)
    parser.add_argument("--truly", type=float, default=1.0, help="the true spread over that")
    parser.add_argument("--seconds", type=float, default=2.0, help="each morning")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    for chosen in given.suites:
        SUITES[chosen](given)
