"""The engine that a problem needs."""

from weakref import WeakKeyDictionary

from gast_deap.problems import Problem, require_sound

from .exact_engine import ExactEngine
from .lateness_engine import LatenessEngine
from .protocol import Engine, Specialist
from .timeline_engine import TimelineEngine

SPECIALISTS: tuple[Specialist, ...] = (ExactEngine, LatenessEngine)  # each more special

_ENGINES: WeakKeyDictionary[Problem, Engine] = WeakKeyDictionary()


def engine_of(problem: Problem) -> Engine:
    """Made once in each process."""
    engine = _ENGINES.get(problem)
    if engine is None:
        engine = _ENGINES[problem] = new_engine(problem)
    return engine


def new_engine(problem: Problem) -> Engine:
    require_sound(problem)
    engine: Engine = TimelineEngine(problem)
    for specialist in SPECIALISTS:
        engine = specialist(engine) if specialist.accepts(engine.flat) else engine
    return engine
