"""The Numba settings that every kernel shares."""

import hashlib
from array import array
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

import gast_deap

Function = TypeVar("Function", bound=Callable[..., Any])
Array = NDArray[Any]
Record = Any  # one element of a structured array; compiled code reads its fields as attributes

# Arguments pass through these, or a kernel would be compiled again for each width and literal.
wide = cast(Callable[[Any], int], np.int64)
flag = cast(Callable[[Any], bool], np.bool_)
# An index that cannot be negative needs no test for counting from the end.
unsigned = cast(Callable[[Any], int], np.uint32)


@cache
def _stamp_of_all_kernels() -> str:
    root = Path(gast_deap.__file__).parent
    folders = root, root.parent / "operators"
    sources = (path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py")))
    marks = (b"@kernel", b"@hot", b"@inlined")
    return hashlib.sha256(b"".join(s for s in sources if any(m in s for m in marks))).hexdigest()


def _compile(function: Function, **options: Any) -> Function:
    options |= {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(**options)(function)
    # Numba notices only changes to a kernel's own file, not to the files of those that it calls.
    with suppress(AttributeError):
        compiled._cache._cache_file._source_stamp = _stamp_of_all_kernels()
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compile(function)


def hot(function: Function) -> Function:
    """Compile a function that allocates nothing, and so needs no reference counting."""
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Like ``hot``, for helpers whose call would cost more than their body.

    Python gets the plain function: an entry for it would take longer to compile than the body.
    """
    options = {"error_model": "numpy", "no_cfunc_wrapper": True}
    return register_jitable(_nrt=False, forceinline=True, **options)(function)


def bound(function: Any, *fixed: object) -> Callable[[Any], Any]:
    """A kernel with all arguments fixed but the last, which must be an ``array.array("i")``.

    On a small problem, Numba's check of the types at each call takes as long as the kernel.
    """
    types = tuple(map(numba.typeof, (*fixed, array("i"))))
    return partial(function.compile(types), *fixed)
