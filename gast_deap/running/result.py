"""What a run returns, and ``summary.json``."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from gast_deap.analysis.changes import Comparison, Moved
from gast_deap.analysis.headline import cost_is_makespan
from gast_deap.analysis.solved import Baseline
from gast_deap.analysis.wording import completion_text, due_text, promise_text
from gast_deap.problems import Forecast, MissedPin, OrderOutcome, Schedule
from gast_deap.problems.reading import Changes

from .options import OWN_OBJECTIVE, Options

SUMMARY_VERSION = 1
_MISSED_PIN_FIELDS = ("order", "part", "step", "pinned", "start")
FINISHED, INTERRUPTED, FAILED = "finished", "interrupted", "failed"


class SearchProgress(NamedTuple):
    """A look at a running search. ``share`` runs from 0 to 1."""

    seconds: float
    share: float
    generation: int
    cost: float


@dataclass(frozen=True)
class Result:
    """``evaluations`` counts schedules priced, the local search's moves included.

    ``history`` holds (seconds, cost) for each improvement; a user's own fitness takes the cost's
    place there. ``hosts`` holds the tasks done on each of SCOOP's hosts, and ``changes`` the
    differences from a warm start. ``files`` names what was written in ``out``. No schedule costs
    less than ``lower_bound``. ``baseline`` starts all work as early as it can, and
    ``fair_baseline`` has optimal timing.
    """

    schedule: Schedule
    status: str
    options: Options
    evaluations: int
    generations: int
    seconds: float
    workers: int
    history: tuple[tuple[float, float], ...]
    baseline: Baseline
    hosts: Mapping[str, int]
    changes: Changes | None = None
    message: str | None = None
    files: tuple[str, ...] = ()
    comparison: Comparison | None = None
    lower_bound: float = 0.0
    fair_baseline: Baseline | None = None
    own_fitness: float | None = None  # if the search minimised anything but the cost

    @property
    def cost(self) -> float:
        return self.schedule.cost

    @property
    def fitness(self) -> float:
        """The value of what the search minimised: by default the cost."""
        return self.cost if self.own_fitness is None else self.own_fitness

    @property
    def objective(self) -> str:
        """The name of what the search minimised, or ``own``. A job shop's cost is its makespan."""
        if self.own_fitness is not None:
            name = self.options.objective or "cost"
            return OWN_OBJECTIVE if name == "cost" else name
        return "makespan" if cost_is_makespan(self.schedule.problem) else "cost"

    @property
    def moved(self) -> Moved | None:
        """After ``replan``: how many operations moved at all, how many far, and of how many."""
        return self.comparison.moved if self.comparison else None

    @property
    def missed_pins(self) -> list[MissedPin]:
        return self.schedule.missed_pins

    def summary(self) -> dict[str, Any]:
        schedule, forecast = self.schedule, self.schedule.forecast
        extras = {
            "fair_baseline": self.fair_baseline and self.fair_baseline._asdict(),
            "message": self.message,
            "hosts": dict(self.hosts),
            "warm_start": self.changes and self.changes._asdict(),
            "moved": self.moved and asdict(self.moved),
            "expected": forecast and {"cost": forecast.cost, "on_time": forecast.on_time},
        }
        return {
            "version": SUMMARY_VERSION,
            "status": self.status,
            "problem": schedule.problem.name,
            "cost": schedule.cost,
            **schedule.costs._asdict(),
            "objective": self.objective,
            "fitness": self.fitness if math.isfinite(self.fitness) else None,
            **({"makespan": self.fitness} if self.objective == "makespan" else {}),
            "lower_bound": self.lower_bound,
            "seed": self.options.seed,
            "evaluations": self.evaluations,
            "generations": self.generations,
            "seconds": round(self.seconds, 3),
            "options": {**asdict(self.options), "workers": self.workers},
            "baseline": self.baseline._asdict(),
            **{name: value for name, value in extras.items() if value},
            "missed_pins": [
                {name: getattr(missed, name) for name in _MISSED_PIN_FIELDS}
                for missed in self.missed_pins
            ],
            "orders": self._outcomes(schedule.orders, forecast),
            **({"for_stock": self._outcomes(schedule.for_stock)} if schedule.for_stock else {}),
        }

    def _outcomes(
        self, outcomes: Sequence[OrderOutcome], forecast: Forecast | None = None
    ) -> list[dict[str, Any]]:
        orders = [order._asdict() for order in outcomes]
        if forecast:
            orders = [order | forecast.orders[order["order"]]._asdict() for order in orders]
        if self.schedule.problem.calendar:
            for order in orders:
                name = order["order"]
                order["due_at"] = due_text(self.schedule, name)
                order["completion_at"] = completion_text(self.schedule, name, order["completion"])
                if forecast:
                    order["promise_at"] = promise_text(self.schedule, name, order["promise"])
        return orders

    def __repr__(self) -> str:
        name = "fitness" if self.objective == OWN_OBJECTIVE else self.objective
        return f"<Result: {self.status}, {name} {self.fitness:.2f} after {self.seconds:.1f} s>"
