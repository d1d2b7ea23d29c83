"""The tables of docs/benchmarks.md, each between two markers."""

import os
import platform
import re
import subprocess
from datetime import date
from pathlib import Path

import psutil

from gast_deap.problems.writing import write_bytes

from .common import ROOT, Row

PAGE = ROOT / "docs" / "benchmarks.md"


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:,.0f}" if cell >= 100 else f"{cell:.2f}"
    if isinstance(cell, int):
        return f"{cell:,}"
    return "" if cell is None else str(cell)


def _line(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"


def header_lines(columns: list[str]) -> list[str]:
    return [_line(columns), _line(["---" for _ in columns])]


def row_line(columns: list[str], row: Row) -> str:
    assert row.keys() <= set(columns), "the first row must have every column"
    return _line([_text(row.get(name)) for name in columns])


def write_section(page: Path, name: str, text: str) -> None:
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    before, _, rest = page.read_text(encoding="utf-8").partition(opening)
    if closing not in rest:
        raise LookupError(f"{page} needs the lines {opening} and {closing}")
    _, _, after = rest.partition(closing)
    write_bytes(page, f"{before}{opening}\n{text}\n{closing}{after}".encode())


def _git(*arguments: str) -> str:
    return subprocess.check_output(["git", *arguments], cwd=ROOT, text=True).strip()


def _processor() -> str:
    listing = Path("/proc/cpuinfo")  # on Linux, Python names only the architecture
    named = listing.exists() and re.search(r"model name\s*: (.+)", listing.read_text())
    return named[1] if named else platform.processor()


def conditions() -> str:
    """The date, the commit and the hardware."""
    commit = _git("rev-parse", "--short", "HEAD")
    if _git("status", "--porcelain", "--", "gast_deap", "operators", "problems", "scripts"):
        commit += " with changes"
    memory = psutil.virtual_memory().total / 2**30
    hardware = f"{os.cpu_count()} cores of {_processor()}, {memory:.0f} GB"
    software = f"{platform.system()} and Python {platform.python_version()}"
    return f"{date.today()}, at commit {commit}, with {hardware}, {software}"
