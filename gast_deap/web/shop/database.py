"""The shop's SQLite file, and its transactions."""

import os
import secrets
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from gast_deap.problems import refusal

from .schema import MIGRATIONS

NAME = "shop.sqlite"
WAIT_SECONDS = 30


class Database:
    def __init__(self, folder: Path) -> None:
        self.path, self._turn = folder.resolve() / NAME, threading.Lock()
        os.close(os.open(self.path, os.O_CREAT | os.O_RDWR, 0o600))  # it holds the login's secrets
        try:
            # Whoever closes the last connection must tidy the log, so this one stays open.
            self._keeper = self._connect()
            self._refuse_other_databases()
            self._keeper.execute("PRAGMA journal_mode = WAL")
            self._migrate()
        except sqlite3.DatabaseError as error:
            raise refusal(self.path, f"cannot be opened: {error}") from None

    def _connect(self) -> sqlite3.Connection:
        link = sqlite3.connect(
            self.path, timeout=WAIT_SECONDS, isolation_level=None, check_same_thread=False
        )
        link.execute("PRAGMA synchronous = FULL")
        link.execute("PRAGMA foreign_keys = ON")
        return link

    def _refuse_other_databases(self) -> None:
        tables = {name for (name,) in self._keeper.execute("SELECT name FROM sqlite_master")}
        if tables and not tables >= {"shops", "accounts", "notes"}:
            raise refusal(self.path, "is another program's database; choose another --out")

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


def has_shop(folder: Path) -> bool:
    return os.path.isfile(folder / NAME) and (folder / NAME).stat().st_size > 0


def existing_shop(folder: Path, advice: str = "give the server's folder as --out") -> Path:
    """The file, for a command that must not make a new shop of a mistyped folder."""
    if not has_shop(folder):
        raise refusal(folder.absolute(), f"holds no shop; {advice}")
    return folder / NAME
