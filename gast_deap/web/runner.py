"""One run of the web page, in a process of its own. It stops when its standard input closes."""

import json
import os
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from gast_deap.problems.errors import Fault
from gast_deap.problems.reading.loading import read_problem
from gast_deap.problems.writing.files import write_json
from gast_deap.running.result import Progress
from gast_deap.running.solving import solve

from .runs import PROGRESS, REQUEST, RESULTS


def run(folder: Path, stop: threading.Event) -> None:
    request = json.loads((folder / REQUEST).read_bytes())
    problem = replace(
        read_problem(request.get("example") or folder / request["source"]),
        name=request["label"],
        warnings=tuple(Fault(*warning) for warning in request["warnings"]),
    )
    history: list[tuple[float, float]] = []
    has_schedule = threading.Event()

    def on_progress(progress: Progress) -> None:
        if not history or progress.cost < history[-1][1]:
            history.append((progress.seconds, progress.cost))
        points = [*history, (progress.seconds, progress.cost)]
        with suppress(OSError):
            write_json(folder / PROGRESS, {"share": progress.share, "history": points}, None)
        has_schedule.set()

    def stop_with_input() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        has_schedule.wait()  # so that stopping always keeps something
        stop.set()

    threading.Thread(target=stop_with_input, daemon=True).start()
    result = solve(
        problem,
        **request["options"],
        out=folder / RESULTS,
        xlsx=True,
        on_progress=on_progress,
        stop=stop,
    )
    points = [*result.history, (result.seconds, result.cost)]
    write_json(folder / PROGRESS, {"share": 1, "history": points}, None)


if __name__ == "__main__":
    run(Path(sys.argv[1]), threading.Event())
