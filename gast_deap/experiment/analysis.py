"""The analysis of variance and the main effects."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from .design import Setting
from .trials import Trial

# Each source of Table 6, with its column in the model.
SOURCES = {
    "P*G": "size",
    "%C": "cxpb",
    "%M": "mutpb",
    "COP": "crossover",
    "MOP": "mutation",
    "Seed": "seed",
}
CONFIDENCE = 0.95


class AnovaRow(NamedTuple):
    """``F`` and ``p`` are None for the error, and wherever the costs cannot define them."""

    source: str
    df: int
    F: float | None
    p: float | None


class Effect(NamedTuple):
    """One level of a factor. ``margin`` is half the width of the mean's confidence interval."""

    level: str
    mean: float
    sd: float
    rank: int
    margin: float


class Analysis(NamedTuple):
    anova: list[AnovaRow]
    effects: dict[str, list[Effect]]
    best: Setting
    mean: float
    all_equal: bool


def analyse(costs: Mapping[Trial, float]) -> Analysis:
    frame = pandas.DataFrame(
        {**setting._asdict(), "seed": seed, "cost": cost} for (setting, seed), cost in costs.items()
    )
    frame["size"] = frame["population"].astype(str) + "*" + frame["generations"].astype(str)
    all_equal = bool(np.ptp(frame["cost"]) <= 1e-12 * frame["cost"].abs().max())
    anova, error_variance = _anova(frame, all_equal)
    spread = float(stats.t.ppf((1 + CONFIDENCE) / 2, anova[-1].df)) * math.sqrt(error_variance)
    effects, best = {}, {}
    for source, column in list(SOURCES.items())[:-1]:
        groups = frame.groupby(column, sort=False)["cost"].agg(["mean", "std", "count"])
        if source == "P*G":
            groups = groups.sort_index(
                key=lambda sizes: [int(size.split("*")[0]) for size in sizes]
            )
        else:
            groups = groups.sort_index()
        ranks = groups["mean"].round(6).rank(method="min")
        effects[source] = [
            Effect(str(level), float(mean), float(sd), int(ranks[level]), spread / math.sqrt(count))
            for level, mean, sd, count in groups.itertuples()
        ]
        best[column] = min(effects[source], key=lambda effect: effect.rank).level
    population, generations = map(int, best["size"].split("*"))
    chances = float(best["cxpb"]), float(best["mutpb"])
    setting = Setting(population, generations, *chances, best["crossover"], best["mutation"])
    return Analysis(anova, effects, setting, float(frame["cost"].mean()), all_equal)


def _anova(frame: pandas.DataFrame, all_equal: bool) -> tuple[list[AnovaRow], float]:
    freedoms = {source: int(frame[column].nunique()) - 1 for source, column in SOURCES.items()}
    terms = {source: f"C({SOURCES[source]})" for source, count in freedoms.items() if count}
    model = ols("cost ~ " + " + ".join(terms.values()), frame).fit()
    has_error = not all_equal and model.ssr > 1e-20 * model.centered_tss
    # The design is orthogonal, so the order of the terms does not matter.
    table = anova_lm(model) if has_error else None
    rows = [
        AnovaRow(source, count, None, None)
        if table is None or source not in terms
        else AnovaRow(source, count, *map(float, table.loc[terms[source], ["F", "PR(>F)"]]))
        for source, count in freedoms.items()
    ]
    error = AnovaRow("Error", round(model.df_resid), None, None)
    return [*rows, error], float(model.mse_resid) if has_error else 0.0


def mean_with_margin(costs: Sequence[float]) -> tuple[float, float]:
    factor = stats.t.ppf((1 + CONFIDENCE) / 2, len(costs) - 1)
    return float(np.mean(costs)), float(factor * np.std(costs, ddof=1) / math.sqrt(len(costs)))
