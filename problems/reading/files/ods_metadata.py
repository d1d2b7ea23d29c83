"""The metadata of an ods workbook."""

import zipfile
from xml.parsers import expat

from .sheet_metadata import ERROR, NO_RESULT, Place, SheetMetadata, check_size

_CELLS = ("table-cell", "covered-table-cell")
MOST_REPEATS = 10_000  # of a hidden row; past the filled ones they run to the sheet's end


def ods_metadata(archive: zipfile.ZipFile, source: str) -> dict[str, SheetMetadata]:
    """For all sheets, since the library reads them all."""
    scan, parser = _Scan(source), expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = scan.opened, scan.text
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return scan.sheets


class _Scan:
    def __init__(self, source: str) -> None:
        self.sheets: dict[str, SheetMetadata] = {}
        self._source, self._name, self._metadata = source, "", SheetMetadata()
        self._row = self._next_row = self._column = self._width = 0
        self._merged: list[tuple[Place, Place]] = []
        self._date: tuple[int, int] | None = None

    def opened(self, tag: str, written: dict[str, str]) -> None:
        _, _, kind = tag.rpartition(":")
        if kind == "table":
            self._name = written.get("table:name", "")
            self._merged = []
            self._metadata = self.sheets[self._name] = SheetMetadata(merged=self._merged)
            self._next_row = self._width = 0
        elif kind == "table-row":
            self._row, self._column = self._next_row, 0
            self._next_row += int(written.get("table:number-rows-repeated", 1))
            if written.get("table:visibility", "visible") != "visible":
                self._metadata.hidden_rows.update(range(self._row, self._next_row)[:MOST_REPEATS])
        elif kind in _CELLS:
            self._cell(written)

    def text(self, shown: str) -> None:
        if self._date and ":" in shown:
            self._metadata.with_clock.append(self._date)

    def _cell(self, written: dict[str, str]) -> None:
        row, column, metadata = self._row, self._column, self._metadata
        self._column += int(written.get("table:number-columns-repeated", 1))
        kind, is_formula = written.get("office:value-type"), "table:formula" in written
        self._date = (row, column) if kind == "date" else None
        if not kind and not is_formula:
            return
        self._width = max(self._width, self._column)
        check_size(f"{self._source}, sheet {self._name}", self._next_row, self._width)
        is_error = written.get("calcext:value-type") == "error"
        # A formula that gives empty text has no type either.
        if is_error or (not kind and '""' not in written["table:formula"]):
            places = (
                (r, c) for r in range(row, self._next_row) for c in range(column, self._column)
            )
            metadata.unreadable |= dict.fromkeys(places, ERROR if is_error else NO_RESULT)
        if (height := int(written.get("table:number-rows-spanned", 1))) > 1:
            self._merged.append(((row, column), (row + height - 1, column)))
