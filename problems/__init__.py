"""The model, schedules and the checker. Nothing here imports the search.

Other code uses only this module, ``schema``, ``spans``, ``reading``, ``writing`` and
``generating``.
"""

from .checking.checker import find_violations
from .checking.costs import Costs, Placements, price
from .checking.pins import MissedPin, serving_pins
from .errors import (
    Fault,
    Findings,
    ForeignSchedule,
    InputError,
    InputWarning,
    MissingExtra,
    counted,
    grouped,
    listing,
    needing_extra,
    once,
    refusal,
)
from .limits import EFFICIENCY as MOST_EFFICIENCY
from .limits import SPREAD as WIDEST_SPREAD
from .limits import members_offered
from .material.archive import all_orders, all_work, written
from .material.buying import Buy, buying_for, buying_rows
from .material.inventory import (
    Inventory,
    inventory_of,
    inventory_rows,
    on_hand,
    projections,
    signed_number,
)
from .material.pegging import behind_planned_orders, final_orders, pegging_rows, served_orders
from .material.performance import performance_of
from .material.purchases import Purchase, amount_text, purchases_for, terms_of
from .model import (
    FORECAST,
    PATH_SEPARATOR,
    PLANNED,
    QUOTE,
    Calm,
    Delivery,
    Exact,
    Link,
    Machine,
    Operation,
    OperationKey,
    Option,
    Order,
    Pin,
    Placement,
    Problem,
    Seat,
    Step,
    Stint,
    Uncertainty,
    plain_number,
)
from .model.changeovers import Changeover, Changeovers
from .model.features import CONSTANT_SPANS, Feature, features_of
from .model.floor_events import Breakdown, FloorEvent, Run, breakdowns_of, runs_of
from .model.journal import Booking
from .model.numbering import in_tree_order
from .model.outcomes import Forecast, OrderOutcome, Prospect
from .model.sharing import Savings, shared_in
from .model.teams import EITHER, FULL_LOAD, SEPARATOR, name_in, seats_in
from .model.validation import require_sound
from .placing.entries import Entry, place_entries
from .placing.handovers import with_handovers
from .placing.placer import (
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
    stints_of,
    way_in,
)
from .placing.queues import Queues
from .placing.roster import Relay
from .placing.vacancies import Obstacle, Vacancies, Waits
from .records import Record, record_beside
from .resources import folder_of
from .schedule import DATE_FORMAT, Schedule, ScheduleError, as_text, in_time_order
from .time.calendar import DAY, WEEK, Calendar, Shift
from .time.hours import ALWAYS, NEVER, Era, Hours, merged
from .time.spans import NONE
