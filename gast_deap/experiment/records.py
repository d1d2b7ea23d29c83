"""The finished runs of an experiment, kept so that none is repeated."""

import csv
import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from gast_deap.problems import refusal
from gast_deap.problems.writing import unescape, write_csv, write_json

from .design import Setting, design
from .digests import Digests
from .trials import Bench, Trial

VERSION = 1
COLUMNS = (*Setting._fields, "seed", "cost")
_ADVICE = "it is left as it is; choose another --out, or remove the folder"


@contextmanager
def claimed_for(bench: Bench, folder: Path) -> Iterator[None]:
    """Mark the folder as this experiment's, or refuse it as another's."""
    path = folder / "experiment.json"
    identity = {
        "version": VERSION,
        "problem": bench.problem.fingerprint,
        "timing": bench.timing,
        "design": [list(setting) for setting in design(bench.levels)],
    }
    operators = Digests([bench.levels.operators(kind) for kind in ("crossover", "mutation")])
    if path.exists():
        _require_same(path, identity, operators)
        yield
        return
    if (folder / "runs.csv").exists():
        raise refusal(folder / "runs.csv", f"has no experiment.json beside it; {_ADVICE}")

    def mark() -> None:
        write_json(path, {**identity, "operators": operators.lasting()}, indent=None)

    mark()
    try:
        yield
    finally:  # only now is it known which values the operators change themselves
        mark()


def _require_same(path: Path, identity: Mapping[str, object], operators: Digests) -> None:
    try:
        stored = dict(json.loads(path.read_bytes()))
        digests = dict(stored.get("operators", {}))  # earlier releases stored none
    except (ValueError, TypeError, RecursionError):
        raise refusal(path, f"is damaged; {_ADVICE}") from None
    for name, value in identity.items():
        if stored.get(name) != value:
            raise refusal(path, f"belongs to an experiment with another {name}; {_ADVICE}")
    if not operators.matches(digests):
        raise refusal(path, f"belongs to an experiment with other operators; {_ADVICE}")


def write_runs(path: Path, costs: Mapping[Trial, float]) -> None:
    write_csv(path, COLUMNS, ((*setting, seed, cost) for (setting, seed), cost in costs.items()))


def read_runs(path: Path) -> dict[Trial, float]:
    if not path.exists():
        return {}
    costs = {}
    rows = csv.reader(path.read_text(encoding="utf-8-sig", errors="replace").splitlines())
    try:
        if tuple(next(rows, ())) != COLUMNS:
            raise ValueError
        for population, generations, cxpb, mutpb, crossover, mutation, seed, cost in rows:
            numbers = int(population), int(generations), float(cxpb), float(mutpb)
            if not math.isfinite(float(cost)):
                raise ValueError
            setting = Setting(*numbers, unescape(crossover), unescape(mutation))
            costs[setting, int(seed)] = float(cost)
    except (ValueError, csv.Error):
        raise refusal(f"{path}, row {rows.line_num}", f"is damaged; {_ADVICE}") from None
    return costs
