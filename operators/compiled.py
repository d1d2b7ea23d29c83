"""The Numba settings that every kernel shares."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Array = NDArray[Any]
Record = Any  # one element of a structured array; compiled code reads its fields as attributes


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def hot(function: Function) -> Function:
    """Compile a function that allocates nothing, and so needs no reference counting."""
    compile_ = numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False)
    return cast(Function, compile_(function))


def inlined(function: Function) -> Function:
    """Like ``hot``, for small helpers whose call would cost more than their body."""
    compile_ = numba.njit(cache=True, nogil=True, error_model="numpy", _nrt=False, forceinline=True)
    return cast(Function, compile_(function))
