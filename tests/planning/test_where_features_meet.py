"""Mornings on which two features meet, each cut down from a random factory."""

import pytest
from helpers import quietly

from gast_deap import Schedule, advise, replan, solve
from gast_deap.problems import Placement

pytestmark = pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
QUICK = {"generations": 1, "population": 2, "seed": 1, "bound_time": 0}
PIN = {"item": "Pin", "step": 10, "machine": "Saw", "run": 10}


def hinges(*orders, **tables):
    routing = [PIN, {"item": "Hinge", "step": 10, "machine": "Bench", "run": 10}]
    shop = {"routing": routing, "bom": [{"parent": "Hinge", "child": "Pin"}]}
    return quietly(settings={"preset": "factory"}, orders=list(orders), **shop | tables)


def order(name, quantity, due=2000, item="Hinge", **cells):
    return {"order": name, "item": item, "quantity": quantity, "due": due, **cells}


def done(name, part, start, end, **cells):
    return {"order": name, "part": part, "step": 10, "start": start, "end": end, **cells}


def pins_to_make(result):
    return sum(op.quantity for op in result.schedule.problem.operations if op.item == "Pin")


def test_pieces_that_a_work_order_has_yet_to_make_were_not_taken():
    stock, work_order = [{"item": "Pin", "quantity": 4}], order("W", 3, item="Pin", **{"for": "A"})
    plan = solve(hinges(order("A", 7), work_order, stock=stock), **QUICK)
    rows = [done("W", "Pin", 0, 30), done("A", "Hinge", 30, 100)]
    raised = hinges(order("A", 7), work_order | {"quantity": 9}, stock=stock, progress=rows)
    assert replan(raised, plan, 480, **QUICK).schedule.problem.stores.items["Pin"].free == 0


def test_a_least_lot_cannot_keep_for_its_own_scrap_what_it_has_lent():
    orders, items = (order("A", 6, 900), order("B", 6)), [{"item": "Pin", "min_lot": 12}]
    plan = solve(hinges(*orders, items=items), **QUICK)
    plan = replan(
        hinges(*orders, items=items, progress=[done("A", "Hinge > Pin", 0, 40, quantity=4)]),
        *(plan, 100),
        **QUICK,
    )
    rows = [
        done("A", "Hinge > Pin", 100, 180),
        done("A", "Hinge", 180, 240, quantity=0, scrap=6),
        done("B", "Hinge", 240, 300),
    ]
    result = replan(hinges(*orders, items=items, progress=rows), plan, 480, **QUICK)
    begun = result.schedule.problem.begun_work
    assert pins_to_make(result) == 6 and ("B", "Hinge > Pin", 10) not in begun


def test_advice_finds_the_material_that_a_work_order_waits_for():
    bom = [{"parent": "Hinge", "child": "Pin"}, {"parent": "Pin", "child": "Wire"}]
    orders = order("A", 3, 480), order("W", 3, item="Pin", **{"for": "A"})
    problem = hinges(*orders, bom=bom, items=[{"item": "Wire", "lead_time": "5 d"}])
    advice = advise(problem, solve(problem, **QUICK), time_limit=0.5, seed=1)
    assert advice.actions[0].target == "Wire"


def kept(*names, **tables):
    """The saw keeps its setup, which needs a setter."""
    step = PIN | {"setup": 30, "crew": "Setter", "attends": "setup"}
    return quietly(
        orders=[order(name, 1, item=item) for name, item in names],
        routing=[step, step | {"item": "Peg"}],
        machines=[{"machine": "Saw", "keeps_setup": "yes"}],
        crews=[{"crew": "Setter"}],
        **{"settings": {"preset": "factory"}} | tables,
    )


def laid(problem, *spans):
    places = (
        ("Saw", start, end, end, "Setter" * (end - start > 10) or None) for start, end in spans
    )
    return Schedule(problem, (Placement(*place) for place in places))


def test_a_setup_after_reported_work_is_taken_as_planned():
    names = ("A", "Pin"), ("B", "Peg"), ("C", "Pin")
    plan = laid(kept(*names), (0, 40), (40, 80), (80, 120))
    today = kept(*names, progress=[done("B", "Peg", 40, 80)])
    assert not replan(today, plan, 480, True, **QUICK).schedule.problem.operations


