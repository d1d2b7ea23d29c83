"""Keeping a local search to some of the operations."""

from gast_deap.compiling.kernels import Array, inlined


@inlined
def are_free(free: Array, nodes: Array) -> bool:
    """Nodes that are not operations always are."""
    for index in nodes if len(free) else nodes[:0]:  # noqa: SIM110 - kernels have no generators
        if index < len(free) and not free[index]:
            return False
    return True
