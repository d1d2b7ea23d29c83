"""What has happened stays, in cases that the random factories do not reach."""

import json
import shutil
from dataclasses import replace
from datetime import datetime, time

import openpyxl
import pytest
from helpers import faults_of, quietly

from gast_deap import learn, load_problem, load_schedule, quote, replan, solve
from gast_deap.cli.terminal import describe_problem
from gast_deap.problems.checking.conservation import imbalances
from gast_deap.problems.reading import unread_actuals
from gast_deap.problems.writing import write_json

pytestmark = pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
QUICK = {"generations": 0, "population": 2, "seed": 1, "bound_time": 0}


def rods(**changes):
    """Just in time, the saw runs from 0 to 200, and the lathe from 200 to 430."""
    return {
        "settings": {"preset": "factory"},
        "orders": [{"order": "A", "item": "Rod", "quantity": 20, "due": 430}],
        "routing": [
            {"item": "Rod", "step": 10, "machine": "Saw", "run": 10},
            {"item": "Rod", "step": 20, "machine": "Lathe", "setup": 30, "run": 10},
        ],
        "bom": [{"parent": "Rod", "child": "Bar"}],
        "stock": [{"item": "Bar", "quantity": 30}],
    } | changes


def row(step, **cells):
    return {"order": "A", "part": "Rod", "step": step, **cells}


def to_do(result):
    return {(op.order, op.step): op.quantity for op in result.schedule.problem.operations}


def free(result, item):
    return result.schedule.problem.stores.items[item].free


def warnings_of(result):
    return "\n".join(map(str, result.schedule.problem.warnings))


def after(previous, now, as_planned=True, **changes):
    return replan(quietly(**rods(**changes)), previous, now, as_planned, **QUICK)


@pytest.fixture(scope="module")
def monday():
    return solve(quietly(**rods()), **QUICK)


def test_a_solve_makes_scrap_again_and_knows_the_further_pieces():
    rows = [row(10, start=0, end=200, quantity=17, scrap=3)]
    result = solve(quietly(**rods(progress=rows)), **QUICK)
    assert to_do(result) == {("A", 10): 3, ("A", 20): 20} and free(result, "Bar") == 7
    rows.append(row(10, start=200, end=230, quantity=3))
    assert to_do(solve(quietly(**rods(progress=rows)), **QUICK)) == {("A", 20): 20}


def test_scrap_that_is_reported_late_reaches_the_steps_that_were_assumed(monday):
    result = after(after(monday, 480), 500, progress=[row(10, start=0, end=200, scrap=3)])
    assert to_do(result) == {("A", 10): 3, ("A", 20): 3} and free(result, "Bar") == 7


def test_work_that_was_assumed_can_be_taken_back_with_all_that_it_fed(monday):
    result = after(after(monday, 480), 500, progress=[row(10, start=0, quantity=0)])
    assert to_do(result) == {("A", 10): 20, ("A", 20): 20} and free(result, "Bar") == 10


@pytest.mark.parametrize(
    ("second", "left"),
    [
        (row(10, start=0, end=120, quantity=12), 8),  # the same row, brought up to date
        (row(10, start=300, end=420, quantity=12), 3),  # only the news
        (row(10, start=100, end=150, quantity=5), 15),  # its times put right
    ],
)
def test_a_row_corrects_a_spell_or_adds_one(monday, second, left):
    first = after(monday, 240, False, progress=[row(10, start=0, end=50, quantity=5)])
    assert to_do(after(first, 480, False, progress=[second]))["A", 10] == left


SAWN, TURNED = row(10, start=0, end=200), row(20, start=200, end=430)


@pytest.mark.parametrize("drawn", ["at_start", "as_made"])
@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ([SAWN | {"quantity": 200}], [SAWN | {"quantity": 20}]),
        ([SAWN | {"quantity": 200}], [SAWN]),
        ([SAWN | {"quantity": 200}, TURNED], [SAWN, TURNED]),
        ([SAWN, TURNED | {"quantity": 190, "scrap": 1}], [SAWN, TURNED | {"scrap": 1}]),
        ([TURNED | {"quantity": 200}], [TURNED | {"quantity": 20}]),
        ([TURNED], [TURNED | {"quantity": 0}]),
        ([SAWN | {"scrap": 4}], [SAWN | {"scrap": 0}, TURNED]),
        ([SAWN | {"scrap": 4}, TURNED], [SAWN | {"scrap": 1}, TURNED]),
        ([SAWN | {"quantity": 22}, TURNED], [SAWN | {"quantity": 19, "scrap": 3}, TURNED]),
    ],
)
def test_a_corrected_report_leaves_no_trace(monday, wrong, right, drawn):
    later = {"order": "B", "item": "Rod", "quantity": 5, "due": 2000}
    changes = {"orders": [*rods()["orders"], later]}
    changes["settings"] = {"preset": "factory", "material_drawn": drawn}

    def books(previous):
        result = after(previous, 480, False, progress=right, **changes)
        taken = {
            (one.item, one.order, one.source): one.quantity for one in result.schedule.purchases
        }
        return to_do(result), free(result, "Bar"), taken

    assert books(after(monday, 480, False, progress=wrong, **changes)) == books(monday)


