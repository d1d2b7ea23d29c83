"""Each order's chance of being on time, as it is shown and written."""

from collections.abc import Sequence
from typing import NamedTuple

from gast_deap.problems import Problem, as_text
from gast_deap.problems.writing import StrPath, write_csv

SAFE = 0.9  # the chance below which an order is at risk
LESS_SURE = 0.2  # a fall in the chance that is worth a word


class OrderRisk(NamedTuple):
    """``p50`` and ``p90`` are completions. ``buffer``, in the shop's minutes, would cover nine runs
    in ten; it is None unless the order is planned on time and yet at risk.
    """

    order: str
    on_time: float
    p50: int
    p90: int
    buffer: int | None


class Risk(NamedTuple):
    orders: tuple[OrderRisk, ...]
    spread: float
    runs: int
    seed: int

    @property
    def at_risk(self) -> list[OrderRisk]:
        return [order for order in self.orders if order.buffer is not None]

    @property
    def expected_on_time(self) -> float:
        return sum(order.on_time for order in self.orders)


def write_risks(problem: Problem, orders: Sequence[OrderRisk], path: StrPath) -> None:
    dated = ("p50", "p90") if problem.calendar else ()

    def row(order: OrderRisk) -> list[object]:
        dates = {name: problem.latest_moment(order.order, getattr(order, name)) for name in dated}
        return as_text(order._asdict() | {f"{name}_at": moment for name, moment in dates.items()})

    write_csv(path, [*OrderRisk._fields, *(f"{name}_at" for name in dated)], map(row, orders))
