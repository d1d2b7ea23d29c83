"""The sheets of xlsx, xls and ods workbooks."""

import io
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineError, CalamineWorkbook, CellError, PasswordError

from gast_deap.problems import limits
from gast_deap.problems.errors import InputError, refusal

from .grids import Grid, Midnight, Unreadable, read_bytes
from .ods_metadata import ods_metadata
from .sheet_metadata import ERROR, SheetMetadata, check_size
from .xls_metadata import xls_metadata
from .xlsx_metadata import XlsxMetadata

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_ZIP, _COMPOUND = b"PK", b"\xd0\xcf\x11\xe0"
_DAMAGE = (
    *(CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, expat.ExpatError),
    *(struct.error, LookupError, OSError, EOFError, ValueError, RuntimeError),
)
_LOCKED = "is protected by a password; save a copy without one"


def read_sheets(path: Path, wanted: Callable[[str], bool]) -> Iterator[tuple[str, Grid]]:
    """Each sheet's name and cells. Those not ``wanted`` come without their cells."""
    content = read_bytes(path)
    if content and not content.startswith((_ZIP, _COMPOUND)):
        raise refusal(path, _what_it_is(content))
    try:
        book, metadata_of = _opened(path, content)
        for name in book.sheet_names:
            source = f"{path}, sheet {name}"
            if wanted(name):
                yield name, _grid(book, name, source, metadata_of(name, source))
            else:
                yield name, Grid(source, [])
    except InputError:
        raise
    except PasswordError:
        raise refusal(path, _LOCKED) from None
    except _DAMAGE as error:
        raise refusal(path, f"is not a readable workbook ({error})") from None
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # the library's own class cannot be imported
            raise
        raise refusal(path, "is a damaged workbook") from None


def _what_it_is(content: bytes) -> str:
    head = content[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n\t")
    if head.startswith((b"<", b"MIME-Version")):
        return (
            "is HTML or XML text, not a workbook; open it in "
            "a spreadsheet, and save it as xlsx or CSV"
        )
    if any(byte < 9 for byte in head):
        return "is not a readable workbook"
    return (
        "is a text table, not a readable workbook; name it as CSV (orders.csv), and give its folder"
    )


def _opened(
    path: Path, content: bytes
) -> tuple[CalamineWorkbook, Callable[[str, str], SheetMetadata]]:
    """The book, and how to get a sheet's metadata from its name and source."""
    known: dict[str, SheetMetadata] = {}
    if content.startswith(_ZIP):
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
            raise refusal(
                path, f"unpacks to more than the limit of {limits.UNPACKED_BYTES >> 20} MB"
            )
        if "META-INF/manifest.xml" not in archive.namelist():
            return CalamineWorkbook.from_filelike(io.BytesIO(content)), XlsxMetadata(archive).of
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise refusal(path, _LOCKED)
        known = ods_metadata(archive, str(path))
    elif "EncryptedPackage".encode("utf-16-le") in content:
        raise refusal(path, _LOCKED)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    if content.startswith(_COMPOUND):
        known = dict(zip(book.sheet_names, xls_metadata(content), strict=False))
    return book, lambda name, _: known.get(name, SheetMetadata())


def _grid(book: CalamineWorkbook, name: str, source: str, metadata: SheetMetadata) -> Grid:
    sheet = book.get_sheet_by_name(name, load_merged_cells=metadata.merged is None)
    if sheet.end is not None:
        last_row, last_column = sheet.end
        check_size(source, last_row + 1, last_column + 1)
    rows: list[list[object]] = [
        [Unreadable(ERROR) if type(cell) is CellError else cell for cell in row]
        for row in sheet.to_python(skip_empty_area=False, preserve_errors=True)
    ]
    # The library reads these as blanks, which would silently take a default.
    for (row, column), reason in metadata.unreadable.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [None] * (column + 1 - len(rows[row]))
        rows[row][column] = Unreadable(reason)
    for row, column in metadata.with_clock:
        cell = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
        if type(cell) is date and cell.year > 1900:
            rows[row][column] = Midnight(cell.year, cell.month, cell.day)
    merged = sheet.merged_cell_ranges if metadata.merged is None else metadata.merged
    for (top, left), (bottom, _) in merged:
        for cells in rows[top + 1 : bottom + 1]:
            if left < min(len(cells), len(rows[top])):
                cells[left] = rows[top][left]
    return Grid(source, list(enumerate(rows, 1)), None, {row + 1 for row in metadata.hidden_rows})
