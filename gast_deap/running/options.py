"""The options of a search: checked, completed, and stored."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from numbers import Integral, Real
from pathlib import Path
from random import SystemRandom
from typing import Any, Self

from gast_deap.engine.names import OBJECTIVES
from gast_deap.parallel.pools import MOST_WORKERS
from gast_deap.plugin.names import CROSSOVER_NAMES, MUTATION_NAMES, TIMINGS
from gast_deap.problems import Findings, refusal
from gast_deap.problems.reading import hint, read_json

ALGORITHMS = ("memetic", "gast", "eaSimple", "eaMuPlusLambda", "eaMuCommaLambda")
DEFAULT_SECONDS = 10.0
STALL_SECONDS = 20.0
CALMEST = 10**6
CONFIG_VERSION = 1
LIMITS = ("time_limit", "generations", "evaluations")
OWN_OBJECTIVE = "own"  # stands for a user's function, which no file can hold

_CHOICES = {
    "algorithm": ALGORITHMS,
    "objective": OBJECTIVES,
    "timing": TIMINGS,
    "crossover": CROSSOVER_NAMES,
    "mutation": MUTATION_NAMES,
}
_RANGES = {
    "population": (int, 2, 100_000),
    "generations": (int, 0, 10**12),
    "evaluations": (int, 1, 10**15),
    "seed": (int, -(2**63), 2**64),
    "cxpb": (float, 0, 1),
    "mutpb": (float, 0, 1),
    "time_limit": (float, 0.001, 10**8),
}
_PAPER = {"population": 50, "cxpb": 0.9, "mutpb": 0.1, "crossover": "MPX", "mutation": "MMUT"}
_MEMETIC = {"cxpb": 0.9, "mutpb": 0.2, "crossover": "subtree", "mutation": "subtree"}


class OptionError(ValueError):
    """An option has a value that cannot be used."""


@dataclass(frozen=True)
class Options:
    """None means not given."""

    algorithm: str | None = None
    timing: str | None = None
    population: int | None = None
    cxpb: float | None = None
    mutpb: float | None = None
    crossover: str | None = None
    mutation: str | None = None
    seed: int | None = None
    time_limit: float | None = None
    generations: int | None = None
    evaluations: int | None = None
    objective: str | None = None

    @property
    def is_counted(self) -> bool:
        """Whether the work is counted instead of timed, so that a seed fixes the result."""
        return self.generations is not None or self.evaluations is not None

    @classmethod
    def checked(cls, values: Mapping[str, Any]) -> Self:
        given = {name: value for name, value in values.items() if value is not None}
        return cls(**{name: _checked(name, value) for name, value in given.items()})

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    def completed(self) -> Self:
        algorithm, objective = self.algorithm or "memetic", self.objective or "cost"
        defaults: dict[str, Any] = {
            **(_MEMETIC if algorithm == "memetic" else _PAPER),
            "algorithm": algorithm,
            "objective": objective,
            "timing": "optimal" if algorithm != "gast" and objective == "cost" else "earliest",
            "seed": SystemRandom().randrange(10**9),
            "time_limit": None if self.is_counted else DEFAULT_SECONDS,
        }
        is_endless = self.evaluations and self.generations is self.time_limit is None
        if is_endless and algorithm != "memetic" and self.cxpb == self.mutpb == 0:
            raise OptionError("with cxpb and mutpb of 0, no evaluation is ever spent")
        if algorithm.endswith("Lambda"):
            defaults["mutpb"] = min(0.3, round(1 - (self.cxpb or 0), 12))
            defaults["cxpb"] = min(0.7, round(1 - (self.mutpb or 0), 12))
            if (self.cxpb or 0) + (self.mutpb or 0) > 1:
                raise OptionError(f"{algorithm} needs cxpb + mutpb to be at most 1")
        return replace(self, **(defaults | self.given()))


def _checked(name: str, value: Any) -> Any:
    if name in _CHOICES:
        for choice in _CHOICES[name]:
            if choice.casefold() == str(value).casefold():
                return choice
        raise OptionError(f'there is no {name} "{value}"; choose from {", ".join(_CHOICES[name])}')
    if name not in _RANGES:
        raise OptionError(
            f'"{name}" is not an option{hint(name, (f.name for f in fields(Options)))}'
        )
    kind, least, most = _RANGES[name]
    try:
        fits = not isinstance(value, bool) and least <= value <= most
    except (TypeError, ArithmeticError):
        fits = False
    if not fits or (kind is int and value != math.floor(value)):
        what = "a whole number" if kind is int else "a number"
        raise OptionError(f"{name} must be {what} from {least:,} to {most:,}, not {value}")
    return kind(value)


def check_workers(workers: int | None) -> None:
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= MOST_WORKERS):
        raise OptionError(f"workers must be a whole number from 1 to {MOST_WORKERS}, not {workers}")


def read_config(path: Path) -> Options:
    """A JSON object of options, such as an experiment's best settings."""
    findings = Findings()
    content = read_json(path, findings)
    if (version := str(content.pop("version", CONFIG_VERSION))) != str(CONFIG_VERSION):
        raise refusal(path, f"has format version {version}; this release reads {CONFIG_VERSION}")
    for name, value in content.items():
        try:
            Options.checked({name: value})
        except OptionError as error:
            findings.fault(str(path), str(error))
    findings.raise_faults()
    return Options.checked(content)


def check_calm(calm: float) -> None:
    check_number("calm", calm, 0, CALMEST)


def check_seconds(name: str, seconds: float | None) -> None:
    if seconds is not None:
        check_number(name, seconds, 0, 10**8)


def check_number(name: str, value: Any, least: float, most: float, kind: type = float) -> None:
    is_number = isinstance(value, Real if kind is float else Integral)
    if isinstance(value, bool) or not is_number or not least <= value <= most:
        what = "a whole number" if kind is int else "a number"
        raise OptionError(f"{name} must be {what} from {least:,} to {most:,}, not {value}")
