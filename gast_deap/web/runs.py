"""The web page's runs. Each is a folder, so none is lost to a reload or a restart."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from gast_deap.parallel.lifetimes import apart_from_ctrl_c
from gast_deap.problems import Fault, folder_of, grouped
from gast_deap.problems.writing import write_json

VERSION = 1
MOST_AT_ONCE = 2
REQUEST, PROGRESS, RESULTS, LOG = "run.json", "progress.json", "results", "log.txt"
STOP = "stop"
DOWNLOADS = (
    "report.html",
    "schedule.csv",
    "schedule.xlsx",
    "buying.csv",
    "purchases.csv",
    "pegging.csv",
    "changes.csv",
    "summary.json",
)
_NAME = re.compile(r"\d{13}-[0-9a-f]{8}")

Record = dict[str, Any]


class TooManyRuns(Exception):
    """All places for a run are taken."""


class Runs:
    def __init__(self, root: Path) -> None:
        self._root = root.resolve()
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()

    def start(self, prepare: Callable[[Path], Record]) -> str:
        """Start a run. ``prepare`` fills its folder and returns what to solve, and how."""
        with self._lock:
            if sum(map(self._is_running, self._processes)) >= MOST_AT_ONCE:
                raise TooManyRuns
            name = f"{time.time_ns() // 10**6}-{secrets.token_hex(4)}"
            folder = self._root / name
            folder.mkdir()
            try:
                write_json(folder / REQUEST, {"version": VERSION, **prepare(folder)})
                self._processes[name] = launch("gast_deap.web.runner", folder)
            except BaseException:
                shutil.rmtree(folder, ignore_errors=True)
                raise
        return name

    def stop(self, name: str) -> None:
        if self._is_running(name):
            (self._root / name / STOP).touch()

    def close(self) -> None:
        for name in self._processes:
            with suppress(OSError):
                self.stop(name)
        for process in self._processes.values():
            try:
                process.wait(5)
            except subprocess.TimeoutExpired:
                process.kill()

    def exists(self, name: str) -> bool:
        return bool(_NAME.fullmatch(name)) and bool(read_record(self._root / name / REQUEST))

    def names(self) -> list[str]:
        return sorted(
            filter(self.exists, (path.name for path in self._root.iterdir())), reverse=True
        )

    def folder(self, name: str) -> Path:
        return self._root / name

    def results(self, name: str) -> Path:
        return self._root / name / RESULTS

    def describe(self, name: str) -> Record:
        folder, is_running = self._root / name, self._is_running(name)
        request, summary = (
            read_record(folder / REQUEST),
            read_record(folder / RESULTS / "summary.json"),
        )
        progress = read_record(folder / PROGRESS)
        status = "running" if is_running else summary.get("status", "failed")
        return {
            "id": name,
            "created": int(name.partition("-")[0]),
            "label": request["label"],
            "options": request["options"],
            "warnings": grouped(map(Fault._make, request["warnings"])),
            "pins": request.get("pins", []),
            "replan": request.get("replan"),
            "status": status,
            "message": last_line(folder / LOG) if status == "failed" else None,
            "share": progress.get("share", 0),
            "history": progress.get("history", []),
            "cost": summary.get("cost"),
            "summary": None if is_running else summary or None,
            "files": [file for file in DOWNLOADS if (folder / RESULTS / file).exists()],
        }

    def _is_running(self, name: str) -> bool:
        return name in self._processes and self._processes[name].poll() is None


def launch(module: str, folder: Path) -> subprocess.Popen[bytes]:
    with (folder / LOG).open("wb") as log:
        return subprocess.Popen(
            [sys.executable, "-m", module, str(folder), str(os.getpid())],
            cwd=folder_of("gast_deap").parent,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            **apart_from_ctrl_c(),  # the server stops its runs in order
        )


def record_in(folder: Path) -> Record:
    return read_record(folder / REQUEST)


def read_record(path: Path) -> Record:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_bytes()))
    return {}


def last_line(path: Path) -> str:
    with suppress(OSError, IndexError):
        return path.read_text(errors="replace").strip().splitlines()[-1]
    return "it ended before it had a schedule"
