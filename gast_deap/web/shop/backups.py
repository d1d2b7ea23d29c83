"""Copying a shop into one file, which may replace nothing but an earlier backup of that shop."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from gast_deap.problems import refusal

from .database import WAIT_SECONDS, existing_shop

_COMPANIONS = ("-wal", "-shm", "-journal")  # SQLite's files beside an open database
_WAL_BYTE, _IS_WAL = 18, b"\x02"  # in the header. Opening a shop sets it, and a backup lacks it
_SECRET = "SELECT content FROM notes WHERE name = 'secret'"


def back_up(folder: Path, target: Path) -> None:
    source, real = existing_shop(folder), Path(os.path.realpath(target))
    partial = real.parent / f".{real.name}.{os.getpid()}.partial"
    try:
        with closing(sqlite3.connect(source, timeout=WAIT_SECONDS)) as link:
            if objection := _objection(link, source, real):
                raise refusal(target, f"{objection}; choose another name for the backup")
            partial.touch(0o600)
            link.execute("VACUUM INTO ?", [str(partial)])
        _end_sessions(partial)
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        os.replace(partial, real)
    except (sqlite3.Error, OSError) as error:
        raise refusal(target, f"cannot be written: {getattr(error, 'strerror', error)}") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _objection(shop: sqlite3.Connection, source: Path, target: Path) -> str | None:
    """Why the backup must not be written there."""
    if target.name.lower().endswith((*_COMPANIONS, ".lock")):
        return "has a name that a running shop uses"
    if target.exists() and target.samefile(source):
        return "is the shop itself"
    if any(Path(f"{target}{ending}").exists() for ending in _COMPANIONS):
        return "is a database that is open, or was not closed"
    if not target.exists():
        return None
    if not target.is_file():
        return "is a folder" if target.is_dir() else "is no ordinary file"
    if not target.stat().st_size:
        return None
    try:
        # Immutable, so that looking at the file leaves no trace beside it.
        with closing(sqlite3.connect(f"{target.as_uri()}?immutable=1", uri=True)) as earlier:
            if earlier.execute(_SECRET).fetchone() != shop.execute(_SECRET).fetchone():
                return "holds another shop"
            if _has_been_served(target):
                return "is a copy of this shop that has been in use"
            if not _follows(shop, earlier):
                return "is a backup with changes that this shop lacks"
    except sqlite3.DatabaseError:
        return "exists, and is no backup of this shop"
    return None


def _has_been_served(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(_WAL_BYTE)
        return file.read(1) == _IS_WAL


def _follows(shop: sqlite3.Connection, earlier: sqlite3.Connection) -> bool:
    """Whether the shop has had the backup's last change. A restored copy may not have."""
    changes = "SELECT id, at, who, what, details FROM changes WHERE shop = ''"
    if (last := earlier.execute(f"{changes} ORDER BY id DESC LIMIT 1").fetchone()) is None:
        return True
    number, *_ = last
    if shop.execute(f"{changes} AND id <= ? LIMIT 1", [number]).fetchone() is None:
        # The shop's history no longer reaches back so far, or it has none.
        return shop.execute(f"{changes} LIMIT 1").fetchone() is not None
    return bool(shop.execute(f"{changes} AND id = ?", [number]).fetchone() == last)


def _end_sessions(backup: Path) -> None:
    """Or restoring it would let in again whoever has logged out since."""
    with closing(sqlite3.connect(backup)) as link, link:
        if link.execute("SELECT 1 FROM sqlite_master WHERE name = 'sessions'").fetchone():
            link.execute("DELETE FROM sessions")
