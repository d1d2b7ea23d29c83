"""Quotes, against brute force and worked examples."""

import json
import random
from itertools import product

import pytest
from benchmarks.tiny import tiny_tables
from helpers import long, one_step, quietly

from gast_deap import InputError, build_problem, load_problem, load_schedule, quote, solve
from gast_deap.planning.answers import offer_lines
from gast_deap.problems import Placer, find_violations, placed_at
from gast_deap.problems.generating import write_tables

FEATURES = ("hours", "changeovers", "crews")


def plan(problem):
    return solve(problem, generations=1, population=4, seed=1, bound_time=0, workers=1).schedule


def possible_placements(problem, placed, number, before):
    """All that the checker has nothing against beside the planned work, changeovers apart."""
    for way in problem.operations[number].options:
        placer = Placer(problem)
        for machine, member in product(placer.machines_for(way), placer.teams_for(way)):
            for start in range(before):
                place = placed_at(problem, way, machine, start, member)
                broken = (
                    find_violations(problem, placed | {number: place})
                    if place.arrival < before
                    else None
                )
                if broken is not None and all(
                    n > len(placed) - 1 and n != number or "change" in text for n, text in broken
                ):
                    yield place


def insertions(problem, placed, possible):
    if not possible:
        yield placed
        return
    (number, places), *rest = possible
    ready = max([0, *(placed[predecessor].arrival for predecessor in problem.predecessors[number])])
    for place in places:
        if place.start >= ready:
            yield from insertions(problem, placed | {number: place}, rest)


def test_undisturbed_is_never_later_than_any_insertion_that_moves_nothing():
    compared = sooner = 0
    for seed in range(30):
        rng = random.Random(seed)
        tables = tiny_tables(rng, rng.sample(FEATURES, rng.randint(0, 3)))
        try:
            current = plan(quietly(**tables))
        except InputError:
            continue
        answer = quote(current.problem, current, "I0a", due=rng.choice((None, 20, 200)))
        offer, problem = answer.undisturbed, answer.undisturbed.schedule.problem
        assert answer.rushed.completion <= offer.completion and offer.delayed == ()
        for old, new in zip(current.orders, offer.schedule.orders, strict=False):
            assert new.completion <= max(old.completion, old.due), seed
        if offer.completion < 60:
            placed = dict(enumerate(current.placements))
            new = range(len(placed), len(problem.operations))
            possible = [
                (n, list(possible_placements(problem, placed, n, offer.completion))) for n in new
            ]
            every = insertions(problem, placed, possible)
            assert all(find_violations(problem, one) for one in every), seed
            compared, sooner = compared + 1, sooner + bool(offer.moved)
    assert compared > 12 and sooner > 1


def lathe(**tables):
    """A takes the lathe from 100 to 200, and B from 200 to 300."""
    orders = [
        {"order": name, "item": "Shaft", "due": due} for name, due in (("A", 200), ("B", 300))
    ]
    routing = [{"item": "Shaft", "step": 1, "machine": "Lathe", "run": 100}]
    return {"orders": orders, "routing": routing, **tables}


def test_undisturbed_may_change_a_sequence():
    tables = lathe(pins=[{"order": "A", "part": "Shaft", "step": 1, "start": 100}])
    undisturbed, _ = quote(problem := quietly(**tables), plan(problem), "Shaft", 2)
    assert [order.completion for order in undisturbed.schedule.orders] == [200, 100, 400]


def test_a_rush_names_who_pays_and_both_files_check(cli, tmp_path):
    write_tables(tables := lathe(), tmp_path / "shop")
    solve(tmp_path / "shop", generations=2, out=tmp_path / "plan")
    asked = ("--item", "Shaft", "--quantity", 2, "--due", 200, "--out", tmp_path / "out")
    status, printed = cli("quote", tmp_path / "shop", tmp_path / "plan", *asked)
    answer = json.loads((tmp_path / "out" / "quote.json").read_bytes())
    assert status == 0 and "Rushed: complete minute 200 (on time)" in printed
    assert (answer["undisturbed"]["completion"], answer["undisturbed"]["delayed"]) == (400, [])
    assert answer["rushed"]["completion"] == 200
    assert sum(one["minutes"] for one in answer["rushed"]["delayed"]) == 200
    for name in ("undisturbed", "rushed"):
        problem = build_problem(**tables | {"orders": [*tables["orders"], answer[name]["order"]]})
        assert load_schedule(problem, tmp_path / "out" / f"{name}.csv").cost == pytest.approx(
            answer[name]["added_cost"]
        )


