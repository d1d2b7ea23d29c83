"""Writing workbooks in which text stays text and dates are dates."""

import io
import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from textwrap import wrap

import xlsxwriter

from .files import StrPath, write_bytes

_FORMATS = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", time: "hh:mm"}
_ON_PAPER = "dd mmm hh:mm"
WIDEST_ON_PAPER, LINE_HEIGHT, ROOM_TO_WRITE = 20, 15, 6
WIDEST = 45  # letters in a column; longer text wraps
FILTER_BUTTON = 3  # its width, in letters
A4 = 9
LONGEST_NAME, LONGEST_TITLE = 31, 110  # of a sheet, and at the head of its pages


class Book:
    def __init__(self, workbook: xlsxwriter.Workbook) -> None:
        self._workbook = workbook
        self._names = {"history"}  # reserved by Excel
        self._header = workbook.add_format({"bold": True, "bg_color": "#DCE6F1", "bottom": 1})
        self._wrapped = workbook.add_format({"text_wrap": True})
        self._brief = workbook.add_format({"num_format": _ON_PAPER, "align": "center"})
        self._centred = workbook.add_format({"align": "center"})
        self._formats = {
            kind: workbook.add_format({"num_format": pattern}) for kind, pattern in _FORMATS.items()
        }

    def add_sheet(
        self,
        title: str,
        header: Sequence[str],
        rows: Iterable[Iterable[object]],
        comments: Mapping[str, str] | None = None,
        for_dates: Container[str] = (),
        hidden: Container[str] = (),
        for_paper: bool = False,
        footer: str = "",
    ) -> None:
        """It prints one page wide, with its name and its header on every page.

        ``for_paper`` keeps it narrow, so that the print is large enough for the shop floor.
        """
        sheet = self._workbook.add_worksheet(self._free_name(title))
        widths = [len(name) if for_paper else len(name) + FILTER_BUTTON for name in header]
        formats = self._formats | ({datetime: self._brief} if for_paper else {})
        patterns = _FORMATS | ({datetime: _ON_PAPER} if for_paper else {})
        widest, for_numbers = (WIDEST_ON_PAPER, self._centred) if for_paper else (WIDEST, None)
        for column, name in enumerate(header):
            sheet.write_string(0, column, name, self._header)
            if comments and name in comments:
                sheet.write_comment(0, column, comments[name], {"x_scale": 2})
        last = 0
        for last, cells in enumerate(map(list, rows), 1):
            if for_paper:
                lines = (len(wrap(cell, widest - 2)) for cell in cells if isinstance(cell, str))
                sheet.set_row(last, LINE_HEIGHT * max([1, *lines]) + ROOM_TO_WRITE)
            for column, cell in enumerate(cells):
                if isinstance(cell, date | time):
                    sheet.write_datetime(last, column, cell, formats[type(cell)])
                elif isinstance(cell, str | Decimal):
                    sheet.write_string(last, column, str(cell))
                elif cell is not None:
                    sheet.write_number(last, column, cell, for_numbers)
                shown = patterns.get(type(cell)) or str(cell)
                widths[column] = max(widths[column], len(shown))
        for column, (name, width) in enumerate(zip(header, widths, strict=True)):
            style = formats[datetime] if name in for_dates else self._wrapped
            width = len(patterns[datetime]) if name in for_dates else min(width, widest)
            sheet.set_column(column, column, width + 1, style, {"hidden": name in hidden})
        sheet.set_landscape()
        sheet.set_paper(A4)
        sheet.set_margins(0.3, 0.3, 0.7, 0.5)
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        sheet.hide_gridlines(0)
        sheet.set_header(f'&L&14&"-,Bold"{title[:LONGEST_TITLE].replace("&", "&&")}&R&P')
        sheet.set_footer(footer and f"&L{footer}")
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, last, len(header) - 1)

    def reserve(self, name: str) -> None:
        self._names.add(name.casefold())

    def add_hidden(self, name: str, lines: Iterable[str]) -> None:
        sheet = self._workbook.add_worksheet(name)
        for row, line in enumerate(lines):
            sheet.write_string(row, 0, line)
        sheet.hide()

    def has_room_for(self, title: str) -> bool:
        """Whether a sheet can have just that name."""
        return _sheet_name(title, "") == title and title.casefold() not in self._names

    def _free_name(self, title: str) -> str:
        name, count = _sheet_name(title, ""), 1
        while name.casefold() in self._names:
            count += 1
            name = _sheet_name(title, f" {count}")
        self.reserve(name)
        return name


def _sheet_name(title: str, ending: str) -> str:
    """Names are short, and lack some characters."""
    room = 2 * (LONGEST_NAME - len(ending))
    cut = title.encode("utf-16-le", "replace")[:room].decode("utf-16-le", "ignore")
    return re.sub(r"[\[\]:*?/\\']", "_", cut) + ending


@contextmanager
def new_book(path: StrPath) -> Iterator[Book]:
    content = io.BytesIO()
    workbook = xlsxwriter.Workbook(content, {"in_memory": True})
    yield Book(workbook)
    workbook.close()
    write_bytes(path, content.getvalue())
