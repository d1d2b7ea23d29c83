"""Hours against counting minutes, and what the tables mean."""

import random
from datetime import date, datetime, timedelta

import pytest
from helpers import case_tables, faults_of, one_step, quietly

from gast_deap import Schedule, ScheduleError, build_problem, dispatch, solve
from gast_deap.problems import Hours, Placement

START = datetime(2027, 3, 1, 8)
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
NONSTOP = {"name": "nonstop", "day": "Mon-Sun", "from": "00:00", "to": "00:00"}


def dated(**tables):
    settings = {"start": "2027-03-01 08:00", **tables.pop("settings", {})}
    return one_step(settings=settings, **tables)


def with_oven(**tables):
    machines = [{"machine": "Oven", "calendar": "nonstop"}]
    return dated(calendar=[NONSTOP], machines=machines, **tables)


@pytest.mark.parametrize("seed", range(25))
def test_sets_of_minutes_agree_with_plain_sets(seed):
    rng, span = random.Random(seed), range(-60, 700)

    def draw():
        begin, length = rng.randint(-20, 300), rng.randint(1, 7)
        if rng.random() < 0.3:
            length *= 20
            return Hours.of(14, [(begin, begin + length)]), set(range(begin, begin + length))
        period, until = rng.choice((7, 14)), rng.choice((None, begin + rng.randint(1, 200)))
        minutes = {t + k for t in range(begin, until or 800, period) for k in range(length)}
        return Hours.recurring(14, (begin, begin + length), period, until), minutes

    (a, in_a), (b, in_b), (c, in_c) = draw(), draw(), draw()
    hours, minutes = Hours.union([a, b]) & ~c, sorted(((in_a | in_b) - in_c) & set(span))
    assert [t for t in span if hours.between(t, t + 1)] == minutes
    assert [t for first, last in hours.spans(-60, 700) for t in range(first, last)] == minutes
    assert [hours.moment(hours.worked(-60) + n) for n in range(len(minutes))] == minutes


def test_every_minute_counts_in_a_whole_week_but_not_after_one_gap():
    always = Hours.union([(some := Hours.recurring(14, (3, 8), 7, 90)), ~some])
    but_one = always & ~Hours.of(14, [(5000, 5001)])
    minutes = [-900, -1, 0, 77, 4999, 9000]
    assert list(map(always.worked, minutes)) == list(map(always.moment, minutes)) == minutes
    assert list(map(but_one.worked, minutes)) == [*minutes[:-1], 8999]
    assert list(map(but_one.moment, minutes)) == [*minutes[:-1], 9001]


@pytest.mark.parametrize("seed", range(8))
def test_the_axis_and_each_machines_hours_agree_with_the_clock(seed):
    rng, first = random.Random(seed), date(2027, 3, 1)
    days = [first + timedelta(days=ahead) for ahead in range(-2, 100)]
    holidays, rows, hours = rng.sample(days[:60], 2), [], {}
    for name in (None, "P"):
        begin, length = rng.randrange(24), rng.randint(2, 12)
        weekdays, extra = rng.sample(range(7), 4), rng.choice([*holidays, *days[:20]])
        shift = {"name": name, "from": f"{begin}:00", "to": f"{(begin + length) % 24}:00"}
        rows += [{**shift, "day": DAYS[day]} for day in weekdays]
        rows.append({**shift, "day": str(extra), "to": f"{(begin + 1) % 24}:00"})
        hours[name] = {
            datetime.combine(day, START.time()) + timedelta(hours=begin - 8 + hour)
            for day in days
            for hour in range(1 if day == extra else length)
            if day == extra or (day.weekday() in weekdays and day not in holidays)
        }
    pause = {
        "from": f"2027-03-02 {begin}:00",
        "to": f"2027-03-02 {begin}:59",
        "until": "2027-04-20",
    }
    problem = quietly(
        **dated(
            calendar=rows,
            holidays=[{"date": str(day)} for day in holidays],
            machines=[{"machine": "Lathe", "calendar": "P"}],
            downtime=[{"machine": "Lathe", **pause, "every": "day", "pause": "yes"}],
        )
    )
    axis = sorted(hour for hour in hours[None] | hours["P"] if START <= hour < datetime(2027, 6, 1))
    for number, hour in enumerate(axis):
        minute = 60 * number
        is_paused = hour.hour == begin and date(2027, 3, 2) <= hour.date() <= date(2027, 4, 20)
        assert problem.calendar.moment(minute) == hour
        assert problem.hours_of(None).between(minute, minute + 60) == 60 * (hour in hours[None])
        worked = (1 if is_paused else 60) * (hour in hours["P"])
        assert problem.hours_of("Lathe").between(minute, minute + 60) == worked


