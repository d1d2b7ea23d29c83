"""What netting takes from the tables."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gast_deap.problems.model import Route
from gast_deap.problems.requirements.bom_structure import Size
from gast_deap.problems.requirements.flat_boms import Recipe
from gast_deap.problems.requirements.master_data import Policy, Products
from gast_deap.problems.requirements.routings import Routings


class Terms(NamedTuple):
    """``top_down`` has the items, parents before children."""

    products: Products
    recipes: Mapping[Route, Recipe]
    routings: Routings
    policy: Policy
    size: Size
    top_down: Sequence[str]
