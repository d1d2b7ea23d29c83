"""The engine for shops in which every operation's span is a constant."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.problems.model import Placement, Problem

from .budget import Budget, Meter
from .choices import Choice
from .critical.searching import improve_paths, suits_paths
from .decoding import costs
from .gap_filling import fill_gaps
from .local_search.descent import descend
from .local_search.proposals import MoveMix
from .local_search.reheating import Heat, improve_plan
from .plans import NO_WINDOWS, Genes, Plan, earliest_plan, genes_of, optimal_plan
from .pricing.pools import Pools, groups_of, pooled
from .rules import Timer, latest_useful_starts, rule_order
from .shop import Shop, flatten
from .sizes import LARGE, SMALL
from .starts import first_genes

REMEMBERED = 12  # individuals
QUICK_START = 0.2  # of its budget
RULE_LEADS = (12, 32, 1e9)  # in mean durations


class LinearEngine:
    """All that the plugin asks of the kernels. It holds no reference to its problem.

    Methods that take genes raise ``ValueError`` if those do not fit.
    """

    def __init__(self, problem: Problem, choices: Sequence[Sequence[Choice]]) -> None:
        self.shop = flatten(problem, choices)
        # In a small shop it matters which of two like machines does what.
        is_small = len(problem.operations) < SMALL
        self._recent: dict[tuple[object, ...], tuple[float, float]] = {}
        self._groups = groups_of(problem)
        self.pool_of = np.arange(len(problem.machines)) if is_small else self._groups
        unlike = {choice[1:]: choice for listed in choices for choice in listed}
        names = {pair: choice.names(problem) for pair, choice in unlike.items()}
        self.units = [names[choice[1:]] for listed in choices for choice in listed]

    @property
    def has_windows(self) -> bool:
        return bool(len(self.shop.downtime))

    @cached_property
    def starts_from_prices(self) -> bool:
        """Many quick starts serve the searches along critical paths better."""
        return not suits_paths(self.shop)

    @property
    def rough_shop(self) -> Shop:
        """The shop on which prices and need dates are worked out."""
        return self.shop

    def grouped(self) -> Pools:
        """The rough shop, with a pool for each group of machines."""
        return pooled(self.shop, self._groups)

    def costs(self, genes: Genes, timing: str) -> tuple[float, float]:
        """All but tardiness, and tardiness, in the shop's scaled rates."""
        if len(genes.order) < LARGE:
            return self._costs(genes, timing)
        # A task asks for one individual's costs several times, and a large one takes long to time.
        key = (timing, *(one.tobytes() for one in genes))
        known = self._recent
        if (found := known.get(key)) is None:
            found = self._costs(genes, timing)
            self._recent = dict([*known.items(), (key, found)][-REMEMBERED:])
        return found

    def _costs(self, genes: Genes, timing: str) -> tuple[float, float]:
        return costs(self.shop, *self._plan(genes, timing))

    def own_cost(self, genes: Genes, timing: str) -> float:
        """In money, and without any charge for a missed pin or for moving."""
        return self.shop.money(sum(self.costs(genes, timing)))

    def placements(self, genes: Genes, timing: str) -> list[Placement]:
        options, starts = self._plan(genes, timing)
        ways = self.shop.options[options]
        return self._placed(options, starts, starts + ways["duration"], starts + ways["lag"])

    def rule_genes(self, rule: str) -> Genes:
        if rule == "gap_filling":
            return self._gaps_filled
        return Genes(rule_order(self.shop, rule, self.need_dates, self._timer()))

    @cached_property
    def _gaps_filled(self) -> Genes:
        """Orders by due date, each operation from some lead before it is needed."""
        ops, duration = self.shop.operations, self.rough_shop.mean_duration()
        order = np.argsort(ops["due"][ops["root"]], kind="stable").astype(np.int32)
        earliest = ((self.need_dates - lead * duration).clip(0) for lead in RULE_LEADS)
        laid = (self._laid(order, starts.astype(np.int64)) for starts in earliest)
        return min(laid, key=lambda genes: sum(self.costs(genes, "optimal")))

    def _laid(self, order: Array, not_before: Array) -> Genes:
        return fill_gaps(self.shop, Genes(order, windows=not_before))

    @cached_property
    def need_dates(self) -> Array:
        return latest_useful_starts(self.shop)

    def windows_for(self, starts: Array) -> Array:
        """Windows that keep operations near these starts. A negative one is no wish."""
        return starts.clip(0) if self.has_windows else NO_WINDOWS

    def start(self, budget: Budget, seed: int, priced: bool) -> Genes:
        budget = budget if self.starts_from_prices else budget.share(QUICK_START)
        return first_genes(pooled(self.shop, self.pool_of), budget, seed, priced)

    def improve(
        self, genes: Genes, timing: str, budget: Budget, seed: int, heat: Heat, mix: MoveMix
    ) -> tuple[Genes, int]:
        """Genes that cost no more, and the number of moves tried."""
        shop = self.shop
        if mix.critical and suits_paths(shop):
            genes, tried = improve_paths(shop, genes, budget.share(mix.critical), seed, heat)
            if mix.critical >= 1:
                return genes, tried
            budget = budget.share(1 - mix.critical)
        if timing == "optimal":
            plan, tried = improve_plan(shop, genes, budget, seed, heat, mix)
            return genes_of(shop, plan), tried
        meter, tried = Meter(budget), 0
        batch = max(1, min(budget.effort, 200_000) // len(shop.options))
        while meter.spent(tried * len(shop.options) / 3) < 1:
            descend(shop, *genes, (seed + tried) % 2**32, batch)
            tried += batch
        return genes, tried

    def _plan(self, genes: Genes, timing: str) -> Plan:
        return (earliest_plan if timing == "earliest" else optimal_plan)(self.shop, genes)

    def _placed(self, *columns: Array) -> list[Placement]:
        return [
            Placement(self.units[option][0], start, end, arrival, self.units[option][1])
            for option, start, end, arrival in zip(*(one.tolist() for one in columns), strict=True)
        ]

    def _timer(self) -> Timer:
        options = self.shop.options.tolist()
        return lambda option, now: (now, now + options[option][1], now + options[option][2])
