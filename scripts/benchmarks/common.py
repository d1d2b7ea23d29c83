"""What the benchmarks share: finding problems, and printing tables."""

import argparse
import csv
import io
import subprocess
import sys
import time
import zipfile
from pathlib import Path

from gast_deap import Problem, load_problem


def parser_with_data(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    default = Path(__file__).parents[3] / "shared" / "data"
    parser.add_argument("--data", type=Path, default=default, help="the benchmark problems' folder")
    return parser


def find_path(data: Path, name: str) -> Path:
    """A bundled problem is known by its name alone."""
    places = (
        data / name,
        data / "generated" / name,
        data / "yfjs" / name,
        data / "jit-jobshop" / f"{name}.txt",
        *data.glob(f"**/{name}.json"),
    )
    return next((place for place in places if place.exists()), Path(name))


def large_job_shop(data: Path, name: str) -> Path:
    return data / "public" / "large-job-shop" / f"{name}.txt"


def find_problem(data: Path, name: str) -> Problem:
    if (text := large_job_shop(data, name)).exists():
        return load_problem(text, format="job-shop")
    return load_problem(str(find_path(data, name)))


def rows_in(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def print_row(*cells: object) -> None:
    texts = (
        f"{cell:,.{0 if cell >= 10_000 else 2}f}" if isinstance(cell, float) else str(cell)
        for cell in cells
    )
    print("| " + " | ".join(texts) + " |", flush=True)


def print_header(*names: str) -> None:
    print()
    print_row(*names)
    print_row(*["---"] * len(names))


def seconds_of(*arguments: object) -> float:
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "gast_deap", *map(str, arguments)], check=True, capture_output=True
    )
    return time.perf_counter() - began


RELEASE = "944cd8d"
ROOT = Path(__file__).parents[2]


def unpack_release(folder: Path) -> Path:
    """The last release's source, from the clone's history, as a peer."""
    archive = subprocess.check_output(["git", "archive", "--format=zip", RELEASE], cwd=ROOT)
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return folder
