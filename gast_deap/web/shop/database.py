"""The shop's SQLite file: its schema, its transactions and its backup."""

import os
import secrets
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from gast_deap.problems import refusal

NAME = "shop.sqlite"
# The schema's version is the number of these that have run. Never change one: add another.
MIGRATIONS = (
    """
    CREATE TABLE notes (name TEXT PRIMARY KEY, content TEXT NOT NULL);
    CREATE TABLE accounts (name TEXT PRIMARY KEY, role TEXT NOT NULL, hash TEXT NOT NULL);
    -- The shop itself is named ''. Its plan has counted all changes up to "seen".
    CREATE TABLE shops (
        name TEXT PRIMARY KEY, plan INTEGER, seen INTEGER NOT NULL DEFAULT 0,
        copied_plan INTEGER, copied_at INTEGER);
    INSERT INTO shops (name) VALUES ('');
    CREATE TABLE versions (
        shop TEXT REFERENCES shops ON DELETE CASCADE, name TEXT, version INTEGER NOT NULL,
        PRIMARY KEY (shop, name));
    CREATE TABLE rows (
        shop TEXT NOT NULL REFERENCES shops ON DELETE CASCADE, name TEXT NOT NULL,
        place REAL NOT NULL, id TEXT, content TEXT NOT NULL, change INTEGER NOT NULL);
    CREATE INDEX rows_by_place ON rows (shop, name, place);
    CREATE INDEX rows_by_id ON rows (shop, name, id);
    CREATE INDEX rows_by_change ON rows (shop, name, change);
    CREATE TABLE changes (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        shop TEXT NOT NULL REFERENCES shops ON DELETE CASCADE,
        at TEXT NOT NULL, who TEXT NOT NULL, what TEXT NOT NULL, details TEXT NOT NULL,
        is_news INTEGER NOT NULL, undone_by INTEGER, undoes INTEGER, plans TEXT,
        patches TEXT NOT NULL);
    CREATE INDEX changes_by_shop ON changes (shop, id, is_news);
    CREATE TABLE plans (id INTEGER PRIMARY KEY AUTOINCREMENT);
    CREATE TABLE files (
        plan INTEGER REFERENCES plans ON DELETE CASCADE, name TEXT, content BLOB NOT NULL,
        PRIMARY KEY (plan, name));
    """,
)
WAIT_SECONDS = 30


class Database:
    def __init__(self, folder: Path) -> None:
        self.path, self._turn = folder.resolve() / NAME, threading.Lock()
        os.close(os.open(self.path, os.O_CREAT | os.O_RDWR, 0o600))  # it holds the login's secrets
        try:
            # Whoever closes the last connection must tidy the log, so this one stays open.
            self._keeper = self._connect()
            self._keeper.execute("PRAGMA journal_mode = WAL")
            self._migrate()
        except sqlite3.DatabaseError as error:
            raise refusal(self.path, f"cannot be opened: {error}") from None

    def _connect(self) -> sqlite3.Connection:
        link = sqlite3.connect(
            self.path, WAIT_SECONDS, isolation_level=None, check_same_thread=False
        )
        link.execute("PRAGMA synchronous = FULL")
        link.execute("PRAGMA foreign_keys = ON")
        return link

    def _migrate(self) -> None:
        (version,) = self._keeper.execute("PRAGMA user_version").fetchone()
        if version > len(MIGRATIONS):
            message = f"has format version {version}; this release reads {len(MIGRATIONS)}"
            raise refusal(self.path, message)
        for number, script in enumerate(MIGRATIONS[version:], version + 1):
            self._keeper.executescript(
                f"BEGIN IMMEDIATE; {script} PRAGMA user_version = {number}; COMMIT;"
            )
        with self.writing() as link:
            link.execute(
                "INSERT OR IGNORE INTO notes VALUES ('secret', ?)", [f'"{secrets.token_hex(32)}"']
            )

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with closing(self._connect()) as link:
            link.execute("BEGIN")
            yield link

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """All of it is on the disk when this ends, or none."""
        # SQLite's own waiting sleeps in growing steps, and is slow with many tablets.
        with closing(self._connect()) as link, self._turn:
            link.execute("BEGIN IMMEDIATE")
            try:
                yield link
                link.commit()
            finally:
                link.rollback()

    def close(self) -> None:
        self._keeper.close()


def back_up(folder: Path, target: Path) -> None:
    if not (source := folder / NAME).is_file():
        raise refusal(folder, "holds no shop; give the server's folder as --out")
    if target.resolve().parent == folder.resolve() and target.name.startswith(NAME):
        raise refusal(target, "is the shop itself")
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        partial.touch(0o600)
        with closing(sqlite3.connect(source, WAIT_SECONDS)) as link:
            link.execute("VACUUM INTO ?", [str(partial)])
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        os.replace(partial, target)
    except (sqlite3.Error, OSError) as error:
        raise refusal(target, f"cannot be written: {getattr(error, 'strerror', error)}") from None
    finally:
        partial.unlink(missing_ok=True)
