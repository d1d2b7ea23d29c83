"""The names of lots: paths from the ordered item down, with a mark where a part has several."""

import re
from collections.abc import Iterator

from gast_deap.problems.model import PATH_SEPARATOR

_LOT_MARK = re.compile(r" \((\d{1,9})/\d{1,9}\)$")


def marked(path: str, number: int, count: int) -> str:
    return f"{path} ({number}/{count})" if count > 1 else path


def without_lot(path: str, item: str | None = None) -> str:
    """An item's own name may end like a mark."""
    return path if item and path.endswith(item) else _LOT_MARK.sub("", path)


def without_lots(path: str) -> str:
    """The name that a part keeps however it, or any part above it, is split."""
    return PATH_SEPARATOR.join(map(without_lot, path.split(PATH_SEPARATOR)))


def lot_number(path: str, item: str) -> int:
    match = None if path.endswith(item) else _LOT_MARK.search(path)
    return int(match[1]) if match else 1


def last_name(path: str) -> str:
    return path.rpartition(PATH_SEPARATOR)[2]


def upwards(path: str) -> Iterator[str]:
    """The path itself, and then those above it."""
    while path:
        yield path
        path = path.rpartition(PATH_SEPARATOR)[0]
