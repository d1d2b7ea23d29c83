"""What is known beside the tables: the last plan, its record, and the floor's actuals."""

from collections.abc import Sequence
from dataclasses import dataclass

from gast_deap.problems.placing.entries import Entry
from gast_deap.problems.reading.files.grids import Table
from gast_deap.problems.records import Record


@dataclass(frozen=True)
class Amendments:
    """``actuals`` replace the progress rows of their operations.

    With ``is_lenient``, a row for a step that has left the routing is only a warning. With
    ``skips_progress`` nothing has begun. With ``only_settings`` there may be no work either,
    which is enough to read the files that say what has begun.
    ``former_defaults`` are those of release 6dd8f12 and before, for what was stored under them.
    With ``catches_up``, ``now`` is a clock; if that is behind the plan, the latest news counts.
    """

    now: Table | None = None
    actuals: Sequence[Entry] = ()
    plan: Sequence[Entry] = ()
    as_planned: bool = False
    record: Record | None = None
    pins: Table | None = None
    is_lenient: bool = False
    skips_progress: bool = False
    only_settings: bool = False
    former_defaults: bool = False
    catches_up: bool = False

    def __setstate__(self, state: dict[str, object]) -> None:
        """Release 944cd8d pickled only the rows that it took as begun."""
        state.setdefault("former_defaults", True)
        assumed = state.pop("assumed", None)
        vars(self).update(state, **{"plan": assumed, "as_planned": True} if assumed else {})
        vars(self).pop("planned", None)
