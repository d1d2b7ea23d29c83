"""CP-SAT's answers. OR-Tools has no build for the newest Python, where their tests are skipped."""

import pytest


def solve_with_cp_sat(*arguments, **options):
    return pytest.importorskip("benchmarks.cp_sat").solve_with_cp_sat(*arguments, **options)


def optimum(*arguments, **options):
    return pytest.importorskip("benchmarks.time_indexed").optimum(*arguments, **options)
