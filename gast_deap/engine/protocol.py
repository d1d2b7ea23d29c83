"""What the plugin asks of an engine."""

from enum import Enum, auto
from typing import Protocol

from .arrays.problem import FlatProblem
from .budget import Budget
from .local_search.requests import Request
from .plans import Genes, TimedPlan
from .starts.pools import Pools


class Opening(Enum):
    """What the first generation is for."""

    QUICK = auto()  # many quick starts serve better than a few good ones
    FEW = auto()  # a few long annealings serve better than many short ones, later on too
    PRICED = auto()  # machine prices decide much of the cost
    STAGED = auto()  # it settles the lateness too, and later ones remove the waiting, by slices


class Engine(Protocol):
    """Methods that take genes raise ``ValueError`` if those do not fit."""

    flat: FlatProblem
    searches: tuple[str, ...]  # the local searches that it may call, for compiling them ahead
    opening: Opening

    def time(self, genes: Genes, timing: str, /) -> TimedPlan:
        """``timing`` is ``earliest`` or ``optimal``."""

    def construct(self, rule: str, /) -> Genes:
        """By a dispatching rule."""

    def start(self, budget: Budget, seed: int, priced: bool, backwards: bool, /) -> Genes:
        """A good first individual. The switches are those of the toolbox's ``start``."""

    def improve(self, genes: Genes, request: Request, /) -> tuple[Genes, int]:
        """Genes that cost no more, and the number of moves tried."""

    def pools(self) -> Pools:
        """The shop on which each group of machines and each crew has a price."""


class Specialist(Protocol):
    """Makes a quicker engine for some problems, which leaves the rest to a more general one."""

    def accepts(self, flat: FlatProblem, /) -> bool:
        """It names the features that it knows, so that a new one goes to the timeline."""

    def __call__(self, general: Engine, /) -> Engine: ...
