"""The figures. Each takes an optional axis and returns it."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from deap import tools
from numpy.typing import NDArray

from gast_deap.analysis.solved import Solved
from gast_deap.operators.genes import Individual
from gast_deap.problems import Machine, Schedule, needing_extra

with needing_extra("plots"):
    from matplotlib import pyplot
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch


# Okabe and Ito's colours, then two of Tol's: all distinct to colour-blind readers.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933")


TALLEST = 60  # inches


def _axis(ax: Axes | None, width: float = 6.4, height: float = 4) -> Axes:
    return ax or pyplot.figure(figsize=(width, height), layout="constrained").subplots()


def plot_gantt(schedule: Schedule, ax: Axes | None = None) -> Axes:
    """Operations by machine, coloured by order, with setups, off hours, downtime and due dates."""
    problem, day = schedule.problem, schedule.problem.minutes_per_day
    colours = {order.name: PALETTE[n % len(PALETTE)] for n, order in enumerate(problem.all_orders)}
    bars: dict[str | None, list[tuple[tuple[float, float], str]]] = {
        machine.name: [] for machine in problem.machines
    }
    for op, place in zip(problem.all_operations, schedule.placements, strict=True):
        setup = math.ceil(problem.way_of(op, place).setup)
        runs = min(problem.hours_of(place.machine).after(place.start, setup), place.end)
        bars.setdefault(place.machine, []).append(
            ((place.start / day, (runs - place.start) / day), colours[op.order] + "66")
        )
        bars[place.machine].append(((runs / day, (place.end - runs) / day), colours[op.order]))
    rows = [name for name, work in bars.items() if work]
    ax = _axis(ax, 10, 1.5 + 0.25 * len(rows))
    ends = [place.end for place in schedule.placements if not problem.is_placeholder(place.end)]
    first, last = (
        min((place.start for place in schedule.placements), default=0),
        max(ends, default=0),
    )
    for row, name in enumerate(rows):
        spans, shades = zip(*bars[name], strict=True)
        ax.broken_barh(spans, (row - 0.4, 0.8), facecolors=shades, edgecolor="white", linewidth=0.3)
        off = [(a / day, (b - a) / day) for a, b in problem.hours_of(name).gaps(first, last)]
        ax.broken_barh(off, (row - 0.45, 0.9), facecolor="0.9", alpha=0.8, linewidth=0)
        unit = problem.machines_by_name.get(name or "", Machine("", ""))
        if downtime := [*unit.downtime, *(unit.stops.spans(first, last) if unit.stops else ())]:
            down = [(begin / day, (end - begin) / day) for begin, end in downtime]
            ax.broken_barh(
                down, (row - 0.4, 0.8), facecolor="0.93", edgecolor="0.5", hatch="///", linewidth=0
            )
    for order in problem.orders:
        ax.axvline(order.due / day, color=colours[order.name], linestyle=":", linewidth=1)
    ax.set_yticks(range(len(rows)), [name or "no machine" for name in rows], parse_math=False)
    ax.set(xlabel="time" if day == 1 else "working days", ylim=(len(rows) - 0.5, -0.5))
    if len(colours) <= len(PALETTE):
        patches = [Patch(color=colour) for colour in colours.values()]
        legend = ax.legend(
            patches, list(colours), loc="upper left", bbox_to_anchor=(1, 1), frameon=False
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    return ax


def plot_convergence(
    run: Solved | tools.Logbook, ax: Axes | None = None, label: str | None = None
) -> Axes:
    """The best cost over the seconds of a ``solve``, or over a logbook's ``gen`` and ``min``."""
    ax = _axis(ax)
    if isinstance(run, Iterable):
        points, unit = [(record["gen"], record["min"]) for record in run], "generation"
    else:
        _, best = run.history[-1]  # a user's own fitness, if there is one
        points, unit = [*run.history, (run.seconds, best)], "seconds"
    ax.step([x for x, _ in points], [y for _, y in points], where="post", label=label)
    ax.set(xlabel=unit, ylabel=getattr(run, "objective", "cost").replace("own", "fitness"))
    return ax


