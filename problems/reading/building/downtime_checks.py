"""Whether each operation fits between the stops of its machine and its crew."""

from collections import Counter
from collections.abc import Mapping, Sequence

from gast_deap.problems.model import Operation, Option, Problem
from gast_deap.problems.placing.placer import Placer
from gast_deap.problems.requirements.master_data import Products

from .downtime import Downtime

ADVICE = 'if work may rest during them, set pause to "yes"'
LONG_ROW = 5  # of stops

_Choice = tuple[Option, str | None]


def check_fit(
    problem: Problem, products: Products, downtime: Mapping[str, Sequence[Downtime]]
) -> None:
    """A fault for work that never fits, and a warning for work that waits past many stops."""
    is_unbroken = (way.is_unbroken for op in problem.operations for way in op.options)
    if not downtime and not problem.members and not any(is_unbroken):
        return
    placer = Placer(problem)
    for op in {(op.item, op.step, op.options): op for op in reversed(problem.operations)}.values():
        choices = [(way, machine) for way in op.options for machine in placer.machines_for(way)]
        fitting = (choice for choice in choices if placer.fits_for_ever(*choice))
        ready, waits = max(op.release, problem.now), {}
        for choice in fitting:
            waits[choice] = sum(1 for _ in placer.tries(*choice, ready)) - 1
            if waits[choice] < LONG_ROW:
                break
        else:
            choice = min(waits, key=waits.__getitem__, default=choices[0])
            way, machine = choice
            units = (machine, *(member for seat in way.seats for member in problem.qualified[seat]))
            rows = [(one, unit) for unit in units for one in downtime.get(unit or "", ())]
            pausing = way._replace(is_unbroken=False)
            if not waits and way.is_unbroken and placer.fits_for_ever(pausing, machine):
                who = " with ".join(filter(None, (machine, _team(way)))) or "the shop"
                products.steps(op.route)[op.step][0].origin.fault(
                    f"{op.item} step {op.step} (order {op.order}) is unbroken and takes "
                    f"{way.duration:,} minutes, but {who} "
                    "never works so long without a break; give it longer hours, or a max_lot"
                )
            elif not waits:
                _refuse(op, choice, rows, products)
            elif stops := [(one, unit) for one, unit in rows if unit == machine and not one.pauses]:
                stops[0][0].row.warn(
                    f"{op.item} step {op.step} takes {way.duration:,} minutes, and must wait "
                    f"past {waits[choice]:,} stops of {stops[0][1]}; {ADVICE}"
                )


def _team(way: Option) -> str:
    counts = Counter(way.seats).items()
    return " and ".join(f"{n} people with {seat}" if n > 1 else seat for seat, n in counts)


def _refuse(
    op: Operation, choice: _Choice, rows: Sequence[tuple[Downtime, str | None]], products: Products
) -> None:
    way, machine = choice
    work = f"{op.item} step {op.step} (order {op.order})"
    endless = [(one, unit) for one, unit in rows if one.repeats and one.repeats.is_endless]
    if not endless:
        products.steps(op.route)[op.step][0].origin.fault(
            f"{work} needs {machine or 'the shop'} and {_team(way)} together, "
            "but they share no hours"
        )
        return
    cause, unit = min(endless, key=lambda pair: pair[0].pauses)
    if cause.pauses or unit != machine:
        cause.row.fault(f"this downtime leaves {unit} no working time for {work}; give it an until")
    else:
        cause.row.fault(
            f"{work} takes {way.duration:,} minutes, and never fits between these endless stops "
            f"of {unit}; {ADVICE}"
        )