def test_material_that_a_typo_held_goes_to_the_work_that_had_it():
    orders = [*rods()["orders"], {"order": "B", "item": "Rod", "quantity": 5, "due": 2000}]
    result = solve(quietly(**rods(orders=orders)), **QUICK)
    other = row(10, order="B", start=200, end=250)
    typo = SAWN | {"quantity": 200}
    for rows in ([typo], [typo, other], [SAWN, other]):
        result = after(result, 480, False, orders=orders, progress=rows)
    assert free(result, "Bar") == 5


@pytest.mark.parametrize("typo", [200, 20, 12])
def test_a_quantity_that_is_cleared_means_what_was_planned_before_the_order_grew(monday, typo):
    orders = [rods()["orders"][0] | {"quantity": 26}]
    result = monday
    for rows in ([SAWN | {"quantity": typo}], [SAWN]):
        result = after(result, 480, False, orders=orders, progress=rows)
    assert to_do(result) == {("A", 10): 6, ("A", 20): 26} and free(result, "Bar") == 4


def through(monday, *mornings):
    """Each has the tables that differ, and is a minute later than the last."""
    for minute, changes in enumerate(mornings, 480):
        monday = after(monday, minute, False, **changes)
    return monday


def test_a_typo_in_one_spell_leaves_the_next_its_planned_pieces(monday):
    first, rest = row(10, start=0, end=120, quantity=12), row(10, start=480, end=560)
    result = after(monday, 480, False, progress=[first])
    for rows in ([first | {"quantity": 120}, rest], [first, rest]):
        result = after(result, 600, False, progress=rows)
    assert to_do(result) == {("A", 20): 20}


def test_a_correction_does_not_give_back_what_a_lowered_order_had_drawn(monday):
    first, rest = row(10, start=0, end=50, quantity=5), row(10, start=480, end=481)
    orders = [rods()["orders"][0] | {"quantity": 8}]
    reports = [first], [first, rest | {"quantity": 30}], [first, rest]
    result = through(monday, *({"orders": orders, "progress": rows} for rows in reports))
    assert to_do(result) == {("A", 20): 8} and free(result, "Bar") == 10


def test_a_correction_after_a_count_draws_only_what_the_count_had_left(monday):
    raised = {"orders": [rods()["orders"][0] | {"quantity": 26}]}
    counted = raised | {"settings": {"preset": "factory", "stock_at": 300}}
    more = row(10, start=400, end=460)
    reports = [SAWN], [SAWN, more | {"quantity": 60}], [SAWN, more]
    result = through(monday, *(counted | {"progress": rows} for rows in reports))
    assert free(result, "Bar") == 24


def test_new_scrap_takes_nothing_from_work_that_was_over_before_it(monday):
    orders, rows = [rods()["orders"][0] | {"quantity": 30}], [SAWN, TURNED]
    more = [row(10, start=440, end=450, scrap=6), row(20, start=460, end=470, quantity=4)]
    typo = [more[0], more[1] | {"quantity": 40}]
    reports = rows, rows + typo, rows + more
    result = through(monday, *({"orders": orders, "progress": one} for one in reports))
    assert to_do(result) == {("A", 10): 6, ("A", 20): 6}


def test_material_that_stock_lacks_is_not_taken_as_bought_in_silence():
    few = {"stock": [{"item": "Bar", "quantity": 15}]}
    result = after(solve(quietly(**rods(**few)), **QUICK), 480, **few)
    assert "the material Bar, though not at hand" in warnings_of(result)


def bars(*rows):
    return [{"item": "Bar", "quantity": quantity, "available": at} for quantity, at in rows]


@pytest.mark.parametrize(
    ("before", "today", "left"),
    [
        (bars((20, 0), (20, 300)), bars((20, 0), (20, 300)), ""),
        (bars((20, 0), (20, 300)), bars((20, 0), (20, 900)), "B"),
        (bars((20, 0), (20, 300)), bars((20, 0), (15, 300), (5, 900)), "B"),
        (bars((20, 0), (20, 300)), bars((20, 0), (20, 300), (20, 900)), ""),
        (bars((40, 0)), bars((40, 250)), "A"),  # it has come by now, but not by then
        ([], bars((40, 900)), "AB"),  # ordered only today
    ],
)
def test_work_is_not_assumed_before_its_material_had_come(before, today, left):
    orders = [*rods()["orders"], {"order": "B", "item": "Rod", "quantity": 20, "due": 800}]
    first = solve(quietly(**rods(orders=orders, stock=before)), **QUICK)
    result = after(first, 800, orders=orders, stock=today)
    assert to_do(result) == {(name, step): 20 for name in left for step in (10, 20)}
    assert ("the material had not come" in warnings_of(result)) == bool(left)


