"""The ways to get a ``Problem``: from files, or from tables in Python."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from gast_deap.problems.errors import Findings, InputError, InputWarning, refusal
from gast_deap.problems.model import Problem
from gast_deap.problems.resources import folder_of
from gast_deap.problems.schema import PRESETS, TEXT_FORMATS
from gast_deap.problems.writing.files import StrPath

from .building.assembly import Amendments, Source, amended, assemble, finish, uncollected
from .building.jit_job_shops import read_jobshop
from .building.options import left_out, with_preset
from .cells.typos import hint
from .exports import sources
from .exports.candidates import TEXT_SUFFIXES, candidates_in, candidates_of, with_settings_beside
from .exports.makespan_shops import makespan_tables
from .exports.projects import PROJECT_SUFFIXES, project_tables
from .exports.taillard import has_taillard_titles, taillard_tables
from .files import workbooks
from .files.grids import Table

BUNDLED = ("small", "medium", "large", "works", "cylinders")


def load_problem(
    source: StrPath,
    preset: str | None = None,
    map_file: StrPath | None = None,
    format: str | None = None,
) -> Problem:
    """Read a CSV folder, a workbook, a JSON file, a job shop file or a bundled problem.

    Raises ``InputError`` with every fault found. Doubts are issued as ``InputWarning`` and
    kept in ``Problem.warnings``. ``preset`` takes the place of that setting, and ``map_file`` gives
    the tables ``columns`` and ``sources``. ``format`` names the form of a benchmark's text file.
    """
    return announce(read_problem(source, preset, map_file, format))


def build_problem(name: str = "problem", **tables: object) -> Problem:
    """Make a problem from lists of row mappings or pandas frames, named as the tables are.

    ``settings`` is a plain mapping.
    """
    findings = Findings()
    return announce(assemble(Source(name, name, _tables_of(name, tables, findings)), findings))


def problem_of_rows(
    name: str, tables: Mapping[str, object], amendments: Amendments | None = None
) -> Problem:
    """``build_problem`` for callers that show the warnings themselves."""
    findings = Findings()
    found = _tables_of(name, tables, findings)
    return assemble(Source(name, name, found, None, amendments or Amendments()), findings)


def _tables_of(name: str, given: Mapping[str, object], findings: Findings) -> Mapping[str, Table]:
    candidates = candidates_of(name, given, findings)
    return sources.find_tables(name, candidates, findings, sources.Whereabouts([Path()]))


def read_problem(
    source: StrPath,
    preset: str | None = None,
    map_file: StrPath | None = None,
    format: str | None = None,
    *,
    amendments: Amendments | None = None,
    uploads: Mapping[str, Path] | None = None,
    findings: Findings | None = None,
) -> Problem:
    """``load_problem`` for callers that show the warnings themselves.

    With ``uploads``, a map can name only those files.
    """
    if preset not in (None, *PRESETS):
        raise ValueError(f"preset must be {' or '.join(PRESETS)}, not {preset!r}")
    if format not in (None, *TEXT_FORMATS):
        raise ValueError(f"format must be one of {', '.join(TEXT_FORMATS)}, not {format!r}")
    source, instance = _with_instance(source)
    path, findings = path_of(source), findings or Findings()
    named = {"map": map_file and Path(map_file).name, "format": format}
    options = {name: str(value) for name, value in named.items() if value}
    missing = list(left_out(amendments.record if amendments else None, options))
    findings.warnings |= dict.fromkeys(missing)
    given = Source(
        "", str(path), {}, preset, amendments or Amendments(), options=(*options.items(),)
    )
    try:
        return _read(path, given, map_file, format, instance, uploads, findings)
    except InputError as error:
        if not missing:
            raise
        others = (one for one in error.warnings if one not in missing)
        raise InputError([*missing, *error.faults], others) from None


def _read(
    path: Path,
    source: Source,
    map_file: StrPath | None,
    format: str | None,
    instance: int | None,
    uploads: Mapping[str, Path] | None,
    findings: Findings,
) -> Problem:
    """``source`` lacks its name and tables."""
    suffix = "" if path.is_dir() else path.suffix.lower()
    if format and path.is_dir():
        raise refusal(path, f"is a folder, but the format {format} is one text file")
    format = format or PROJECT_SUFFIXES.get(suffix)
    if (format == "job-shop" or (not format and suffix == ".txt")) and has_taillard_titles(path):
        format = "taillard"
    if instance is not None and format != "taillard":
        raise refusal(path, f"is not in Taillard's layout, so it has no instance #{instance}")
    if format and format != "jit-job-shop":
        found = _tables_of(str(path), _benchmark_tables(path, format, instance, findings), findings)
        name = path.stem if instance is None else f"{path.stem}#{instance}"
        source = replace(source, is_job_shop_file=format not in PROJECT_SUFFIXES.values())
        return assemble(replace(source, name=name, tables=found, preset=None), findings)
    if format or suffix == ".txt":
        problem = finish(read_jobshop(path, findings), str(path), findings)
        has_news = source.amendments != Amendments()
        return amended(problem, **vars(source.amendments)) if has_news else problem
    if not path.is_dir() and suffix not in (*workbooks.SUFFIXES, *TEXT_SUFFIXES, ".json"):
        raise refusal(
            path,
            "is not a folder of CSV files, nor a csv, xlsx, xls, ods, json or txt file; "
            "a benchmark's text needs --format",
        )
    name, folder = (path.resolve().name, path) if path.is_dir() else (path.stem, path.parent)
    map_path = None if map_file is None else Path(map_file)
    around = sources.Whereabouts(
        [folder, *([map_path.parent] if map_path else [])], map_path, uploads
    )
    with uncollected():
        candidates = with_settings_beside(path, candidates_in(path, findings), findings)
        tables = sources.find_tables(str(path), candidates, findings, around)
        return assemble(with_preset(replace(source, name=name, tables=tables), findings), findings)


def _benchmark_tables(
    path: Path, format: str, instance: int | None, findings: Findings
) -> dict[str, object]:
    if format == "taillard":
        return taillard_tables(path, instance, findings)
    if format in PROJECT_SUFFIXES.values():
        return project_tables(path, format, findings)
    return makespan_tables(path, format == "flexible-job-shop", findings)


def _with_instance(source: StrPath) -> tuple[StrPath, int | None]:
    """``tai15_15.txt#3`` names the third instance in that file."""
    match = re.fullmatch(r"(.+)#([0-9]{1,9})", str(source))
    if match and not Path(source).exists() and Path(match[1]).is_file():
        return match[1], int(match[2])
    return source, None


def path_of(source: StrPath) -> Path:
    path = Path(source)
    if source in BUNDLED and not (path.is_dir() and any(path.glob("[oO]rders.*"))):
        path = folder_of("gast_deap.problems") / "bundled" / path
    if not str(source) or not path.exists():
        raise refusal(source, f"no such file or folder{hint(str(source), BUNDLED)}")
    return path


def announce(problem: Problem) -> Problem:
    for warning in problem.warnings:
        warnings.warn(str(warning), InputWarning, stacklevel=3)
    return problem
