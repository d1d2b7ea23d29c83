"""Which of a part's steps wait for which."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .basics import Step
from .graphs import predecessors_first


class StepGraph(NamedTuple):
    """``before`` has the steps in an order in which they can run, each with those it waits for."""

    before: Mapping[Step, tuple[Step, ...]]
    firsts: tuple[Step, ...]
    lasts: tuple[Step, ...]
    ranks: Mapping[Step, Step]  # empty if that is the numeric order

    def rank(self, step: Step) -> Step:
        return self.ranks.get(step, step)

    def follows(self, step: Step, other: Step) -> bool:
        """Whether its pieces come through the other. A step that is gone goes by its number."""
        if self.rank(other) >= self.rank(step):
            return False
        if step not in self.before or other not in self.before:
            return True
        earlier = [step]
        for one in earlier:
            earlier += (before for before in self.before[one] if before not in earlier)
        return other in earlier

    def beside(self, step: Step) -> list[Step]:
        """The steps on other branches, which neither wait for it nor are waited for."""
        others = (one for one in self.before if one != step)
        return [one for one in others if not (self.follows(step, one) or self.follows(one, step))]

    @property
    def is_plain(self) -> bool:
        return not self.ranks and all(
            len(one) < 2 for one in (self.firsts, self.lasts, *self.before.values())
        )

    def taking_in(self, step: Step) -> tuple[Step, ...]:
        """The steps that wait for what one takes in: for the first, all first ones."""
        return self.firsts if step == self.firsts[0] else (step,)


def step_graph(steps: Sequence[Step], after: Mapping[Step, Sequence[Step]]) -> StepGraph:
    """``steps`` are in numeric order, and follow each other unless ``after`` says otherwise.

    Raises ``Circle`` with places in ``steps``.
    """
    places = {step: place for place, step in enumerate(steps)}
    before = [after.get(step, steps[max(0, at - 1) : at]) for at, step in enumerate(steps)]
    predecessors = [[places[one] for one in own] for own in before]
    order, _ = predecessors_first(range(len(steps)), predecessors)
    awaited = {step for own in before for step in own}
    return StepGraph(
        {steps[at]: tuple(before[at]) for at in order},
        tuple(steps[at] for at in order if not before[at]),
        tuple(steps[at] for at in order if steps[at] not in awaited),
        {} if order == sorted(order) else {steps[at]: steps[rank] for rank, at in enumerate(order)},
    )
