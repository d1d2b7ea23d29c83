import pytest

from gast_deap.plugin.pace import timed_pace


@pytest.mark.parametrize("size", [1, 135, 10_000])
@pytest.mark.parametrize("workers", [1, 2, 64])
def test_the_pace_fills_the_time_and_no_more(size, workers):
    for population in (None, 30):
        spent = 0.0
        while spent < 9.999:
            pace = timed_pace(size, population, workers, spent, 10)
            assert pace.children % workers == 0
            spent += pace.task.seconds * pace.children / workers
        assert spent <= 10.000001
