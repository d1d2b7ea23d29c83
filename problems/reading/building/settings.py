"""The settings, which say how all other cells are read."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo, available_timezones

from gast_deap.problems import limits
from gast_deap.problems.model import Uncertainty
from gast_deap.problems.model.journal import AUTO
from gast_deap.problems.model.rounding import rounded_up
from gast_deap.problems.reading.cells import dates
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.cells.rows import Row
from gast_deap.problems.reading.exports.setting_rows import read_code_page, setting_rows
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.records import Record
from gast_deap.problems.requirements.master_data import Policy
from gast_deap.problems.schema import PRESETS, fold
from gast_deap.problems.time.hours import ALWAYS

from .calendars import read_calendars
from .machines import Listed, spread_in
from .movements import latest_news

_MARKS = {"point": ".", "dot": ".", "period": ".", ".": ".", "comma": ",", ",": ","}
_ORDERS = {
    **dict.fromkeys(("dmy", "dayfirst", "ddmmyyyy"), dates.DAY_FIRST),
    **dict.fromkeys(("mdy", "monthfirst", "mmddyyyy"), dates.MONTH_FIRST),
}
_PRESETS = {name: name for name in PRESETS}
FACTORY_EARLINESS, FACTORY_COMPONENTS = 20, 50  # times cheaper than being late
SPREAD, CONFIDENCE = 0.25, 0.9
_DRAWN = {"atstart": "at_start", "asmade": "as_made"}
_COMPONENT_DUE = {"planned": "planned", "parentstart": "parent_start"}


@dataclass(frozen=True)
class Settings(Policy):
    earliness_cost: float
    tardiness_cost: float
    buffer: Row | None  # its length may depend on the due date
    frozen: int
    code_page: str | None
    has_paper_costs: bool
    is_factory: bool
    spread: float
    confidence: float
    batching: float
    combine: int
    currency: str | None

    def uncertainty(self, machines: Mapping[str, Listed]) -> Uncertainty | None:
        own = {name: one.spread for name, one in machines.items() if one.spread is not None}
        varies = self.spread or any(own.values())
        return Uncertainty(self.spread, own, self.confidence) if varies else None


def default_preset(has_start: bool) -> str:
    return "factory" if has_start else "paper"


def _has_reached(clock: Row, minute: int, context: Context) -> bool:
    """Outside the working hours, many times of day are the same minute."""
    own, calendar = clock.time("now", signed=True), context.calendar
    if own != minute or calendar is None:
        return own >= minute
    moment = clock.stated_moment("now", own)
    return moment is None or moment >= max(calendar.start, calendar.moment(minute, ending=True))


def read_settings(
    tables: Mapping[str, Table],
    context: Context,
    preset: str | None,
    now: Table | None,
    record: Record | None = None,
    former_defaults: bool = False,
    catches_up: bool = False,
) -> Settings:
    """Read the settings, and complete ``context``. ``preset`` and ``now`` override theirs.

    Without ``now``, it is no sooner than when the ``record`` was made.
    """

    def choice(name: str, choices: Mapping[str, str], allowed: str) -> str | None:
        return rows[name].choice(name, choices, allowed) if name in rows else None

    def rate(name: str, default: float) -> float:
        return rows[name].rate(name, default) if name in rows else default

    context.observe(tables.values())
    context.reads_serial_dates = not former_defaults
    code_page = read_code_page(tables.get("settings"), context)
    rows = setting_rows(tables.get("settings"), context)
    context.decimal_mark = choice("decimal_mark", _MARKS, '"point" or "comma"')
    context.date_order = choice("date_order", _ORDERS, '"dmy" or "mdy"')
    rows = setting_rows(tables.get("settings"), context)
    written = choice("preset", _PRESETS, '"paper" or "factory"')
    is_dated = "start" in rows and not former_defaults
    is_factory = (preset or written or default_preset(is_dated)) == "factory"
    spread = spread_in(rows["spread"]) if "spread" in rows else None
    if spread is None:
        spread = SPREAD if is_dated and is_factory else 0.0
    if row := rows.get("minutes_per_day"):
        length = row.duration("minutes_per_day", 480)
        if length < 1:
            row.fault("minutes_per_day must be at least 1")
        else:
            context.minutes_per_day, context.day_is_set = length, True
    if row := rows.get("time_zone"):
        context.zone = _zone(row, "start" in rows)
    read_calendars(tables, rows.get("start"), context)
    _settle_day(tables, is_factory, context)
    clock = next(context.rows(now), None)
    if clock and not catches_up:
        rows["now"] = clock

    tardiness = rate("tardiness_cost", 1000.0)
    earliness = rate("earliness_cost", tardiness / FACTORY_EARLINESS if is_factory else 500.0)
    components = tardiness / FACTORY_COMPONENTS if is_factory else earliness
    components = rate("component_earliness_cost", components)
    component_due = choice("component_due", _COMPONENT_DUE, '"planned" or "parent_start"')
    charges_waiting = component_due == "parent_start" if component_due else is_factory
    has_own_rates = "component_earliness_cost" in rows
    present = rows["now"].time("now") if "now" in rows else 0
    if record and (catches_up or not now):
        context.findings.raise_faults()
        present = max(present, record.now(context.calendar))
    if catches_up:
        if clock and _has_reached(clock, present, context):
            present = clock.time("now", signed=True)
        else:
            present = max(present, latest_news(tables, context))
    # Odoo takes components out of its stock only when their order is closed.
    is_odoos = "stock" in tables and any(
        name.startswith("odoo_") for name in tables["stock"].columns
    )
    counted = -limits.HORIZON * is_odoos
    stock_moment = None
    if row := rows.get("stock_at"):
        counted = row.time("stock_at", signed=True)
        stock_moment = row.stated_moment("stock_at", counted)
        if stock_moment and (day := row.bare_date("stock_at")):
            stock_moment = datetime.combine(day, time())
    return Settings(
        earliness_cost=earliness,
        tardiness_cost=tardiness,
        component_earliness_cost=components,
        charges_waiting=charges_waiting,
        draws_as_made=choice("material_drawn", _DRAWN, '"at_start" or "as_made"') == "as_made",
        now=present,
        wip_cost=rate("wip_cost", components if is_factory else 0.0),
        buffer=rows.get("buffer"),
        tomorrow=_next_working_day(present, context),
        day=round(context.minutes_per_day),
        stock_at=counted,
        stock_moment=stock_moment,
        frozen=min(limits.HORIZON, rows["frozen"].minutes_around("frozen", present, 1))
        if "frozen" in rows
        else 0,
        code_page=code_page,
        has_paper_costs=not is_factory and not (charges_waiting and has_own_rates),
        is_factory=is_factory,
        spread=spread,
        has_former_defaults=former_defaults,
        currency=rows["currency"].text("currency") if "currency" in rows else None,
        confidence=_confidence(rows["confidence"]) if "confidence" in rows else CONFIDENCE,
        combine=combining_period(rows["combine"])
        if "combine" in rows and not former_defaults
        else 0,
        batching=float(rows["batching"].amount("batching")) if "batching" in rows else 1.0,
    )


def combining_period(row: Row) -> int:
    """In the shop's minutes, or ``AUTO``. 0 combines nothing."""
    word = fold(row.text("combine") or "")
    if word in ("auto", "automatic", "none", "no", "off", "false"):
        return AUTO if word.startswith("auto") else 0
    if word.isalpha():
        row.fault(f'combine "{row.text("combine")}" must be a duration such as 5 d, auto or none')
        return 0
    minutes = min(limits.HORIZON, rounded_up(row.duration("combine")))
    is_bare = word.isdecimal() and not row.unit("combine")
    if is_bare and row.context.calendar and 0 < minutes <= 60:
        row.fault(f'combine "{word}" would be minutes; give its unit, as in "{word} d"')
    return minutes