def test_frozen_work_may_keep_the_setup_of_a_pinned_job_from_outside_the_zone():
    names = ("A", "Pin"), ("B", "Pin")
    plan = laid(kept(*names), (100, 140), (1000, 1010))
    today = kept(
        *names,
        settings={"preset": "factory", "frozen": 120},
        pins=[{"order": "B", "part": "Pin", "step": 10, "start": 125}],
    )
    placements = replan(today, plan, 0, **QUICK).schedule.placements
    assert [place[1:3] for place in placements] == [(165, 175), (125, 165)]


def test_free_work_does_not_stay_between_frozen_jobs_that_share_a_setup():
    names = ("A", "Pin"), ("B", "Pin"), ("C", "Peg")
    plan = laid(kept(*names), (1800, 1840), (1840, 1850), (1960, 2000))
    today = kept(
        *names,
        settings={"preset": "factory", "frozen": 200},
        bom=[{"parent": "Pin", "child": "Bar"}],
        stock=[{"item": "Bar", "quantity": 1}, {"item": "Bar", "quantity": 1, "available": 2200}],
    )
    first, second, free = replan(today, plan, 1700, **QUICK).schedule.placements
    assert (first.span, second.span) == ((1800, 1840), (2200, 2210))
    assert free.start >= second.end


def test_a_lot_that_goes_in_after_another_came_out_is_no_part_of_its_load():
    oven = {"item": "Pin", "machine": "Oven", "batch": 10}
    shop = {
        "orders": [order("A", 1, 50, "Pin")],
        "routing": [oven | {"step": 10, "run": 10}, oven | {"step": 20, "run": 40}],
        "machines": [{"machine": "Oven", "shares_loads": "yes"}],
    }
    plan = solve(problem := quietly(**shop), **QUICK).schedule
    rows = replan(problem, plan, 60, as_planned=True, **QUICK).schedule.rows()
    assert [(row["start"], row["end"]) for row in rows] == [(0, 10), (10, 50)]


def test_a_frozen_job_that_is_held_up_does_not_hold_up_its_setter():
    step = {"step": 10, "setup": 10, "run": 90, "crew": "Setter", "attends": "setup"}
    shop = {
        "settings": {"preset": "factory", "frozen": 400},
        "orders": [order("A", 1, 200, "Pin"), order("B", 1, 250, "Bolt")],
        "routing": [
            step | {"item": "Pin", "machine": "Saw"},
            step | {"item": "Bolt", "machine": "Mill"},
        ],
        "crews": [{"crew": "Setter"}],
    }
    plan = solve(quietly(**shop), **QUICK).schedule
    assert [place.start for place in plan.placements] == [100, 150]
    today = quietly(**shop, downtime=[{"machine": "Saw", "from": 0, "to": 300}])
    placements = replan(today, plan, 0, **QUICK).schedule.placements
    assert [place.start for place in placements] == [300, 150]


def test_material_that_is_still_not_ordered_is_named_as_the_news(caplog):
    problem = hinges(
        order("A", 1, 0),
        bom=[{"parent": "Hinge", "child": "Bar"}],
        items=[{"item": "Bar", "lead_time": 480}],
        stock=[{"item": "Bar", "quantity": 0}],
    )
    with caplog.at_level("INFO"):
        replan(problem, solve(problem, **QUICK), 100, **QUICK)
    assert "no longer holds: order A, Hinge" in caplog.text


def test_a_raised_order_cannot_have_back_what_its_least_lot_lent_to_a_shipped_one():
    def pins(*orders):
        return hinges(*orders, items=[{"item": "Pin", "min_lot": 12}])

    first, second = order("A", 3, 120, "Pin"), order("B", 9, 130, "Pin")
    plan = solve(pins(first, second), **QUICK)
    plan = replan(pins(first), plan, 200, as_planned=True, **QUICK)
    plan = replan(pins(first | {"quantity": 4}), plan, 300, **QUICK)
    assert pins_to_make(plan) == 1