def test_a_purchase_that_the_plan_gave_to_another_order_holds_nothing_back():
    other = {"order": "B", "item": "Rod", "quantity": 20, "due": 2000, "priority": 1}
    tables = {"orders": [*rods()["orders"], other], "stock": bars((20, 900))}
    result = after(solve(quietly(**rods(**tables)), **QUICK), 480, **tables)
    assert ("A", 10) not in to_do(result)


def test_a_later_lead_time_holds_back_assumed_work_but_no_report():
    first = solve(quietly(**rods(stock=[])), **QUICK)
    late = {"stock": [], "items": [{"item": "Bar", "lead_time": 100}]}
    assert "step 10 for Bar" in warnings_of(after(first, 480, **late))
    assert to_do(after(first, 480, progress=[SAWN], **late)) == {}


def test_a_running_job_holds_its_machine_under_a_new_name(monday):
    routing = [rods()["routing"][0] | {"machine": "Band saw"}, rods()["routing"][1]]
    result = after(after(monday, 100), 120, routing=routing)
    assert result.schedule.problem.started[0].progress.machine == "Band saw"
    assert 'begun work was on "Saw", which is gone' in warnings_of(result)


OTHER = {"order": "B", "item": "Rod", "quantity": 5, "due": 9000}


@pytest.mark.parametrize("deleted", [100, 200, 300, 480])  # cancelled twice, and shipped twice
@pytest.mark.parametrize("rods_in_stock", [0, 8, 20])
def test_an_order_that_was_deleted_by_mistake_goes_on_from_where_it_was(deleted, rods_in_stock):
    stock = [*rods()["stock"], {"item": "Rod", "quantity": rods_in_stock}]
    both = {"orders": [*rods()["orders"], OTHER], "stock": stock}

    def books(between):
        result = after(after(first, deleted, **between), deleted, **between)
        result = after(result, deleted + 1, False, **both)
        problem = result.schedule.problem
        assert not imbalances(problem)
        assert {order.status for order in problem.books.orders} == {"open"}
        return to_do(result), free(result, "Bar"), free(result, "Rod"), problem.begun_work

    first = solve(quietly(**rods(**both)), **QUICK)
    assert books(both | {"orders": [OTHER]}) == books(both)


@pytest.mark.parametrize(("serves", "again"), [(None, 5), ("stock", 0)])
def test_an_order_that_is_back_has_lost_only_what_others_took_meanwhile(serves, again):
    routing = [*rods()["routing"], {"item": "Top", "step": 30, "machine": "Bench", "run": 1}]
    shop = {"routing": routing, "bom": [*rods()["bom"], {"parent": "Top", "child": "Rod"}]}
    own = rods()["orders"][0] | ({"for": serves} if serves else {"item": "Top", "due": 450})
    other = OTHER | {"item": "Top"}
    result = solve(quietly(**rods(orders=[own], **shop)), **QUICK)
    result = after(result, 430, orders=[other], **shop)
    shop["progress"] = [{"order": "B", "part": "Top", "step": 30, "start": 440, "end": 445}]
    for orders in ([other], [own, other], [own, other]):
        result = after(result, 480, False, orders=orders, **shop)
    assert to_do(result).get(("A", 10), 0) == again and free(result, "Bar") == 10 - again
    assert not imbalances(result.schedule.problem)


def test_reports_that_came_while_an_order_was_gone_count_once_it_is_back(monday):
    gone = {"orders": [OTHER]}
    rows = {"progress": [SAWN, TURNED]}
    result = through(monday, gone | {"progress": [SAWN]}, gone | rows, rows)
    assert to_do(result) == {} and free(result, "Bar") == 10
    assert "A was deleted and is back" in warnings_of(result)


def test_a_name_that_is_used_again_is_a_new_order(monday):
    shipped = after(monday, 480, orders=[OTHER])
    result = after(shipped, 480, orders=[rods()["orders"][0] | {"due": 2000}])
    assert to_do(result)["A", 10] == 20 and "made again as a new order" in warnings_of(result)
    forgotten = after(shipped, 12 * 480, False, orders=[OTHER])
    assert to_do(after(forgotten, 12 * 480, False))["A", 10] == 20


