"""The names of the toolbox's choices, for callers that must not wait for Numba."""

TIMINGS = ("optimal", "earliest")
PLAIN_RULES = ("due_date", "slack", "need_date")
RULES = (*PLAIN_RULES, "gap_filling")
SIMULATED_RULES = ("spt", "critical_ratio", "mod", "atc")
CROSSOVER_NAMES = (
    *("1PX", "2PCX", "CX", "EERX", "MPX", "MXOV", "OX", "PBX", "PMX"),
    *("cxOrdered", "cxPartialyMatched", "cxUniformPartialyMatched", "subtree"),
)
MUTATION_NAMES = (
    *("2OAS", "2ORS", "3OAS", "3ORS", "CIM", "E2ORS", "IM", "MMUT", "SOM"),
    *("mutShuffleIndexes", "mutInversion", "subtree"),
)
