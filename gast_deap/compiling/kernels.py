"""The Numba settings that every kernel shares.

Kernels do without ``:=``, whose type Numba often fails to work out.
"""

from array import array
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload, register_jitable
from numpy.typing import NDArray

from . import IS_INTERPRETED
from .internals import usable_internals
from .rehearsal import allow_rehearsal, entry_of, interpreted
from .stamps import stamp_of

Function = TypeVar("Function", bound=Callable[..., Any])
Array = NDArray[Any]
Record = Any  # one element of a structured array; compiled code reads its fields as attributes

# Arguments pass through these, or a kernel would be compiled again for each width and literal.
wide = cast(Callable[[Any], int], np.int64)
flag = cast(Callable[[Any], bool], np.bool_)
# An index that cannot be negative needs no test for counting from the end.
unsigned = cast(Callable[[Any], int], np.uint32)

_INTERNALS = frozenset() if IS_INTERPRETED else usable_internals()
_INLINED = {"_nrt": False, "forceinline": True}


def _settings(function: Any, private: dict[str, bool], is_kernel: bool) -> dict[str, Any]:
    function.__dict__["options"] = private  # for the stamp
    settings: dict[str, Any] = {"error_model": "numpy"}
    if "options" in _INTERNALS:
        settings |= {"no_cfunc_wrapper": True, **private}
    if "linking" in _INTERNALS:
        from .linking import HelperCompiler, KernelCompiler

        settings["pipeline_class"] = KernelCompiler if is_kernel else HelperCompiler
    return settings


def _compile(function: Function, **private: bool) -> Function:
    if IS_INTERPRETED:
        return cast(Function, interpreted(function))
    jit = partial(numba.njit, nogil=True, **_settings(function, private, is_kernel=True))
    if "cache" not in _INTERNALS:
        # Numba's own cache misses changes in other files, but it names its files by this.
        function.__qualname__ += f"_{stamp_of(function)[:12]}"
        with suppress(RuntimeError):  # it has no folder to write in, or no source file
            return cast(Function, jit(cache=True)(function))
        return cast(Function, jit()(function))
    from .cache import KernelCache

    compiled: Any = jit()(function)
    compiled._cache = KernelCache(function)
    allow_rehearsal(compiled)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and that may allocate arrays."""
    return _compile(function)


def hot(function: Function) -> Function:
    """Like ``kernel``, where nothing is allocated, and so no references need counting."""
    return _compile(function, _nrt=False)


def _link(function: Function, **private: bool) -> Function:
    # Unless told, Numba hands inlining down to all that an inlined function calls, however large.
    private = {"forceinline": False, **private}
    return register_jitable(**_settings(function, private, is_kernel=False))(function)


def helper(function: Function) -> Function:
    """Compile a function that allocates nothing into the kernels that call it.

    Python gets the plain function, which is slow but needs no compiling.
    """
    return _link(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Like ``helper``, where a call would cost more than the body."""
    return _link(function, **_INLINED)


def allocating(function: Function) -> Function:
    """Like ``helper``, for a function that allocates arrays."""
    return _link(function)


def compile_as(original: Callable[..., Any], function: Callable[..., Any]) -> None:
    """Have kernels inline ``function`` wherever they call ``original``."""
    original.__dict__["compiled_as"] = function  # for the stamp
    settings: Any = _settings(function, _INLINED, is_kernel=False)
    overload(original, jit_options=settings, strict=False)(lambda *_: function)


def bound(function: Any, *fixed: object) -> Callable[[Any], Any]:
    """A kernel with all arguments fixed but the last, which must be an ``array.array("i")``.

    On a small problem, Numba's check of the types at each call takes as long as the kernel.
    """
    return partial(entry_for(function, *fixed, array("i")), *fixed)


def entry_for(function: Any, *examples: object) -> Callable[..., Any]:
    """A kernel that no longer checks its arguments, which must have exactly the examples' types."""
    if "cache" not in _INTERNALS:
        return function
    return entry_of(function, tuple(map(numba.typeof, examples)))