def test_frozen_work_that_loses_its_material_is_named():
    changes = {"settings": {"preset": "factory", "frozen": 300}}
    changes["items"] = [{"item": "Bar", "lead_time": 960}]
    first = solve(quietly(**rods(**changes)), **QUICK)
    rush = {"order": "R", "item": "Rod", "quantity": 30, "due": 900, "priority": 1}
    result = after(first, 0, False, orders=[*rods()["orders"], rush], **changes)
    assert "order A, Rod, step 10 for Bar until 960" in warnings_of(result)


def test_a_lowered_order_finishes_what_has_begun_and_the_rest_becomes_stock(monday):
    orders = [rods()["orders"][0] | {"quantity": 12}]
    first = after(monday, 100, orders=orders)
    assert to_do(first) == {("A", 20): 20}
    later = {"order": "B", "item": "Rod", "quantity": 10, "due": 2000}
    second = after(first, 480, orders=[*orders, later])
    assert to_do(second) == {("B", 10): 2, ("B", 20): 2}
    assert "count as stock: 8 × Rod of A" in warnings_of(second)
    counted = [{"item": "Rod", "quantity": 12 + 7}, {"item": "Bar", "quantity": 10}]
    settings = {"preset": "factory", "stock_at": 490}
    third = after(second, 490, orders=[*orders, later], stock=counted, settings=settings)
    assert to_do(third)["B", 10] == 3 and free(third, "Bar") == 7


def test_a_raised_order_gets_further_pieces_with_their_own_material(monday):
    result = after(monday, 300, orders=[rods()["orders"][0] | {"quantity": 26}])
    assert to_do(result) == {("A", 10): 6, ("A", 20): 6} and free(result, "Bar") == 4


@pytest.mark.parametrize("now", [150, 250, 480])  # the tyres, the wheels or nothing in progress
def test_a_raised_order_gets_further_components(now):
    first = solve(quietly(**rods(**wheels(100, "made", []))), **QUICK)
    problem = after(first, now, **wheels(130, "made", [])).schedule.problem
    left = {op.item: op.quantity for op in problem.operations if op.order == "Z"}
    assert left == {"Tyre": 30, "Wheel": 130 if now < 200 else 30} and not imbalances(problem)


def wheels(quantity, source, progress):
    """Z and Y need 100 tyres each, and the source is where Z gets its own."""
    orders = [
        {"order": "Z", "item": "Wheel", "quantity": quantity, "due": 300},
        {"order": "Y", "item": "Wheel", "quantity": 100, "due": 3000},
    ]
    orders += [{"order": "W", "item": "Tyre", "quantity": 100, "for": "Z"}] * (source == "lent")
    items = ["Wheel", *["Tyre"] * (source in ("made", "lent"))]
    pairs = [("Wheel", "Kit"), ("Kit", "Tyre")] if source == "phantom" else [("Wheel", "Tyre")]
    stock = {"stock": {"Tyre": 150}, "short": {"Tyre": 50}, "phantom": {"Kit": 30, "Tyre": 120}}
    return {
        "orders": orders,
        "routing": [{"item": item, "step": 10, "machine": item, "run": 1} for item in items],
        "bom": [{"parent": parent, "child": child} for parent, child in pairs],
        "stock": [{"item": item, "quantity": n} for item, n in stock.get(source, {}).items()],
        "progress": progress,
    }


def test_what_a_lowered_order_drew_in_vain_stays_drawn_and_is_named_once(monday):
    begun = {"progress": [row(10, start=0, end=50, quantity=5)]}
    lowered = begun | {"orders": [rods()["orders"][0] | {"quantity": 8}]}
    for mornings in ([lowered], [begun, lowered]):
        result = through(monday, *mornings)
        assert free(result, "Bar") == 10
        assert "no longer needed: 12 × Bar of A" in warnings_of(result)
    for mornings in ([begun], [begun, lowered, lowered]):
        assert "no longer needed" not in warnings_of(through(monday, *mornings))


def test_drawn_material_is_no_later_need_and_a_partly_made_job_is_in_progress(monday):
    result = after(monday, 240, False, progress=[row(10, start=0, end=50, quantity=5)])
    assert [(one.quantity, one.need) for one in result.schedule.purchases] == [(20, 0)]
    assert describe_problem(result.schedule.problem).endswith("; 1 in progress or done")


def changes_of(result):
    return {one.order: (one.change, one.note) for one in result.comparison.changes if not one.part}


@pytest.mark.parametrize(("now", "is_early"), [(100, True), (430, False)])
def test_an_order_that_stock_covered_is_not_shipped_in_silence(now, is_early):
    stock = [{"item": "Rod", "quantity": 20}]
    first = solve(quietly(**rods(orders=[*rods()["orders"], OTHER], stock=stock)), **QUICK)
    result = after(first, now, orders=[OTHER], stock=stock)
    assert changes_of(result)["A"][0] == "shipped" and free(result, "Rod") == 0
    assert ("20 × Rod of A" in warnings_of(result)) == is_early
    assert to_do(after(result, now, orders=[OTHER], stock=stock * 2)) == {}  # as it advises