def test_days_and_bare_dates_follow_their_own_calendar():
    tables = with_oven(
        bom=[{"parent": "Shaft", "child": "Bar"}],
        items=[{"item": "Bar", "lead_time": "2 d"}],
        downtime=[{"machine": "Oven", "from": "2027-03-10", "to": "2027-03-10"}],
    )
    tables["orders"][0] |= {"due": "2027-03-08", "buffer": "2 d"}
    tables["routing"] = [
        {"item": "Shaft", "step": 1, "machine": "Oven", "run": "1 d", "transfer": "1 d"}
    ]
    problem = build_problem(**tables)
    (op,), when = problem.operations, problem.calendar.moment
    assert (problem.minutes_per_day, *op.options[0][1:3]) == (1440, 1440, 480)
    assert when(op.release) == datetime(2027, 3, 2, 16)
    assert when(problem.orders[0].due) == datetime(2027, 3, 8, 16)
    assert when(op.due) == datetime(2027, 3, 5, 8)
    assert list(map(when, *problem.machines[0].downtime)) == [
        datetime(2027, 3, 10),
        datetime(2027, 3, 11),
    ]


def test_the_factory_preset_changes_defaults_only():
    tables = one_step(bom=[{"parent": "Shaft", "child": "Bar"}])
    tables["routing"] += [{"item": "Bar", "step": step, "run": 1} for step in (1, 2)]
    tables["settings"] = {"preset": "factory", "tardiness_cost": 2000}
    rates = [op.rates for op in build_problem(**tables).operations]
    assert rates == [(0, 0, 40), (0, 0, 40), (100, 2000, 0)]
    tables["settings"] |= {"component_due": "planned", "earliness_cost": 7}
    tables["items"] = [{"item": "Bar", "wip_cost": 3}]
    rates = [op.rates for op in build_problem(**tables).operations]
    assert rates == [(0, 0, 3), (40, 0, 0), (7, 2000, 0)]


def test_an_order_within_its_buffer_is_priced_but_not_late():
    (order,) = solve(build_problem(**case_tables("buffer")), generations=0).schedule.orders
    assert (order.due, order.completion, order.cost) == (960, 600, 250)


@pytest.mark.parametrize("calendar", [[], [NONSTOP]])
def test_the_last_date_there_is_can_be_a_placeholder(cli, tmp_path, calendar):
    tables = case_tables("far-due") | ({"calendar": calendar} if calendar else {})
    tables["orders"][1]["due"] = "9999-12-31"
    problem = quietly(**tables)
    assert "9999-12-31 is likely a placeholder" in str(problem.warnings)
    result = solve(problem, generations=1, out=tmp_path, xlsx=True)
    assert result.cost == 0 and result.summary()["orders"][1]["due_at"] == "9999-12-31 16:00"
    assert solve(problem, generations=0, warm_start=tmp_path / "schedule.csv").changes.moved == 0


STOP = {"machine": "Lathe", "from": "2027-03-01 08:00", "to": "2027-03-01 15:00", "every": "day"}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"calendar": [NONSTOP], "machines": [{"machine": "Lathe", "calendar": "nonstp"}]},
            'machines, row 1: there is no calendar "nonstp"; did you mean "nonstop"',
        ),
        (
            {"calendar": [{"name": "off", "day": "Mon", "from": None, "to": None}]},
            'calendar, row 1: calendar "off" has no working time',
        ),
        ({"calendar": [NONSTOP, NONSTOP | {"day": "Tue"}]}, "overlaps the one in row 1"),
        ({"calendar": [NONSTOP | {"day": "Moonday"}]}, "is not a weekday"),
        (
            {"downtime": [STOP]},
            "downtime, row 1: Shaft step 10 (order A) takes 100 minutes, and never fits",
        ),
        (
            {"downtime": [STOP | {"to": "2027-03-01 16:00", "pause": True}]},
            "leaves Lathe no working time",
        ),
        ({"downtime": [STOP | {"to": "2027-03-09"}]}, "cannot last over a day"),
        ({"downtime": [STOP | {"every": "month"}]}, 'every "month" must be'),
        ({"downtime": [STOP | {"pause": "maybe"}]}, 'pause "maybe" must be'),
        ({"downtime": [STOP | {"until": "2027-02-01"}]}, "until lies before"),
        ({"settings": {"preset": "shop"}}, 'preset "shop" must be'),
    ],
)
def test_bad_hours_name_their_row_and_cause(tables, message):
    assert message in faults_of(build_problem, **dated(**tables))