def plot_front(
    individuals: Iterable[Individual], ax: Axes | None = None, labels: Sequence[str] | None = None
) -> Axes:
    """The Pareto front. A third objective is the colour, and more make parallel coordinates.

    Two objectives are labelled by default as those of ``objectives=2``.
    """
    population = list(individuals)
    counts = {len(individual.fitness.values) for individual in population} or {2}
    count = counts.pop()
    if counts or count < 2:
        raise ValueError("the individuals must all be evaluated, with two or more objectives")
    numbered = [f"objective {number + 1}" for number in range(count)]
    labels = labels or (("earliness cost", "tardiness cost") if count == 2 else numbered)
    if len(labels) != count:
        raise ValueError(f"{count} objectives need {count} labels, not {len(labels)}")
    fronts = tools.sortLogNondominated(population, len(population)) if population else [[]]
    points = sorted({individual.fitness.values for individual in fronts[0]})
    columns, ax = np.reshape(points, (-1, count)).T, _axis(ax)
    if count > 3:
        _plot_parallel(columns, labels, ax)
        return ax
    x, y, *third = columns
    xlabel, ylabel, *colour_label = labels
    if third:
        ax.figure.colorbar(ax.scatter(x, y, c=third[0]), ax=ax, label=colour_label[0])
    else:
        ax.step(x, y, "o-", where="post", color=PALETTE[0])
    ax.set(xlabel=xlabel, ylabel=ylabel)
    return ax


def _plot_parallel(columns: NDArray[np.float64], labels: Sequence[str], ax: Axes) -> None:
    lowest, ranges = columns.min(axis=1, keepdims=True), np.ptp(columns, axis=1, keepdims=True)
    ax.plot((columns - lowest) / np.where(ranges, ranges, 1), color=PALETTE[0], alpha=0.5)
    ticks = [
        f"{label}\n{min(values):g} to {max(values):g}"
        for label, values in zip(labels, columns, strict=True)
    ]
    ax.set_xticks(range(len(ticks)), ticks)
    ax.set_yticks([0, 1], ["lowest", "highest"])


def plot_ranks(
    ranks: Mapping[str, float], alike: Iterable[tuple[str, str]] = (), ax: Axes | None = None
) -> Axes:
    """Algorithms by mean rank. A bar spans each run of them in which all pairs are ``alike``."""
    names, pairs = sorted(ranks, key=ranks.__getitem__), set(map(frozenset, alike))
    ax = _axis(ax, 6.4, 1.2 + 0.35 * len(names))
    ax.plot([ranks[name] for name in names], range(len(names)), "o", color=PALETTE[0])
    covered, column = 0, len(names) + 0.2
    for first in range(len(names)):
        last = first
        while last + 1 < len(names) and all(
            frozenset((name, names[last + 1])) in pairs for name in names[first : last + 1]
        ):
            last += 1
        if last > max(first, covered):
            ax.plot([column, column], [first, last], color="0.3", linewidth=3)
            covered, column = last, column + 0.12
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.set_xticks(range(1, len(names) + 1))
    ax.grid(axis="y", color="0.9")
    ax.set(xlim=(0.8, column + 0.1), ylim=(len(names) - 0.5, -0.5))
    ax.set_xlabel("mean rank (a bar joins those that do not differ significantly)")
    return ax


def gantt_png(schedule: Schedule) -> bytes:
    """On a figure of its own, which a notebook does not show a second time."""
    rows = len({place.machine for place in schedule.placements})
    figure = Figure(figsize=(10, min(TALLEST, 1.5 + 0.25 * rows)), layout="constrained")
    plot_gantt(schedule, figure.subplots())
    figure.savefig(picture := io.BytesIO(), format="png")
    return picture.getvalue()
