"""Where released modules have gone. A pickle names the module of all that it holds."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each former module, and those that now hold its names; a former package has none.
_MOVED = {
    "dispatching": ("plugin.dispatching",),
    "diversity": ("plugin.diversity",),
    "evaluation": ("plugin.evaluation",),
    "improvement": ("plugin.improvement",),
    "individuals": ("plugin.individuals",),
    "memetic": ("plugin.memetic",),
    "options": ("running.options",),
    "problems.loading": ("problems.reading.loading",),
    "problems.schedule_files": ("problems.reading.audits",),
    "recombination": ("plugin.recombination",),
    "report.lateness": ("analysis.lateness",),
    "search": (),
    "search.proposals": ("engine.local_search.proposals",),
    "solving": ("running.solving",),
    "toolbox": ("plugin.toolbox",),
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, former = name.partition(".")
        if package != __package__ or former not in _MOVED:
            return None
        return ModuleSpec(name, self, is_package=not _MOVED[former])

    def exec_module(self, module: ModuleType) -> None:
        def forward(name: str) -> Any:
            for home in () if name.startswith("__") else _MOVED[module.__name__.partition(".")[2]]:
                if hasattr(found := import_module(f"{__package__}.{home}"), name):
                    return getattr(found, name)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        module.__dict__["__getattr__"] = forward


def install() -> None:
    sys.meta_path.append(_Forwarder())
