"""Who may log in, and as what."""

import hashlib
import sqlite3
import threading
from collections import OrderedDict
from functools import cache
from math import ceil
from time import monotonic
from typing import NamedTuple

from werkzeug.exceptions import TooManyRequests, Unauthorized
from werkzeug.security import check_password_hash, generate_password_hash

from gast_deap.problems import refusal

PLANNER, FLOOR = "planner", "floor"
SHORTEST_PASSWORD, LONGEST_NAME = 8, 60
FREE_TRIES, LONGEST_PAUSE, MOST_REMEMBERED = 3, 900, 10_000


class Account(NamedTuple):
    name: str
    role: str
    hash: str

    @property
    def stamp(self) -> str:
        """A session carries it, so a new password ends all the old ones."""
        return hashlib.sha256(self.hash.encode()).hexdigest()[:32]


def find(link: sqlite3.Connection, name: str) -> Account | None:
    found = link.execute("SELECT * FROM accounts WHERE name = ?", [name]).fetchone()
    return Account(*found) if found else None


def has_any(link: sqlite3.Connection) -> bool:
    return bool(link.execute("SELECT 1 FROM accounts").fetchone())


def put(link: sqlite3.Connection, name: str, role: str, password: str) -> None:
    if not name or name != name.strip() or not name.isprintable() or len(name) > LONGEST_NAME:
        raise refusal("the name", f"must be 1 to {LONGEST_NAME} letters")
    if len(password) < SHORTEST_PASSWORD:
        raise refusal("the password", f"must have at least {SHORTEST_PASSWORD} letters")
    link.execute(
        "INSERT OR REPLACE INTO accounts VALUES (?, ?, ?)",
        [name, role, generate_password_hash(password)],
    )


def remove(link: sqlite3.Connection, name: str) -> None:
    if not link.execute("DELETE FROM accounts WHERE name = ?", [name]).rowcount:
        raise refusal(name, "has no account")


@cache
def _decoy() -> str:
    """So that an unknown name takes as long as a wrong password."""
    return generate_password_hash("")


class Doorman:
    """Each wrong try for a name, and ten for an address, double the pause before the next."""

    def __init__(self) -> None:
        self._tries: OrderedDict[tuple[str, str], tuple[float, float]] = OrderedDict()
        self._lock = threading.Lock()

    def admit(self, account: Account | None, name: str, password: str, address: str) -> Account:
        weights = {("name", name[:LONGEST_NAME]): 1.0, ("address", address): 0.1}
        with self._lock:  # a try counts before it is judged, or many could pass at once
            now = monotonic()
            if (wait := max(self._tries.get(key, (0, 0))[1] for key in weights) - now) > 0:
                raise TooManyRequests(
                    f"too many wrong tries; wait {ceil(wait)} s", retry_after=ceil(wait)
                )
            for key, weight in weights.items():
                tries = self._tries.pop(key, (0, 0))[0] + weight
                pause = min(LONGEST_PAUSE, 2 ** min(tries - FREE_TRIES + 1, 20)) * (
                    tries >= FREE_TRIES
                )
                self._tries[key] = tries, now + pause
            while len(self._tries) > MOST_REMEMBERED:
                self._tries.popitem(last=False)
        if not check_password_hash(account.hash if account else _decoy(), password) or not account:
            raise Unauthorized("the name or the password is wrong")
        with self._lock:
            self._tries.pop(("name", account.name), None)
            self._tries["address", address] = (
                max(0, self._tries.get(("address", address), (0, 0))[0] - 1),
                0,
            )
        return account
