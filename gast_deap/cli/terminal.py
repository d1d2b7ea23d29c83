"""What the commands print. Users' text is never read as markup."""

import logging
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from rich import box, progress
from rich.console import Console
from rich.table import Table

from gast_deap.analysis.wording import (
    completion_text,
    due_text,
    promise_text,
    result_text,
)
from gast_deap.problems import (
    Costs,
    Fault,
    OrderOutcome,
    Problem,
    Prospect,
    Schedule,
    counted,
    grouped,
)

MOST_ORDERS = 40
MOST_WARNINGS = 30


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


def show_log() -> None:
    log = logging.getLogger("gast_deap")
    log.handlers, log.propagate, log.disabled = [_Handler()], False, False
    log.setLevel(logging.INFO)


def show_error(message: object) -> None:
    print(f"error: {message}", file=sys.stderr)


def show_warnings(warnings: Iterable[Fault], most: int | None = None) -> None:
    shown = grouped(warnings)
    for warning in shown[:most]:
        print(f"warning: {warning}", file=sys.stderr)
    if most and len(shown) > most:
        print(f"... and {len(shown) - most} more; gast-deap check lists all", file=sys.stderr)


def show_problem(problem: Problem, most_warnings: int | None = MOST_WARNINGS) -> None:
    show_warnings(problem.warnings, most_warnings)
    print(describe_problem(problem), flush=True)


def describe_problem(problem: Problem) -> str:
    orders = Counter(one.kind or "order" for one in problem.orders)
    supply = Counter("planned order" if one.kind else "work order" for one in problem.work_orders)
    counts = {
        "order": 0,
        **orders,
        **supply,
        "operation": len(problem.all_operations),
        "machine": len(problem.machines),
        **({"crew": len(problem.crews)} if problem.crews else {}),
    }
    listed = ", ".join(counted(count, noun) for noun, count in counts.items())
    begun = len(problem.started) + sum(op.key in problem.begun_work for op in problem.operations)
    started = f"; {begun:,} in progress or done" if begun else ""
    return f"{problem.name}: {listed}{started}"


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Yields a function of the share done and a remark. It draws only on a terminal."""
    bar = progress.Progress(
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    )
    task = bar.add_task("starting", total=1)
    if bar.disable:
        yield lambda share, remark: None
    else:
        with bar:
            yield lambda share, remark: bar.update(task, completed=share, description=remark)


def show_orders(schedule: Schedule) -> None:
    if schedule.orders:
        prospects = schedule.forecast.orders if schedule.forecast else {}
        _show_outcomes(schedule, "order", schedule.orders, prospects)
    if schedule.for_stock:
        _show_outcomes(schedule, "demand", schedule.for_stock, {})


def _show_outcomes(
    schedule: Schedule, noun: str, orders: Sequence[OrderOutcome], prospects: Mapping[str, Prospect]
) -> None:
    problem, table = schedule.problem, Table(box=box.SIMPLE_HEAD, pad_edge=False)
    expected = ("chance", "promise") if prospects else ()
    for name in (noun, "item", "due", *expected, "completion", "", "cost"):
        table.add_column(
            name, justify="left" if name in (noun, "item", "") else "right", overflow="fold"
        )
    if len(orders) > MOST_ORDERS:
        table.caption = f"the {MOST_ORDERS} costliest of {len(orders):,} {noun}s"
        orders = tuple(sorted(orders, key=lambda order: -order.cost)[:MOST_ORDERS])
    for order in orders:
        times = [due_text(schedule, order.order) if problem.calendar else f"{order.due:,}"]
        if one := prospects.get(order.order):
            times += f"{one.chance:.0%}", promise_text(schedule, order.order, one.promise)
        times.append(completion_text(schedule, order.order, order.completion))
        late = result_text(schedule, order)
        table.add_row(order.order, order.item, *times, late, f"{order.cost:,.2f}")
    width = None if sys.stdout.isatty() else 200
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)


def show_costs(costs: Costs) -> None:
    for name, part in costs._asdict().items():
        if part or name not in Costs._field_defaults:
            print(f"{name.replace('_', ' ')} {part:.2f}")
    print(f"cost {costs.total:.2f}")