@pytest.mark.parametrize(
    ("rows", "change"),
    [
        ([SAWN], ("cancelled", "1 of its 2 operations were still to start")),
        ([SAWN, TURNED], ("shipped", "all its work had begun")),
    ],
)
def test_reports_on_an_order_that_was_just_deleted_count(rows, change):
    first = solve(quietly(**rods(orders=[rods()["orders"][0] | {"due": 4000}])), **QUICK)
    result = after(first, 480, False, orders=[OTHER], progress=rows)
    assert changes_of(result)["A"] == change and "no such order" not in warnings_of(result)


def test_a_quote_keeps_its_work_under_its_real_name():
    def named(name):
        return {"orders": [rods()["orders"][0] | {"order": name}]}

    rows = {"progress": [SAWN | {"order": "QUOTE"}]}
    first = after(solve(quietly(**rods(**named("QUOTE"))), **QUICK), 200, **named("QUOTE"), **rows)
    result = after(first, 200, **named("S7"), **rows)
    assert to_do(result) == {("S7", 20): 20} and free(result, "Bar") == 10
    assert not changes_of(result) and "QUOTE is now S7" in warnings_of(result)
    # Its old rows are not about the next quote.
    for plan in (result, again := after(result, 200, **named("S7"), **rows)):
        problem = quote(plan.schedule.problem, plan, "Rod", 5).undisturbed.schedule.problem
        assert [op.quantity for op in problem.operations if op.order == "QUOTE"] == [5, 5]
    assert "S7 is gone and S8 is new" in warnings_of(after(again, 200, False, **named("S8")))


@pytest.mark.parametrize("now", [150, 250])  # before and after the kits are taken in
@pytest.mark.parametrize(
    ("kits", "later", "rush", "left"),
    [(0, 4, 0, [4, 0, 20]), (4, 10, 0, [6, 0, 24]), (4, 4, 4, [0, 0, 20])],
)
def test_a_phantoms_stock_does_not_replace_children_that_have_begun(now, kits, later, rush, left):
    def tables(kits, rush=0):
        orders = [{"order": "A", "item": "Top", "quantity": 10, "due": 330}]
        orders += [{"order": "R", "item": "Top", "quantity": rush, "due": 3000, "priority": 1}]
        pairs = ("Top", "Kit"), ("Kit", "Rod"), ("Rod", "Bar")
        return {
            "orders": orders[: 1 + bool(rush)],
            "routing": [*rods()["routing"], {"item": "Top", "step": 30, "machine": "B", "run": 10}],
            "bom": [{"parent": parent, "child": child} for parent, child in pairs],
            "stock": [*rods()["stock"], {"item": "Kit", "quantity": kits}],
        }

    result = solve(quietly(**rods(**tables(kits))), **QUICK)
    for minute in (now, 960):
        result = after(result, minute, **tables(later, rush))
        items = result.schedule.problem.stores.items
        assert [items[one].free if one in items else 0 for one in ("Kit", "Rod", "Bar")] == left
        assert not imbalances(result.schedule.problem)


def test_an_allowance_is_no_stock_until_scrap_is_reported():
    items = [{"item": "Rod", "yield": 0.8}]
    first = solve(quietly(**rods(items=items)), **QUICK)
    assert free(after(first, 960, items=items), "Rod") == 0
    rows = [row(20, start=250, end=530, scrap=1)]
    assert free(after(first, 960, items=items, progress=rows), "Rod") == 4


def test_a_cancelled_orders_running_job_holds_its_machine_and_ends_in_stock(monday):
    orders = [{"order": "B", "item": "Rod", "quantity": 30, "due": 500}]
    routing = [*rods()["routing"], {"item": "Shaft", "step": 10, "machine": "Bench", "run": 1}]
    changes = {"routing": routing, "bom": [{"parent": "Shaft", "child": "Rod"}], "stock": []}
    shaft = {"order": "A", "item": "Shaft", "quantity": 20, "due": 450}
    first = solve(quietly(**rods(orders=[shaft], **changes)), **QUICK)
    result = after(first, 300, orders=orders, **changes)
    assert to_do(result) == {("B", 10): 10, ("B", 20): 10}
    assert result.schedule.placements[1].start == 430


def test_lines_without_numbers_keep_their_work_when_the_first_is_shipped():
    lines = [
        {"order": "S", "item": "Rod", "quantity": 2 + n, "due": 100 + 900 * n} for n in range(3)
    ]
    first = solve(quietly(**rods(orders=lines)), **QUICK)
    result = after(first, 990, orders=lines[1:])
    assert to_do(result) == {("S/2", 10): 4, ("S/2", 20): 4} and free(result, "Bar") == 21
    assert result.moved.operations == 0


