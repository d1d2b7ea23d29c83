"""The problem as the search sees it, and what has happened so far."""

from .basics import PATH_SEPARATOR, Exact, OperationKey, Route, Step
from .problem import (
    FORECAST,
    PLANNED,
    PLANNED_PREFIX,
    QUOTE,
    SAFETY_STOCK,
    STOCK,
    Calm,
    Covered,
    Delivery,
    ItemTerms,
    Link,
    Machine,
    Material,
    Operation,
    Option,
    Order,
    Pin,
    Placement,
    Problem,
    Stores,
    Supply,
    Uncertainty,
    describe,
    plain_number,
)
from .teams import Seat, Stint
