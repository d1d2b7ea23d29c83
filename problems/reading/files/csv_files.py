"""CSV in whatever encoding and with whatever separator a spreadsheet saved it."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path

from gast_deap.problems import limits
from gast_deap.problems.errors import Findings, InputError, refusal
from gast_deap.problems.writing.files import unescape

from .grids import TITLE_ROWS, Cells, Grid, NumberedRows, read_bytes

# Gives the place of the header among the rows, and how many known columns it names.
HeaderFinder = Callable[[NumberedRows], tuple[int, int]]

SEPARATORS = ",;\t|"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, findings: Findings, code_page: str | None = None) -> str:
    """``code_page`` applies to a file that is not Unicode.

    Libraries that guess an encoding misread short tables, and a misread name is a wrong result.
    """
    content = read_bytes(path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise refusal(path, "is a workbook or an archive, not text; give it its true extension")
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    if encoding is None and content[:200].count(0) > len(content[:200]) // 5:
        little = content[1:200:2].count(0) > content[0:200:2].count(0)
        encoding = "utf-16-le" if little else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise refusal(path, f"is damaged: it is not valid {encoding.upper()} text") from None
        text = _decode_code_page(path, content, code_page, findings)
    return text.lstrip("\ufeff").rstrip("\x1a\0")


def _decode_code_page(path: Path, content: bytes, code_page: str | None, findings: Findings) -> str:
    advice = 'save it as UTF-8, or name its code page in the setting "encoding" (such as cp1250)'
    try:
        text = content.decode(code_page or "cp1252")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        message = f"is neither UTF-8 nor {code_page or 'Windows-1252'}; {advice}"
        raise refusal(f"{path}, row {line}", message) from None
    if code_page is None and (sample := re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)):
        findings.warn(str(path), f'read as Windows-1252; if "{sample.group()}" is wrong, {advice}')
    return text


def read_csv(
    path: Path, find_header: HeaderFinder, findings: Findings, code_page: str | None = None
) -> Grid:
    """The separator is the one that gives the best header."""
    text = read_text(path, findings, code_page)
    if max(text.count("\n"), text.count("\r")) > 2 * limits.TABLE_ROWS:
        raise refusal(path, f"has more than the limit of {limits.TABLE_ROWS:,} rows")
    if declared := re.match(r'"?sep=(?P<separator>.)"?\s*?\r?\n', text):
        separator, text = declared["separator"], "\n" + text[declared.end() :]
    else:
        separator = max(SEPARATORS, key=lambda tried: _header_score(path, text, tried, find_header))
    if text.lstrip()[:9].lower().startswith(("<!doctype", "<html", "<?xml", "<table")):
        raise refusal(path, "is HTML or XML, not CSV; open it in a spreadsheet, and save it as CSV")
    return Grid(str(path), list(_rows(path, text, separator)), separator)


def first_rows(path: Path) -> list[list[tuple[int, Cells]]]:
    """A look at the headers, with each separator that the file has. The commonest comes first."""
    text = read_text(path, Findings(), "latin-1")[:100_000]
    present = sorted((one for one in SEPARATORS if one in text), key=text.count, reverse=True)
    return [_top(path, text, separator) for separator in present or ","]


def _top(path: Path, text: str, separator: str) -> list[tuple[int, Cells]]:
    rows: list[tuple[int, Cells]] = []
    with suppress(InputError):
        for row in islice(_rows(path, text[:100_000], separator), TITLE_ROWS):
            rows.append(row)  # noqa: PERF402 - the rows before an error still count
    return rows


def _header_score(
    path: Path, text: str, separator: str, find_header: HeaderFinder
) -> tuple[int, int]:
    rows = _top(path, text, separator)
    place, named = find_header(rows)
    if not named:  # a matrix, perhaps under a title
        return 0, max((len(cells) for _, cells in rows), default=0)
    _, header = rows[place]
    return named, len(header)


def _rows(path: Path, text: str, separator: str) -> Iterator[tuple[int, Cells]]:
    # Strict quoting refuses an unclosed quote, which would swallow the rows after it.
    tidy = re.sub(rf'" +(?=[{re.escape(separator)}\r\n]|\Z)', '"', text)
    lines = io.StringIO(tidy, newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    # Most cells of a large table repeat, and each is kept once.
    once = cache(unescape)
    try:
        for cells in reader:
            if any(cells):
                yield line, tuple(map(once, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise refusal(f"{path}, row {line}", f"has a stray or unclosed quote ({error})") from None