def test_a_holiday_that_is_entered_late_is_not_taken_as_worked():
    settings = {"preset": "factory", "start": "2027-03-01 08:00"}
    first = solve(quietly(**rods(settings=settings)), **QUICK)
    result = after(first, "2027-03-03 08:00", settings=settings, holidays=[{"date": "2027-03-01"}])
    assert to_do(result) == {("A", 10): 20, ("A", 20): 20}


def test_work_that_had_to_pause_ends_later_and_holds_up_what_follows(monday):
    result = after(monday, 480, downtime=[{"machine": "Saw", "from": 100, "to": 160}])
    assert result.schedule.problem.started[0].progress.end == 260 and to_do(result) == {
        ("A", 20): 20
    }


def test_a_schedule_without_its_record_is_read_for_what_it_shows(monday, tmp_path):
    rows = [row(10, start=0, end=50, quantity=5)]
    after(monday, 240, progress=rows).schedule.to_csv(tmp_path / "alone.csv")
    for progress in (rows, []):
        result = after(tmp_path / "alone.csv", 240, False, progress=progress)
        assert to_do(result) == {("A", 10): 15, ("A", 20): 20} and free(result, "Bar") == 10
        assert to_do(after(tmp_path / "alone.csv", 960, progress=progress)) == {}


def test_only_the_archive_grows_with_the_mornings():
    def orders(day):
        return [
            {"order": f"O{n}", "item": "Rod", "quantity": 2, "due": 480 * n + 400}
            for n in (day, day + 1)
        ]

    stock, sizes = [{"item": "Bar", "quantity": 1000}], []
    result = solve(quietly(**rods(orders=orders(0), stock=stock)), **QUICK)
    for day in range(1, 41):
        result = after(result, 480 * day, orders=orders(day), stock=stock)
        sizes.append(len(json.dumps(result.schedule.record.content["journal"] | {"archive": 0})))
    assert free(result, "Bar") == 1000 - 2 * 42 and sizes[-1] <= 1.02 * sizes[25]


def test_learning_passes_over_work_that_was_only_assumed(monday):
    result = after(monday, 960, progress=[row(20, start=200, end=660)])
    assert [one[:3] for one in learn(quietly(**rods()), result)] == [("Lathe", 1, 0.5)]


def test_an_accepted_quote_keeps_its_date_and_leaves_others_their_stock(tmp_path):
    orders = [rods()["orders"][0] | {"due": 4000, "quantity": 30}]
    tables = rods(orders=orders, items=[{"item": "Bar", "lead_time": 960}])
    plan = solve(quietly(**tables), **QUICK)
    offer = quote(plan.schedule.problem, plan, "Rod", 2, out=tmp_path).undisturbed
    assert offer.order_row == {
        "order": "QUOTE",
        "item": "Rod",
        "quantity": 2,
        "due": 1030,
        "priority": -1,
        "tardiness_cost": 1000,
    }
    orders.append(offer.order_row)
    result = replan(quietly(**tables), tmp_path / "undisturbed.csv", **QUICK)
    assert [order.completion for order in result.schedule.orders] == [4000, 1030]


@pytest.mark.parametrize("frozen", [0, 120])
def test_a_pin_that_is_far_too_early_is_missed_by_the_least(frozen):
    changes = {"settings": {"preset": "factory", "frozen": frozen}}
    changes["orders"] = [rods()["orders"][0] | {"due": 4000}]
    first = solve(quietly(**rods(**changes)), **QUICK)
    (missed,) = after(first, 480, pins=[row(20, start=500)], **changes).missed_pins
    assert missed.start == 680


def test_the_checker_finds_pieces_that_do_not_exist(cli, monday, tmp_path):
    problem = after(monday, 100).schedule.problem
    assert imbalances(problem) == []
    fewer = (problem.operations[0]._replace(quantity=15),)
    found = "\n".join(imbalances(replace(problem, operations=fewer)))
    assert "20 good pieces leave step 10, but step 20 works on 15" in found
    assert "order A needs 20 Rod, but gets 15" in found
    problem = monday.schedule.problem
    twice = problem.material._replace(supplies=problem.material.supplies * 2)
    assert imbalances(replace(problem, material=twice)) == ["40 Bar come from a stock of 30"]

    write_json(tmp_path / "p.json", rods())
    solve(tmp_path / "p.json", out=tmp_path, **QUICK)
    path = tmp_path / "schedule.csv"
    path.write_text(path.read_text().replace("Rod,20\n", "Rod,19\n", 1))
    status, printed = cli("check", tmp_path / "p.json", tmp_path)
    assert status == 1 and "is for 19 pieces, but must be for 20" in printed


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-9], "is damaged"),
        (lambda text: text.replace('"quantity": 20', '"quantity": "many"'), "is damaged"),
        (lambda text: text.replace('"version": 2', '"version": 99'), "needs a newer"),
    ],
)
def test_a_damaged_record_is_refused(monday, tmp_path, damage, message):
    replan(quietly(**rods()), monday, 100, True, out=tmp_path, **QUICK)
    path = tmp_path / "schedule.record.json"
    path.write_text(damage(path.read_text()))
    assert message in faults_of(load_schedule, quietly(**rods()), tmp_path)


