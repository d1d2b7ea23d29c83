"""Numba's settings and cache. Nothing here knows the kernels that use it."""
