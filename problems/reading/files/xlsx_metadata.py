"""The metadata of an xlsx sheet."""

import posixpath
import re
import zipfile
from xml.etree import ElementTree

from .sheet_metadata import (
    CLOCK_FORMATS,
    NO_RESULT,
    Place,
    SheetMetadata,
    check_size,
    shows_clock,
)

_ADDRESS = rb'[^>]*?\br="([A-Z]+)(\d+)"'  # a column's letters and a row's number
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c %s[^>]*(?<!/)>" % _ADDRESS)
_UNCALCULATED_CELL = re.compile(
    rb'<c (?![^>]*\bt="str")%s[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>' % _ADDRESS
)
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')


class XlsxMetadata:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._members = archive, _sheet_members(archive)
        self._clock_styles = _clock_styles(archive)

    def of(self, name: str, source: str) -> SheetMetadata:
        xml = self._archive.read(self._members[name]) if name in self._members else b""
        height, letters = 0, set()
        for match in _FILLED_CELL.finditer(xml):
            column, row = match.groups()
            letters.add(column)
            height = max(height, int(row))
        check_size(source, height, max(map(_column_number, letters), default=0))
        metadata = SheetMetadata(hidden_rows={int(row) - 1 for row in _HIDDEN_ROW.findall(xml)})
        metadata.unreadable = dict.fromkeys(_places(_UNCALCULATED_CELL.findall(xml)), NO_RESULT)
        if self._clock_styles:
            styled = rb'<(?:\w+:)?c (?=[^>]*\bs="(?:%s)")%s' % (self._clock_styles, _ADDRESS)
            metadata.with_clock = _places(re.findall(styled, xml))
        return metadata


def _places(addresses: list[tuple[bytes, bytes]]) -> list[Place]:
    return [(int(row) - 1, _column_number(column) - 1) for column, row in addresses]


def _clock_styles(archive: zipfile.ZipFile) -> bytes:
    """The numbers of the styles that show a time of day, as a pattern such as ``3|7``."""
    if "xl/styles.xml" not in archive.namelist():
        return b""
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    formats = {str(number) for number in CLOCK_FORMATS}
    formats |= {one.get("numFmtId", "") for one in own if shows_clock(one.get("formatCode", ""))}
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return "|".join(str(n) for n, style in used if style.get("numFmtId") in formats).encode()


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
