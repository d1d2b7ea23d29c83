"""What an experiment found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .design import Setting
from .trials import Trial

if TYPE_CHECKING:
    from .analysis import AnovaRow, Effect

SIGNIFICANCE = 0.05


@dataclass(frozen=True, repr=False)
class Experiment:
    """``runs`` and ``confirmation`` map (setting, seed) to cost; ``effects`` is by source.

    ``confirmed`` is the best setting's mean on fresh seeds, with its 95% margin. ``seconds``
    is the time that this call spent on runs.
    """

    runs: Mapping[Trial, float]
    anova: Sequence["AnovaRow"]
    effects: Mapping[str, Sequence["Effect"]]
    best: Setting
    mean: float
    all_equal: bool
    confirmation: Mapping[Trial, float]
    confirmed: tuple[float, float]
    seconds: float

    def conclusions(self) -> list[str]:
        if self.all_equal:
            return [
                f"All costs are equal ({self.mean:,.2f}), so no setting is better than another."
            ]
        factors = [row for row in self.anova if row.p is not None]
        significant = [row.source for row in factors if (row.p or 0) <= SIGNIFICANCE]
        mean, margin = self.confirmed
        verdict = "confirms" if mean + margin < self.mean else "does not confirm"
        return [
            f"Significant at p <= {SIGNIFICANCE}: {', '.join(significant) or 'no factor'}."
            if factors
            else "The factors account for the costs exactly, so there is no error to test against.",
            "Best: "
            + ", ".join(f"{name} {level}" for name, level in self.best._asdict().items())
            + ".",
            f"On {len(self.confirmation)} fresh seeds it costs {mean:,.2f} +/- {margin:,.2f}, "
            f"against {self.mean:,.2f} over the whole design, which {verdict} an advantage.",
        ]