@pytest.mark.parametrize(
    "tables",
    [
        {"settings": {"frozen": 150}},
        {"pins": [{"order": "A", "part": "Shaft", "step": 1, "start": 100}]},
        {"pins": [{"order": "A", "part": "Shaft", "step": 1, "machine": "Lathe"}]},
        {
            "progress": [
                {
                    "order": "A",
                    "part": "Shaft",
                    "step": 1,
                    "machine": "Lathe",
                    "start": 100,
                    "end": 200,
                }
            ]
        },
    ],
    ids=["frozen", "pinned start", "pinned machine", "begun"],
)
def test_fixed_work_stays_even_in_a_rush(tables):
    tables = lathe(**tables)
    tables["orders"][1]["release"] = 200
    current = plan(problem := quietly(**tables))
    answer = quote(problem, current, "Shaft", 2)
    assert (answer.undisturbed.completion, answer.rushed.completion) == (500, 400)
    assert answer.rushed.delayed == (("B", 200),)
    for offer in answer:
        assert offer.schedule.orders[0].completion == 200


def test_stock_that_others_need_is_taken_only_in_a_rush():
    tables = lathe(
        bom=[{"parent": "Shaft", "child": "Bar"}],
        stock=[{"item": "Bar", "quantity": 2}],
        items=[{"item": "Bar", "lead_time": 1000}],
    )
    answer = quote(problem := quietly(**tables), plan(problem), "Shaft", due=100)
    assert (answer.undisturbed.completion, answer.undisturbed.delayed) == (1100, ())
    assert (answer.rushed.completion, answer.rushed.delayed) == (100, (("B", 800),))


def test_frozen_work_keeps_its_stock_even_in_a_rush():
    tables = lathe(
        settings={"frozen": 480},
        bom=[{"parent": "Shaft", "child": "Bar"}],
        stock=[{"item": "Bar", "quantity": 2}],
        items=[{"item": "Bar", "lead_time": 1000}],
    )
    for offer in quote(problem := quietly(**tables), plan(problem), "Shaft", due=100):
        assert (offer.completion, offer.moved, offer.yields_stock) == (1100, 0, True)


@pytest.mark.parametrize(("pinned", "rushed"), [(3000, 30), (500, 1050)])
def test_a_rush_takes_stock_from_pinned_work_that_can_still_keep_its_pin(pinned, rushed):
    problem = quietly(
        settings={"preset": "factory"},
        orders=[{"order": "Y", "item": "Hub", "quantity": 20, "due": 4000}],
        routing=[{"item": "Hub", "step": 1, "machine": "Lathe", "run": 10}],
        bom=[{"parent": "Hub", "child": "Bar"}],
        stock=[{"item": "Hub", "quantity": 2}, {"item": "Bar", "quantity": 18}],
        items=[{"item": "Bar", "lead_time": 1000}],
        pins=[{"order": "Y", "part": "Hub", "step": 1, "start": pinned}],
    )
    offer = quote(problem, plan(problem), "Hub", 5, due=30).rushed
    assert offer.completion == rushed and offer.schedule.placements[0].start == pinned
    assert "5 × Bar" in "".join(offer_lines("", offer))
    assert [(one["item"], one["quantity"]) for one in offer.summary()["buy"]] == [("Bar", 5)]


def test_without_a_date_the_order_is_due_a_buffer_after_its_completion():
    tables = lathe(settings={"buffer": 50})
    offer = quote(problem := quietly(**tables), plan(problem), "Shaft", 3).undisturbed
    assert offer.order_row["due"] == offer.completion + 50 and offer.schedule.tardiness == 0


def test_an_item_on_the_shelf_is_there_at_once():
    problem = quietly(**lathe(stock=[{"item": "Shaft", "quantity": 5}]))
    assert [offer[:3] for offer in quote(problem, plan(problem), "Shaft")] == [(0, 0, ())] * 2


@pytest.mark.parametrize("due", [long(None), "2027-03-12"])
def test_a_works_with_every_table(due):
    problem = load_problem("works")
    current = solve(problem, generations=0, population=2, seed=1, bound_time=0).schedule
    undisturbed, rushed = quote(problem, current, problem.orders[bool(due)].item, 10, due)
    assert undisturbed.delayed == () and rushed.completion < undisturbed.completion
    assert rushed.delayed and all(minutes > 0 for _, minutes in rushed.delayed)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--item", "Shatf"], 'did you mean "Shaft"'),
        (["--item", "Shaft", "--quantity", "0"], "must be above 0"),
        (["--item", "Shaft", "--quantity", "-1"], "negative"),
        (["--item", "Shaft", "--quantity", "1e12"], "horizon"),
        (["--item", "Shaft", "--due", "soon"], "due"),
        (["--item", " "], "needs an item"),
    ],
)
def test_a_bad_question_exits_2_and_writes_nothing(cli, tmp_path, arguments, message):
    write_tables(lathe(), tmp_path / "shop")
    plan(load_problem(tmp_path / "shop")).to_csv(tmp_path / "plan.csv")
    status, printed = cli(
        "quote", tmp_path / "shop", tmp_path / "plan.csv", *arguments, "--out", tmp_path / "out"
    )
    assert status == 2 and message in printed and not (tmp_path / "out").exists()


def test_another_problems_schedule_is_refused():
    with pytest.raises(InputError, match="replan first"):
        quote(quietly(**lathe()), plan(quietly(**one_step())), "Shaft")
