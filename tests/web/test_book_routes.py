"""The books through the API: stock, purchases, shipments and performance, between replans."""

import csv
import io
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from unittest.mock import patch

import pytest
from helpers import ROOT
from shops import MONDAY, Api, in_process, places, small_shop, stocked_shop

from gast_deap.web.shop import ledger
from gast_deap.web.shop.examples import example

TUESDAY = "2047-03-05"


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    with in_process(folder := tmp_path_factory.mktemp("planned")) as api:
        api.fill(stocked_shop()).replan()
    return folder


@pytest.fixture
def api(planned, tmp_path):
    with in_process(shutil.copytree(planned, tmp_path / "shop")) as api:
        yield api


def stock_of(api, item):
    return next(row for row in api("GET", "inventory")["rows"] if row["item"] == item)


def buying(api):
    return api("GET", "books/purchases")["buying"]


def purchases(api):
    return api("GET", "books/purchases")["purchases"]


def order(api, name):
    return next(one for one in api("GET", "books/orders")["orders"] if one["order"] == name)


def click(api, kind, row, status=200, **more):
    return api("POST", f"books/{kind}", {"key": row["key"], "open": row["open"], **more}, status)


def move(api, row_id, status=200, **cells):
    row = {"at": f"{MONDAY} 09:00", "kind": "count", "item": "Seal", "quantity": 1} | cells
    return api("POST", "tables/movements", {"id": row_id, "row": row}, status)


def test_the_inventory_is_that_of_the_plans_file_until_something_moves(api):
    written = csv.DictReader(
        io.StringIO(api("GET", "plan/files/inventory.csv").decode("utf-8-sig"))
    )
    figures = ("on_hand", "allocated", "incoming", "to_make", "lowest")
    for row, line in zip(api("GET", "inventory")["rows"], written, strict=True):
        assert list(row) == list(line)
        assert [row[name] for name in figures] == [float(line[name]) for name in figures]
    assert [stock_of(api, "Seal")[name] for name in figures] == [5, 12, 3, 0, -4]
    move(api, "m", quantity=9)
    move(api, "n", at=f"{MONDAY} 10:00", kind="adjustment", quantity=-2)
    move(api, "n", at=f"{MONDAY} 10:00", kind="adjustment", quantity=-1)
    assert stock_of(api, "Seal")["on_hand"] == 8


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"kind": "gift"}, '"gift"'),
        ({"kind": "receipt", "quantity": -3}, "cannot be negative"),
        ({"quantity": "many"}, '"many"'),
        ({"at": "2074-03-04 09:00"}, "in the future"),
        ({"at": None}, "blank"),
    ],
)
def test_a_movement_that_cannot_be_true_is_refused(api, cells, cause):
    assert cause in move(api, "m", 422, **cells)["faults"][0]["message"]
    assert api.rows("movements") == []


def test_ordered_numbers_the_purchase_and_takes_it_off_the_list(api):
    before, (row,) = api("GET", "plan"), buying(api)
    reply = api("POST", "books/order", {"rows": [row]})
    assert reply["what"] == "ordered 4 × Seal as PO-0008"
    assert buying(api) == []
    api("POST", "books/order", {"rows": [row]}, 409)
    assert (api.rows("stock")[-1]["supplier"], stock_of(api, "Seal")["incoming"]) == ("<i>Co", 7)
    assert places(api.replan()) == places(before)
    assert buying(api) == []
    api("POST", f"history/{reply['change']}/undo")
    assert buying(api) == [row]


def test_two_planners_at_once_order_once(api):
    body, app = {"rows": buying(api)}, api.client.application
    with ThreadPoolExecutor(4) as pool:
        replies = pool.map(
            lambda _: app.test_client().post("/api/books/order", json=body), range(4)
        )
    assert sorted(reply.status_code for reply in replies) == [200, 409, 409, 409]


def test_a_later_purchase_cannot_be_marked_before_an_earlier(api):
    api.report("far", "orders", order="Far", item="Pump", due=20_000)
    api.replan()
    _, later = buying(api)
    assert (
        "first mark" in api("POST", "books/order", {"rows": [later]}, 409)["faults"][0]["message"]
    )


