"""Changeovers as a hash table, whose size is that of the planner's rows."""

from collections.abc import Mapping

import numpy as np

from gast_deap.compiling.kernels import Array, Record, helper, inlined
from gast_deap.problems import NONE

from .shop import record_type

ENTRY = record_type(key=np.int64, time=np.int64, fee=np.float64)
ANY = 0  # machines and families are numbered from 1
EMPTY = -1
_BITS = 21
_MIX = 1_000_003


def changeover_table(rows: Mapping[tuple[int, ...], tuple[int, float]]) -> Array:
    entries = np.zeros(1 << (3 * len(rows)).bit_length(), ENTRY)
    entries["key"] = EMPTY
    for (machine, old, new), terms in rows.items():
        place = _first_place(machine, old, new) & (len(entries) - 1)
        while entries["key"][place] != EMPTY:
            place = (place + 1) & (len(entries) - 1)
        entries[place] = (_key(machine, old, new), *terms)
    return entries


def kind_of(scope: int, old: int, new: int) -> int:
    """A row's bit in a machine's ``kinds``. Lower bits win; scopes are unit, group and any."""
    wildcards = (1 if old == ANY else 0) + (2 if new == ANY else 0)
    return 1 << (4 * scope + wildcards)


@inlined
def _key(machine: int, old: int, new: int) -> int:
    return (((machine << _BITS) | old) << _BITS) | new


@inlined
def _first_place(machine: int, old: int, new: int) -> int:
    mixed = ((machine * 8191 + old) * _MIX + new * 7919) & 0x7FFFFFFF
    return (mixed * 0x9E3779B1) >> 24


@helper
def find_changeover(table: Array, unit: Record, old: int, new: int) -> tuple[int, float]:
    """The time and the fee. ``kinds`` spares a look for rows that the machine does not have."""
    kinds, bit = unit.changeover_kinds, 0
    while old != NONE and kinds >> bit:
        if (kinds >> bit) & 1 and (old != new or bit & 3 == 0):
            machine = unit.own_key if bit < 4 else unit.group_key if bit < 8 else ANY
            source, target = ANY if bit & 1 else old, ANY if bit & 2 else new
            place, key = _first_place(machine, source, target), _key(machine, source, target)
            while table[place & (len(table) - 1)].key != EMPTY:
                entry = table[place & (len(table) - 1)]
                if entry.key == key:
                    return entry.time, entry.fee
                place += 1
        bit += 1
    return 0, 0.0
