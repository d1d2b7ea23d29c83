"""What ``combine = auto`` weighs. Each test changes one thing, and sees the lots change."""

import pytest
from box_shop import SETTINGS, Shop, at, order

from gast_deap import build_problem, solve
from gast_deap.problems.generating.works import generate_works

pytestmark = pytest.mark.filterwarnings("ignore::gast_deap.InputWarning")
AUTO = [{"item": "Rail", "combine": "auto"}]
WEEKLY = [order(f"O{n}", due=due) for n, due in enumerate((18, 20, 22, 26, 28, 32))]


def shop(orders=WEEKLY, more_routing=(), tables=(), **punching):
    routing = [
        {"item": "Rail", "step": 10, "machine": "Punch", "run": 2, "setup": 30} | punching,
        {"item": "Box", "step": 10, "machine": "Weld", "run": 6},
        *more_routing,
    ]
    return Shop(
        **{"orders": orders, "routing": routing, "items": AUTO, "stock": [], **dict(tables)}
    )


def rails(shop):
    return sorted(op.quantity for op in shop.plan.problem.operations if op.item == "Rail")


def test_needs_days_apart_keep_their_lots_on_an_idle_machine():
    assert rails(shop()) == [10] * 6


def test_needs_of_one_day_share_a_setup():
    assert rails(shop([order(name, due=20) for name in "ABC"])) == [30]


def other_work(machine, **cells):
    """It leaves the machine or the crew no spare minute until the last box is due."""
    orders = [order(f"P{n}", 1, 32, "Plate") for n in range(21)]
    return WEEKLY + orders, [{"item": "Plate", "step": 10, "machine": machine, "run": 480} | cells]


def test_a_busy_machine_saves_its_setups():
    assert len(rails(shop(*other_work("Punch")))) < 4
    assert rails(shop(*other_work("Saw"))) == [10] * 6


def test_a_busy_crew_saves_its_setups():
    crews = {"crews": [{"crew": "Setter"}]}
    work = other_work("Saw", crew="Setter")
    assert len(rails(shop(*work, crews, crew="Setter", attends="setup"))) < 4
    assert rails(shop(*work, crews)) == [10] * 6


def test_a_changeover_counts_like_a_setup():
    table = {"changeovers": [{"machine": "Punch", "time": 300}]}
    assert len(rails(shop(*other_work("Punch"), table, setup=0))) < 4
    assert len(rails(shop(*other_work("Punch"), setup=0))) == 6


def test_a_cost_for_each_lot_is_weighed_against_waiting():
    assert rails(shop(cost=1000)) == [60]
    dear = {"items": [AUTO[0] | {"earliness_cost": 5000}]}
    assert rails(shop(tables=dear, cost=1000)) == [10] * 6


def test_work_is_not_pulled_into_a_busy_time():
    orders = [order("A", 100, 11), order("B", 100, 32)]
    rush = [order(f"P{n}", 1, 11, "Plate") for n in range(6)]
    plate = [{"item": "Plate", "step": 10, "machine": "Punch", "run": 480}]
    assert rails(shop(orders, cost=500, run=1)) == [200]
    assert rails(shop(orders + rush, plate, cost=500, run=1)) == [100, 100]


def test_a_lot_with_little_slack_stays_small_and_more_so_under_a_spread():
    def first_shared(spread):
        settings = {"settings": SETTINGS | {"spread": spread}}
        for due in (5, 6, 7, 8, 11, 12, 13, 14, 15, 18, 19, 20, 21, 22):
            orders = [order(name, 30, due) for name in "AB"]
            if rails(shop(orders, tables=settings, run=6, cost=20)) == [60]:
                return due
        return None

    assert 5 < first_shared(0) < first_shared(0.5)


def test_lots_stay_without_news_although_the_prices_change():
    busy = shop(*other_work("Punch"))
    before = {op.key: op.quantity for op in busy.plan.problem.operations}
    after = {op.key: op.quantity for op in busy.morning(at(7)).plan.problem.operations}
    assert after == before


def test_an_order_for_the_far_future_changes_nothing():
    orders, routing = other_work("Punch")
    far = order("Z", 1, item="Plate") | {"due": "2099-12-31"}
    assert rails(shop([*orders, far], routing)) == rails(shop(orders, routing))


def test_a_shop_without_machines_or_orders_has_prices_too():
    routing = [{"item": "Rail", "step": 10, "run": 2}]
    items = [AUTO[0] | {"safety_stock": 5}]
    assert rails(Shop(orders=[order("A", item="Sheet")], routing=routing, bom=[], items=items)) == [
        5
    ]


@pytest.mark.parametrize(("tightness", "combines"), [(1, False), (1.5, True)])
def test_a_large_plain_factory_combines_only_if_it_is_nearly_full(tightness, combines):
    tables = generate_works(1200, (), 3, tightness)
    tables["settings"].append({"setting": "combine", "value": "auto"})
    assert bool(build_problem(**tables).work_orders) == combines


def test_a_factory_that_is_short_of_crews_gains():
    def cost(combine):
        tables = generate_works(600, ("crews",), seed=2)
        tables["settings"].append({"setting": "combine", "value": combine})
        return solve(build_problem(**tables), generations=1, population=2, seed=1, workers=1).cost

    assert cost("auto") < min(cost("none"), cost("5 d"))