def test_a_purchase_is_received_in_parts_and_is_overdue_until_then(api):
    (purchase,) = purchases(api)
    click(api, "receive", purchase, quantity=1, at=f"{TUESDAY} 09:00")
    click(api, "receive", purchase, 409, quantity=1)
    (rest,) = purchases(api)
    assert (rest["open"], rest["is_overdue"], stock_of(api, "Seal")["on_hand"]) == (2, True, 6)
    click(api, "receive", rest, quantity=2)
    assert (purchases(api), stock_of(api, "Seal")["on_hand"]) == ([], 8)


def test_a_purchase_without_a_number_gets_one_with_its_receipt(api):
    api.put("stock", [{"Item": "Seal", "Qty": 10, "available": TUESDAY}])
    reply = click(api, "receive", purchases(api)[0], quantity=4)
    assert [(one["purchase"], one["open"]) for one in purchases(api)] == [("PO-0001", 6)]
    api("POST", f"history/{reply['change']}/undo")
    assert [(one["purchase"], one["open"]) for one in purchases(api)] == [(None, 10)]


def test_an_order_ships_in_parts_and_shows_in_the_weeks_figures(api):
    whole = order(api, "A")
    click(api, "ship", whole, 422, quantity=5)
    click(api, "ship", whole, 422, quantity=0)
    click(api, "ship", whole, quantity=1)
    click(api, "ship", whole, 409, quantity=1)
    assert (order(api, "A")["open"], stock_of(api, "Pump")["on_hand"]) == (3, 1)
    click(api, "ship", order(api, "A"), quantity=3, at="2047-03-07 16:00")
    assert (order(api, "A")["status"], order(api, "A")["is_late"]) == ("shipped", True)
    (week,) = api("GET", "performance")["weeks"]
    assert week.keys() >= {"good", "scrap", "hours"}
    assert [week[n] for n in ("week", "shipped", "on_time", "days_late")] == [MONDAY, 1, 0, 2]
    assert "A" not in {row["order"] for row in api.replan(now="2047-03-08 08:00")["rows"]}
    assert order(api, "A")["status"] == "shipped"


def test_performance_has_output_scrap_and_each_machines_hours(api):
    job = {"order": "A", "part": "Pump > Shaft", "step": 10, "machine": "Lathe"}
    api.report("r", **job, start=f"{MONDAY} 08:00", end=f"{MONDAY} 10:00", quantity=1, scrap=1)
    (week,) = api("GET", "performance")["weeks"]
    assert (week["good"], week["scrap"], week["hours"]) == (1, 1, {"Lathe": 2})


def test_one_line_of_an_order_ships_or_is_cancelled_alone(api):
    api.put(
        "orders", [{"order": "S", "item": "Pump", "quantity": n, "due": 900} for n in (1, 2, 3)]
    )
    click(api, "ship", order(api, "S/2"), quantity=2)
    click(api, "cancel", order(api, "S/3"))
    statuses = [order(api, f"S/{line}")["status"] for line in (1, 2, 3)]
    assert statuses == ["open", "shipped", "cancelled"]


def test_the_books_open_when_every_order_is_closed(api):
    click(api, "ship", order(api, "A"), quantity=4)
    click(api, "cancel", order(api, "<b>B"))
    assert stock_of(api, "Seal")["allocated"] == 0
    assert buying(api) == []


def test_a_wrong_count_is_corrected_or_deleted(api):
    def count():
        lines = api.client.get("/api/books/item?name=Seal").json["movements"]
        return next({"key": one["key"], "was": one["was"]} for one in lines if one["key"])

    api("POST", "books/count", {"item": "Seal", "quantity": 70})
    api("POST", "books/correct", (wrong := count()) | {"quantity": 7})
    api("POST", "books/correct", wrong | {"quantity": 8}, 409)
    api("POST", "books/correct", count() | {"quantity": -1}, 422)
    assert stock_of(api, "Seal")["on_hand"] == 7
    api("POST", "books/correct", count())
    assert stock_of(api, "Seal")["on_hand"] == 5


