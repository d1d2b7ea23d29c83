"""The metadata of an xls workbook, from its BIFF8 records."""

import io
import struct
from collections.abc import Iterator

import olefile

from .sheet_metadata import CLOCK_FORMATS, NO_RESULT, SheetMetadata, shows_clock

_FORMULA, _END, _SHEET, _MANY_NUMBERS, _STYLE = 0x06, 0x0A, 0x85, 0xBD, 0xE0
_NUMBER, _ROW, _SHORT_NUMBER, _FORMAT = 0x203, 0x208, 0x27E, 0x41E
_IS_HIDDEN, _IS_NO_NUMBER = 0x20, b"\xff\xff"
_GAVE_NOTHING = 3
_EMPTY_TEXT = b"\x17\x00"  # "" within a formula
_BIFF8 = b"\x00\x06"


def xls_metadata(content: bytes) -> list[SheetMetadata]:
    """For each sheet in turn; none for the formats before Excel 97."""
    with olefile.OleFileIO(io.BytesIO(content)) as container:
        if not container.exists("Workbook"):
            return []
        stream = container.openstream("Workbook").read()
    offsets, styles, formats = [], [], set(CLOCK_FORMATS)
    for kind, body in _records(stream, 0) if stream[4:6] == _BIFF8 else ():
        if kind == _SHEET:
            offsets.append(int.from_bytes(body[:4], "little"))
        elif kind == _STYLE:
            styles.append(int.from_bytes(body[2:4], "little"))
        elif kind == _FORMAT and shows_clock(body[5:].replace(b"\0", b"").decode("latin-1")):
            formats.add(int.from_bytes(body[:2], "little"))
    with_clock = {number for number, used in enumerate(styles) if used in formats}
    return [_sheet_metadata(stream, offset, with_clock) for offset in offsets]


def _records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    while offset + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, offset)
        if kind == _END:
            return
        yield kind, stream[offset + 4 : offset + 4 + length]
        offset += 4 + length


def _sheet_metadata(stream: bytes, offset: int, clock_styles: set[int]) -> SheetMetadata:
    metadata, blank, is_calculated = SheetMetadata(), [], False
    for kind, body in _records(stream, offset):
        row, column, style = struct.unpack_from("<HHH", body.ljust(6, b"\0"))
        if kind == _ROW and body[12] & _IS_HIDDEN:
            metadata.hidden_rows.add(row)
        elif kind in (_NUMBER, _SHORT_NUMBER) and style in clock_styles:
            metadata.with_clock.append((row, column))
        elif kind == _MANY_NUMBERS:
            cells = enumerate(struct.iter_unpack("<H4x", body[4:-2]), column)
            metadata.with_clock += [
                (row, place) for place, (used,) in cells if used in clock_styles
            ]
        elif kind == _FORMULA:
            result = body[6] if body[12:14] == _IS_NO_NUMBER else None
            if result == _GAVE_NOTHING and _EMPTY_TEXT not in body[22:]:
                blank.append((row, column))
            else:
                is_calculated |= result != _GAVE_NOTHING
    # A program that cannot calculate gives every formula an empty result.
    metadata.unreadable |= dict.fromkeys([] if is_calculated else blank, NO_RESULT)
    return metadata
