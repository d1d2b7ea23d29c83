"""Why orders are late, and the figures for papers."""

import pytest
from helpers import CASES, one_step, random_problem

from gast_deap import build_problem, explain, make_toolbox, solve


def explained(problem):
    (only,) = explain(solve(problem, generations=2, seed=1).schedule).values()
    return only


@pytest.mark.parametrize(
    ("name", "cause", "reasons", "words"),
    [
        ("already-overdue", "lead_time", ["now"], "2 days late even with unlimited capacity"),
        ("bought-casting", "lead_time", ["release"], "1 day late even"),
        ("overrun", "lead_time", ["progress", "feeder"], "4 h late even"),
        ("five-drills", "capacity", ["now", "machine"], "loses 1 day to machine capacity (Drill#"),
        ("lathe-service", "cheaper", ["downtime"], "2.5 h sooner, but being late is cheaper"),
    ],
)
def test_known_causes(name, cause, reasons, words):
    why = explained(CASES / f"{name}.json")
    assert (why.cause, [link.reason for link in why.chain]) == (cause, reasons)
    assert words in str(why)


def test_late_on_purpose_is_late_because_that_is_cheaper():
    why = explained(CASES / "late-on-purpose.json")
    assert (why.cause, why.chosen, why.chain[0].reason) == ("cheaper", why.lateness, "choice")


def test_orders_on_time_need_no_explanation():
    assert explain(solve(build_problem(**one_step())).schedule) == {}


def test_shares_add_up_and_chains_touch():
    for seed in range(100):
        toolbox = make_toolbox(random_problem(seed, factory=True))
        for why in explain(toolbox.decode(toolbox.individual())).values():
            shares = (why.unavoidable, why.capacity, why.chosen)
            assert min(shares) >= 0 and sum(shares) == why.lateness
            for first, second in zip(why.chain, why.chain[1:], strict=False):
                touching = (
                    first.placement.arrival if second.reason == "feeder" else first.placement.end
                )
                assert touching == second.placement.start
