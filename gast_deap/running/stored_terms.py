"""How a checkpoint's problem was read, which must be known before that problem is read again."""

import json
from pathlib import Path
from typing import NamedTuple

from gast_deap.problems.schema import PRESETS


class StoredTerms(NamedTuple):
    preset: str | None = None
    former_defaults: bool = False


def stored_terms(folder: Path) -> StoredTerms:
    """Faults in the checkpoint show when it is resumed."""
    try:
        state = dict(json.loads((folder / "checkpoint.json").read_bytes())["state"])
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return StoredTerms()
    preset = state["preset"] if state.get("preset") in PRESETS else None
    return StoredTerms(preset, state.get("former_defaults") is not False)
