"""PSPLIB's project scheduling files, as tables. Each renewable resource is a crew."""

import tempfile
from pathlib import Path

import psplib
from psplib.ProjectInstance import Mode

from gast_deap.problems import limits
from gast_deap.problems.errors import Findings, refusal
from gast_deap.problems.reading.files.csv_files import read_text

from .makespan_shops import MAKESPAN_SETTINGS

PROJECT = "P"
PROJECT_SUFFIXES = {".sm": "psplib", ".mm": "psplib", ".rcp": "patterson"}


def project_tables(path: Path, format: str, findings: Findings) -> dict[str, object]:
    instance = _parsed(path, format, findings)
    activities, resources = instance.activities, instance.resources
    after: list[list[str]] = [[] for _ in activities]
    for step, activity in enumerate(activities, 1):
        if len(activity.modes) != 1:
            cause = f"job {step} has {len(activity.modes)} modes"
            raise refusal(path, f"{cause}, but only single-mode projects can be scheduled")
        for successor in activity.successors:
            if not 0 <= successor < len(activities):
                raise refusal(
                    path, f"job {step} has the successor {successor + 1}, which is no job"
                )
            after[successor].append(str(step))
    modes = [mode for activity in activities for mode in activity.modes]
    for number, resource in enumerate(resources):
        demands = [mode.demands[number] for mode in modes]
        needed = max(demands, default=0) if resource.renewable else sum(demands)
        if needed > resource.capacity or min(demands, default=0) < 0:
            cause = f"resource {number + 1} has {resource.capacity} units"
            raise refusal(path, f"{cause}, but the jobs need from {min(demands)} to {needed}")
    names = {
        number: f"R{number + 1}"
        for number, resource in enumerate(resources)
        if resource.renewable and resource.capacity
    }

    def crew(mode: Mode) -> str:
        needs = ((name, mode.demands[number]) for number, name in names.items())
        return "; ".join(f"{name} x{count}" for name, count in needs if count and mode.duration)

    routing = [
        {"item": PROJECT, "step": step, "run": mode.duration, "crew": crew(mode)}
        | {"after": "; ".join(before) or "start"}
        for step, (mode, before) in enumerate(zip(modes, after, strict=True), 1)
    ]
    return {
        "settings": MAKESPAN_SETTINGS,
        "orders": [{"order": PROJECT, "item": PROJECT, "due": 0}],
        "crews": [{"crew": name, "count": resources[n].capacity} for n, name in names.items()],
        "routing": routing,
    }


def _parsed(path: Path, format: str, findings: Findings) -> psplib.ProjectInstance:
    """The library opens files itself, in this computer's encoding, so it gets a plain copy."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "project")
        copy.write_bytes(read_text(path, findings).encode("ascii", "replace"))
        try:
            instance = psplib.parse(copy, format)
        except (ValueError, LookupError, StopIteration, RuntimeError) as error:
            cause = str(error) or "it ends too soon"
            raise refusal(path, f"is not a whole file in the format {format} ({cause})") from None
    width = len(instance.resources)
    if any(len(mode.demands) != width for one in instance.activities for mode in one.modes):
        raise refusal(path, f"has a job without a demand for each of its {width} resources")
    if not 0 < len(instance.activities) <= limits.OPERATIONS:
        raise refusal(path, f"must have from 1 to {limits.OPERATIONS:,} jobs")
    return instance
