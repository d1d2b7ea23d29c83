"""Numba's settings and cache. Nothing here knows the kernels that use it."""

import os

# Read here as Numba reads it, for callers that must not wait for Numba.
IS_INTERPRETED = os.environ.get("NUMBA_DISABLE_JIT", "").strip() not in ("", "0")
