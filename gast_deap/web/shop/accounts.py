"""Who may log in, and as what."""

import sqlite3
from functools import cache
from typing import NamedTuple

from werkzeug.security import check_password_hash, generate_password_hash

from gast_deap.problems import refusal

PLANNER, FLOOR = "planner", "floor"
SHORTEST_PASSWORD, LONGEST_NAME = 8, 60


class UserAccount(NamedTuple):
    name: str
    role: str
    hash: str


def find(link: sqlite3.Connection, name: str) -> UserAccount | None:
    found = link.execute("SELECT * FROM accounts WHERE name = ?", [name]).fetchone()
    return UserAccount(*found) if found else None


def has_any(link: sqlite3.Connection) -> bool:
    return bool(link.execute("SELECT 1 FROM accounts").fetchone())


def check(name: str, password: str) -> None:
    if not name or name != name.strip() or not name.isprintable() or len(name) > LONGEST_NAME:
        raise refusal("the name", f"must be 1 to {LONGEST_NAME} letters")
    if len(password) < SHORTEST_PASSWORD:
        raise refusal("the password", f"must have at least {SHORTEST_PASSWORD} letters")


def put(link: sqlite3.Connection, name: str, role: str, password: str) -> None:
    check(name, password)
    link.execute("DELETE FROM accounts WHERE name = ?", [name])  # and with it, its sessions
    link.execute(
        "INSERT INTO accounts VALUES (?, ?, ?)", [name, role, generate_password_hash(password)]
    )


def remove(link: sqlite3.Connection, name: str) -> None:
    if not link.execute("DELETE FROM accounts WHERE name = ?", [name]).rowcount:
        raise refusal(name, "has no account")


@cache
def _decoy() -> str:
    """So that an unknown name takes as long as a wrong password."""
    return generate_password_hash("")


def is_password_of(account: UserAccount | None, password: str) -> bool:
    is_right = check_password_hash(account.hash if account else _decoy(), password)
    return is_right and account is not None
