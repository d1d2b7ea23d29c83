"""Atomic writing, and CSV in which no name can run as a spreadsheet formula."""

import csv
import io
import json
import os
import re
import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

StrPath = str | os.PathLike[str]

_FORMULA = re.compile(r"'*[=+\-@]")
_PARTIAL = ".partial"


def escape(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def unescape(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_bytes(path: StrPath, content: bytes) -> None:
    """Replace a file in one step, so that a crash or a full disk leaves the old one whole."""
    target = Path(path)
    partial = target.with_name(f".{target.name}.{os.getpid()}.{threading.get_ident()}{_PARTIAL}")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        _replace(partial, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _replace(partial: Path, target: Path) -> None:
    """Windows refuses while any program has the target open, as a virus scanner briefly does."""
    for pause in (0.02, 0.1):
        with suppress(PermissionError):
            return os.replace(partial, target)
        time.sleep(pause)
    return os.replace(partial, target)


def remove_partial_files(folder: Path) -> None:
    """Clear away what a killed writer left. The caller must hold the folder's lock."""
    for path in folder.glob(f".*{_PARTIAL}"):
        path.unlink(missing_ok=True)


def write_json(path: StrPath, content: object, indent: int | None = 2) -> None:
    text = json.dumps(content, indent=indent, ensure_ascii=False, allow_nan=False)
    write_bytes(path, (text + "\n").encode(errors="backslashreplace"))


def write_csv(
    path: StrPath, header: Sequence[str], rows: Iterable[Iterable[object]], for_excel: bool = False
) -> None:
    write_bytes(path, csv_bytes(header, rows, for_excel))


def csv_bytes(header: Sequence[str], rows: Iterable[Iterable[object]], for_excel: bool) -> bytes:
    """``for_excel`` adds a byte-order mark where Excel would garble the text without one."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([escape(c) if isinstance(c, str) else c for c in row] for row in rows)
    content = text.getvalue()
    return content.encode(
        "utf-8-sig" if for_excel and not content.isascii() else "utf-8", "replace"
    )
