"""The order in which items are netted.

Each item has two stages: its supply is given out, and then what is still short is met. Parents
come before their children. Substitutes and by-products ask for more, and get it unless that would
lead in a circle.
"""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from graphlib import TopologicalSorter
from heapq import heappop, heappush
from typing import NamedTuple

from gast_deap.problems.model import QUOTE
from gast_deap.problems.requirements.master_data import Products


class Stage(Enum):
    GIVE = auto()
    SHARE = auto()  # a substitute's stock, among all the items that can use it
    MEET = auto()


class Task(NamedTuple):
    item: str
    stage: Stage


def tasks_for(items: Sequence[str], products: Products) -> Iterator[Task]:
    """``items`` have parents before children, and keep their order as far as they can."""
    if not products.coverable:
        return (Task(item, stage) for item in items for stage in (Stage.GIVE, Stage.MEET))
    graph = _Graph(items, products)
    graph.add_substitutes()
    graph.add_by_products()
    return graph.in_order()


class _Graph:
    def __init__(self, items: Sequence[str], products: Products) -> None:
        self._products = products
        self._places = {item: place for place, item in enumerate(items)}
        self._later: dict[Task, list[Task]] = {}
        self._parents: dict[str, list[str]] = {}
        for item in items:
            children = [one for one in products.children.get(item, ()) if one in self._places]
            self._later[Task(item, Stage.GIVE)] = [Task(item, Stage.MEET)]
            self._later[Task(item, Stage.MEET)] = [Task(one, Stage.GIVE) for one in children]
            for child in children:
                self._parents.setdefault(child, []).append(item)

    def add_substitutes(self) -> None:
        """Their own needs come first. For one below its child, those of all other parents do."""
        listed = (pair for bill in self._products.substitutes.values() for pair in bill.items())
        pairs = {(child, one) for child, own in listed if child in self._places for one in own}
        in_turn = sorted(pairs, key=lambda pair: (self._places[pair[0]], pair))
        for child, substitute in in_turn:
            meet = Task(child, Stage.MEET)
            if not self._add(Task(substitute, Stage.GIVE), meet):
                for parent in self._parents.get(substitute, ()):
                    self._add(Task(parent, Stage.MEET), meet)
        for child, substitute in in_turn:
            self._later.setdefault(share := Task(substitute, Stage.SHARE), [])
            self._add(share, Task(child, Stage.MEET))
            self._add(Task(child, Stage.GIVE), share)
        for child, substitute in in_turn if QUOTE in self._products.orders else ():
            self._add(Task(child, Stage.MEET), Task(substitute, Stage.MEET))  # it may take the rest

    def add_by_products(self) -> None:
        """All lots that yield an item are sized before it is given out."""
        for item in self._places:
            for product in sorted(self._products.by_products.get(item, ())):
                self._add(Task(item, Stage.MEET), Task(product, Stage.GIVE))

    def in_order(self) -> Iterator[Task]:
        sorter = TopologicalSorter[Task](dict.fromkeys(self._later, ()))
        for task, later in self._later.items():
            for one in later:
                sorter.add(one, task)
        sorter.prepare()
        ready: list[tuple[int, int, str, Task]] = []
        while sorter.is_active():
            for one in sorter.get_ready():
                heappush(ready, (self._places.get(one.item, -1), one.stage.value, one.item, one))
            *_, task = heappop(ready)
            sorter.done(task)
            if task.stage != Stage.SHARE:
                yield task

    def _add(self, first: Task, then: Task) -> bool:
        """Returns whether that order can be kept."""
        if first not in self._later or then not in self._later:
            return True
        reached, unseen = {then}, [then]
        while unseen and first not in reached:
            new = [one for one in self._later[unseen.pop()] if one not in reached]
            reached.update(new)
            unseen += new
        if first not in reached:
            self._later[first].append(then)
        return first not in reached
