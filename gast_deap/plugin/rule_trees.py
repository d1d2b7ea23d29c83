"""Dispatching rules as ``deap.gp`` trees."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

from deap import gp

from gast_deap.compiling.kernels import Array
from gast_deap.engine.simulation.programs import (
    BINARY,
    CODES,
    NAMED_RULES,
    UNARY,
    Token,
    WaitingJob,
    program_of,
)

CONSTANTS = (0.0, 2.0)
_ARGUMENTS = {f"ARG{place}": name for place, name in enumerate(WaitingJob._fields)}


def primitive_set() -> gp.PrimitiveSet:
    primitives = gp.PrimitiveSet("rule", len(_ARGUMENTS))
    primitives.renameArguments(**_ARGUMENTS)
    for arity, functions in ((2, BINARY), (1, UNARY)):
        for name, function in functions.items():
            primitives.addPrimitive(function, arity, name)
    for constant in CONSTANTS:
        primitives.addTerminal(constant)
    return primitives


def named_tree(name: str, primitives: gp.PrimitiveSet) -> list[Any]:
    return [primitives.mapping[str(token)] for token in NAMED_RULES[name]]


class TreeRule:
    """A tree as a rule. It can be called with a job, but the simulator runs its ``program``."""

    def __init__(self, tree: Iterable[Any], pset: gp.PrimitiveSet | None = None) -> None:
        self._tree, self._primitives = gp.PrimitiveTree(tree), pset

    def __reduce__(self) -> tuple[Any, ...]:
        return TreeRule, (self._tree, self._primitives)

    def __str__(self) -> str:
        return str(self._tree)

    def __call__(self, job: WaitingJob) -> float:
        priority = self._function(*(getattr(job, name, math.nan) for name in WaitingJob._fields))
        return math.inf if math.isnan(priority) else priority

    @cached_property
    def _function(self) -> Callable[..., float]:
        return gp.compile(self._tree, self._primitives or primitive_set())

    @cached_property
    def program(self) -> Array | None:
        return program_in(self._tree)


def program_in(tree: Iterable[Any]) -> Array | None:
    """None if the tree has a primitive of the user's own, which only Python can run."""
    tokens: list[Token] = []
    for node in tree:
        token = node.name if node.arity else node.value
        if not (token in CODES if isinstance(token, str) else isinstance(token, int | float)):
            return None
        tokens.append(token)
    return program_of(tokens)
