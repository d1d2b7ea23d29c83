"""The gaps between a machine's downtimes, for work whose span is a constant."""

from gast_deap.compiling.kernels import inlined
from gast_deap.engine.arrays.shop import FlatShop, first_downtime_from
from gast_deap.problems import NEVER, NONE


@inlined
def window(shop: FlatShop, operation: int, option: int, time: int) -> tuple[int, int]:
    """The first and last start in the first gap between downtimes that is open at or after
    ``time`` and can hold the operation."""
    way = shop.options[option]
    opens = shop.operations[operation].release
    if way.machine == NONE:
        return opens, NEVER
    machine = shop.machines[way.machine]
    opens = max(opens, machine.ready)
    ahead = first_downtime_from(shop.downtime, machine, time)
    if ahead > machine.downtime_begin:
        opens = max(opens, shop.downtime[ahead - 1].end)
    for index in range(ahead, machine.downtime_end):
        closes = shop.downtime[index].begin - way.duration
        if max(opens, time) <= closes:
            return opens, closes
        opens = max(opens, shop.downtime[index].end)
    return opens, NEVER


@inlined
def window_opens(shop: FlatShop, operation: int, option: int, time: int) -> int:
    opens, _ = window(shop, operation, option, time)
    return opens


@inlined
def latest_start(shop: FlatShop, option: int, time: int) -> int:
    """The last start, at or before ``time``, that keeps clear of downtime."""
    way = shop.options[option]
    if way.machine == NONE:
        return time
    machine = shop.machines[way.machine]
    index = first_downtime_from(shop.downtime, machine, time + way.duration) - 1
    while index >= machine.downtime_begin and shop.downtime[index].end > time:
        time = min(time, shop.downtime[index].begin - way.duration)
        index -= 1
    return time
