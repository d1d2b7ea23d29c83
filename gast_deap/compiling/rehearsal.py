"""Running kernels as plain Python until they are compiled, and noting which those are."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np

_thread = threading.local()


class Wanted(NamedTuple):
    """A kernel that is in no cache, and the types of its arguments."""

    kernel: Any
    types: tuple[Any, ...]


class NotCached(Exception):
    """Raised in a rehearsal, where Numba would begin to compile."""


@contextmanager
def rehearsal() -> Iterator[list[Wanted]]:
    """Nothing is compiled on this thread. The list gains the kernels that would have been."""
    earlier = getattr(_thread, "wanted", None)
    _thread.wanted = []
    try:
        yield _thread.wanted
    finally:
        _thread.wanted = earlier


def is_rehearsing() -> bool:
    return getattr(_thread, "wanted", None) is not None


def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    """The plain function, behaving as its machine code does."""

    def call(*arguments: object) -> Any:
        state = np.random.get_state()  # compiled code has a generator of its own
        try:
            with np.errstate(all="ignore"):
                return function(*arguments)
        finally:
            np.random.set_state(state)

    return call


def entry_of(kernel: Any, types: tuple[Any, ...]) -> Callable[..., Any]:
    """The machine code for these types or, in a rehearsal that finds none, the plain function."""
    with suppress(NotCached):
        return kernel.compile(types)
    if Wanted(kernel, types) not in _thread.wanted:
        _thread.wanted.append(Wanted(kernel, types))
    return interpreted(kernel.py_func)


def allow_rehearsal(kernel: Any) -> None:
    # Numba calls this for new types of arguments, and then calls what it returns.
    compile_for = kernel._compile_for_args

    def find(*arguments: object) -> Any:
        if is_rehearsing():
            return entry_of(kernel, tuple(map(kernel.typeof_pyval, arguments)))
        return compile_for(*arguments)

    kernel._compile_for_args = find