def test_a_preset_holds_for_later_commands_until_something_says_otherwise(cli, tmp_path):
    write_json(path := tmp_path / "p.json", rods(settings={}))
    solve(path, preset="factory", out=tmp_path, xlsx=True, **QUICK)
    assert "was made with --preset factory" in cli("check", path, tmp_path / "schedule.xlsx")[1]

    def is_factory(previous, **options):
        return replan(path, previous, 200, **QUICK, **options).schedule.problem.is_factory

    second = replan(path, tmp_path, 100, **QUICK)
    assert is_factory(second) and not is_factory(second, preset="paper")
    write_json(path, rods(settings={"preset": "paper"}))
    assert not is_factory(second)


def test_a_map_that_is_left_out_is_named(cli, tmp_path):
    orders = [{"order": "A", "zzz": "Rod", "quantity": 20, "due": 430}]
    write_json(path := tmp_path / "p.json", rods(orders=orders))
    (names := tmp_path / "names.csv").write_text("table,header,column\norders,zzz,item\n")
    solve(load_problem(path, map_file=names), out=tmp_path, **QUICK)
    assert "--map" not in cli("check", path, tmp_path, "--map", names)[1]
    status, printed = cli("check", path, tmp_path)
    assert status and "was made with --map names.csv" in printed


LATHE = "Lathe with a bar predecessor, in the north hall"


