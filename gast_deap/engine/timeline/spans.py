"""One operation on its own hours: from a time to its span, forwards and backwards."""

from gast_deap.compiling.kernels import Record, helper, inlined, unsigned
from gast_deap.engine.shop import NEVER, NONE

from .timetables import after, before, moment, worked
from .works import Works


@helper
def _obstacle(works: Works, unit: int, start: int, end: int) -> tuple[int, int]:
    """A downtime of a machine or a member between two times; it begins at NEVER if none is."""
    own = works.units[unsigned(unit)]
    low, high = own.downtime_begin, own.downtime_end
    while low < high:
        middle = (low + high) >> 1
        if works.downtime[unsigned(middle)].begin < end:
            low = middle + 1
        else:
            high = middle
    if low > own.downtime_begin and works.downtime[low - 1].end > start:
        return works.downtime[low - 1].begin, works.downtime[low - 1].end
    if own.stops != NONE:
        tables = works.tables
        begin = moment(tables, own.stops, worked(tables, own.stops, start))
        if begin < max(end, start + 1):
            clear = worked(tables, own.between_stops, begin)
            begin = moment(tables, own.between_stops, clear - 1) + 1
            if begin < end:
                return begin, moment(tables, own.between_stops, clear)
    return NEVER, NEVER


@inlined
def _from_count(works: Works, way: Record, count: int) -> tuple[int, int, int]:
    """The start, the end of the attended part and the end, from a minute of ``first_hours``."""
    start = moment(works.tables, way.first_hours, count)
    first_part = way.attended if way.attended else way.duration
    if first_part == 0:
        return start, start, start
    freed = moment(works.tables, way.first_hours, count + first_part - 1) + 1
    return start, freed, after(works.tables, way.hours, freed, way.duration - first_part)


@helper
def soonest_span(works: Works, way: Record, time: int) -> tuple[int, int, int]:
    while True:
        start, freed, end = _from_count(works, way, worked(works.tables, way.first_hours, time))
        time = NEVER
        if way.meets_stops:
            if way.machine != NONE:
                time = _obstacle(works, way.machine, start, end)[1]
            if way.member != NONE and time == NEVER:
                time = _obstacle(works, way.member, start, freed)[1]
        if time == NEVER:
            return start, freed, end


@helper
def latest_span(works: Works, way: Record, freed_by: int, end_by: int) -> tuple[int, int, int]:
    """It starts before ``way.opens`` if there is no room."""
    tables = works.tables
    while True:
        if way.attended:
            rest = way.duration - way.attended
            limit = min(freed_by, before(tables, way.hours, end_by, rest))
            count = worked(tables, way.first_hours, limit) - way.attended
        else:
            count = worked(tables, way.hours, end_by + (way.duration == 0)) - max(1, way.duration)
        start, freed, end = _from_count(works, way, count)
        if not way.meets_stops or start < way.opens:
            return start, freed, end
        down = NEVER if way.machine == NONE else _obstacle(works, way.machine, start, end)[0]
        away = NEVER if way.member == NONE else _obstacle(works, way.member, start, freed)[0]
        if down == NEVER and away == NEVER:
            return start, freed, end
        end_by, freed_by = min(end_by, down), min(freed_by, away)


@helper
def arrival_after(works: Works, way: Record, end: int) -> int:
    tables = works.tables
    if way.wait:
        has_length = int(way.duration > 0)
        ended = moment(tables, works.axis, end - has_length) + has_length
        end = worked(tables, works.axis, ended + way.wait)
    return after(tables, works.shop_hours, end, way.transfer)


@helper
def end_before(works: Works, way: Record, arrival: int) -> int:
    """The latest end that arrives by then."""
    tables = works.tables
    end = before(tables, works.shop_hours, arrival, way.transfer)
    if way.wait:
        has_length = int(way.duration > 0)
        ended = moment(tables, works.axis, end) - way.wait
        end = worked(tables, works.axis, ended + 1 - has_length) - 1 + has_length
    return end
