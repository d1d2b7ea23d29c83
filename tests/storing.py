"""Comparing what opens today with what a release stored."""

import shutil

import pytest
from helpers import read_rows, summary_in

COSTS = ("cost", "component_earliness", "product_earliness", "tardiness", "wip", "changeover")


def assert_holds(found, stored):
    """Later releases may add fields, and sum in another order."""
    if isinstance(stored, dict):
        for name, value in stored.items():
            assert_holds(found[name], value)
    elif isinstance(stored, list):
        for pair in zip(found, stored, strict=True):
            assert_holds(*pair)
    else:
        assert found == (pytest.approx(stored) if isinstance(stored, float) else stored)


def assert_same_results(folder, stored):
    for path in stored.glob("*.csv"):
        assert_holds(read_rows(folder / path.name), read_rows(path))
    summary = summary_in(stored)
    lasting = (*COSTS, "status", "seed", "generations", "orders", "missed_pins", "moved")
    assert_holds(summary_in(folder), {name: summary[name] for name in lasting if name in summary})


def checkpoint_of(run, tmp_path):
    """A folder with nothing else, so that all that is found there later is new."""
    shutil.copy(run / "checkpoint.json", tmp_path)
    return tmp_path
