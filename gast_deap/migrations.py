"""All that exists only for what earlier releases wrote; see "Upgrading" in docs/format.md.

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

# A pickle names the module of all that it holds. Here is each former module, with those that now
# hold its names; a former package has none.
MOVED = {
    "dispatching": ("plugin.dispatching",),
    "diversity": ("plugin.diversity",),
    "engine.local_search.proposals": ("engine.local_search.requests",),
    "evaluation": ("plugin.evaluation",),
    "improvement": ("plugin.improvement",),
    "individuals": ("plugin.individuals",),
    "memetic": ("plugin.memetic",),
    "options": ("running.options",),
    "planning.standing": ("planning.current_schedule",),
    "plugin.joining": ("plugin.slices",),
    "problems.loading": ("problems.reading.loading",),
    "problems.reading.actuals": (
        "problems.reading.schedule_files.actuals",
        "problems.reading.building.progress",
    ),
    "problems.reading.assembly": ("problems.reading.building.assembly",),
    "problems.reading.audits": (
        "problems.reading.schedule_files.checking",
        "problems.reading.schedule_files.changes",
    ),
    "problems.reading.boms": ("problems.reading.building.boms",),
    "problems.reading.calendars": ("problems.reading.building.calendars",),
    "problems.reading.catalogue": ("problems.requirements.master_data",),
    "problems.reading.changeovers": ("problems.reading.building.changeovers",),
    "problems.reading.context": ("problems.reading.cells.context",),
    "problems.reading.csv_files": ("problems.reading.files.csv_files",),
    "problems.reading.dates": ("problems.reading.cells.dates", "problems.reading.files.grids"),
    "problems.reading.doubts": ("problems.reading.exports.unread_columns",),
    "problems.reading.downtime": ("problems.reading.building.downtime",),
    "problems.reading.edits": ("problems.reading.building.edits",),
    "problems.reading.evidence": ("problems.reading.cells.notation",),
    "problems.reading.explosion": ("problems.requirements.explosion",),
    "problems.reading.fitting": ("problems.reading.building.downtime_checks",),
    "problems.reading.grids": ("problems.reading.files.grids",),
    "problems.reading.headers": ("problems.reading.exports.headers",),
    "problems.reading.items": ("problems.reading.building.items",),
    "problems.reading.jobshop": ("problems.reading.building.jit_job_shops",),
    "problems.reading.json_files": ("problems.reading.files.json_files",),
    "problems.reading.levels": ("problems.reading.exports.indented_boms",),
    "problems.reading.machines": ("problems.reading.building.machines",),
    "problems.reading.makespan_shops": ("problems.reading.exports.makespan_shops",),
    "problems.reading.maps": ("problems.reading.exports.column_maps",),
    "problems.reading.marks": ("problems.reading.files.sheet_metadata",),
    "problems.reading.matrices": ("problems.reading.exports.changeover_matrices",),
    "problems.reading.names": ("problems.reading.cells.names",),
    "problems.reading.near_misses": ("problems.reading.cells.typos",),
    "problems.reading.netting": ("problems.requirements.netting",),
    "problems.reading.numbers": ("problems.reading.cells.numbers", "problems.rounding"),
    "problems.reading.ods_marks": ("problems.reading.files.ods_metadata",),
    "problems.reading.orders": ("problems.reading.building.orders",),
    "problems.reading.own_dates": ("problems.reading.cells.schedule_dates",),
    "problems.reading.pins": ("problems.reading.building.pins",),
    "problems.reading.placed_rows": ("problems.reading.building.matching", "problems.entries"),
    "problems.reading.plain_rows": ("problems.reading.cells.plain_rows",),
    "problems.reading.plausible": ("problems.reading.cells.suspect_times",),
    "problems.reading.products": ("problems.reading.building.products",),
    "problems.reading.progress": (
        "problems.requirements.progress",
        "problems.reading.building.progress",
    ),
    "problems.reading.progress_rows": ("problems.reading.building.progress",),
    "problems.reading.recipes": ("problems.requirements.flat_boms",),
    "problems.reading.rows": ("problems.reading.cells.rows",),
    "problems.reading.schedules": ("problems.reading.schedule_files.written",),
    "problems.reading.settings": (
        "problems.reading.building.settings",
        "problems.reading.exports.setting_rows",
    ),
    "problems.reading.shapes": ("problems.reading.exports.tidying",),
    "problems.reading.sources": ("problems.reading.exports.sources",),
    "problems.reading.spells": ("problems.requirements.begun_work", "problems.entries"),
    "problems.reading.structure": ("problems.requirements.bom_structure",),
    "problems.reading.tables": ("problems.reading.exports.tables",),
    "problems.reading.units": ("problems.reading.cells.units",),
    "problems.reading.vocabulary": ("problems.reading.exports.erp_headers",),
    "problems.reading.workbooks": ("problems.reading.files.workbooks",),
    "problems.reading.xls_marks": ("problems.reading.files.xls_metadata",),
    "problems.reading.xlsx_marks": ("problems.reading.files.xlsx_metadata",),
    "problems.schedule_files": (
        "problems.reading.schedule_files.checking",
        "problems.reading.schedule_files.changes",
    ),
    "problems.soundness": ("problems.validation",),
    "recombination": ("plugin.recombination",),
    "report.lateness": ("analysis.lateness",),
    "search": (),
    "search.proposals": ("engine.local_search.requests",),
    "solving": ("running.solving",),
    "toolbox": ("plugin.toolbox",),
}
# For a former module, the names that changed as well.
RENAMED: dict[str, dict[str, str]] = {
    "planning.standing": {"standing_schedule": "current_schedule"},
    "plugin.joining": {"join_spans": "join_slices"},
    "problems.reading.audits": {"Audit": "CheckedSchedule", "audit": "check_schedule"},
    "problems.reading.evidence": {"Evidence": "Notation", "evidence_in": "notation_of"},
    "problems.reading.marks": {"Marks": "SheetMetadata"},
    "problems.reading.numbers": {"whole_minutes": "rounded_up"},
    "problems.reading.ods_marks": {"ods_marks": "ods_metadata"},
    "problems.reading.schedules": {
        "Plan": "WrittenSchedule",
        "plan_of": "written_schedule",
        "read_plan": "read_schedule",
    },
    "problems.reading.spells": {"warn_of_doubts": "warn_of_conflicts"},
    "problems.reading.xls_marks": {"xls_marks": "xls_metadata"},
    "problems.reading.xlsx_marks": {"XlsxMarks": "XlsxMetadata"},
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, former = name.partition(".")
        if package != __package__ or former not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=not MOVED[former])

    def exec_module(self, module: ModuleType) -> None:
        former = module.__name__.partition(".")[2]

        def forward(name: str) -> Any:
            today = RENAMED.get(former, {}).get(name, name)
            for home in () if name.startswith("__") else MOVED[former]:
                if hasattr(found := import_module(f"{__package__}.{home}"), today):
                    return getattr(found, today)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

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
