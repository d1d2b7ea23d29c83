"""A plan's view as stored without a version, brought up to today's.

Such a view has bars and the times at which shifts begin, which are enough for a plain chart.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import accumulate, pairwise

from gast_deap.problems import PATH_SEPARATOR, WEEK, InputError, plain_number
from gast_deap.problems.reading import Amendments, problem_of_rows

from .patches import Row
from .wording import SOURCE

Span = tuple[int, int]
USUAL_DAY = 480  # with dates, the chart needs a day's length only roughly
_EPOCH, _MINUTE = datetime(1970, 1, 1), timedelta(minutes=1)


def upgraded(view: Row, tables: Mapping[str, Sequence[Row]]) -> Row:
    """``tables`` are those for which the plan was made."""
    bars = sorted(view["bars"], key=lambda bar: "groups" not in bar)  # begun work comes last
    numbered = [bar | {"number": number} for number, bar in enumerate(bars)]
    quantities = _quantities(tables)
    return view | {
        "bars": sorted(numbered, key=lambda bar: (bar["start"], bar["end"])),
        "orders": [one | {"quantity": quantities.get(one["order"])} for one in view["orders"]],
        "chart": _chart(view, bars),
    }


def _quantities(tables: Mapping[str, Sequence[Row]]) -> dict[str, float]:
    without_news = {name: rows for name, rows in tables.items() if name not in ("progress", "pins")}
    with suppress(InputError):  # today's reader may be stricter, and the plan must still show
        problem = problem_of_rows(SOURCE, without_news, Amendments())
        return {order.name: float(plain_number(order.quantity)) for order in problem.orders}
    return {}


def _chart(view: Row, bars: Sequence[Row]) -> Row:
    is_dated, minutes = isinstance(view["now_at"], str), [minute for minute, _ in view["marks"]]
    first, last = minutes[0], minutes[-1]
    timetables = [_axis(view)] if is_dated else []
    machines = []
    for one in view["machines"]:
        hours = len(timetables) if one["off"] else None
        if one["off"]:
            ends = [*(begin for begin, _ in one["off"]), last]
            begins = [first, *(end for _, end in one["off"])]
            spans = [(begin, end) for begin, end in zip(begins, ends, strict=True) if begin < end]
            timetables.append(_timetable(spans or [(first, last)], 0, last - first))
        machines.append(
            {"name": one["name"], "group": one["group"], "hasQueue": one["has_queue"], "ready": 0}
            | {"downtime": one["down"], "hours": hours, "stops": None}
        )
    orders, (parts, part_of) = _orders(view, bars), _parts(view, bars)
    return {
        "minutesPerDay": USUAL_DAY if is_dated else minutes[1] - first,
        "now": view["now"],
        "start": 0,
        "axis": 0 if is_dated else None,
        "clockChanges": [[], [0]],
        "shopHours": None,
        "timetables": timetables,
        "machines": machines,
        "members": [],
        "orders": orders,
        "parts": parts,
        "operations": _operations(view, bars) | {"part": part_of},
        "firstBegun": sum("groups" in bar for bar in bars),
        "previous": None,
        "spells": [],
    }


def _wall(time: str) -> int:
    return (datetime.fromisoformat(time) - _EPOCH) // _MINUTE


def _minute(view: Row, time: str | int) -> int:
    """The minute of a time at which something ends."""
    if isinstance(time, int):
        return time
    earlier = [(minute, begins) for minute, begins in view["marks"] if begins < time]
    minute, begins = earlier[-1] if earlier else view["marks"][0]
    return int(minute + _wall(time) - _wall(begins))


def _axis(view: Row) -> list[Row]:
    """Work goes on without a break from each minute whose time is known to the next."""
    known = {minute: _wall(time) for minute, time in view["marks"]}
    first, last = min(known), max(known)
    for bar in view["bars"]:
        if not first <= bar["start"] <= bar["end"] <= last:
            known |= {
                bar["end"] - 1: _wall(bar["end_at"]) - 1,
                bar["start"]: _wall(bar["start_at"]),
            }
    minutes = sorted(known)
    spans = [(known[one], known[one] + following - one) for one, following in pairwise(minutes)]
    spans.append((known[minutes[-1]], known[minutes[-1]] + 1))
    weeks = -((known[minutes[0]] - known[minutes[-1]] - 1) // WEEK)
    return _timetable(spans, minutes[0], weeks * WEEK)


def _timetable(spans: Sequence[Span], worked: int, period: int) -> list[Row]:
    """One era, as in ``problems.time.hours``."""
    origin, _ = spans[0]
    era = {
        "begin": origin,
        "worked": worked,
        "period": period,
        "spans": [(begin - origin, end - origin) for begin, end in spans],
        "so_far": [0, *accumulate(end - begin for begin, end in spans)],
    }
    return [era]


def _order_names(view: Row) -> list[str]:
    return [*dict.fromkeys(one["order"] for one in (*view["orders"], *view["bars"]))]


def _orders(view: Row, bars: Sequence[Row]) -> list[Row]:
    late = {one["order"] for one in view["orders"] if one["is_late"]}
    late |= {bar["order"] for bar in bars if bar.get("serves") in late}
    dues = {one["order"]: _minute(view, one["due"]) for one in view["orders"]}
    by_end = sorted(range(len(bars)), key=lambda number: bars[number]["end"])
    lasts = {bars[number]["order"]: number for number in by_end if bars[number]["order"] in dues}
    return [
        {"order": name, "due": dues.get(name), "last": lasts.get(name), "isLate": name in late}
        for name in _order_names(view)
    ]


def _parts(view: Row, bars: Sequence[Row]) -> tuple[list[Row], list[int]]:
    orders = {name: number for number, name in enumerate(_order_names(view))}
    quantities = {(bar["order"], bar["part"]): bar["quantity"] for bar in bars}
    numbers = {key: number for number, key in enumerate(quantities)}
    parts = []
    for (order, path), quantity in quantities.items():
        above, _, name = path.rpartition(PATH_SEPARATOR)
        parent = numbers.get((order, above))
        name = path if parent is None else name
        parts.append({"name": name, "order": orders[order], "parent": parent, "quantity": quantity})
    return parts, [numbers[bar["order"], bar["part"]] for bar in bars]


def _loads(view: Row, bars: Sequence[Row]) -> dict[int, list[int]]:
    """Jobs that start together on a machine with a queue share a load."""
    queued = {one["name"] for one in view["machines"] if one["has_queue"]}
    together: dict[tuple[str, int], list[int]] = {}
    for number, bar in enumerate(bars):
        if bar.get("machine") in queued and bar["start"] < bar["end"]:
            together.setdefault((bar["machine"], bar["start"]), []).append(number)
    return {number: lots for lots in together.values() if len(lots) > 1 for number in lots}


def _operations(view: Row, bars: Sequence[Row]) -> Row:
    machines = {one["name"]: number for number, one in enumerate(view["machines"])}
    return {
        **{name: [bar[name] for bar in bars] for name in ("step", "start", "end")},
        **{name: {} for name in ("deliveries", "kept", "rest")},
        "load": _loads(view, bars),
        "arrival": [bar["end"] for bar in bars],
        "machine": [machines.get(bar.get("machine")) for bar in bars],
        "description": [bar.get("description") for bar in bars],
        "pin": {number: [None, None] for number, bar in enumerate(bars) if bar.get("is_pinned")},
        "successors": [[] for _ in bars],
        "due": [None for _ in bars],
        "setup": [0 for _ in bars],
    }
