"""What a comparison shows: mean ranks and tests of significance, as Demšar (2006) advises."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

from gast_deap.problems import needing_extra

from .findings import SIGNIFICANCE


@dataclass(frozen=True, repr=False)
class Summary:
    """``ranks`` is a pandas series of mean ranks, the best first; 1 is the best possible.

    ``means`` is the frame that was ranked: a row for each block, and a column for each algorithm.
    ``friedman`` is the p-value for any difference, or None with fewer than three algorithms.
    ``pairs`` has a row for each two algorithms, with Wilcoxon's p-value after Holm's correction.
    """

    ranks: Any
    means: Any
    friedman: float | None
    pairs: Any

    def plot(self, ax: Any = None) -> Any:
        """The mean ranks, with a bar that joins algorithms which do not differ significantly."""
        from gast_deap.plots import plot_ranks

        alike = self.pairs[~self.pairs["significant"]]
        return plot_ranks(
            self.ranks.to_dict(), zip(alike["better"], alike["worse"], strict=True), ax
        )

    def __repr__(self) -> str:
        blocks = f"{len(self.means)} {self.means.index.name}s"
        lines = [f"Mean ranks over {blocks}:", self.ranks.round(2).to_string(header=False)]
        if self.friedman is not None:
            lines.append(f"Friedman test: p = {self.friedman:.3g}")
        return "\n".join([*lines, self.pairs.to_string(index=False, float_format="{:.3g}".format)])


def summarize(frame: Any, column: str = "fitness") -> Summary:
    """Rank the algorithms in a frame from ``compare``. Lower values of ``column`` are better.

    Each problem is one block, with its mean over the seeds, since runs on one problem are not
    independent evidence. If there is only one problem, each seed is a block.
    """
    with needing_extra("experiment"):
        import pandas
        from scipy import stats
        from statsmodels.stats.multitest import multipletests
    _require_all_runs(frame, column)
    block = "problem" if frame["problem"].nunique() > 1 else "seed"
    means = frame.groupby([block, "algorithm"], sort=False)[column].mean().unstack()
    if len(means.columns) < 2:
        raise ValueError("a summary needs at least two algorithms")
    if means.isna().any(axis=None):
        raise ValueError(f"runs with a {column} of inf and of -inf have no mean")
    ranks = means.rank(axis=1).mean().sort_values(kind="stable")
    friedman = None
    if len(ranks) > 2:
        all_tie = (means.nunique(axis=1) == 1).all()
        friedman = 1.0 if all_tie else float(stats.friedmanchisquare(*means.to_numpy().T).pvalue)

    def p_value(first: str, second: str) -> float:
        one, other = means[first], means[second]
        # Relative differences, or the problem with the largest values would decide alone.
        sizes = one.abs() + other.abs() if block == "problem" else 1
        differences = ((one - other) / sizes).fillna((one > other).map({True: 1, False: -1}))
        differences = differences[one != other]
        return float(stats.wilcoxon(differences).pvalue) if len(differences) else 1.0

    pairs = pandas.DataFrame(list(combinations(ranks.index, 2)), columns=["better", "worse"])
    raw = list(map(p_value, pairs["better"], pairs["worse"]))
    _, pairs["p"], _, _ = multipletests(raw, method="holm")
    pairs["significant"] = (pairs["p"] <= SIGNIFICANCE) & ((friedman or 0) <= SIGNIFICANCE)
    return Summary(ranks, means, friedman, pairs)


def _require_all_runs(frame: Any, column: str) -> None:
    """Means over different seeds do not compare, and a lost run is often a bad one."""
    known = frame.dropna(subset=column)
    counts = Counter(zip(known["problem"], known["seed"], known["algorithm"], strict=True))
    cases = dict.fromkeys(zip(frame["problem"], frame["seed"], strict=True))
    for (problem, seed), algorithm in product(cases, frame["algorithm"].unique()):
        if (count := counts[problem, seed, algorithm]) != 1:
            raise ValueError(
                f"{algorithm} has {count or 'no'} values of {column} for {problem} with seed "
                f"{seed}; every algorithm needs exactly one for each problem and seed"
            )
