"""The engine that a problem needs."""

from weakref import WeakKeyDictionary

from gast_deap.problems.model import Problem
from gast_deap.problems.soundness import require_sound

from .anchored import AnchoredEngine
from .choices import list_choices
from .hybrid import HybridEngine
from .lateness_only import LatenessEngine
from .linear import LinearEngine
from .sizes import LARGE, SMALL
from .timeline.engine import TimelineEngine, prices_only_lateness

Engine = LinearEngine

_ENGINES: WeakKeyDictionary[Problem, Engine] = WeakKeyDictionary()


def engine_of(problem: Problem) -> Engine:
    """Made once in each process."""
    engine = _ENGINES.get(problem)
    if engine is None:
        require_sound(problem)
        engine = _ENGINES[problem] = _kind_for(problem)(problem, list_choices(problem))
    return engine


def _kind_for(problem: Problem) -> type[Engine]:
    if problem.calm or problem.pinned_starts:
        return AnchoredEngine
    if problem.has_own_hours:
        return TimelineEngine
    if problem.members or problem.changeovers:
        return LatenessEngine if prices_only_lateness(problem) else TimelineEngine
    has_downtime = any(machine.downtime for machine in problem.machines)
    is_large = len(problem.operations) >= (SMALL if has_downtime else LARGE)
    return HybridEngine if is_large else LinearEngine
