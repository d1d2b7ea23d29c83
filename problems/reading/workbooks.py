"""The sheets of xlsx, xls and ods workbooks."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, PasswordError

from gast_deap.problems import limits
from gast_deap.problems.errors import InputError, refusal

from .grids import Grid, Unreadable, read_bytes

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)(\d+)"')
_UNCALCULATED_CELL = re.compile(
    rb'<c (?![^>]*\bt="str")[^>]*?\br="([A-Z]+)(\d+)"[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError)


def read_sheets(path: Path, wanted: Callable[[str], bool]) -> Iterator[tuple[str, Grid]]:
    """Each sheet's name and cells. Those not ``wanted`` come without their cells."""
    content = read_bytes(path)
    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
        if archive and sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
            raise refusal(
                path, f"unpacks to more than the limit of {limits.UNPACKED_BYTES >> 20} MB"
            )
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        members = _sheet_members(archive) if archive else {}
        for name in book.sheet_names:
            source = f"{path}, sheet {name}"
            if wanted(name):
                xml = archive.read(members[name]) if archive and name in members else b""
                yield name, _read_sheet(book, name, source, xml)
            else:
                yield name, Grid(source, [])
    except InputError:
        raise
    except PasswordError:
        raise refusal(path, "is protected by a password; save a copy without one") from None
    except (*_DAMAGE, OSError, EOFError, ValueError, RuntimeError) as error:
        raise refusal(path, f"is not a readable workbook ({error})") from None
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # the library's own class cannot be imported
            raise
        raise refusal(path, "is a damaged workbook") from None


def _read_sheet(book: CalamineWorkbook, name: str, source: str, xml: bytes) -> Grid:
    # The library fills the whole rectangle in memory, so one stray far cell must be caught first.
    height, letters = 0, set()
    for match in _FILLED_CELL.finditer(xml):
        letters.add(match[1])
        height = max(height, int(match[2]))
    _check_size(source, height, max(map(_column_number, letters), default=0))
    sheet = book.get_sheet_by_name(name)
    if sheet.end is not None:
        _check_size(source, sheet.end[0] + 1, sheet.end[1] + 1)
    rows: list[list[object]] = [list(row) for row in sheet.to_python(skip_empty_area=False)]
    # The library reads both of these as blanks, which would silently take a default.
    for pattern, reason in (
        (_ERROR_CELL, "holds a spreadsheet error such as #N/A"),
        (_UNCALCULATED_CELL, "is a formula without a result; open and save the workbook"),
    ):
        for match in pattern.finditer(xml):
            row, column = int(match[2]) - 1, _column_number(match[1]) - 1
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [None] * (column + 1 - len(rows[row]))
            rows[row][column] = Unreadable(reason)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for cells in rows[top + 1 : bottom + 1]:
            if left < min(len(cells), len(rows[top])):
                cells[left] = rows[top][left]
    return Grid(source, list(enumerate(rows, 1)))


def _check_size(source: str, height: int, width: int) -> None:
    if height * width > limits.SHEET_CELLS:
        span = f"spans {height:,} rows by {width:,} columns"
        raise refusal(source, f"{span}, more than the limit of {limits.SHEET_CELLS:,} cells")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:8])))


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where an xlsx archive keeps each sheet."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    members = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        members[sheet.get("name", "")] = posixpath.join("/xl", targets[link]).lstrip("/")
    return members
