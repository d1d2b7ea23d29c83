"""Raising the bound: prices follow the overloads' running mean, as in the volume algorithm."""

import math
import time
from collections.abc import Callable
from functools import cached_property

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.budget import Budget, Meter, is_cancelled
from gast_deap.engine.starts.fluid import Fluid, fluid_of
from gast_deap.engine.starts.market import Market, open_market, replan
from gast_deap.engine.starts.pools import Pools, pooled
from gast_deap.engine.starts.prices import CELLS_PER_EFFORT, busy_horizon
from gast_deap.problems import Problem

from .alone import lateness_alone
from .proof import proven
from .relaxation import relaxed

PROOF_SHARE = 0.15  # of a round
WANTED_SWEEPS, FEWEST_SWEEPS = 200, 100
FINEST = 40  # buckets in a mean duration
OVERLOAD_WEIGHT, PRICE_WEIGHT = 0.08, 0.05  # of the newest, in the running means
FIRST_STEP, STEP_DECAY = 0.4, 100  # as in ``pricing.adjusting``; the decay is over one round
SETTLING, MOST_SETTLED = 40, 30  # a round begins with steps divided by sweeps so far / SETTLING
BLUR, DAMPING = 10, 0.6  # of rough prices: over so many mean durations, and to this share
SWEEP_OVERHEAD = 600  # Python's effort


class Prover:
    """``bound`` is in money, and never falls."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._relaxation = problem, relaxed(problem)
        self._prices, self._bucket, shop = np.zeros((0, 0)), 1.0, self._relaxation.pools.shop
        kinds = ("early_rate", "late_rate", "waiting_rate", "feeder_rate")
        self._grain = max(
            1, int(np.gcd.reduce(np.concatenate([shop.operations[k] for k in kinds])))
        )
        self._sweeps, self.bound = 0, shop.money(0)
        if len(shop.operations):
            self._accept(lateness_alone(self._relaxation))

    def tighten(self, budget: Budget) -> None:
        """One round, which goes on from the last one's prices on as fine a grid as it can.

        Its seconds are those of the processor, which it shares with the search.
        """
        if not self._problem.operations:
            return
        meter, pools, shop = Meter(budget, time.thread_time), self._pools, self._pools.shop
        horizon, duration = busy_horizon(pools), shop.mean_duration()
        rows = len(shop.options) + len(shop.operations) + len(shop.roots()) * len(pools.sizes)
        cells = budget.effort * CELLS_PER_EFFORT
        bucket = min(max(duration / FINEST, horizon * rows * WANTED_SWEEPS / cells), duration)
        market = open_market(pools, horizon, bucket, horizon)
        if market is None or rows * len(market.ready_cost) * FEWEST_SWEEPS > cells:
            return
        effort = rows * len(market.ready_cost) / CELLS_PER_EFFORT + SWEEP_OVERHEAD
        self._tune(market, lambda sweeps: meter.spent(sweeps * effort) / (1 - PROOF_SHARE))
        self._accept(self._proven(PROOF_SHARE * cells / 2))

    def rehearse(self) -> None:
        """Call each kernel once."""
        if market := open_market(self._pools, busy_horizon(self._pools), 1.0, 1.0):
            self._tune(market, float)
            self._proven(math.inf)

    @cached_property
    def _fluid(self) -> Fluid:
        pools = self._relaxation.pools
        return fluid_of(self._problem, pools.whole, self._relaxation.works, pools.crews)

    @cached_property
    def _pools(self) -> Pools:
        """Prices are tuned on the fluid shop, which is quick, and only proven on the true hours."""
        return pooled(self._fluid.shop, self._relaxation.pools.pool_of, self._fluid.crews)

    def _proven(self, cells: float) -> float:
        fluid, prices, bucket = self._fluid, self._prices, self._bucket
        if len({unit.hours for unit in self._problem.machines}) > 1:
            # The fluid shop is then only roughly true, and orders would slip through its valleys.
            width = int(np.clip(BLUR * fluid.shop.mean_duration() / bucket, 1, prices.shape[1]))
            prices = np.array(
                [np.convolve(row, np.full(width, DAMPING / width), "same") for row in prices]
            )
        flowed = prices.shape[1] * bucket
        until = int(fluid.on_axis(np.array(flowed)))
        pace = max(1, until - fluid.minutes[0]) / max(1, flowed - fluid.flowed[0])
        loads = [_loads(one) for one in (self._relaxation.pools, self._pools)]
        scales = pace * np.divide(loads[1], loads[0], np.zeros(len(prices)), where=loads[0] > 0)

        def on_axis(minutes: Array) -> Array:
            buckets = np.interp(minutes, fluid.minutes, fluid.flowed) / bucket
            return scales[:, None] * prices[:, buckets.astype(int).clip(0, prices.shape[1] - 1)]

        return proven(self._relaxation, on_axis, until, cells, lambda: not is_cancelled())

    def _tune(self, market: Market, spent_after: Callable[[int], float]) -> None:
        shop, prices, roots = self._pools.shop, market.price, self._pools.shop.roots()
        if self._prices.size:
            middles = (np.arange(prices.shape[1]) + 0.5) * market.bucket / self._bucket
            prices[:] = self._prices[:, middles.astype(np.int64).clip(0, self._prices.shape[1] - 1)]
        first_step = FIRST_STEP * shop.mean_rate() * len(roots) ** 0.5
        first_step /= min(MOST_SETTLED, 1 + self._sweeps / SETTLING)
        mean, direction, sweeps = prices.copy(), np.zeros_like(prices), 0
        while (spent := spent_after(sweeps)) < 1:
            replan(shop, market, roots, 0.0)
            direction += OVERLOAD_WEIGHT * (market.overload - direction)
            np.maximum(0, prices + first_step / STEP_DECAY**spent * direction, out=prices)
            mean += PRICE_WEIGHT * (prices - mean)
            sweeps += 1
        self._prices, self._bucket, self._sweeps = mean, market.bucket, self._sweeps + sweeps

    def _accept(self, cost: float) -> None:
        """Every cost is a multiple of the rates' common divisor."""
        whole = math.ceil(max(0.0, cost) / self._grain) * self._grain
        self.bound = max(
            self.bound, self._relaxation.pools.shop.money(whole * self._relaxation.trust)
        )


def _loads(pools: Pools) -> Array:
    """The mean work of an option, for each pool and then each crew."""
    options, crews, means = pools.shop.options, pools.crews, []
    for rows, work, count in (
        (options["machine"] + 1, options["duration"], len(pools.shop.machines) + 1),
        (crews.crew + 1, crews.attended, len(crews.sizes) + 1),
    ):
        means.append((np.bincount(rows, work, count) / np.bincount(rows, None, count).clip(1))[1:])
    return np.concatenate(means)
