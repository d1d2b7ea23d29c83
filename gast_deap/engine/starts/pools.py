"""Like machines as one pool with one price, so that pricing does not grow with their number."""

from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.engine.arrays.shop import AVAILABILITY, LINK, FlatShop
from gast_deap.problems import NONE


class Crews(NamedTuple):
    """The crews, which have prices just as the machines do."""

    crew: Array  # for each option, or NONE
    attended: Array
    sizes: Array  # of each crew


def no_crews(shop: FlatShop) -> Crews:
    size = len(shop.options)
    return Crews(np.full(size, NONE), np.zeros(size), np.zeros(0))


class Pools(NamedTuple):
    """``shop`` has a machine for each pool, and an option for each pair of a pool and a crew.

    A pool is ready with its first machine, and has downtime only if it has no other.
    """

    shop: FlatShop
    crews: Crews
    whole: FlatShop  # with the single machines
    pool_of: Array
    links_between_orders: Array = np.zeros(0, LINK)  # which its trees lack

    @property
    def sizes(self) -> Array:
        """Of the pools, and then of the crews."""
        return np.concatenate([np.bincount(self.pool_of), self.crews.sizes])

    def capacity(self, edges: Array) -> Array:
        """How many of each pool, and then of each crew, are up on average between the edges."""
        capacity = np.outer(self.sizes, np.ones(len(edges) - 1))
        for pool, (ready, begin, end) in zip(
            self.pool_of, self.whole.machines.tolist(), strict=True
        ):
            spans = np.array([(min(ready, 0) - 1, ready), *self.whole.downtime[begin:end].tolist()])
            lengths = spans[:, 1] - spans[:, 0]
            lost = np.cumsum(lengths)
            lost_by = np.interp(
                edges, spans.ravel(), np.column_stack([lost - lengths, lost]).ravel()
            )
            capacity[pool] -= np.diff(lost_by) / np.diff(edges)
        return capacity


def pooled(shop: FlatShop, pool_of: Array, crews: Crews | None = None) -> Pools:
    """Options of one pool and crew must be neighbours. The first stands for all."""
    crews, ops = crews or no_crews(shop), shop.operations.copy()
    pools = np.append(pool_of, NONE)[shop.options["machine"]]
    is_kept = (np.diff(pools, prepend=NONE) != 0) | (np.diff(crews.crew, prepend=NONE) != 0)
    is_kept |= np.diff(shop.options["lag"], prepend=0) * (pools == NONE) != 0
    is_kept[ops["options_begin"]] = True
    options, kept_before = shop.options[is_kept], np.append(0, np.cumsum(is_kept))
    options["machine"] = pools[is_kept]
    for name in ("options_begin", "options_end"):
        ops[name] = kept_before[ops[name]]
    sizes = np.bincount(pool_of)
    machines = np.zeros(len(sizes), AVAILABILITY)
    machines[pool_of] = shop.machines
    np.minimum.at(machines["ready"], pool_of, shop.machines["ready"])
    machines["downtime_end"][sizes > 1] = machines["downtime_begin"][sizes > 1]
    crews = Crews(crews.crew[is_kept], crews.attended[is_kept], crews.sizes)
    return Pools(
        shop._replace(operations=ops, options=options, machines=machines), crews, shop, pool_of
    )
