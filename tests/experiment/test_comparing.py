"""``compare`` and its summary; frames and notebooks."""

from functools import partial

import pandas
import pytest
from helpers import quietly
from scipy import stats

from gast_deap import (
    InputError,
    ScheduleError,
    build_problem,
    compare,
    dispatch,
    load_problem,
    load_schedule,
    solve,
    summarize,
)
from gast_deap.running.options import OptionError


def test_each_row_is_the_run_that_solve_gives(large):
    algorithms = {
        "ours": "memetic",
        "ga": {"algorithm": "gast", "population": 4},
        "function": partial(solve, algorithm="eaSimple"),
        "rule": "spt",
    }
    frame = compare(
        ["small", large], algorithms, seeds=[3, 4], evaluations=60, objective="flow_time"
    )
    assert len(frame) == 16 and frame["evaluations"].max() <= 60
    rows = frame.set_index(["problem", "algorithm", "seed"])
    alone = solve(
        large, algorithm="gast", population=4, evaluations=60, objective="flow_time", seed=4
    )
    assert rows.loc["large", "ga", 4][["fitness", "cost"]].tolist() == [alone.fitness, alone.cost]
    assert rows.loc["large", "rule", 3]["cost"] == dispatch(large, "spt").cost


def test_an_interrupted_comparison_repeats_no_run(tmp_path):
    calls = []

    def number(problem, seed, time_limit):
        calls.append(seed)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return seed * time_limit

    with pytest.raises(KeyboardInterrupt):
        compare("small", [number], range(4), 2, out=tmp_path)
    frame = compare("small", [number], range(4), 2, out=tmp_path)
    assert calls == [0, 1, 2, 2, 3] and frame["fitness"].tolist() == [0, 2, 4, 6]
    assert pandas.read_csv(tmp_path / "comparison.csv")["fitness"].tolist() == [0, 2, 4, 6]
    with pytest.raises(InputError, match="differs in budget"):
        compare("small", [number], range(4), 3, out=tmp_path)
    (tmp_path / "comparison.json").write_text("{")
    with pytest.raises(InputError, match="is damaged"):
        compare("small", [number], range(4), 2, out=tmp_path)


@pytest.mark.parametrize("algorithms", [["memetik"], [{"population": 1}], [3], []])
def test_a_bad_algorithm_is_refused_before_any_run(algorithms):
    with pytest.raises(OptionError):
        compare("small", algorithms)


def frame_of(**by_algorithm):
    rows = [
        {"problem": f"P{problem}", "algorithm": name, "seed": seed, "fitness": value + seed}
        for name, values in by_algorithm.items()
        for problem, value in enumerate(values)
        for seed in (0, 1)
    ]
    return pandas.DataFrame(rows)


def test_the_summary_ranks_and_tests_over_the_problems():
    a = [100 * problem for problem in range(1, 11)]
    b, c = (
        [one + step for one, step in zip(a, steps * 5, strict=True)] for steps in ((1, 2), (2, 1))
    )
    summary = summarize(frame_of(c=c, a=a, b=b))
    assert summary.ranks.to_dict() == {"a": 1, "b": 2.5, "c": 2.5}
    assert summary.friedman == pytest.approx(stats.chi2.sf(15, 2))
    assert summary.pairs["significant"].tolist() == [True, True, False]
    assert summary.pairs["p"][0] == pytest.approx(3 * 2 / 2**10)
    assert "Friedman" in str(summary) and len(summary.plot().lines) == 2


def test_a_summary_of_ties_two_algorithms_or_one_problem():
    tied = summarize(frame_of(a=[1, 2], b=[1, 2], c=[1, 2]))
    assert tied.friedman == 1 and tied.pairs["p"].tolist() == [1, 1, 1]
    two = summarize(frame_of(a=[1], b=[float("inf")]))
    assert two.friedman is None and two.means.index.name == "seed" and two.ranks["a"] == 1


def test_a_summary_refuses_a_run_that_is_missing_or_there_twice():
    frame = frame_of(a=[1, 2], b=[3, 4])
    for broken, count in (
        (frame[1:], "no"),
        (frame.assign(fitness=frame["fitness"].mask(frame.index == 0)), "no"),
        (pandas.concat([frame, frame[:1]]), 2),
    ):
        with pytest.raises(ValueError, match=f"a has {count} values of fitness for P0 with seed 0"):
            summarize(broken)


@pytest.mark.parametrize(("algorithms", "needed"), [(2, 6), (3, 7), (4, 8), (5, 9)])
def test_the_fewest_problems_that_can_show_a_difference(algorithms, needed):
    for count in (needed - 1, needed):
        values = {f"a{n}": range(10 + n, 10 + n + count) for n in range(algorithms)}
        assert summarize(frame_of(**values)).pairs["significant"].any() == (count == needed)


def test_a_schedule_of_another_problem_is_refused(large):
    with pytest.raises(ValueError, match="was given small, but returned a schedule of another"):
        compare("small", [lambda problem, **terms: dispatch(large)], [0])


@pytest.mark.parametrize("name", ["large", "works", "cylinders"])
def test_a_schedule_goes_out_and_in_as_a_frame(name):
    problem = load_problem(name)
    frame = (schedule := dispatch(problem, timing="optimal")).to_frame()
    assert load_schedule(problem, frame.sample(frac=1)).placements == schedule.placements
    with pytest.raises(ScheduleError, match="the frame"):
        load_schedule(problem, frame[1:])


def test_a_problem_comes_from_frames_and_its_schedule_draws_itself():
    tables = {
        "orders": [
            {"order": "A", "item": "Shaft", "due": 480},
            {"order": "B", "item": "Shaft", "due": 9, "quantity": 2},
        ],
        "routing": [
            {"item": "Shaft", "step": 10, "machine": "Lathe", "run": 100},
            {"item": "Shaft", "step": 20, "run": 5},
        ],
    }
    problem = build_problem(**{name: pandas.DataFrame(rows) for name, rows in tables.items()})
    assert problem.fingerprint == quietly(**tables).fingerprint
    assert dispatch(problem)._repr_png_().startswith(b"\x89PNG")
