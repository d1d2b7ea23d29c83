"""The model, schedules and the checker. Nothing here imports the search.

Other code uses only this module, ``schema``, ``spans``, ``reading``, ``writing`` and
``generating``.
"""

from .buying import Buy, buying_rows
from .calendar import DAY, WEEK, Calendar, Shift
from .changeovers import Changeover, Changeovers
from .checker import find_violations
from .costs import Costs, Placements, price
from .entries import Entry, place_entries
from .errors import (
    Fault,
    Findings,
    ForeignSchedule,
    InputError,
    InputWarning,
    MissingExtra,
    grouped,
    listing,
    needing_extra,
    once,
    refusal,
)
from .features import CONSTANT_SPANS, Feature, features_of
from .history import REPORTED
from .hours import ALWAYS, NEVER, Era, Hours
from .limits import EFFICIENCY as MOST_EFFICIENCY
from .limits import SPREAD as WIDEST_SPREAD
from .limits import members_offered
from .model import (
    PATH_SEPARATOR,
    QUOTE,
    Calm,
    Exact,
    Link,
    Machine,
    Operation,
    Option,
    Order,
    Pin,
    Placement,
    Problem,
    Step,
    Uncertainty,
    plain_number,
)
from .numbering import in_tree_order
from .outcomes import Forecast, OrderOutcome, Prospect
from .pegging import final_orders, pegging_rows
from .pins import MissedPin, serving_pins
from .placing import (
    Placer,
    arrival_after,
    changeover_hours,
    facts_of,
    first_setups,
    first_tools,
    freed_at,
    outside,
    paused_hours,
    placed_at,
    running_until,
    way_in,
)
from .purchases import Purchase, amount_text
from .queues import Queues
from .records import Record, record_beside
from .resources import folder_of
from .schedule import DATE_FORMAT, Schedule, ScheduleError, as_text, in_time_order
from .sharing import Savings, shared_in
from .spans import NONE
from .vacancies import Obstacle, Vacancies, Waits
from .validation import require_sound
