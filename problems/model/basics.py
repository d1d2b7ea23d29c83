"""What quantities, steps and parts' names are made of."""

from fractions import Fraction

PATH_SEPARATOR = " > "

Exact = int | Fraction
Step = int | float
OperationKey = tuple[str, str, Step]
Route = str | tuple[str, str]  # an item, or an item and the order that has steps of its own
