"""Lots that several orders share, for machine prices, which plan one order's tree at a time."""

import numpy as np

from gast_deap.engine.arrays.shop import FlatShop

from .lagrangian import Market
from .pools import Pools

STEP = 0.2  # of a link's price, as a share of the highest, when the overlap is large
LARGE_OVERLAP = 10  # mean durations
NEAR_DATE = 25  # mean durations


def with_one_date(shop: FlatShop) -> FlatShop:
    """A lot's later deliveries add their rates to those of its first: the nearer, the more."""
    ops, owners = shop.operations.copy(), shop.dates["owner"]
    apart = np.abs(shop.dates["due"] - ops["due"][owners]) / shop.mean_duration()
    for rate in ("early_rate", "late_rate"):
        shares = shop.dates[rate] * np.exp(-apart / NEAR_DATE)
        np.add.at(ops[rate], owners, shares.astype(np.int64))
    return shop._replace(operations=ops)


class SharedLots:
    """The Lagrangian relaxation of the links from a lot to its successors in other trees.

    A link's price rises while its successor starts too soon. It pays the lot for arriving sooner,
    and the successor for starting later, which is just a negative rate of waiting.
    """

    def __init__(self, pools: Pools) -> None:
        shop, links = pools.shop, pools.links_between_orders
        self._unpriced = ops = shop.operations
        self.shop = shop._replace(operations=ops.copy())
        self._lots, self._successors = links["owner"], links["other"]
        self._prices, self._large = np.zeros(len(links)), LARGE_OVERLAP * shop.mean_duration()
        # No order would pay more for a minute than its lateness costs.
        self._highest = np.bincount(ops["root"], ops["late_rate"])[ops["root"][self._successors]]

    def adjust(self, market: Market, heat: float) -> None:
        """``heat`` falls from 1 as the machines' prices settle."""
        if not len(self._prices):
            return
        ops, starts = self.shop.operations, market.start * market.bucket
        arrivals = starts[self._lots] + self.shop.options["lag"][market.option[self._lots]]
        overlaps = ((arrivals - starts[self._successors]) / self._large).clip(-1, 1)
        self._prices += STEP * heat**0.5 * self._highest * overlaps
        self._prices = self._prices.clip(0, self._highest)
        for rate, ends in ("waiting_rate", self._lots), ("predecessor_rate", self._successors):
            ops[rate] = self._unpriced[rate] - np.bincount(ends, self._prices, len(ops))
