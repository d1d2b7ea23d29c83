"""The one-third fraction of the paper's Table 4 inside the Latin square of its Table 5."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from gast_deap.running.options import OptionError, Options

_LEVEL_COUNTS = {"sizes": 3, "cxpb": 3, "mutpb": 3, "crossovers": 9, "mutations": 9}
Operators = Sequence[str] | Mapping[str, Callable[..., Any] | str]


class Setting(NamedTuple):
    population: int
    generations: int
    cxpb: float
    mutpb: float
    crossover: str
    mutation: str


@dataclass(frozen=True)
class Levels:
    """The paper's levels, any of which can be replaced.

    ``sizes`` holds (population, generations). Operators are nine names, or a mapping from nine
    labels to names or functions.
    """

    sizes: Sequence[tuple[int, int]] = ((25, 100), (50, 50), (100, 25))
    cxpb: Sequence[float] = (0.1, 0.5, 0.9)
    mutpb: Sequence[float] = (0.05, 0.1, 0.15)
    crossovers: Operators = ("CX", "EERX", "MPX", "1PX", "OX", "PBX", "PMX", "2PCX", "MXOV")
    mutations: Operators = ("2OAS", "3OAS", "2ORS", "3ORS", "IM", "SOM", "CIM", "E2ORS", "MMUT")

    def __post_init__(self) -> None:
        if not all(isinstance(size, Sequence) and len(size) == 2 for size in self.sizes):
            raise OptionError("each of sizes must be a pair of population and generations")
        for population, generations in self.sizes:
            Options.checked({"population": population, "generations": generations})
        for name in ("cxpb", "mutpb"):
            for chance in getattr(self, name):
                Options.checked({name: chance})
        for name, count in _LEVEL_COUNTS.items():
            given = getattr(self, name)
            distinct = {str(level).casefold() for level in given}
            if len(given) != count or len(distinct) != count:
                raise OptionError(
                    f"the design needs exactly {count} different levels of {name}, "
                    f"but {len(given)} are given, {len(distinct)} of them different"
                )
        for kind in ("crossover", "mutation"):
            for operator in self.operators(kind).values():
                if not callable(operator):
                    Options.checked({kind: operator})

    def operators(self, kind: str) -> dict[str, Callable[..., Any] | str]:
        given = self.crossovers if kind == "crossover" else self.mutations
        if isinstance(given, Mapping):
            return dict(given)
        return {getattr(one, "__name__", str(one)): one for one in given}


def fraction() -> list[tuple[int, int, int]]:
    """The treatments A to I: the levels (a, b, c) with a + 2b + 2c = 0 modulo 3."""
    treatments = [
        (a, b, c) for a, b, c in product(range(3), repeat=3) if (a + 2 * b + 2 * c) % 3 == 0
    ]
    # Which treatment gets which letter is arbitrary; this is the paper's choice.
    lettering = (0, 1, 3, 6, 2, 4, 5, 7, 8)
    return [treatments[place] for place in lettering]


def design(levels: Levels | None = None) -> list[Setting]:
    """The 81 settings of one replicate, row by row of the square."""
    levels, treatments = levels or Levels(), fraction()
    settings = []
    for row, mutation in enumerate(levels.operators("mutation")):
        for column, crossover in enumerate(levels.operators("crossover")):
            a, b, c = treatments[(row - column) % 9]
            population, generations = map(int, levels.sizes[a])
            chances = float(levels.cxpb[b]), float(levels.mutpb[c])
            settings.append(Setting(population, generations, *chances, crossover, mutation))
    return settings
