"""Sessions, which the server keeps so that it can end them. A browser holds only a token."""

import hashlib
import secrets
import sqlite3
from time import time

from .accounts import UserAccount

SECONDS = 30 * 24 * 3600


def _hash(token: str) -> str:
    """Only this is stored, so that whoever reads the file cannot log in with it."""
    return hashlib.sha256(token.encode()).hexdigest()


def begin(link: sqlite3.Connection, account: UserAccount) -> str:
    """The token. It is void if the password has changed since ``account`` was read."""
    token = secrets.token_urlsafe(32)
    link.execute("DELETE FROM sessions WHERE ends <= ?", [time()])
    link.execute(
        "INSERT INTO sessions (token_hash, ends, account) "
        "SELECT ?, ?, name FROM accounts WHERE name = ? AND hash = ?",
        [_hash(token), time() + SECONDS, account.name, account.hash],
    )
    return token


def account_of(link: sqlite3.Connection, token: str) -> UserAccount | None:
    found = link.execute(
        "SELECT name, role, hash FROM accounts JOIN sessions ON account = name "
        "WHERE token_hash = ? AND ends > ?",
        [_hash(token), time()],
    ).fetchone()
    return UserAccount(*found) if found else None


def end(link: sqlite3.Connection, token: str) -> None:
    link.execute("DELETE FROM sessions WHERE token_hash = ?", [_hash(token)])