def test_a_scenario_has_books_of_its_own_and_ships_nothing_twice(api):
    api("POST", "scenarios", {"name": "Try"}, 201)
    scenario = Api(api.send, "Try")
    click(scenario, "ship", order(scenario, "A"), quantity=1)
    assert (order(scenario, "A")["open"], order(api, "A")["open"]) == (3, 4)
    click(api, "ship", order(api, "A"), quantity=1, at=f"{MONDAY} 11:00")
    assert "would double" in api("POST", "scenarios/Try/adopt", {}, 409)["faults"][0]["message"]


def test_a_new_scenario_does_not_get_the_books_of_a_dropped_one(api):
    for counted in (1, 2):
        move(api, "m", quantity=counted)
        api("POST", "scenarios", {"name": "Try"}, 201)
        assert stock_of(Api(api.send, "Try"), "Seal")["on_hand"] == counted
        api("DELETE", "scenarios/Try")


def test_the_books_are_read_once_for_each_change(api):
    with (
        patch.object(ledger, "QUARTER", 60 * 24),
        patch.object(ledger, "read_books", wraps=ledger.read_books) as read,
    ):
        for path in ("inventory", "performance", "books/orders", "inventory"):
            api("GET", path)
        assert read.call_count == 1
        move(api, "m")
        api("GET", "inventory")
        assert read.call_count == 2


def test_a_recent_reading_may_lack_reports_but_never_a_movement(api):
    def seals(query=""):
        rows = api("GET", f"inventory{query}")["rows"]
        return next(row["on_hand"] for row in rows if row["item"] == "Seal")

    assert seals() == 5
    api.report("r", order="A", part="Pump", step=10, machine="Bench", start=f"{MONDAY} 11:00")
    assert [seals("?recent"), seals(), seals("?recent")] == [5, 1, 1]
    move(api, "m", at=f"{MONDAY} 11:30", quantity=9)
    assert seals("?recent") == 9


def test_the_books_of_an_empty_a_faulty_and_an_unplanned_shop(tmp_path):
    with in_process(tmp_path) as api:
        assert (api("GET", "inventory"), api("GET", "performance")) == ({"rows": []}, {"weeks": []})
        tables = stocked_shop()
        api.put("orders", tables["orders"])
        assert "routing" in api("GET", "inventory", None, 422)["faults"][0]["message"]
        api.fill(tables)("POST", "books/count", {"item": "Seal", "quantity": 0})
        assert stock_of(api, "Seal")["on_hand"] == 0


def test_a_shop_without_dates_keeps_books_in_minutes(tmp_path):
    tables = stocked_shop() | {"settings": [], "stock": [{"item": "Pump", "quantity": 4}]}
    tables["orders"] = [{"order": name, "item": "Pump", "quantity": 4, "due": 90} for name in "AB"]
    with in_process(tmp_path) as api:
        api.fill(tables).replan(now=30)
        click(api, "ship", order(api, "A"), quantity=4)
        assert api.rows("movements")[0]["at"] == 30
        assert api("GET", "performance")["weeks"][0]["on_time"] == 1


@pytest.mark.parametrize("stored", ["shop-1", "6dd8f12/shop"])
def test_the_shops_of_releases_keep_books_before_their_next_replan(stored, tmp_path):
    with in_process(shutil.copytree(ROOT / "tests/stored" / stored, tmp_path / "shop")) as api:
        item = api("GET", "inventory")["rows"][0]["item"]
        api("POST", "books/count", {"item": item, "quantity": 3})
        assert stock_of(api, item)["on_hand"] == 3
        if rows := buying(api):
            api("POST", "books/order", {"rows": rows})
        assert buying(api) == []
        first, second, *_ = api("GET", "books/orders")["orders"]
        click(api, "ship", first, quantity=first["open"])
        click(api, "cancel", second)
        assert sum(week["shipped"] for week in api("GET", "performance")["weeks"]) >= 1
        closed = [order(api, one["order"])["status"] for one in (first, second)]
        assert closed == ["shipped", "cancelled"]
        api.replan()


