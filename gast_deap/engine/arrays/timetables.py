"""``Hours`` as flat arrays, in which a lookup takes about constant time."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from gast_deap.compiling.kernels import Array, helper, unsigned
from gast_deap.problems import ALWAYS, NEVER, NONE, Era, Hours

from .shop import record_type

ERA = record_type(
    begin=np.int64,
    worked=np.int64,
    period=np.int64,
    gain=np.int64,
    following=np.int32,  # how many of the timetable's eras come after it
    by_time=np.int32,  # where its two guides begin
    by_work=np.int32,
    time_shift=np.int16,  # a guide's cell is 2**shift minutes wide
    work_shift=np.int16,
)
SPAN = record_type(begin=np.int64, end=np.int64, before=np.int64, after=np.int64)
CELLS_PER_SPAN = 4


class Timetables(NamedTuple):
    """A timetable is the number of its first era. NONE is the one that holds every minute."""

    eras: Array
    spans: Array
    guides: Array  # for each cell, the first span that reaches into it or lies past it


class TimetableBuilder:
    def __init__(self) -> None:
        self._numbers: dict[Hours, int] = {}
        self._eras: list[tuple[int, ...]] = []
        self._spans: list[tuple[int, int, int, int]] = []
        self._guides: list[Array] = [np.zeros(0, np.int32)]
        self._cells = 0

    def number(self, hours: Hours | None) -> int:
        if hours is None:
            return NONE
        if hours not in self._numbers:
            if hours.is_always:
                return NONE
            self._numbers[hours] = len(self._eras)
            for place, era in enumerate(hours.eras):
                self._add(era, len(hours.eras) - place - 1)
        return self._numbers[hours]

    def hours(self, number: int) -> Hours:
        return next((hours for hours, own in self._numbers.items() if own == number), ALWAYS)

    def _add(self, era: Era, following: int) -> None:
        by_time, time_shift = self._add_guide([end for _, end in era.spans], era.period)
        by_work, work_shift = self._add_guide(list(era.so_far[1:]), era.gain)
        guides = (by_time, by_work, time_shift, work_shift)
        self._eras.append((era.begin, era.worked, era.period, era.gain, following, *guides))
        counts = zip(era.so_far, chain(era.so_far[1:], [NEVER]), strict=True)
        spans = zip([*era.spans, (NEVER, NEVER)], counts, strict=True)
        self._spans += [(*span, *count) for span, count in spans]

    def _add_guide(self, ends: list[int], length: int) -> tuple[int, int]:
        shift = (length // (CELLS_PER_SPAN * len(ends) + 1)).bit_length()
        cells = np.arange((length >> shift) + 1) << shift
        self._guides.append(np.searchsorted(ends, cells, "right") + len(self._spans))
        self._cells += len(cells)
        return self._cells - len(cells), shift

    def built(self) -> Timetables:
        guides = np.concatenate(self._guides).astype(np.uint32)
        return Timetables(np.array(self._eras, ERA), np.array(self._spans, SPAN), guides)


@helper
def worked_in(tables: Timetables, timetable: int, time: int) -> int:
    low, high = timetable, timetable + tables.eras[unsigned(timetable)].following
    while low < high:
        middle = (low + high + 1) >> 1
        if tables.eras[unsigned(middle)].begin <= time:
            low = middle
        else:
            high = middle - 1
    era = tables.eras[unsigned(low)]
    offset, count = time - era.begin, era.worked
    if not 0 <= offset < era.period:
        rounds = offset // era.period
        offset, count = offset - rounds * era.period, count + rounds * era.gain
    place = tables.guides[unsigned(era.by_time + (offset >> era.time_shift))]
    while tables.spans[place].end <= offset:
        place = unsigned(place + 1)
    return int(count + tables.spans[place].before + max(0, offset - tables.spans[place].begin))


@helper
def moment_in(tables: Timetables, timetable: int, count: int) -> int:
    low, high = timetable, timetable + tables.eras[unsigned(timetable)].following
    while low < high:
        middle = (low + high + 1) >> 1
        if tables.eras[unsigned(middle)].worked <= count:
            low = middle
        else:
            high = middle - 1
    era = tables.eras[unsigned(low)]
    left, time = count - era.worked, era.begin
    if not 0 <= left < era.gain:
        if era.gain == 0:
            return NEVER if left >= 0 else -NEVER
        rounds = left // era.gain
        left, time = left - rounds * era.gain, time + rounds * era.period
    place = tables.guides[unsigned(era.by_work + (left >> era.work_shift))]
    while tables.spans[place].after <= left:
        place = unsigned(place + 1)
    return int(time + tables.spans[place].begin + left - tables.spans[place].before)
