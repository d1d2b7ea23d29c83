"""A worker's process, as the server sees it: the files that they share, and its start and end."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from gast_deap.parallel.lifetimes import apart_from_ctrl_c
from gast_deap.problems import folder_of

REQUEST, PROGRESS, RESULTS, LOG = "run.json", "progress.json", "results", "log.txt"
STOP = "stop"


def launch(module: str, folder: Path) -> subprocess.Popen[bytes]:
    with (folder / LOG).open("wb") as log:
        return subprocess.Popen(
            [sys.executable, "-m", module, str(folder), str(os.getpid())],
            cwd=folder_of("gast_deap").parent,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            **apart_from_ctrl_c(),  # the server ends its workers itself
        )


def read_record(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_bytes()))
    return {}


def last_line(path: Path) -> str:
    with suppress(OSError, IndexError):
        return path.read_text(errors="replace").strip().splitlines()[-1]
    return "it ended before it had a schedule"
