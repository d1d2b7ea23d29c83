"""Raising the bound: prices follow the overloads' running mean, as in the volume algorithm."""

import math
import time
from collections.abc import Callable
from functools import cached_property

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.arrays.people import People
from gast_deap.engine.budget import Budget, Meter, is_cancelled
from gast_deap.engine.starts.fluid import fluid_of
from gast_deap.engine.starts.lagrangian import (
    COARSEST_BUCKET,
    MOST_BUCKETS,
    MOST_CELLS,
    open_market,
)
from gast_deap.engine.starts.pools import pooled
from gast_deap.engine.starts.prices import CELLS_PER_EFFORT, busy_horizon
from gast_deap.problems import Problem

from .grids import PriceGrid, SteadyGrid, TrueHoursGrid
from .proof import proven, steady
from .relaxation import relaxed
from .single_orders import lateness_alone

PROOF_SHARE, UNSTEADY_PROOF_SHARE = 0.15, 0.4  # of a round
OFFER_CELLS = 1.5  # that could be filled in the time of one on true hours
WANTED_SWEEPS, FEWEST_SWEEPS = 70, 8
FINEST = 40  # buckets in a mean duration
OVERLOAD_WEIGHT, PRICE_WEIGHT = 0.08, 0.1  # of the newest, in the running means
# A step is so many mean rates, and a share of the prices nearby: a bottleneck's must climb far.
FIRST_STEP, GROWTH, STEP_DECAY = 0.3, 1.2, 30  # the decay is over one round
SETTLING, MOST_SETTLED = 35, 30  # a round begins with steps divided by sweeps so far / SETTLING
# At first, overloads are blurred: orders would dodge a narrow peak, and pay nothing.
NEARBY, BLUR, BLURRED_SWEEPS = 6, 0.7, 120  # the first is in mean durations
SWEEP_OVERHEAD = 600  # Python's effort


class Prover:
    """``bound`` is in money, and never falls."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._relaxation = problem, relaxed(problem)
        self._prices: Array = np.zeros((0, 0))
        self._bucket, shop = 1.0, self._relaxation.pools.shop
        kinds = ("early_rate", "late_rate", "waiting_rate", "predecessor_rate")
        self._grain = max(
            1, int(np.gcd.reduce(np.concatenate([shop.operations[k] for k in kinds])))
        )
        self._is_steady = bool(steady(self._relaxation.plant).all())
        self._sweeps, self.bound = 0, shop.money(0)
        if len(shop.operations):
            self._accept(lateness_alone(self._relaxation))

    def tighten(self, budget: Budget) -> None:
        """One round, which goes on from the last one's prices on as fine a grid as it can.

        Its seconds are those of the processor, which it shares with the search.
        """
        if not self._problem.operations:
            return
        meter, cells = Meter(budget, time.thread_time), budget.effort * CELLS_PER_EFFORT
        pools = self._relaxation.pools
        shop, share = pools.shop, PROOF_SHARE if self._is_steady else UNSTEADY_PROOF_SHARE
        rows = len(shop.options) * (1 if self._is_steady else OFFER_CELLS)
        rows += len(shop.operations) + len(shop.roots()) * len(pools.sizes)
        wanted, duration = self._horizon * rows * WANTED_SWEEPS / cells, shop.mean_duration()
        bucket = min(max(duration / FINEST, wanted), duration)
        is_affordable = rows * self._horizon / bucket * FEWEST_SWEEPS <= cells
        if is_affordable and (grid := self._grid(bucket, self._is_steady)):
            effort = rows * grid.shape[1] / CELLS_PER_EFFORT + SWEEP_OVERHEAD
            self._tune(grid, lambda sweeps: meter.spent(sweeps * effort) / (1 - share))
            self._accept(self._proven(share * cells))

    def rehearse(self) -> None:
        """Call each kernel once."""
        for is_steady in {True, self._is_steady}:
            if grid := self._grid(1.0, is_steady):
                self._tune(grid, float)
                self._proven(math.inf)

    @cached_property
    def _horizon(self) -> int:
        """By when all can be done, which the fluid shop tells."""
        pools = self._relaxation.pools
        plant, circles = self._relaxation.plant, People(self._problem).circles
        fluid = fluid_of(self._problem, pools.whole, plant, pools.crews, circles)
        flowed = busy_horizon(pooled(fluid.shop, pools.pool_of, fluid.crews))
        return flowed if self._is_steady else int(fluid.on_axis(np.array(flowed)))

    def _grid(self, bucket: float, is_steady: bool) -> PriceGrid | None:
        pools, horizon = self._relaxation.pools, self._horizon
        if is_steady:
            market = open_market(pools, horizon, bucket, horizon)
            return market and SteadyGrid(pools, market)
        most = min(MOST_BUCKETS, MOST_CELLS // max(len(pools.shop.options), 8 * len(pools.sizes)))
        bucket = math.ceil(max(bucket, horizon / max(1, most)))
        if not len(pools.sizes) or bucket > COARSEST_BUCKET * pools.shop.mean_duration():
            return None
        return TrueHoursGrid(self._relaxation, bucket, horizon // bucket + 2)

    def _proven(self, cells: float) -> float:
        until = int(self._prices.shape[1] * self._bucket)
        return proven(self._relaxation, self._prices_at, until, cells, lambda: not is_cancelled())

    def _prices_at(self, minutes: Array) -> Array:
        buckets = (minutes / self._bucket).astype(np.int64)
        return self._prices[:, buckets.clip(0, self._prices.shape[1] - 1)]

    def _tune(self, grid: PriceGrid, spent_after: Callable[[int], float]) -> None:
        shop, prices = self._relaxation.pools.shop, np.zeros(grid.shape)
        if self._prices.size:
            prices[:] = self._prices_at((np.arange(grid.shape[1]) + 0.5) * grid.bucket)
        least_step = FIRST_STEP * shop.mean_rate() * len(shop.roots()) ** 0.5
        settled = min(MOST_SETTLED, 1 + self._sweeps / SETTLING)
        reach = int(NEARBY * shop.mean_duration() / grid.bucket)
        mean, direction, sweeps = prices.copy(), np.zeros_like(prices), 0
        while (spent := spent_after(sweeps)) < 1:
            overload = grid.overload(prices)
            blur = BLUR / (1 + ((self._sweeps + sweeps) / BLURRED_SWEEPS) ** 2)
            overload = (1 - blur) * overload + blur * _mean_within(overload, reach)
            direction += OVERLOAD_WEIGHT * (overload - direction)
            step = (least_step + GROWTH * _mean_within(mean, reach)) / settled / STEP_DECAY**spent
            np.maximum(0, prices + step * direction, out=prices)
            mean += PRICE_WEIGHT * (prices - mean)
            sweeps += 1
        self._prices, self._bucket, self._sweeps = mean, grid.bucket, self._sweeps + sweeps

    def _accept(self, cost: float) -> None:
        """Every cost is a multiple of the rates' common divisor."""
        whole = math.ceil(max(0.0, cost) / self._grain) * self._grain
        self.bound = max(
            self.bound, self._relaxation.pools.shop.money(whole * self._relaxation.trust)
        )


def _mean_within(rows: Array, reach: int) -> Array:
    """Over so many places to either side."""
    width = 2 * reach + 1
    sums = np.pad(rows, ((0, 0), (reach + 1, reach))).cumsum(axis=1)
    return (sums[:, width:] - sums[:, :-width]) / width
