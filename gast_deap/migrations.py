"""What the pickles and checkpoints of earlier releases need in order to open.

``import gast_deap`` loads this module, so it imports the rest only when that is needed.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gast_deap.problems import Problem

# A pickle names the module of all that it holds. These are the former modules that stored
# pickles name, each with the module that now has its names.
MOVED = {
    "dispatching": "plugin.dispatching",
    "diversity": "plugin.diversity",
    "engine.local_search.proposals": "engine.local_search.requests",
    "evaluation": "plugin.evaluation",
    "improvement": "plugin.improvement",
    "individuals": "plugin.individuals",
    "memetic": "plugin.memetic",
    "options": "running.options",
    "planning.advising": "planning.advice.advise",
    "planning.learning": "planning.simulation.learn",
    "planning.measures": "planning.advice.measures",
    "planning.promising": "planning.quotes.promising",
    "planning.quoting": "planning.quotes.quote",
    "planning.shortfalls": "planning.quotes.shortfalls",
    "plugin.joining": "plugin.slices",
    "problems.buying": "problems.material.buying",
    "problems.calendar": "problems.time.calendar",
    "problems.changeovers": "problems.model.changeovers",
    "problems.checker": "problems.checking.checker",
    "problems.costs": "problems.checking.costs",
    "problems.entries": "problems.placing.entries",
    "problems.history": "problems.model.former_history",
    "problems.hours": "problems.time.hours",
    "problems.loading": "problems.reading",
    "problems.outcomes": "problems.model.outcomes",
    "problems.pins": "problems.checking.pins",
    "problems.purchases": "problems.material.purchases",
    "problems.reading.assembly": "problems.reading.building.assembly",
    "problems.reading.audits": "problems.reading",
    "problems.reading.grids": "problems.reading.files.grids",
    "problems.reading.placed_rows": "problems.placing.entries",
    "problems.schedule_files": "problems.reading",
    "problems.sharing": "problems.model.sharing",
    "problems.step_graphs": "problems.model.step_graphs",
    "recombination": "plugin.recombination",
    "report.lateness": "analysis.lateness",
    "solving": "running.solving",
    "toolbox": "plugin.toolbox",
}
RENAMED = {("plugin.joining", "join_spans"): "join_slices"}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, former = name.partition(".")
        if package != __package__ or former not in MOVED:
            return None
        return ModuleSpec(name, self)

    def exec_module(self, module: ModuleType) -> None:
        former = module.__name__.partition(".")[2]

        def forward(name: str) -> Any:
            if name.startswith("__"):  # the import system asks for __path__ and the like
                raise AttributeError(name)
            home = import_module(f"{__package__}.{MOVED[former]}")
            return getattr(home, RENAMED.get((former, name), name))

        module.__dict__["__getattr__"] = forward


def forward_moved_modules() -> None:
    sys.meta_path.append(_Forwarder())


def windows_to_wishes(problem: "Problem", state: dict[str, Any]) -> None:
    """Bring a checkpoint from version 1 to 2.

    Its ``windows`` were wished starts where spans are constant, and elsewhere those plus 1.
    """
    from gast_deap.problems import CONSTANT_SPANS, features_of

    offset = 0 if features_of(problem) <= CONSTANT_SPANS else 1
    for individual in filter(None, (*state["population"], state["best"], state["champion"])):
        individual["wishes"] = [window - offset for window in individual.pop("windows")]


def forget_listed_teams(problem: "Problem", state: dict[str, Any]) -> bool:
    """Bring a checkpoint from version 3 to 4, and say whether its costs must be found again.

    Its choices counted listed teams, single members, and rows that are now one skill. Where those
    are gone, the decoder chooses again, in the stored order and towards the stored starts.
    """
    from gast_deap.engine.arrays.people import People
    from gast_deap.problems import NONE

    people = People(problem)
    is_stale = [
        any(people.is_rostered(way) or way.crew in (problem.skills or ()) for way in op.options)
        for op in problem.operations
    ]
    for individual in filter(None, (*state["population"], state["best"], state["champion"])):
        if len(choices := individual["machines"]) == len(is_stale):
            pairs = zip(choices, is_stale, strict=True)
            individual["machines"] = [NONE if stale else choice for choice, stale in pairs]
    return any(is_stale) or any(member.downtime or member.stops for member in problem.members)
