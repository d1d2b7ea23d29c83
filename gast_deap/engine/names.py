"""The names of the objectives. Importing them loads no Numba."""

OBJECTIVES = (
    "cost",
    "makespan",
    "tardiness",
    "tardy_orders",
    "max_lateness",
    "flow_time",
    "setup_time",
)
COST, MAKESPAN, TARDINESS, TARDY_ORDERS, MAX_LATENESS, FLOW_TIME, SETUP_TIME = range(7)
NEVER_NEGATIVE = ("makespan", "tardiness", "tardy_orders", "setup_time")