def _next_working_day(now: int, context: Context) -> int:
    if (calendar := context.calendar) is None:
        day = round(context.minutes_per_day)
        return now - now % day + day
    today = min(calendar.moment(now).date(), date.max - timedelta(days=1))
    return max(now + 1, (context.hours or ALWAYS).next(calendar.day_begins(today + timedelta(1))))


def _zone(row: Row, has_start: bool) -> ZoneInfo | None:
    names, written = (
        {fold(name): name for name in sorted(available_timezones())},
        row.name("time_zone"),
    )
    if not has_start:
        row.warn('time_zone is ignored, since there is no setting "start"')
    elif written in names.values() or (fold(written) in names and "/" in written):
        return ZoneInfo(written if written in names.values() else names[fold(written)])
    else:
        hint = row.hint(written, names.values())
        row.fault(f'time_zone "{written[:40]}" is not a name such as Europe/Berlin{hint}')
    return None


def _confidence(row: Row) -> float:
    confidence = float(row.share("confidence"))
    if confidence == 1 and not row.faulty:
        row.fault("confidence must be below 1, as in 0.9 or 90%: no date is certain")
    return confidence


def _settle_day(tables: Mapping[str, Table], is_factory: bool, context: Context) -> None:
    calendar = context.calendar
    if calendar is None or context.day_is_set:
        return
    if calendar.named or is_factory:
        context.minutes_per_day = calendar.longest_axis_day
    elif (longest := calendar.longest_day) != context.minutes_per_day:
        context.findings.warn(
            tables["calendar"].source,
            f"the longest day has {longest} minutes, but rates are for a day of "
            f'{context.minutes_per_day}; set "minutes_per_day" to say which is meant',
        )
