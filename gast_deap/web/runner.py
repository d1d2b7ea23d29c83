"""One run of the web page, in a process of its own. It stops when asked, or with the server."""

import json
import sys
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path

from gast_deap.parallel.lifetimes import watch_of, when_no_longer
from gast_deap.planning.replanning import replan_morning
from gast_deap.problems.writing import write_json
from gast_deap.running.result import Progress
from gast_deap.running.solving import solve

from .records import as_uploaded, morning_of
from .runs import PROGRESS, REQUEST, RESULTS, STOP


def run(folder: Path, server: int) -> None:
    # A file, since on Windows a thread that waits on standard input can hang the loading of SciPy.
    stop, has_server = threading.Event(), watch_of([server])
    when_no_longer(lambda: has_server() and not (folder / STOP).exists(), stop.set)
    request = json.loads((folder / REQUEST).read_bytes())
    morning = morning_of(folder, request)
    problem = as_uploaded(morning.problem, request)
    search = partial(solve, problem)
    if terms := request.get("replan"):
        search = partial(replan_morning, morning._replace(problem=problem), terms["calm"])
    history: list[tuple[float, float]] = []

    def on_progress(progress: Progress) -> None:
        if not history or progress.cost < history[-1][1]:
            history.append((progress.seconds, progress.cost))
        points = [*history, (progress.seconds, progress.cost)]
        with suppress(OSError):
            write_json(folder / PROGRESS, {"share": progress.share, "history": points}, None)

    result = search(
        **request["options"],
        out=folder / RESULTS,
        xlsx=True,
        on_progress=on_progress,
        stop=stop,
    )
    points = [*result.history, (result.seconds, result.cost)]
    write_json(folder / PROGRESS, {"share": 1, "history": points}, None)


if __name__ == "__main__":
    run(Path(sys.argv[1]), int(sys.argv[2]))
