"""The Numba settings that every kernel shares.

Kernels do without ``:=``, whose type Numba often fails to work out.
"""

from array import array
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from . import IS_INTERPRETED
from .cache import KernelCache
from .linking import HelperCompiler, KernelCompiler
from .rehearsal import allow_rehearsal, entry_of, interpreted

Function = TypeVar("Function", bound=Callable[..., Any])
Array = NDArray[Any]
Record = Any  # one element of a structured array; compiled code reads its fields as attributes

# Arguments pass through these, or a kernel would be compiled again for each width and literal.
wide = cast(Callable[[Any], int], np.int64)
flag = cast(Callable[[Any], bool], np.bool_)
# An index that cannot be negative needs no test for counting from the end.
unsigned = cast(Callable[[Any], int], np.uint32)


_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _compile(function: Function, **options: Any) -> Function:
    if IS_INTERPRETED:
        return cast(Function, interpreted(function))
    function.__dict__["options"] = options  # for the stamp
    compiled: Any = numba.njit(nogil=True, pipeline_class=KernelCompiler, **_OPTIONS, **options)(
        function
    )
    compiled._cache = KernelCache(function)
    allow_rehearsal(compiled)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and that may allocate arrays."""
    return _compile(function)


def hot(function: Function) -> Function:
    """Like ``kernel``, where nothing is allocated, and so no references need counting."""
    return _compile(function, _nrt=False)


def _link(function: Function, **options: Any) -> Function:
    function.__dict__["options"] = options
    return register_jitable(pipeline_class=HelperCompiler, **_OPTIONS, **options)(function)


def helper(function: Function) -> Function:
    """Compile a function that allocates nothing into the kernels that call it.

    Python gets the plain function, which is slow but needs no compiling.
    """
    return _link(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Like ``helper``, where a call would cost more than the body."""
    return _link(function, _nrt=False, forceinline=True)


def allocating(function: Function) -> Function:
    """Like ``helper``, for a function that allocates arrays."""
    return _link(function)


def bound(function: Any, *fixed: object) -> Callable[[Any], Any]:
    """A kernel with all arguments fixed but the last, which must be an ``array.array("i")``.

    On a small problem, Numba's check of the types at each call takes as long as the kernel.
    """
    if not IS_INTERPRETED:
        function = entry_of(function, tuple(map(numba.typeof, (*fixed, array("i")))))
    return partial(function, *fixed)
