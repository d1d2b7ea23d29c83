"""The ways to get a ``Problem``: from files, or from tables in Python."""

import warnings
from pathlib import Path

from gast_deap.problems.errors import Findings, InputWarning, refusal
from gast_deap.problems.model import Problem
from gast_deap.problems.schema import PRESETS
from gast_deap.problems.writing.files import StrPath

from . import sources, workbooks
from .assembly import Amendments, Source, amended, assemble, finish
from .jobshop import read_jobshop
from .json_files import read_json
from .near_misses import hint

BUNDLED = ("small", "medium", "large", "works")


def load_problem(source: StrPath, preset: str | None = None) -> Problem:
    """Read a CSV folder, a workbook, a JSON file, a job shop file or a bundled problem.

    Raises ``InputError`` with every fault found. Doubts are issued as ``InputWarning`` and
    kept in ``Problem.warnings``. ``preset`` takes the place of that setting.
    """
    return announce(read_problem(source, preset))


def build_problem(name: str = "problem", **tables: object) -> Problem:
    """Make a problem from lists of row mappings or pandas frames, named as the tables are.

    ``settings`` is a plain mapping.
    """
    findings = Findings()
    found = sources.mapping_tables(name, tables, findings)
    return announce(assemble(Source(name, name, found), findings))


def read_problem(
    source: StrPath, preset: str | None = None, amendments: Amendments | None = None
) -> Problem:
    """``load_problem`` for callers that show the warnings themselves."""
    if preset not in (None, *PRESETS):
        raise ValueError(f"preset must be {' or '.join(PRESETS)}, not {preset!r}")
    path, findings = Path(source), Findings()
    if source in BUNDLED and not (path.is_dir() and any(path.glob("[oO]rders.*"))):
        path = Path(__file__).parents[1] / "bundled" / path
    suffix = path.suffix.lower()
    if not str(source) or not path.exists():
        raise refusal(source, f"no such file or folder{hint(str(source), BUNDLED)}")
    if path.is_dir():
        name, tables = path.resolve().name, sources.folder_tables(path, findings)
    elif suffix in workbooks.SUFFIXES:
        name, tables = path.stem, sources.workbook_tables(path, findings)
    elif suffix == ".json":
        content = read_json(path, findings)
        name, tables = path.stem, sources.mapping_tables(str(path), content, findings)
    elif suffix == ".txt":
        problem = finish(read_jobshop(path, findings), str(path), findings)
        return amended(problem, **vars(amendments)) if amendments else problem
    elif suffix in sources.TEXT_SUFFIXES:
        raise refusal(path, "is one table; give the folder that holds orders.csv and routing.csv")
    else:
        raise refusal(path, "is not a folder of CSV files, nor an xlsx, xls, ods, json or txt file")
    return assemble(Source(name, str(path), tables, preset, amendments or Amendments()), findings)


def announce(problem: Problem) -> Problem:
    for warning in problem.warnings:
        warnings.warn(str(warning), InputWarning, stacklevel=3)
    return problem