def test_every_row_leaves_the_list_when_it_is_ordered_and_the_others_stay(tmp_path):
    def listed(rows):
        return [(row["item"], row["quantity"], row["need"]) for row in rows]

    with in_process(tmp_path) as api:
        api.fill(example("cylinders", date.fromisoformat(MONDAY))).replan()
        rows = buying(api)
        assert listed(rows) == listed(api("GET", "plan/view")["buying"])
        for _ in range(3):
            api("POST", "books/order", {"rows": rows[: len(rows) // 2]})
            rest, rows = rows[len(rows) // 2 :], buying(api)
            assert listed(rows) == listed(rest)


def upload_count(api, folder, text, **fields):
    (path := folder / "stock.csv").write_text(text)
    return api.upload([path], **fields)


def test_an_imported_count_keeps_the_purchases_and_takes_its_time(api, tmp_path):
    api.report("later", "stock", item="Seal", quantity=20, available="2047-03-20")
    click(api, "receive", purchases(api)[0], quantity=1, at=f"{MONDAY} 09:00")
    text = "item;quantity (pcs)\nSeal;7\n"
    omitted = ["PO-0007", "Seal (no number)"]
    asked = {"needs_time": True, "omitted": omitted, "keeps_purchases": True}
    assert upload_count(api, tmp_path, text, preview="1")["count"] == asked
    upload_count(api, tmp_path, text, status=422, stock_at="soon")
    upload_count(api, tmp_path, text, stock_at=f"{MONDAY} 10:00")
    assert {"setting": "stock_at", "value": f"{MONDAY} 10:00"} in api.rows("settings")
    assert [stock_of(api, "Seal")[name] for name in ("on_hand", "incoming")] == [7, 22]
    upload_count(api, tmp_path, text, keep_purchases="")
    assert purchases(api) == []


def test_an_export_that_knows_the_purchases_replaces_them(api, tmp_path):
    api("POST", "books/order", {"rows": buying(api)})
    text = f"item,quantity,available,purchase\nPump,2,,\nSeal,5,,\nSeal,4,{TUESDAY},PO-0008\n"
    told = {"needs_time": False, "omitted": ["PO-0007"], "keeps_purchases": False}
    assert upload_count(api, tmp_path, text)["count"] == told
    assert [one["purchase"] for one in purchases(api)] == ["PO-0008"]


def test_the_grid_names_a_reference_that_closes_nothing(api):
    assert move(api, "m", kind="receipt", reference="po 7")["warnings"] == []
    for kind, item in (("receipt", "Seal"), ("shipment", "Pump")):
        (warning,) = move(api, "m", kind=kind, item=item, reference="X9")["warnings"]
        assert (warning["table"], warning["column"]) == ("movements", "reference")


def test_a_button_enters_nothing_for_the_future(tmp_path):
    today = date.today()
    with in_process(tmp_path) as api:
        api.fill(
            small_shop(f"{today - timedelta(7)} 08:00") | {"stock": stocked_shop()["stock"][:2]}
        )
        count = {"item": "Seal", "quantity": 1}
        reply = api("POST", "books/count", count | {"at": f"{today + timedelta(2)} 08:00"}, 422)
        assert "in the future" in reply["faults"][0]["message"]
        api("POST", "books/count", count | {"at": str(today)})


def test_the_tablets_hear_of_orders_that_have_closed(api):
    def closed():
        return dict(api("GET", "floor?unit=Lathe")["closed"])

    assert closed() == {}
    change = click(api, "cancel", order(api, "<b>B"))["change"]
    click(api, "ship", order(api, "A"), quantity=4)
    assert closed() == {"A": "shipped", "<b>B": "cancelled"}
    api("POST", f"history/{change}/undo")
    api.put("orders", api.rows("orders")[1:])
    assert closed() == {"A": "deleted"}


def test_a_tablet_is_told_which_material_nobody_has_ordered(api):
    def waits():
        api.replan()
        jobs = (
            j for unit in ("Bench", "Old bench") for j in api("GET", f"floor?unit={unit}")["jobs"]
        )
        seals = (wait for job in jobs for wait in job["waits"] if wait["what"] == "Seal")
        return [wait.get("is_unordered", False) for wait in seals]

    api.put("items", [{"item": "Seal", "lead_time": "2 d"}])
    assert waits() == [True]
    api("POST", "books/order", {"rows": buying(api)})
    assert waits() == [False]