class TestWorkLists:
    @pytest.fixture(autouse=True)
    def first_plan(self, tmp_path):
        self.tables = rods(crews=[{"crew": "Setter"}])
        self.tables["settings"]["start"] = "2027-03-01 08:00"
        self.tables["routing"][1] |= {"machine": LATHE, "crew": "Setter", "attends": "setup"}
        self.folder, self.path = tmp_path, tmp_path / "schedule.xlsx"
        solve(quietly(**self.tables), out=tmp_path, xlsx=True, **QUICK)

    def listed(self, sheet):
        header, *lines = openpyxl.load_workbook(self.path)[sheet[:31]].values
        return [dict(zip(header, line, strict=True)) for line in lines]

    def fill_in(self, sheet, line=2, **cells):
        book = openpyxl.load_workbook(self.path)
        header = [cell.value for cell in book[sheet[:31]][1]]
        for name, value in cells.items():
            book[sheet[:31]].cell(line, header.index(name) + 1).value = value
        book.save(self.path)

    def replanned(self, now):
        alone = shutil.copy(self.path, self.folder / "alone.xlsx")
        return replan(quietly(**self.tables), alone, now, out=self.folder, xlsx=True, **QUICK)

    def test_a_list_names_the_parts_to_pick_and_its_whole_machine(self):
        assert self.listed("Saw")[0]["pick"] == "20 × Bar"
        sheet = openpyxl.load_workbook(self.path)[LATHE[:31]]
        hidden = {
            cell.value for cell in sheet[1] if sheet.column_dimensions[cell.column_letter].hidden
        }
        assert sheet.oddHeader.left.text == LATHE and "machine" not in hidden

    def test_a_setter_ends_the_setup_and_not_the_job(self):
        assert self.listed("Setter")[0]["end_at"] == datetime(2027, 3, 1, 11, 50)
        self.fill_in("Setter", actual_start=time(11, 20), actual_end="12:20")
        (job,) = self.replanned("2027-03-01 13:00").schedule.problem.started
        assert job.is_running and job.progress[1:3] == (200, 260 + 200)
        assert [self.listed(name)[0]["state"] for name in ("Setter", LATHE)] == ["done", "running"]
        assert self.listed("Setter")[0]["end_at"] == datetime(2027, 3, 1, 12, 20)

    def test_two_lists_that_disagree_get_a_warning_and_the_machines_counts(self):
        self.fill_in(LATHE, actual_start=time(11, 30), actual_end=time(15, 0))
        self.fill_in("Setter", actual_start=time(11, 0), actual_end=time(11, 45))
        result = self.replanned("2027-03-02")
        assert "has other actuals in" in warnings_of(result)
        assert result.schedule.problem.started[0].progress[1:3] == (210, 420)

    def test_a_list_begins_with_what_runs_or_is_to_do(self):
        self.fill_in("Saw", actual_start=time(8, 0), actual_end=time(11, 20))
        self.tables["orders"].append({"order": "B", "item": "Rod", "due": 2000})
        self.replanned("2027-03-01 11:20")
        assert [(job["order"], job["state"]) for job in self.listed("Saw")] == [
            ("B", None),
            ("A", "done"),
        ]

    def test_a_running_spell_can_be_ended_beside_the_rest_of_its_lot(self):
        self.fill_in("Saw", actual_start=time(8, 0))
        self.tables["orders"][0]["quantity"] = 25
        self.replanned("2027-03-01 09:00")
        assert [job["quantity"] for job in self.listed("Saw")] == [20, 5]
        self.fill_in("Saw", actual_end=time(12, 0), scrap=2)
        assert to_do(self.replanned("2027-03-01 12:00")) == {("A", 10): 7, ("A", 20): 25}

    def test_each_spell_has_its_row_and_its_own_minutes(self):
        self.fill_in("Saw", actual_start=time(8, 0), actual_end=time(9, 0), actual_quantity=5)
        self.replanned("2027-03-01 09:00")
        shown = [(job["quantity"], job["run"], job["state"]) for job in self.listed("Saw")]
        assert shown == [(15, 150, None), (5, 50, "done")]
        self.fill_in("Saw", 3, actual_quantity=6)
        assert to_do(self.replanned("2027-03-01 09:00"))["A", 10] == 14

    @pytest.mark.parametrize(
        ("start", "end", "now", "read", "is_named"),
        [
            ("14:00", "15:05", "03 08:00", ("01 14:00", "01 15:05"), True),
            ("14:00", "15:05", "02 08:00", ("01 14:00", "01 15:05"), False),
            ("08:05", "09:10", "03 08:00", ("02 08:05", "02 09:10"), True),
            ("08:05", "09:10", "02 10:00", ("02 08:05", "02 09:10"), True),
            ("15:30", "08:40", "02 10:00", ("01 15:30", "02 08:40"), False),
        ],
    )
    def test_times_of_day_for_a_job_planned_overnight(self, start, end, now, read, is_named):
        self.tables["orders"][0] |= {"quantity": 6, "due": 600}
        solve(quietly(**self.tables), out=self.folder, xlsx=True, **QUICK)
        assert self.listed("Saw")[0]["start_at"] == datetime(2027, 3, 1, 15, 30)
        self.fill_in("Saw", actual_start=start, actual_end=end)
        result = self.replanned(f"2027-03-{now}")
        job = self.listed("Saw")[0]
        assert (f"{job['start_at']:%d %H:%M}", f"{job['end_at']:%d %H:%M}") == read
        assert ("is read as" in warnings_of(result)) == is_named

    def test_a_done_row_shows_its_scrap_and_keeps_it_when_a_time_is_corrected(self):
        self.fill_in("Saw", actual_start=time(8, 0), actual_end=time(11, 20), scrap=2)
        self.replanned("2027-03-01 11:20")
        assert [job["scrap"] for job in self.listed("Saw")] == [None, 2]
        assert not unread_actuals(quietly(**self.tables), self.path, "")
        self.fill_in("Saw", 3, actual_end=time(11, 10))
        assert to_do(self.replanned("2027-03-01 11:20"))["A", 10] == 2
        self.fill_in("Saw", 3, actual_start=None, actual_end=None)
        assert to_do(self.replanned("2027-03-01 11:20"))["A", 10] == 20

    def test_actuals_that_are_not_read_get_a_warning(self, cli):
        write_json(path := self.folder / "p.json", self.tables)
        assert "has actuals" not in cli("check", path, self.path)[1]
        self.fill_in("Saw", actual_start=time(8, 0))
        assert "has actuals, which do not count here" in cli("check", path, self.path)[1]
        result = replan(quietly(**self.tables), self.folder, 100, **QUICK)
        assert "give that workbook as the previous schedule" in warnings_of(result)

    def test_cleared_actuals_take_a_report_back(self):
        self.fill_in("Saw", actual_start=time(8, 0), actual_end=time(11, 20))
        self.replanned("2027-03-01 11:20")
        self.fill_in("Saw", actual_start=None, actual_end=None)
        assert to_do(self.replanned("2027-03-01 12:00"))["A", 10] == 20

    def test_a_record_that_was_typed_over_is_refused(self):
        book = openpyxl.load_workbook(self.path)
        book["record"]["A2"] = book["record"]["A2"].value[:-16]
        book.save(self.path)
        assert "sheet record: is damaged" in faults_of(self.replanned, 100)
