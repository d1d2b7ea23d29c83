"""What is accepted or pasted in the page is what was shown or meant."""

import io

import pytest
from playwright.sync_api import expect
from sheets import cell, expect_status, paste
from shops import MONDAY, in_process, served_here, small_shop
from werkzeug.datastructures import FileStorage

from gast_deap.web.shop.uploads import Upload


@pytest.fixture
def api(tmp_path):
    with in_process(tmp_path / "shop") as api:
        yield api


def with_shafts(due, stock):
    order = {"order": "SO-2", "item": "Pump", "quantity": 4, "due": due}
    return small_shop() | {"orders": [order], "stock": [{"item": "Shaft", "quantity": 4} | stock]}


def assert_accepted_as_shown(api, answer, name):
    offer, cost = answer["offers"][-1], api("GET", "plan/view")["cost"]
    terms = {"answer": answer["id"], "offer": offer["name"], "order": name}
    assert api("POST", "questions/quote/accept", terms)["is_kept"]
    view = api("GET", "plan/view")
    (order,) = (one for one in view["orders"] if one["order"] == name)
    assert (order["completion"], order["is_late"]) == (offer["completion"], False)
    assert order["chance"] > 0.8
    assert view["cost"] - cost == pytest.approx(offer["added_cost"])


def test_an_offer_holds_though_its_later_date_gives_it_other_stock(api):
    api.fill(with_shafts("2047-03-04 14:00", {})).replan()
    answer = api.ask("quote", item="Pump", quantity=12, due="2047-03-04 10:00")
    assert_accepted_as_shown(api, answer, "SO-3")


def test_an_offer_holds_whatever_the_order_is_called(api):
    api.fill(with_shafts("2047-03-08", {})).replan()
    answer = api.ask("quote", item="Pump", quantity=4, due="2047-03-08")
    assert_accepted_as_shown(api, answer, "SO-3")


def read(api, table, text, status=200):
    block = [line.split("\t") for line in text.splitlines()]
    reply = api("POST", f"tables/{table}/paste", {"block": block}, status)
    if not reply.get("columns"):
        return reply
    return [dict(zip(reply["columns"], line, strict=True)) for line in reply["lines"]]


def test_a_pasted_block_is_read_with_its_headers_and_units(api):
    api.fill(small_shop())
    assert read(api, "stock", "item\tquantity (g)\nGlue\t500") == [
        {"item": "Glue", "quantity": 500, "unit": "g"}
    ]
    assert read(api, "orders", "Open orders\nOrder No\tItem\tDue Date\n007\tPump\t15.03.2047") == [
        {"order": "007", "item": "Pump", "due": "2047-03-15"}
    ]
    assert read(api, "bom", "Pump\tSeal\nPump\tShaft") == {"columns": None}


@pytest.mark.parametrize(
    ("ours", "theirs", "minutes"), [("run", "Run (h)", 90), ("run (h)", "Run", 2)]
)
def test_pasted_times_keep_their_unit_under_another_header(api, ours, theirs, minutes):
    first = {"item": "Pump", "step": 10, "machine": "Bench", ours: 1}
    api.fill(small_shop() | {"routing": [first], "bom": [], "items": []})
    rows = read(api, "routing", f"Item\tOp\tWork Centre\t{theirs}\nPump\t20\tSaw\t1,5")
    api.put("routing", [first, *rows])
    api.put("orders", [{"order": "A", "item": "Pump", "due": 400}])
    (row,) = (one for one in api.replan()["rows"] if one["machine"] == "Saw")
    assert row["end"] - row["start"] == minutes


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        ("stock", "item\tquantity (per pallet)\nGlue\t5", "per pallet"),
        ("stock", "Item\tQty\nGlue\t5\nSeal\tmany", "row 3"),
        ("stock", "Item\tQty", "no rows"),
        ("routing", "Order No\tDue Date\nA\t2047-03-15", "is missing"),
        ("routing", "Item\tOp\tMachine\tRun (min/lot)\nPump\t20\tSaw\t5", "another unit"),
    ],
)
def test_a_block_that_cannot_be_taken_is_refused_whole(api, table, text, cause):
    api.fill(small_shop())
    assert cause in read(api, table, text, 422)["faults"][0]["message"]


def test_an_imports_label_has_whole_names(tmp_path):
    names = [f"A long export of the open sales orders KW0{week}.csv" for week in range(1, 5)]
    files = [FileStorage(io.BytesIO(b""), name) for name in names]
    assert Upload(files, tmp_path).label.endswith(names[-1])


def test_rows_to_buy_paste_into_stock_and_the_header_keeps_to_one_line(page, tmp_path):
    page.set_viewport_size({"width": 1366, "height": 768})
    row = f"Seal\t5\tpcs\t{MONDAY} 08:00\t2047-03-06 10:00\tA, B"
    with served_here(tmp_path / "shop") as api:
        api.fill(small_shop()).replan()
        page.goto(f"{api.address}#tables/stock")
        for number, text in enumerate(
            (row, f"item\tquantity\tunit\torder_by\tneed\torders\n{row}")
        ):
            cell(page, number + 1, 1).click()
            paste(page, text)
            expect(cell(page, number + 1, 1)).to_have_text("Seal")
            expect_status(page)
        wanted = {"item": "Seal", "quantity": 5, "unit": "pcs", "available": "2047-03-06 10:00"}
        assert api.rows("stock") == [wanted, wanted]
        expect(page.locator("#status")).to_contain_text("changes since")
        logout = "<form><button class='link'>Log out annette</button></form>"
        page.locator("header").evaluate(
            "(one, html) => one.insertAdjacentHTML('beforeend', html)", logout
        )
        assert page.locator("header").bounding_box()["height"] < 55
        page.close()
