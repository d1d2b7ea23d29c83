import pytest

from gast_deap.analysis.headline import gap_text


@pytest.mark.parametrize(
    ("cost", "text"),
    [
        (100, "optimal: none costs less"),
        (110.5, "at most 11% above the best possible"),
        (124.9, "at most 25% above the best possible"),
        (125, ""),
        (221, ""),
    ],
)
def test_the_gap_is_shown_only_below_a_quarter(cost, text):
    assert gap_text(cost, 100) == text
