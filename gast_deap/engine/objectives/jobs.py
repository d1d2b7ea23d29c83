"""A job shop file's jobs as orders, which is how objectives and dispatching rules see them.

The reader makes all jobs parts of one order, so that the cost is the makespan.
"""

from dataclasses import replace

from gast_deap.problems import Operation, Problem


def with_jobs_as_orders(problem: Problem) -> Problem:
    """The same operations and precedence. Each job is due at 0, and weighs 1."""
    if not problem.is_job_shop_file or len(problem.orders) != 1:
        return problem
    (whole,) = problem.orders
    ends = problem.completing[whole.name]

    def in_own_order(op: Operation) -> Operation:
        if op.completes_order:
            return op._replace(completes_order=False, tardiness_rate=0.0)
        if op.successor in ends:
            op = op._replace(completes_order=True, due=whole.due, tardiness_rate=1.0)
        return op._replace(order=op.item)

    in_file_order = sorted(
        {op.item for op in problem.all_operations if not op.completes_order},
        key=lambda job: (len(job), job),  # J9 comes before J10
    )
    return replace(
        problem,
        orders=tuple(whole._replace(name=job, item=job) for job in in_file_order),
        operations=tuple(map(in_own_order, problem.operations)),
        started=tuple(map(in_own_order, problem.started)),
        source=None,
    )
