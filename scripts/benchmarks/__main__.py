"""Measure gast-deap, and write each table into docs/benchmarks.md as soon as it is finished.

A section is a function that takes a ``Bench`` and yields the rows of one table. To add one, list
it below, and put the lines ``<!-- its-name -->`` and ``<!-- /its-name -->`` in the page.
"""

import argparse
import sys
import time
import traceback
import warnings
from pathlib import Path

from . import (
    commands,
    lived,
    lots,
    objectives,
    people,
    planning,
    release,
    scaling,
    search,
    server,
    sets,
    sharing,
    speed,
    year,
)
from .common import ROOT, Bench, Section
from .page import PAGE, conditions, header_lines, row_line, write_section

STANDARD: dict[str, Section] = {
    "works": sets.works,
    "shops": sets.shops,
    "job-shops": sets.job_shops,
    "large-job-shops": sets.large_job_shops,
    "bound": search.bound,
    "lived": lived.lives,
    "ga": speed.ga,
    "growth": speed.growth,
    "command": commands.start_to_end,
    "first-run": commands.first_run,
    "tablets": server.tablets,
    "edits": server.edits,
}
LONGER: dict[str, Section] = {
    "objectives": objectives.targets,
    "other-sets": sets.other_sets,
    "seeds": sets.seeds,
    "optima": search.optima,
    "huge": commands.huge,
    "year": year.year,
    "ablation": search.ablation,
    "sharing": sharing.sharing,
    "people": people.people,
    "lots": lots.lots,
    "calm": planning.calm,
    "advice": planning.advice,
    "questions": commands.questions,
}
PRINTED_ONLY: dict[str, Section] = {
    "release": release.beside_the_release,
    "tiny-optima": search.tiny_optima,
    "tiny-bounds": search.tiny_bounds,
    "scoop": scaling.scoop,
    "cores": scaling.cores,
    "many-workers": scaling.many_workers,
}
SECTIONS = STANDARD | LONGER | PRINTED_ONLY


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    names = f"by default {', '.join(STANDARD)}; also {', '.join(LONGER | PRINTED_ONLY)}"
    parser.add_argument("sections", nargs="*", default=list(STANDARD), help=names)
    data = ROOT.parent / "shared" / "data"
    parser.add_argument("--data", type=Path, default=data, help="the folder of problems")
    parser.add_argument("--page", type=Path, default=PAGE, help="a copy of the page to write in")
    parser.add_argument("--scale", type=float, default=1, help="of time limits and repeats")
    given = parser.parse_args(arguments)
    if unknown := [name for name in given.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]}; choose from {', '.join(SECTIONS)}")
    if not given.data.is_dir():
        parser.error(f"{given.data} is no folder; name the folder of problems with --data")
    if not given.page.is_file():
        parser.error(f"{given.page} is no file; copy {PAGE} there first")
    if not given.scale > 0:
        parser.error("--scale must be above 0")
    if given.scale != 1 and given.page.resolve() == PAGE:
        parser.error("the manual's figures need the full scale; name a copy of it with --page")
    return given


def _measure(name: str, bench: Bench, page: Path, stamp: str) -> None:
    print(f"\n{name}", flush=True)
    lines, began = list[str](), time.monotonic()
    for row in SECTIONS[name](bench):
        if not lines:
            columns = list(row)
            lines += header_lines(columns)
            print(*lines, sep="\n")
        lines.append(row_line(columns, row))
        print(lines[-1], flush=True)
    note = f"*Section `{name}` took {time.monotonic() - began:,.0f} s on {stamp}.*"
    print(note, flush=True)
    if name not in PRINTED_ONLY:
        write_section(page, name, "\n".join([*lines, "", note]))


def main(arguments: list[str]) -> int:
    given = _parse(arguments)
    bench, stamp = Bench(given.data.resolve(), given.scale), conditions()
    failed: list[str] = []
    for name in given.sections:
        try:
            _measure(name, bench, given.page, stamp)
        except KeyboardInterrupt:
            left = failed + given.sections[given.sections.index(name) :]
            print(f"\nStopped. To do the rest, run the sections: {' '.join(left)}")
            return 130
        except Exception:  # the other sections are still worth having
            traceback.print_exc()
            failed.append(name)
    if failed:
        print(f"\nThese sections failed, and keep their old tables: {' '.join(failed)}")
    return 1 if failed else 0


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sys.exit(main(sys.argv[1:]))
