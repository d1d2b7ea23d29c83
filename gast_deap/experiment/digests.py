"""Digests of a user's functions, so that stored runs are not taken for those of changed code."""

import dis
import hashlib
import inspect
import random
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from gast_deap.problems import Problem

MOST_KEYS = 100  # a larger mapping is data, and gets one digest

Parts = list[tuple[str, object]]  # each with what it adds to its owner's path


class Digests:
    """A digest for the code of some functions, and one for each value that they read."""

    def __init__(self, functions: object) -> None:
        self._functions, self._first = functions, _digests(functions)

    def matches(self, stored: Mapping[str, str]) -> bool:
        return stored.items() <= self._first.items()

    def lasting(self) -> dict[str, str]:
        """Without the values that the runs have changed, such as a counter or a cache."""
        now = _digests(self._functions)
        return {path: digest for path, digest in self._first.items() if now.get(path) == digest}


def _digests(root: object) -> dict[str, str]:
    hashes: dict[str, Any] = {}
    seen: dict[int, object] = {}  # it keeps them alive, so that no id is used twice
    waiting: Parts = [("", root)]
    while waiting:
        path, thing = waiting.pop()
        if thing is None or isinstance(thing, str | bytes | int | float):
            text = repr(thing)
        elif id(thing) in seen and not isinstance(thing, tuple):
            text = type(thing).__name__
        else:
            seen[id(thing)] = thing
            parts = _parts(thing)
            text = f"{type(thing).__name__} of {len(parts)}"
            waiting += ((path + step, part) for step, part in parts)
        hashes.setdefault(path, hashlib.sha256()).update(ascii(text).encode())
    return {path: one.hexdigest()[:16] for path, one in hashes.items()}


def _parts(thing: Any) -> Parts:
    if isinstance(thing, FunctionType):
        return _function_parts(thing)
    if isinstance(thing, Mapping):
        is_small = len(thing) <= MOST_KEYS
        values = [
            (f".{key}" if is_small and isinstance(key, str) else "", value)
            for key, value in thing.items()
        ]
        return [*(("", key) for key in thing), *values]
    if isinstance(thing, type):
        bases = [base for base in thing.__mro__ if _is_users(base.__module__)]
        return [("", thing.__name__), *(("", _members(base)) for base in bases)]
    return [("", part) for part in _contents(thing)]


def _members(kind: type) -> dict[str, object]:
    return {
        name: member
        for name, member in vars(kind).items()
        if callable(member) or not name.startswith("__")
    }


def _contents(thing: Any) -> list[object]:
    if isinstance(thing, list | tuple):
        return list(thing)
    if isinstance(thing, set | frozenset):  # their order differs between processes
        return sorted(thing, key=repr)
    if isinstance(thing, Problem):
        return [thing.fingerprint, thing.orders, thing.uncertainty, thing.is_job_shop_file]
    if isinstance(thing, np.ndarray):
        return [thing.shape, thing.tolist() if thing.dtype.hasobject else thing.tobytes()]
    if isinstance(thing, CodeType):  # without its file and lines, which may change freely
        return [thing.co_code, thing.co_consts, thing.co_names]
    if isinstance(thing, ModuleType):
        return [thing.__name__]
    if isinstance(thing, random.Random | np.random.RandomState):  # new in every process
        return []
    if isinstance(thing, property):
        return [thing.fget]
    if inspect.ismethod(thing):
        return [thing.__func__, thing.__self__]
    if hasattr(thing, "__wrapped__"):  # by a cache or a compiler
        return [thing.__wrapped__]
    try:
        reduced = thing.__reduce_ex__(4)
    except Exception:  # such as an open file
        return [type(thing), getattr(thing, "__dict__", None)]
    if isinstance(reduced, str):
        return [reduced]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _function_parts(function: FunctionType) -> Parts:
    """A library's function counts by its name and by what it wraps."""
    code, values = function.__code__, {}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it may be empty
            values[name] = cell.cell_contents
    if not _is_users(function.__globals__.get("__name__", "")):
        return [("", function.__qualname__), ("", values)]
    steps, scope = list(_instructions(code)), function.__globals__
    loaded = (step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    values |= {name: scope[name] for name in loaded if name in scope}
    names = [step.argval for step in steps if step.opcode in dis.hasname]
    for name, value in values.items():
        if isinstance(value, ModuleType) and _is_users(value.__name__):
            values[name] = {one: vars(value)[one] for one in names if one in vars(value)}
    defaults = function.__defaults__, function.__kwdefaults__
    return [("", code), (".<defaults>", defaults), ("", values), (".<attributes>", vars(function))]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _instructions(inner)


def _is_users(module: str) -> bool:
    if module.partition(".")[0] in ("gast_deap", *sys.stdlib_module_names):
        return False
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    return module == "__main__" or not {"site-packages", "dist-packages"} & set(Path(file).parts)
