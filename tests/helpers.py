import csv
import json
import os
import random
import subprocess
import sys
import time
import warnings
from functools import cache
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import pytest

from gast_deap import InputError, build_problem

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
DATA = ROOT.parent / "shared" / "data"
COMMAND = [sys.executable, "-m", "gast_deap"]

needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
has_scoop = sys.version_info < (3, 15)
needs_scoop = pytest.mark.skipif(not has_scoop, reason="SCOOP cannot start on this Python")
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the benchmark problems are not here")


def case_tables(name):
    tables = json.loads((CASES / f"{name}.json").read_text())
    tables.pop("version", None)
    return tables


def one_step(run=100, due=480, **tables):
    """The least problem, with further tables."""
    return {
        "orders": [{"order": "A", "item": "Shaft", "due": due}],
        "routing": [{"item": "Shaft", "step": 10, "machine": "Lathe", "run": run}],
        **tables,
    }


def quietly(**tables):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return build_problem(**tables)


def essence(problem):
    """All that decides a schedule, without the steps' numbers."""
    operations = [
        (op.order, op.part, op.quantity, [way[:3] for way in op.options], *op[6:12], op.progress)
        for op in problem.all_operations
    ]
    return operations, problem.now, repr(problem.machines), repr(problem.calendar.axis)


def faults_of(read, *args, **kwargs):
    with pytest.raises(InputError) as caught:
        read(*args, **kwargs)
    return str(caught.value)


def write_files(folder, encoding="utf-8", **texts):
    folder.mkdir(exist_ok=True)
    for name, text in texts.items():
        (folder / f"{name}.csv").write_bytes(text.encode(encoding))
    return folder


def read_rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def start(*arguments, command=COMMAND, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen([*command, *map(str, arguments)], **pipes, **options)


def run_python(code, *arguments, **settings):
    """What a script prints in an interpreter of its own, with these environment variables."""
    process = start("-c", code, *arguments, command=[sys.executable], env=os.environ | settings)
    try:
        printed = process.communicate(timeout=300)[0]
    finally:
        process.kill()
    assert process.returncode == 0, printed
    return printed


def long(*values):
    return pytest.param(*values, marks=pytest.mark.long)


def short_searches():
    """A tenth of the counted work, for tests that do not judge how good the schedule is."""
    return patch("gast_deap.engine.budget._SPEED", 0.1)


def wait_until(condition, seconds=90):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return found


def full_shop(machines, pieces, length, seed):
    """Each machine's time is cut into steps, which jobs then take in turn. So none need rest."""
    rng, steps, jobs = random.Random(seed), [], []
    for machine in range(machines):
        cuts = [0, *sorted(rng.sample(range(1, length), pieces - 1)), length]
        steps += [(*span, machine) for span in pairwise(cuts)]
    for start, end, machine in sorted(steps):
        waiting = [job for job in jobs if job[-1][1] <= start and job[-1][2] != machine]
        if not waiting:
            jobs.append([])
        (max(waiting, key=lambda job: job[-1][1]) if waiting else jobs[-1]).append(
            (start, end, machine)
        )
    routing = [
        {"item": f"J{number}", "step": step, "machine": f"M{machine}", "run": end - start}
        for number, job in enumerate(jobs)
        for step, (start, end, machine) in enumerate(job, 1)
    ]
    return build_problem(
        settings={"minutes_per_day": 1, "earliness_cost": 0, "component_earliness_cost": 0},
        orders=[{"order": "All", "item": "All", "due": 0, "tardiness_cost": 1}],
        routing=[*routing, {"item": "All", "step": 1, "run": 0}],
        bom=[{"parent": "All", "child": f"J{number}"} for number in range(len(jobs))],
    )


def random_tables(seed, factory=False, orders=3, items=3):
    """A small shop with zero times, zero and fractional rates, alternatives and milestones."""
    rng = random.Random(seed)
    machines = ["A", "B", "C"][: rng.randint(1, 3)]
    rates = (0, 0.25, 1, 3.7, 10)
    tables = {name: [] for name in ("orders", "routing", "bom", "milestones", "items", "downtime")}
    tables["settings"] = {"minutes_per_day": 10, "component_earliness_cost": rng.choice(rates)}
    tables["machines"] = [
        {"machine": name, "ready": rng.choice((0, 0, 7)), "count": rng.choice((1, 1, 1, 2))}
        for name in machines
    ]
    for order in range(rng.randint(1, orders)):
        names = [f"I{order}{letter}" for letter in "abcdefgh"[: rng.randint(1, items)]]
        costs = {"earliness_cost": rng.choice(rates), "tardiness_cost": rng.choice(rates)}
        times = {"due": rng.randint(-5, 70), "release": rng.choice((0, 0, 9))}
        tables["orders"].append({"order": f"O{order}", "item": names[0], **costs, **times})
        for place, item in enumerate(names):
            if place:
                tables["bom"].append({"parent": rng.choice(names[:place]), "child": item})
            for step in range(1, rng.randint(2, 3)):
                for machine in rng.sample([*machines, None], rng.choice((1, 1, 2))):
                    times = {"run": rng.choice((0, 2, 5, 8, 13)), "transfer": rng.choice((0, 0, 3))}
                    tables["routing"].append(
                        {"item": item, "step": step, "machine": machine, **times}
                    )
            if rng.random() < 0.25:
                terms = {"step": 1, "due": rng.randint(0, 40), "tardiness_cost": rng.choice(rates)}
                tables["milestones"].append({"order": f"O{order}", "item": item, **terms})
    if factory:
        _add_factory_tables(rng, tables, machines)
    return tables


def _add_factory_tables(rng, tables, machines):
    tables["settings"]["component_due"] = rng.choice(("planned", "parent_start"))
    tables["settings"]["now"] = now = rng.choice((0, 6, 15))
    for _ in range(rng.randint(0, 5)):
        begin = rng.randint(0, 60)
        span = {"from": begin, "to": begin + rng.randint(1, 12)}
        tables["downtime"].append({"machine": rng.choice(machines), **span})
    made = sorted({row["item"] for row in tables["routing"]})
    tables["bom"] += [
        {"parent": rng.choice(made), "child": "Kit"},
        {"parent": "Kit", "child": "Bolt"},
    ]
    tables["items"] += [
        {"item": "Bolt", "lead_time": rng.randint(0, 25)},
        {"item": rng.choice(made), "earliness_cost": 2.5},
    ]
    tables["progress"] = []
    for op in quietly(**tables).operations:
        if rng.random() < 0.15:
            begin = rng.randint(-5, now + 3)
            where = {
                "machine": op.options[0].machine,
                "start": begin,
                "end": begin + rng.randint(0, 15),
            }
            tables["progress"].append(
                {"order": op.order, "part": op.part, "step": op.step, **where}
            )


def random_problem(seed, factory=False, **sizes):
    return _random_problem(seed, bool(factory), **sizes)  # one key, however the call is spelled


@cache  # a problem cannot change, and many tests draw the same ones
def _random_problem(seed, factory, **sizes):
    return quietly(**random_tables(seed, factory, **sizes))
