"""The pause after wrong passwords, which makes guessing slow."""

import threading
from dataclasses import dataclass
from math import ceil
from time import monotonic

from werkzeug.exceptions import TooManyRequests

from .accounts import LONGEST_NAME

FIRST_PAUSE, LONGEST_PAUSE = 2, 900  # seconds
FREE_STEPS, MOST_STEPS = 3, 12  # the first pause comes with the third, and the longest by the last
TRIES_PER_ADDRESS_STEP = 10  # since several people may share an address


@dataclass
class _Count:
    """Wrong tries, in steps. Each step doubles the pause, and each quarter hour forgets one."""

    tries_per_step: int
    since: float
    tries: int = 0
    paused_until: float = 0

    def forget(self, now: float) -> None:
        steps = int((now - self.since) // LONGEST_PAUSE)
        self.tries = max(0, self.tries - steps * self.tries_per_step)
        self.since += steps * LONGEST_PAUSE

    def add(self, now: float) -> None:
        self.tries = min(self.tries + 1, MOST_STEPS * self.tries_per_step)
        steps = self.tries // self.tries_per_step
        if steps >= FREE_STEPS:
            self.paused_until = now + min(LONGEST_PAUSE, FIRST_PAUSE * 2 ** (steps - FREE_STEPS))


class Pauses:
    """Tries are counted for each name, wherever they come from, and for each address."""

    def __init__(self) -> None:
        self._names: dict[str, _Count] = {}
        self._addresses: dict[str, _Count] = {}
        self._lock = threading.Lock()

    def count_try(self, name: str, address: str) -> None:
        """Raises during a pause. A try counts before it is judged, or many could pass at once."""
        name = name[:LONGEST_NAME]
        with self._lock:
            now = monotonic()
            self._forget(now)
            of_name = self._names.get(name) or _Count(1, now)
            of_address = self._addresses.get(address) or _Count(TRIES_PER_ADDRESS_STEP, now)
            if (wait := ceil(max(of_name.paused_until, of_address.paused_until) - now)) > 0:
                raise TooManyRequests(f"too many wrong tries; wait {wait} s", retry_after=wait)
            of_name.add(now)
            of_address.add(now)
            self._names[name], self._addresses[address] = of_name, of_address

    def take_back(self, name: str, address: str) -> None:
        """The password was right. That excuses none of the address's tries for other names."""
        with self._lock:
            self._names.pop(name, None)
            if count := self._addresses.get(address):
                count.tries, count.paused_until = max(0, count.tries - 1), 0

    def _forget(self, now: float) -> None:
        for counts in (self._names, self._addresses):
            for key, count in list(counts.items()):
                count.forget(now)
                if not count.tries:
                    del counts[key]
