"""Pools of workers: threads on this machine, and SCOOP across machines."""

from .mapping import parallel_map

__all__ = ["parallel_map"]  # released pickles look for it here
