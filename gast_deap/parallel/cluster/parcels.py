"""Pickling for workers, in which whatever is large is sent once and then only named."""

import hashlib
import io
import pickle
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import cloudpickle
from scoop import shared

from gast_deap.problems import Problem

LARGE = 20_000  # bytes
ARRIVAL_SECONDS = 5


class NotYetShared(Exception):
    """A worker joined just as a constant went out, and missed it."""


class Sender:
    def __init__(self, share: Callable[[str, bytes], None]) -> None:
        self._share = share
        self._names: WeakKeyDictionary[Problem, str] = WeakKeyDictionary()
        self._shared: dict[str, bytes] = {}

    def pack(self, value: object) -> bytes:
        buffer = io.BytesIO()
        _Pickler(buffer, self._name_of).dump(value)
        return buffer.getvalue()

    def pack_function(self, function: Callable[..., Any]) -> bytes | str:
        """The function's pickle or, if that is large, the name under which it is shared."""
        try:
            packed = self.pack(function)
        except (pickle.PicklingError, AttributeError, TypeError):
            packed = self._pack_by_value(function)
        return self._publish(packed) if len(packed) > LARGE else packed

    def _pack_by_value(self, function: Callable[..., Any]) -> bytes:
        """Lambdas and closures, such as DEAP's penalties, have no name that a worker can import."""
        buffer = io.BytesIO()
        try:
            _ValuePickler(buffer, self._name_of).dump(function)
        except (pickle.PicklingError, TypeError) as error:
            advice = "define what workers run at the top level of a module"
            raise TypeError(f"{advice} ({error})") from None
        return buffer.getvalue()

    def share_again(self, name: str) -> None:
        self._share(name, self._shared[name])

    def _name_of(self, problem: Problem) -> str:
        if problem not in self._names:
            self._names[problem] = self._publish(pickle.dumps(replace(problem, source=None)))
        return self._names[problem]

    def _publish(self, content: bytes) -> str:
        name = "gast_deap_" + hashlib.sha256(content).hexdigest()[:32]
        if name not in self._shared:
            self._shared[name] = content
            self._share(name, content)
        return name


class _Pickler(pickle.Pickler):
    def __init__(self, buffer: io.BytesIO, name_of: Callable[[Problem], str]) -> None:
        super().__init__(buffer)
        self._name_of = name_of

    def reducer_override(self, value: object) -> Any:
        return (_fetch, (self._name_of(value),)) if isinstance(value, Problem) else NotImplemented


class _ValuePickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, buffer: io.BytesIO, name_of: Callable[[Problem], str]) -> None:
        super().__init__(buffer)
        self._name_of = name_of

    def reducer_override(self, value: object) -> Any:
        if isinstance(value, Problem):
            return _fetch, (self._name_of(value),)
        return super().reducer_override(value)


@lru_cache(maxsize=16)
def _fetch(name: str) -> Any:
    content = shared.getConst(name, timeout=ARRIVAL_SECONDS)
    if content is None:
        raise NotYetShared(name)
    return pickle.loads(content)


def unpack(parcel: bytes | str) -> Any:
    return _fetch(parcel) if isinstance(parcel, str) else pickle.loads(parcel)
