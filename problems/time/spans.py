"""When an operation starts, frees its crew member, ends and arrives, forwards and backwards.

This is the one home of that arithmetic, beside the checker's. Python runs it on ``Hours``, and the
timeline compiles the same functions for flat arrays. So they keep to what Numba can compile, and
reach the hours only through the first three.

A ``clock`` has those three as methods, and ``units``, ``shop_hours`` and ``axis``. A ``way`` is one
way to do an operation, with the fields of ``placing.Way``.
"""

from typing import Any

from .hours import NEVER

NONE = -1  # in place of a number, as of a machine

Clock = Any
Way = Any
Timetable = Any
Times = tuple[int, int, int]  # the start, the end of the attended part, and the end


def worked(clock: Clock, hours: Timetable, time: int) -> int:
    """As ``Hours.worked``."""
    return clock.worked(hours, time)


def moment(clock: Clock, hours: Timetable, count: int) -> int:
    """As ``Hours.moment``."""
    return clock.moment(hours, count)


def last_downtime(clock: Clock, unit: int, time: int) -> tuple[int, int]:
    """A unit's last downtime that begins before ``time``; it ends at -NEVER if there is none."""
    return clock.last_downtime(unit, time)


def after(clock: Clock, hours: Timetable, time: int, length: int) -> int:
    return moment(clock, hours, worked(clock, hours, time) + length - 1) + 1 if length else time


def before(clock: Clock, hours: Timetable, time: int, length: int) -> int:
    return moment(clock, hours, worked(clock, hours, time) - length) if length else time


def obstacle(clock: Clock, unit: int, start: int, end: int) -> tuple[int, int]:
    """A downtime of a machine or a member between two times; it begins at NEVER if none is."""
    if unit == NONE:
        return NEVER, NEVER
    downtime, own = last_downtime(clock, unit, end), clock.units[unit]
    if downtime[1] > start:
        return downtime
    if own.has_stops:
        stopped = moment(clock, own.stops, worked(clock, own.stops, start))
        # Work of no length may stand at a stop's edge, but not within it.
        if stopped < max(end, start + 1):
            clear = worked(clock, own.between_stops, stopped)
            begin = moment(clock, own.between_stops, clear - 1) + 1
            if begin < end:
                return begin, moment(clock, own.between_stops, clear)
    return NEVER, NEVER


def span_from(clock: Clock, way: Way, count: int) -> Times:
    """From the minute of ``first_hours`` that has ``count`` before it, whatever is in the way."""
    start = moment(clock, way.first_hours, count)
    first_part = way.attended if way.attended else way.duration
    if first_part == 0:
        return start, start, start
    freed = moment(clock, way.first_hours, count + first_part - 1) + 1
    return start, freed, after(clock, way.hours, freed, way.duration - first_part)


def first_pause(clock: Clock, hours: Timetable, start: int, length: int) -> int:
    """Where work of that length would first rest, by the clock; NEVER if it would not."""
    count, origin = worked(clock, hours, start), moment(clock, clock.axis, start)
    unbroken, broken, minutes = min(1, length), length + 1, length
    while broken - unbroken > 1:
        last = moment(clock, clock.axis, moment(clock, hours, count + minutes - 1))
        if last - origin == minutes - 1:
            unbroken = minutes
        else:
            broken = minutes
        minutes = (unbroken + broken) >> 1
    return NEVER if unbroken == length else start + unbroken


def soonest_span(clock: Clock, way: Way, time: int) -> Times:
    while True:
        start, freed, end = span_from(clock, way, worked(clock, way.first_hours, time))
        if not way.meets_stops:
            return start, freed, end
        time = obstacle(clock, way.site, start, end)[1]
        if time == NEVER:
            time = obstacle(clock, way.member, start, freed)[1]
        if time == NEVER and way.is_unbroken:
            time = first_pause(clock, way.hours, start, way.duration)
            time = min(time, first_pause(clock, way.first_hours, start, way.attended))
        if time == NEVER:
            return start, freed, end


def latest_span(clock: Clock, way: Way, freed_by: int, end_by: int) -> Times:
    """It starts before ``way.opens`` if there is no room."""
    while True:
        if way.attended:
            limit = min(freed_by, before(clock, way.hours, end_by, way.duration - way.attended))
            count = worked(clock, way.first_hours, limit) - way.attended
        else:
            count = worked(clock, way.hours, end_by + (way.duration == 0)) - max(1, way.duration)
        start, freed, end = span_from(clock, way, count)
        if not way.meets_stops or start < way.opens:
            return start, freed, end
        down = obstacle(clock, way.site, start, end)[0]
        away = obstacle(clock, way.member, start, freed)[0]
        if way.is_unbroken:
            down = min(down, first_pause(clock, way.hours, start, way.duration))
            away = min(away, first_pause(clock, way.first_hours, start, way.attended))
        if down == NEVER and away == NEVER:
            return start, freed, end
        end_by, freed_by = min(end_by, down), min(freed_by, away)


def arrival_after(clock: Clock, way: Way, end: int) -> int:
    """The wait runs on the clock, even while the axis stands still; the transfer in the shop's."""
    if way.wait:
        has_length = int(way.duration > 0)
        ended = moment(clock, clock.axis, end - has_length) + has_length
        end = worked(clock, clock.axis, ended + way.wait)
    return after(clock, clock.shop_hours, end, way.transfer)


def end_before(clock: Clock, way: Way, arrival: int) -> int:
    """The latest end that arrives by then."""
    end = before(clock, clock.shop_hours, arrival, way.transfer)
    if way.wait:
        has_length = int(way.duration > 0)
        ended = moment(clock, clock.axis, end) - way.wait
        end = worked(clock, clock.axis, ended + 1 - has_length) - 1 + has_length
    return end
