"""The files, sheets and members of a mapping that may each hold a table."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from gast_deap.problems.errors import Findings, InputError, refusal
from gast_deap.problems.reading.files.csv_files import first_rows, read_csv
from gast_deap.problems.reading.files.grids import TITLE_ROWS, Grid, NumberedRows, filled_rows
from gast_deap.problems.reading.files.json_files import grid_of_objects, read_json
from gast_deap.problems.reading.files.workbooks import SUFFIXES, read_sheets
from gast_deap.problems.schema import REQUIRED_TABLES, TABLE_NAMES, fold

from . import odoo_headers
from .column_maps import MAP_TABLES
from .headers import Mapped, find_header
from .recognising import recognised

FORMAT_VERSION = 1
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


class Candidate(NamedTuple):
    """``written`` is its author's name for it. ``read`` takes its true one, and a code page.

    ``tops`` gives its first rows, in each way in which they can be read.
    """

    written: str
    where: str
    read: Callable[[str, Mapped, str | None], Grid]
    tops: Callable[[], Sequence[NumberedRows]] = tuple
    book: str | None = None  # the workbook in a folder, of which it is a sheet


def candidates_in(path: Path, findings: Findings) -> list[Candidate]:
    if path.is_dir():
        return _in_a_folder(path, findings)
    if path.suffix.lower() in SUFFIXES:
        return _sheets(path)
    if path.suffix.lower() == ".json":
        return candidates_of(str(path), read_json(path, findings), findings)
    return [_text_file(path, findings)]


def with_settings_beside(
    path: Path, candidates: list[Candidate], findings: Findings
) -> list[Candidate]:
    """An export has no place for settings, so given alone it takes those of its folder."""
    beside = path.with_name("settings.csv")
    is_export = len(candidates) == 1 and path.suffix.lower() in (*TEXT_SUFFIXES, *SUFFIXES)
    if is_export and path.is_file() and path != beside and beside.is_file():
        findings.note(str(path), f"its settings are those in {beside}")
        return [*candidates, _text_file(beside, findings)]
    return candidates


def candidates_of(
    source: str, content: Mapping[str, object], findings: Findings
) -> list[Candidate]:
    version = content.get("version", FORMAT_VERSION)
    if isinstance(version, bool) or version not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise refusal(source, f"has format version {version}; this release reads {FORMAT_VERSION}")

    def read(key: str, name: str, *_: object) -> Grid:
        return grid_of_objects(f"{source}, {key}", content[key], name == "settings", findings)

    keys = (key for key in content if key != "version")
    return [Candidate(key, f"{source}, {key}", partial(read, key)) for key in keys]


def _in_a_folder(folder: Path, findings: Findings) -> list[Candidate]:
    try:
        files = sorted(one for one in folder.iterdir() if not one.name.startswith((".", "~")))
    except OSError as error:
        raise refusal(folder, f"cannot be read: {error.strerror}") from None
    found = []
    for path in files:
        if path.suffix.lower() in TEXT_SUFFIXES:
            found.append(_text_file(path, findings))
        elif path.suffix.lower() in SUFFIXES:
            found += _book_in_a_folder(path, findings)
        elif path.suffix.lower() == ".json" and _could_be_a_table(path):
            findings.warn(str(path), "is ignored: a JSON file is a whole problem, not a table")
    return found


def _could_be_a_table(path: Path) -> bool:
    return any(word in fold(path.stem) for word in TABLE_NAMES)


def _book_in_a_folder(path: Path, findings: Findings) -> list[Candidate]:
    try:
        sheets = _sheets(path)
    except InputError as error:
        if odoo_headers.table_named(path.stem) or fold(path.stem) in TABLE_NAMES:
            raise
        findings.warn(str(path), f"is ignored, since it {error.faults[0].message}")
        return []
    # A plan's workbook has sheets called orders and work orders.
    named = (one for one in sheets if fold(one.written) == "orders")
    if any(recognised(top, "", {}).is_output for one in named for top in one.tops()):
        return []
    if len(sheets) == 1 and not _is_known(sheets[0].written):
        return [sheets[0]._replace(written=path.stem, where=str(path), book=str(path))]
    return [one._replace(book=str(path)) for one in sheets]


def _text_file(path: Path, findings: Findings) -> Candidate:
    def header_of(name: str, mapped: Mapped, rows: NumberedRows) -> tuple[int, int]:
        return find_header(rows, name, {**odoo_headers.headers_in(rows, name), **mapped})

    def read(name: str, mapped: Mapped, code_page: str | None) -> Grid:
        grid = read_csv(path, partial(header_of, name, mapped), findings, code_page)
        if not grid.rows and name not in REQUIRED_TABLES:
            findings.warn(str(path), "is empty, without even a header; did its export fail?")
        return grid

    @cache
    def tops() -> Sequence[NumberedRows]:
        with suppress(InputError):  # which the true reading will report
            return first_rows(path)
        return ()

    return Candidate(path.stem, str(path), read, tops)


def _sheets(path: Path) -> list[Candidate]:
    """A sheet that has no table's name is only loaded when it is asked for."""
    grids = dict(read_sheets(path, _is_known))

    @cache
    def loaded(sheet: str) -> Grid:
        return grids[sheet] if _is_known(sheet) else dict(read_sheets(path, sheet.__eq__))[sheet]

    def read(sheet: str, *_: object) -> Grid:
        return loaded(sheet)

    def tops(sheet: str) -> Sequence[NumberedRows]:
        with suppress(InputError):
            return [filled_rows(loaded(sheet).rows[: 10 * TITLE_ROWS])]
        return ()

    return [
        Candidate(name, grid.source, partial(read, name), partial(tops, name))
        for name, grid in grids.items()
    ]


def _is_known(name: str) -> bool:
    return fold(name) in TABLE_NAMES or fold(name) in MAP_TABLES