def test_a_long_row_of_stops_suggests_pause():
    listed = [{"machine": "Lathe", "from": 90 * n, "to": 90 * n + 9} for n in range(1, 10)]
    for tables in (one_step(downtime=listed), dated(downtime=[STOP | {"until": "2027-03-11"}])):
        (warning,) = quietly(**tables).warnings
        assert "must wait past 9 stops of Lathe" in warning.message and "pause" in warning.message


def test_an_alternative_that_never_fits_is_left_out():
    tables = dated(downtime=[STOP])
    tables["routing"].append({"item": "Shaft", "step": 10, "machine": "Slow", "run": 900})
    problem = build_problem(**tables)
    assert solve(problem, generations=1).schedule.placements == dispatch(problem).placements
    assert dispatch(problem).placements[0].machine == "Slow"


def test_until_is_still_a_name_for_to():
    problem = build_problem(**one_step(downtime=[{"machine": "Lathe", "from": 5, "until": 9}]))
    assert problem.machines[0].downtime == ((5, 9),)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ((420, 1480, 1510), None),
        ((380, 480, 1470), None),
        ((600, 1540, 1570), "when Lathe does not work"),
        ((420, 520, 1470), "is given 60 minutes, but takes 100"),
        ((380, 1440, 1470), "not after its last minute of work"),
        ((380, 480, 510), "arrives 0 minutes after its end"),
        ((350, 450, 1440), "not when its transfer ends"),
        ((1860, 2920, 2950), "during its downtime at 2027-03-02 18:40"),
    ],
)
def test_the_checker_keeps_each_machines_hours(times, message):
    night = {"from": "2027-03-02 18:40", "to": "2027-03-02 19:00", "every": "week"}
    tables = with_oven(downtime=[{"machine": "Lathe", **night}])
    tables["routing"][0]["transfer"] = 30
    problem = build_problem(**tables)
    if message is None:
        assert Schedule(problem, [Placement("Lathe", *times)]).cost > 0
    else:
        with pytest.raises(ScheduleError, match=message):
            Schedule(problem, [Placement("Lathe", *times)])


def test_hours_with_different_weeks_combine():
    mornings, once = Hours.recurring(10, (0, 4), 10, None), Hours.of(1, [(12, 25)])
    for first, second in ((mornings, once), (once, mornings)):
        assert list((first & second).spans(0, 99)) == [(12, 14), (20, 24)]
        assert Hours.union([first, second]).between(0, 100) == 40 + 13 - 6
    assert (~once & mornings).between(0, 100) == 40 - 6


def test_running_work_waits_for_a_setter_on_a_machine_that_is_down_another_day():
    tables = {
        "settings": {"start": "2027-03-01"},
        "calendar": [
            {"day": "Mon-Fri", "from": "08:00", "to": "16:30"},
            {"name": "two", "day": "Mon-Fri", "from": "06:00", "to": "22:00"},
        ],
        "machines": [{"machine": "Mill", "calendar": "two"}],
        "crews": [{"crew": "Setter"}],
        "downtime": [{"machine": "Mill", "from": "2027-03-03 08:00", "to": "2027-03-03 12:00"}],
        "orders": [{"order": "A", "item": "X", "due": "2027-03-05"}],
        "routing": [
            {"item": "X", "step": 10, "machine": "Mill", "setup": 40, "run": 280}
            | {"crew": "Setter", "attends": "setup"}
        ],
        "progress": [{"order": "A", "part": "X", "step": 10, "start": "2027-03-04 16:22"}],
    }
    problem = quietly(**tables)
    ended = problem.calendar.moment(problem.started[0].progress.end, ending=True)
    assert str(ended) == "2027-03-05 13:12:00"  # 8 minutes, then 32 and 280 from 08:00
