from gast_deap import parallel_map


def test_parallel_map_is_a_map():
    assert parallel_map(pow, range(300), [2] * 300) == [number**2 for number in range(300)]
    assert parallel_map(abs, []) == []
