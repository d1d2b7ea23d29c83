"""Just-in-time scheduling of multi-stage, multi-machine, multi-product manufacturing on DEAP.

Importing the package creates the ``deap.creator`` types. All else loads on first use, so
that commands which need no search do not wait for Numba.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

# In a checkout, operators/ and problems/ lie beside this package instead of inside it.
if not (Path(__file__).parent / "operators" / "__init__.py").exists():
    __path__.append(str(Path(__file__).parent.parent))

from . import migrations
from .plugin import individuals  # noqa: F401 - creates the types

migrations.forward_moved_modules()

if TYPE_CHECKING:
    from .analysis.lateness import explain
    from .engine.objectives.times import Times
    from .experiment.comparing import compare
    from .experiment.ranking import summarize
    from .parallel.mapping import parallel_map
    from .planning.advice.advise import advise
    from .planning.quotes.quote import quote
    from .planning.replanning.replan import replan
    from .planning.simulation.learn import learn
    from .planning.simulation.risk import risk
    from .planning.simulation.simulate import simulate
    from .plugin.assignment import cx_machines, mut_machines
    from .plugin.dispatching import dispatch
    from .plugin.improvement import local_search
    from .plugin.memetic import ea_memetic
    from .plugin.rule_toolbox import make_rule_toolbox
    from .plugin.toolbox import make_toolbox
    from .problems import InputError, InputWarning, Problem, Schedule, ScheduleError
    from .problems.reading import build_problem, load_problem, load_schedule
    from .running.result import Result
    from .running.solving import solve

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "InputWarning",
    "Problem",
    "Result",
    "Schedule",
    "ScheduleError",
    "Times",
    "advise",
    "build_problem",
    "compare",
    "cx_machines",
    "dispatch",
    "ea_memetic",
    "explain",
    "learn",
    "load_problem",
    "load_schedule",
    "local_search",
    "make_rule_toolbox",
    "make_toolbox",
    "mut_machines",
    "parallel_map",
    "quote",
    "replan",
    "risk",
    "simulate",
    "solve",
    "summarize",
]
_HOMES = {
    "InputError": "problems",
    "InputWarning": "problems",
    "Problem": "problems",
    "Result": "running.result",
    "Schedule": "problems",
    "ScheduleError": "problems",
    "Times": "engine.objectives.times",
    "advise": "planning.advice.advise",
    "build_problem": "problems.reading",
    "compare": "experiment.comparing",
    "cx_machines": "plugin.assignment",
    "dispatch": "plugin.dispatching",
    "ea_memetic": "plugin.memetic",
    "explain": "analysis.lateness",
    "learn": "planning.simulation.learn",
    "load_problem": "problems.reading",
    "load_schedule": "problems.reading",
    "local_search": "plugin.improvement",
    "make_rule_toolbox": "plugin.rule_toolbox",
    "make_toolbox": "plugin.toolbox",
    "mut_machines": "plugin.assignment",
    "parallel_map": "parallel.mapping",
    "quote": "planning.quotes.quote",
    "replan": "planning.replanning.replan",
    "risk": "planning.simulation.risk",
    "simulate": "planning.simulation.simulate",
    "solve": "running.solving",
    "summarize": "experiment.ranking",
}


def __getattr__(name: str) -> Any:
    if name in ("operators", "plots", "experiment"):
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
