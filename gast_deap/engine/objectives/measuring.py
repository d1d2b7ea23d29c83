"""From genes to their ``Times``, about as fast as the cost is evaluated."""

from array import array
from collections.abc import Callable
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from gast_deap.compiling.kernels import Array, entry_for, kernel, unsigned
from gast_deap.engine.arrays.shop import FlatShop
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.exact.decoding import fill_earliest
from gast_deap.engine.plans import FEASIBLE, NO_CHOICES, NO_TARGET_STARTS, Genes, require_feasible
from gast_deap.problems import CONSTANT_SPANS, Problem

from .times import OrderBook, Times, complete, fill_completions, order_book


class TimesMaker:
    def __init__(self, problem: Problem) -> None:
        self.book, self._engine = order_book(problem), engine_of(problem)
        self._shop, options = self._engine.flat.shop, self._engine.flat.plant.options
        self._machines = options["site"].copy()
        self._setups = options["setup"].astype(np.int64)
        self.has_constant_spans = self._engine.flat.features <= CONSTANT_SPANS

    def times(self, genes: Genes, timing: str) -> Times:
        if self.has_constant_spans and timing == "earliest":
            order = array("i", genes.order.astype(np.int32, copy=False).tobytes())
            choices = genes.choices.astype(np.int32)
            return self.earliest(order, choices, genes.target_starts.astype(np.int64))
        timed, book = self._engine.time(genes, timing), self.book
        options, completion = timed.plan.options, np.empty(len(book.due), np.int64)
        fill_completions(book, timed.arrivals, completion)
        # The engine remembers its arrays, and a user's function may change those that it gets.
        return Times(
            timed.plan.starts.copy(),
            timed.ends.copy(),
            timed.arrivals.copy(),
            self._machines[options],
            self._setups[options] if timed.setups is None else timed.setups.copy(),
            completion,
            book.due,
            book.release,
            book.weight,
        )

    def earliest(
        self,
        order: "array[int]",
        choices: Array = NO_CHOICES,
        target_starts: Array = NO_TARGET_STARTS,
    ) -> Times:
        """Only for constant spans. Numba does not check these arguments' types."""
        book = self.book
        verdict, table, completion = self._kernel(
            self._shop, book, self._setups, choices, target_starts, order
        )
        if verdict != FEASIBLE:
            require_feasible(verdict, len(self._shop.operations))
        start, end, arrival, machine, setup = table
        return Times(
            start, end, arrival, machine, setup, completion, book.due, book.release, book.weight
        )

    @cached_property
    def _kernel(self) -> Callable[..., tuple[int, Array, Array]]:
        examples = self._shop, self.book, self._setups, NO_CHOICES, NO_TARGET_STARTS, array("i")
        return entry_for(_earliest_times, *examples)


@kernel
def _earliest_times(
    shop: FlatShop, book: OrderBook, setups: Array, choices: Array, targets: Array, packed: Any
) -> tuple[int, Array, Array]:
    """The rows of the table are the first five arrays of ``Times``."""
    size, order = len(shop.operations), np.frombuffer(packed, np.int32)
    table, completion = np.empty((5, size), np.int64), np.empty(len(book.due), np.int64)
    start, end, arrival, machine, setup = table[0], table[1], table[2], table[3], table[4]
    options = np.empty(size, np.int64)
    verdict = fill_earliest(shop, order, choices, targets, options, start)
    if verdict == FEASIBLE:
        for index in range(size):
            option = unsigned(options[index])
            way = shop.options[option]
            end[index], arrival[index] = start[index] + way.duration, start[index] + way.lag
            machine[index], setup[index] = way.machine, setups[option]
        complete(book, arrival, completion)
    return verdict, table, completion


_MAKERS: WeakKeyDictionary[Problem, TimesMaker] = WeakKeyDictionary()


def times_maker_of(problem: Problem) -> TimesMaker:
    """Made once in each process."""
    if (maker := _MAKERS.get(problem)) is None:
        maker = _MAKERS[problem] = TimesMaker(problem)
    return maker
