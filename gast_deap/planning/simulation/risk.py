"""``risk``: how sure each delivery is."""

from functools import partial
from pathlib import Path
from random import SystemRandom

from gast_deap.analysis.chances import Risk, write_risks
from gast_deap.analysis.replaying import RUNS, replayed
from gast_deap.planning.replanning.current_schedule import Given, current_schedule
from gast_deap.problems import WIDEST_SPREAD, Problem
from gast_deap.problems.writing import Outputs, StrPath, claim_folder
from gast_deap.report.page import write_risk_report
from gast_deap.running.options import OptionError, Options, check_number

MOST_RUNS, MOST_COMPLETIONS = 1_000_000, 50_000_000


def risk(
    problem: Problem | StrPath,
    schedule: Given,
    spread: float | None = None,
    runs: int = RUNS,
    seed: int | None = None,
    out: StrPath | None = None,
) -> Risk:
    """Each order's chance of being on time, if all work takes a lognormal factor of its time.

    The factor has median 1 and sigma ``spread``: the problem's, or else 0.2. If the problem has
    one, the floor follows its rule. If not, sequences hold, and nothing starts before its planned
    start. With ``out``, it writes ``risk.csv`` and a report.
    """
    if spread is not None:
        check_number("spread", spread, 0, WIDEST_SPREAD)
    check_number("runs", runs, 1, MOST_RUNS, int)
    seed = Options.checked({"seed": seed}).seed
    current = current_schedule(problem, schedule)
    if runs * len(current.demands) > MOST_COMPLETIONS:
        raise OptionError(
            f"for these orders, runs must be at most {MOST_COMPLETIONS // len(current.demands):,}"
        )
    found = replayed(
        current, spread, runs, SystemRandom().randrange(10**9) if seed is None else seed
    )
    if out is not None:
        with claim_folder(out) as folder:
            outputs = Outputs(folder)
            outputs.save("risk.csv", partial(write_risks, current.problem, found.orders))
            outputs.save(report_name(folder), partial(write_risk_report, current, found))
    return found


def report_name(folder: Path, own: str = "risk") -> str:
    """A search's own report is left alone."""
    return f"{own}.html" if (folder / "summary.json").exists() else "report.html"
