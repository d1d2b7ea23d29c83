"""The engine for problems in which work should stay put: pinned starts, and calm replanning."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from gast_deap.compiling.kernels import Array
from gast_deap.problems.model import Problem
from gast_deap.problems.pins import serving_pins

from .budget import Budget
from .choices import NONE, Choice
from .decoding import feasible_order
from .plans import NO_WINDOWS, Genes
from .starts import most_promising
from .timeline.anchors import ANCHOR
from .timeline.board import Board
from .timeline.engine import TimelineEngine
from .timeline.passes import costs, own_costs
from .timeline.reordering import reordered

FAR_IN_DAYS = 8  # a move of so many days costs as much again as being far does
URGENT_LEADS = (0, 3, 10, 1e9)
CALM_LEADS = (0, 2, 8)  # in mean durations; see ``starts.LEADS``


class AnchoredEngine(TimelineEngine):
    def __init__(self, problem: Problem, choices: Sequence[Sequence[Choice]]) -> None:
        super().__init__(problem, choices)
        self._is_calm = problem.calm is not None
        self._only_lateness &= not self._is_calm
        anchors = np.zeros(len(problem.operations), ANCHOR)
        anchors["way"] = NONE
        self._add_planned(problem, anchors)
        self._add_pins(problem, anchors)
        self.works = self.works._replace(anchors=anchors)
        self._serves = np.full(len(anchors), np.inf)
        for number, start in serving_pins(problem).items():
            self._serves[number] = start

    def _add_planned(self, problem: Problem, anchors: Array) -> None:
        if problem.calm is None:
            return
        planned, any_move, far_move = problem.calm
        spans = self.shop.operations[["options_begin", "options_end"]].tolist()
        day, unit = int(problem.minutes_per_day), self.shop.unit
        terms = any_move / unit, far_move / unit, far_move / unit / (FAR_IN_DAYS * day)
        numbers = {machine.name: number for number, machine in enumerate(problem.machines)}
        for number, (place, (begin, end)) in enumerate(zip(planned, spans, strict=True)):
            if place:
                likeness = [
                    (machine == place.machine, member == place.crew)
                    for machine, member in self.units[begin:end]
                ]
                way, machine = (
                    begin + likeness.index(max(likeness)),
                    numbers.get(place.machine or ""),
                )
                machine = NONE if machine is None else machine
                anchors[number] = (way, machine, *place[1:4], day, *terms, False)

    def _add_pins(self, problem: Problem, anchors: Array) -> None:
        """A minute off a pin costs more than a minute of everything else, and a miss than a day."""
        ops = self.shop.operations
        rates = sum(float(ops[kind].sum()) for kind in ("early_rate", "late_rate", "feeder_rate"))
        fees = (
            [cost for _, cost in problem.changeovers.rows.values()] if problem.changeovers else []
        )
        steps = max(fees, default=0) / self.shop.unit + anchors["for_a_far_move"].max(initial=0)
        rate = 1 + 100 * rates + 10 * steps
        for number, start in problem.pinned_starts.items():
            way = anchors["way"][number]
            way = ops["options_begin"][number] if way == NONE else way
            terms = (0, rate * problem.minutes_per_day, 0, rate, True)
            anchors[number] = (way, self.works.ways["machine"][way], start, start, start, *terms)

    def own_cost(self, genes: Genes, timing: str) -> float:
        return self.shop.money(sum(own_costs(self.works, self._board(genes, timing))))

    def start(self, budget: Budget, seed: int, priced: bool) -> Genes:
        """With calm: the previous plan laid into the gaps, and new work where it is needed."""
        if not self._is_calm or not len(self.shop.operations):
            return super().start(budget, seed, priced)
        anchors, rng, span = (
            self.works.anchors,
            np.random.default_rng(seed),
            self.shop.mean_duration(),
        )
        keys = np.where(anchors["way"] == NONE, self.need_dates, anchors["start"])
        candidates = []
        for lead in CALM_LEADS:
            wishes = (keys - lead * span * rng.uniform(0.5, 1.5)).astype(np.int64)
            wishes -= (anchors["way"] == NONE) * int(span * rng.exponential(8))
            candidates.append(self._laid(feasible_order(self.shop, keys), wishes))
        return most_promising(candidates, lambda genes: self.costs(genes, "optimal"))

    def with_urgent(self, is_urgent: Array) -> Iterator[Genes]:
        """Whole orders laid straight after the work for pins, and then the rest as planned."""
        anchors, span = self.works.anchors, self.rough_shop.mean_duration()
        keys = np.where(anchors["way"] == NONE, self.need_dates, anchors["start"])
        is_overdue = keys[is_urgent].min(initial=np.inf) <= self.shop.operations["release"].min()
        for ahead, lead in product(URGENT_LEADS[-1:] if is_overdue else URGENT_LEADS, CALM_LEADS):
            wishes = (keys - span * np.where(is_urgent, ahead, lead)).clip(0).astype(np.int64)
            ranks = np.where(np.isfinite(self._serves), -2, -1 * is_urgent)
            order = feasible_order(self.shop, keys)
            yield self._laid(order[np.argsort(ranks[order], kind="stable")], wishes)

    def _reordered(self, board: Board, budget: Budget, seed: int) -> Board:
        if not self._is_calm:
            return super()._reordered(board, budget, seed)
        leads = CALM_LEADS[0], CALM_LEADS[seed // 2 % len(CALM_LEADS)]
        return reordered(self.shop, self.works, board, self._settled, budget, seed, leads)

    def _board(self, genes: Genes, timing: str) -> Board:
        """Where the genes miss a pin, the work for pins is laid first, and the rest round it."""
        board, anchors = super()._board(genes, timing), self.works.anchors
        starts = board.nodes["start"][: board.size]
        if not (starts > anchors["start"])[anchors["is_pinned"]].any():
            return board
        soonest = self._loaded(genes._replace(windows=NO_WINDOWS)).nodes["start"][: board.size]
        order = genes.order[np.argsort(self._serves[genes.order], kind="stable")]
        laid = self._laid(order, np.where(np.isinf(self._serves), soonest, 0))
        other = super()._board(laid, timing)
        return min(board, other, key=lambda one: sum(costs(self.works, one)))
