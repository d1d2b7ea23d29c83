"""The options with which a plan's tables were read, which its record hands to the next command."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from gast_deap.problems.errors import Fault, Findings
from gast_deap.problems.reading.cells.context import Context
from gast_deap.problems.reading.exports.setting_rows import setting_rows
from gast_deap.problems.records import Record
from gast_deap.problems.schema import PRESETS, fold

from .assembly import Source
from .settings import default_preset


def with_preset(source: Source, findings: Findings) -> Source:
    """That of the last plan holds, unless one is given or the setting has changed since."""
    rows = setting_rows(source.tables.get("settings"), Context(Findings()))
    row = rows.get("preset")
    default = default_preset("start" in rows and not source.amendments.former_defaults)
    setting, record = fold(str(row.cell("preset"))) if row else "", source.amendments.record
    preset = source.preset
    if record and not preset and record.options.get("preset_setting") == setting:
        preset = record.options.get("preset")
        if preset not in PRESETS or preset == (setting or default):
            return source
        findings.warn(
            record.where,
            f"was made with --preset {preset}, which holds here too; give another to change "
            'that, or put it in the setting "preset"',
        )
    options = (("preset", preset), ("preset_setting", setting)) if preset else ()
    return replace(source, preset=preset, options=(*source.options, *options))


def left_out(record: Record | None, given: Mapping[str, str]) -> Iterator[Fault]:
    """These are only named. They describe files, and today's may be others."""
    for name in ("map", "format"):
        if record and name in record.options and name not in given:
            option = f"--{name} {record.options[name]}"
            yield Fault(
                record.where, f"was made with {option}; give that again if it still applies"
            )
