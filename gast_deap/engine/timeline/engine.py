"""The timeline's kernels, as the plugin calls them."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.budget import Budget
from gast_deap.engine.choices import Choice
from gast_deap.engine.linear import LinearEngine
from gast_deap.engine.local_search.proposals import MoveMix
from gast_deap.engine.local_search.reheating import Heat, improve_plan
from gast_deap.engine.plans import (
    NO_CHOICES,
    NO_WINDOWS,
    Genes,
    Plan,
    choices_of,
    genes_of,
    require_feasible,
)
from gast_deap.engine.pricing.pools import Pools, pooled
from gast_deap.engine.rules import Timer
from gast_deap.engine.shop import Shop
from gast_deap.engine.sizes import LARGE
from gast_deap.engine.starts import first_genes, most_promising, rough_plan, with_leads
from gast_deap.problems.model import Placement, Problem

from .board import Board, new_board
from .fluid import fluid_of
from .gap_filling import fill_gaps
from .losses import losses_of
from .passes import costs, latest_useful_starts, load_earliest, settle, spans_from
from .proposals import Mix
from .reheating import improve_board, plan_on
from .reordering import reordered
from .works import works_of

PRICES_SHARE = 0.5  # of a start; annealing on the fluid shop has the rest
REORDERING_SHARE = 0.9  # of a local search, if all the cost were lateness
FLUID_HEAT = (1.0, 0.07)
MARGIN = 0.25  # mean durations between steps, for work that passes between calendars
CREW_MARGIN = 0.8  # the same, with crews
MACHINE_LOSS, CREW_LOSS = 0.14, 0.27  # the time in which each waits for the other
DOUBTS = 2.0  # the guesses at these lie within this factor
GUESS_EFFORT = 7000  # for each operation


class TimelineEngine(LinearEngine):
    """With optimal timing, an individual's ``windows`` are its starts plus 1; 0 is no wish."""

    starts_from_prices = True

    def __init__(self, problem: Problem, choices: Sequence[Sequence[Choice]]) -> None:
        super().__init__(problem, choices)
        self.works = works_of(problem, self.shop, choices)
        self.fluid = fluid_of(problem, self.shop, self.works)
        self._only_lateness = prices_only_lateness(problem)

    @property
    def has_windows(self) -> bool:
        return True

    @property
    def rough_shop(self) -> Shop:
        return self.fluid.shop

    def _costs(self, genes: Genes, timing: str) -> tuple[float, float]:
        return costs(self.works, self._board(genes, timing))

    def placements(self, genes: Genes, timing: str) -> list[Placement]:
        nodes = self._board(genes, timing).nodes[: len(genes.order)]
        return self._placed(*(nodes[name] for name in ("way", "start", "end", "arrival")))

    @cached_property
    def need_dates(self) -> Array:
        starts = np.empty(len(self.works.operations))
        latest_useful_starts(self.works, starts)
        return starts

    def windows_for(self, starts: Array) -> Array:
        return (starts + 1).clip(0)

    def grouped(self) -> Pools:
        return self._doubted(1.0, self._groups)

    def start(self, budget: Budget, seed: int, priced: bool) -> Genes:
        """A good plan for the fluid shop, laid into the gaps of the true one."""
        if not len(self.shop.operations):
            return self.rule_genes("need_date")
        rng = np.random.default_rng(seed)
        if not len(self.fluid.crews.sizes):
            pools = self._doubted(rng.uniform(0.6, 1.4), self.pool_of)
            genes = first_genes(pools, budget.share(PRICES_SHARE), seed, priced)
            rest = budget.share(1 - PRICES_SHARE)
            plan, _ = improve_plan(pools.whole, genes, rest, seed, FLUID_HEAT, MoveMix())
            return self._laid_from(pools, genes_of(pools.whole, plan), plan.starts)
        # Prices know of crews, but flows do not. So the time goes to several guesses at the losses.
        count = int(np.clip(budget.effort / (GUESS_EFFORT * len(self.shop.operations)), 1, 3))
        doubts = DOUBTS ** ((np.arange(count) + rng.uniform(0.2, 0.8)) / count * 2 - 1)
        guesses = (self._doubted(doubt, self._groups) for doubt in doubts)
        laid = (
            self._laid_from(one, *rough_plan(one, budget.share(1 / count), seed, priced))
            for one in guesses
        )
        return most_promising(laid, lambda genes: self.costs(genes, "optimal"))

    def _laid_from(self, pools: Pools, genes: Genes, starts: Array) -> Genes:
        return self.laid_best(genes.order, map(self.fluid.on_axis, with_leads(pools.whole, starts)))

    def _doubted(self, doubt: float, pool_of: Array) -> Pools:
        """The true works loses time that the fluid shop does not know of; ``doubt`` scales it.

        Machines and crews wait for each other, and the less so the more there are of a kind.
        """
        shop, crews = self.fluid.shop, self.fluid.crews
        options, losses, margin = shop.options.copy(), self._losses * doubt**0.5, MARGIN * doubt
        if len(crews.sizes):
            scarcity = doubt / np.bincount(self._groups)[self._groups] ** 0.5
            losses = self._losses + MACHINE_LOSS * scarcity
            margin = CREW_MARGIN * scarcity.sum() / max(1, len(scarcity))
            stretch = 1 + CREW_LOSS * doubt / np.append(crews.sizes, 1)[crews.crew] ** 0.5
            crews = crews._replace(attended=crews.attended * stretch)
        lost = (np.append(losses, 0)[options["machine"]] * options["duration"]).astype(np.int64)
        options["duration"] += lost
        options["lag"] += lost + int(margin * shop.mean_duration())
        return pooled(shop._replace(options=options), pool_of, crews)

    @cached_property
    def _losses(self) -> Array:
        board = self._loaded(self.rule_genes("gap_filling"))
        return losses_of(self.works, self.fluid, board, self._groups)

    def laid_best(self, order: Array, not_before: Iterable[Array]) -> Genes:
        laid = (self._laid(order, early) for early in not_before)
        return most_promising(laid, lambda genes: self.costs(genes, "optimal"))

    def plan_of(self, genes: Genes, timing: str = "optimal") -> Plan:
        return plan_on(self._board(genes, timing))

    def in_cost(self, heat: Heat) -> Heat:
        unit = self.fluid.shop.typical_cost()
        return unit * heat[0], unit * heat[1]

    def _settled(self, board: Board) -> Board:
        return self._board(self.genes_of(plan_on(board), with_times=False), "optimal")

    def _laid(self, order: Array, not_before: Array) -> Genes:
        board = new_board(self.works)
        fill_gaps(self.works, board, order, not_before)
        return self.genes_of(plan_on(board), with_times=False)

    def improve(
        self, genes: Genes, timing: str, budget: Budget, seed: int, heat: Heat, mix: MoveMix
    ) -> tuple[Genes, int]:
        leans_early = timing == "earliest" or self._only_lateness
        bare = genes._replace(windows=NO_WINDOWS)
        board = self._board(bare, "earliest") if leans_early else self._board(genes, timing)
        waiting, lateness = costs(self.works, board)
        # On a small problem, every other child is left to annealing alone.
        may_reorder = not len(budget.free) and (seed % 2 or board.size >= LARGE)
        if not leans_early and lateness > waiting and may_reorder:
            share = REORDERING_SHARE * lateness / (lateness + waiting)
            board = self._reordered(board, budget.share(share), seed)
            budget = budget.share(1 - share)
        plan, tried = self._anneal(board, budget, seed, heat, leans_early)
        found = self.genes_of(plan, with_times=not leans_early)
        return min(found, genes, key=lambda one: sum(self.costs(one, timing))), tried

    def _reordered(self, board: Board, budget: Budget, seed: int) -> Board:
        return reordered(self.shop, self.works, board, self._settled, budget, seed)

    def improve_plan(self, plan: Plan, budget: Budget, seed: int, heat: Heat) -> tuple[Plan, int]:
        board = self._board(self.genes_of(plan, with_times=True), "earliest")
        return self._anneal(board, budget, seed, heat, leans_early=False)

    def _anneal(
        self, board: Board, budget: Budget, seed: int, heat: Heat, leans_early: bool
    ) -> tuple[Plan, int]:
        board.tally["random"] = seed
        return improve_board(self.works, board, budget, self.in_cost(heat), Mix(), leans_early)

    def genes_of(self, plan: Plan, with_times: bool) -> Genes:
        has_length = self.works.ways["duration"][plan.options] > 0
        order = np.lexsort((has_length, plan.starts)).astype(np.int32)
        has_choice = len(self.works.ways) > len(order)
        choices = choices_of(self.shop, plan.options) if has_choice else NO_CHOICES
        return Genes(order, choices, plan.starts + 1 if with_times else NO_WINDOWS)

    def _board(self, genes: Genes, timing: str) -> Board:
        if timing == "earliest":
            return self._loaded(genes._replace(windows=(genes.windows - 1)))
        boards = []
        for wishes in [NO_WINDOWS, *[genes.windows] * bool(len(genes.windows))]:
            boards.append(self._loaded(genes._replace(windows=0 * wishes)))
            if boards[-1].size:
                settle(self.works, boards[-1], genes.order, wishes)
        return min(boards, key=lambda board: sum(costs(self.works, board)))

    def _loaded(self, genes: Genes) -> Board:
        board = new_board(self.works)
        require_feasible(load_earliest(self.works, board, *genes), board.size)
        return board

    def _timer(self) -> Timer:
        return lambda option, now: spans_from(self.works, option, now)


def prices_only_lateness(problem: Problem) -> bool:
    return not any(op.earliness_rate or op.waiting_rate for op in problem.all_operations)
