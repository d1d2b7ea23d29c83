"""Finding the tables in a folder, a workbook or a mapping."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

from gast_deap.problems.errors import Findings, InputError, refusal
from gast_deap.problems.schema import REMARKS, REQUIRED_TABLES, TABLE_NAMES, TABLES, fold

from .csv_files import read_csv
from .grids import Grid, Table, find_table
from .json_files import grid_of_objects
from .matrices import as_listed
from .near_misses import closest
from .rows import Context
from .settings import read_code_page
from .workbooks import SUFFIXES, read_sheets

FORMAT_VERSION = 1
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")

# A table's name as its author wrote it, where it is, and how to read it by its true name.
Candidate = tuple[str, str, Callable[[str], Grid]]


def folder_tables(folder: Path, findings: Findings) -> dict[str, Table]:
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~")))
    except OSError as error:
        raise refusal(folder, f"cannot be read: {error.strerror}") from None
    for path in paths:
        if path.suffix.lower() in (*SUFFIXES, ".json") and fold(path.stem) in TABLE_NAMES:
            findings.warn(str(path), "is ignored: in a folder, each table is a CSV file")
    paths = [path for path in paths if path.suffix.lower() in TEXT_SUFFIXES]
    code_page = None
    for path in paths:
        if TABLE_NAMES.get(fold(path.stem)) == "settings":
            grid = read_csv(path, TABLES["settings"], Findings())
            table = find_table(grid, TABLES["settings"], findings)
            code_page = read_code_page(table, Context(findings))

    def read(path: Path, name: str) -> Grid:
        grid = read_csv(path, TABLES[name], findings, code_page)
        if not grid.rows and name not in REQUIRED_TABLES:
            findings.warn(str(path), "is empty, without even a header; did its export fail?")
        return grid

    return _collect(str(folder), ((p.stem, str(p), partial(read, p)) for p in paths), findings)


def workbook_tables(path: Path, findings: Findings) -> dict[str, Table]:
    def read(grid: Grid, _: str) -> Grid:
        return grid

    sheets = read_sheets(path, lambda name: fold(name) in TABLE_NAMES)
    candidates = ((name, grid.source, partial(read, grid)) for name, grid in sheets)
    return _collect(str(path), candidates, findings)


def mapping_tables(
    source: str, content: Mapping[str, object], findings: Findings
) -> dict[str, Table]:
    version = content.get("version", FORMAT_VERSION)
    if isinstance(version, bool) or version not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise refusal(source, f"has format version {version}; this release reads {FORMAT_VERSION}")

    def read(key: str, name: str) -> Grid:
        return grid_of_objects(f"{source}, {key}", content[key], name == "settings", findings)

    keys = (key for key in content if key != "version")
    return _collect(
        source, ((key, f"{source}, {key}", partial(read, key)) for key in keys), findings
    )


def _collect(source: str, candidates: Iterable[Candidate], findings: Findings) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    seen: dict[str, str] = {}
    # Our own names first, so that a sheet that merely has a synonym's name cannot displace them.
    for written, where, read in sorted(candidates, key=lambda entry: fold(entry[0]) not in TABLES):
        name = TABLE_NAMES.get(fold(written))
        if name is None:
            if fold(written) not in REMARKS:
                near = closest(written, TABLE_NAMES)
                advice = f'; did you mean "{TABLE_NAMES[near]}"?' if near else ""
                findings.warn(where, f"is not a table that we know, and is ignored{advice}")
        elif name in seen and fold(written) in TABLES:
            findings.fault(where, f"is a second {name} table, beside {seen[name]}")
        elif name in seen:
            findings.warn(where, f"is ignored: the {name} table is {seen[name]}")
        else:
            seen[name] = where
            try:
                grid = as_listed(read(name), findings) if name == "changeovers" else read(name)
                if table := find_table(grid, TABLES[name], findings):
                    tables[name] = table
            except InputError as error:
                for fault in error.faults:
                    findings.fault(*fault)
    for name in REQUIRED_TABLES:
        if name not in seen:
            findings.fault(source, f'the table "{name}" is missing')
    return tables