def test_an_overrun_on_a_kept_setup_does_not_keep_the_setter_from_his_planned_work():
    step = {"step": 10, "setup": 30, "run": 10, "crew": "Setter", "attends": "setup"}
    shop = {
        "settings": {"preset": "factory"},
        "orders": [order("A", 1, 40, "Pin"), order("B", 1, 50, "Pin"), order("C", 1, 70, "Peg")],
        "routing": [
            step | {"item": "Pin", "machine": "Saw"},
            step | {"item": "Peg", "machine": "Mill"},
        ],
        "machines": [{"machine": "Saw", "keeps_setup": "yes"}, {"machine": "Mill"}],
        "crews": [{"crew": "Setter"}],
    }
    plan = solve(quietly(**shop), **QUICK)
    today = quietly(**shop, progress=[done("B", "Pin", 40, 90)])
    assert not replan(today, plan, 100, as_planned=True, **QUICK).schedule.problem.operations


def test_a_running_job_keeps_the_setup_of_a_shipped_order():
    first = laid(kept(("A", "Pin"), ("B", "Pin")), (0, 40), (100, 110))
    plan = replan(kept(("B", "Pin")), first, 50, as_planned=True, **QUICK)
    today = kept(("B", "Pin"), progress=[done("B", "Pin", 100, None)])
    for now in (102, 104):
        plan = replan(today, plan, now, **QUICK)
        assert plan.schedule.placements[0].end == 110


def test_a_cancelled_orders_running_job_draws_for_all_its_pieces():
    tables = {
        "settings": {"preset": "factory", "material_drawn": "as_made"},
        "routing": [PIN, *({"item": "Hinge", "step": step, "run": 1} for step in (10, 20))],
        "bom": [{"parent": "Hinge", "child": "Pin", "step": 20}, {"parent": "Pin", "child": "Bar"}],
        "stock": [{"item": "Bar", "quantity": 10}],
    }
    orders = [order("A", 6, 120), order("B", 1, 5000, "Bar")]
    plan = solve(quietly(orders=orders, **tables), **QUICK)
    progress = [done("A", "Hinge > Pin", 0, None, quantity=1), done("A", "Hinge", 0, 6)]
    today = quietly(orders=orders[1:], progress=progress, **tables)
    assert replan(today, plan, 10, **QUICK).schedule.problem.stores.items["Bar"].free == 10 - 6 - 1


def test_a_work_order_makes_up_its_scrap_after_its_successor_is_done():
    tables = {
        "routing": [
            PIN,
            PIN | {"item": "Arm"},
            *({"item": "Hinge", "step": n, "run": 1} for n in (10, 20)),
        ],
        "bom": [{"parent": "Hinge", "child": "Arm", "step": 20}, {"parent": "Arm", "child": "Pin"}],
    }
    orders = order("A", 2), order("W", 8, item="Pin") | {"for": "stock"}
    plan = solve(hinges(*orders, **tables), **QUICK)
    progress = [done("W", "Pin", 0, 80, scrap=2), done("A", "Hinge > Arm", 80, 100)]
    assert (
        pins_to_make(replan(hinges(*orders, progress=progress, **tables), plan, 100, **QUICK)) == 2
    )


def test_a_spell_that_stops_early_has_drawn_for_all_on_its_list():
    tables = {
        "bom": [{"parent": "Pin", "child": "Bar"}],
        "stock": [{"item": "Bar", "quantity": 10}],
    }
    plan = solve(hinges(order("A", 3, 0, "Pin"), **tables), **QUICK)
    rows = [done("A", "Pin", 0, 10, quantity=0, scrap=1)]
    plan = replan(hinges(order("A", 3, 0, "Pin"), progress=rows, **tables), plan, 100, **QUICK)
    rows = [done("A", "Pin", 100, 110, quantity=1)]
    plan = replan(hinges(order("A", 1, 0, "Pin"), progress=rows, **tables), plan, 200, **QUICK)
    assert plan.schedule.problem.stores.items["Bar"].free == 10 - 4
