"""``gast-deap solve`` and ``replan``."""

import json
import logging
import os
import re
import threading
from argparse import Namespace
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from gast_deap.analysis.headline import (
    delivery_text,
    exact_times_notice,
    expected_text,
    gap_text,
    sharing_text,
    stock_text,
)
from gast_deap.analysis.lateness import explain, late_on_purpose
from gast_deap.parallel.pools import under_scoop, why_scoop_cannot_start
from gast_deap.problems import Feature, Problem, features_of
from gast_deap.problems.reading import Amendments
from gast_deap.problems.writing import claim_folder
from gast_deap.running.options import (
    OptionError,
    Options,
    check_calm,
    check_seconds,
    check_workers,
    read_config,
)
from gast_deap.running.stored_terms import StoredTerms, stored_terms

from . import terminal
from .reading import reader_of
from .signals import stop_on_signals
from .statuses import DONE, FAILED, INTERRUPTED

if TYPE_CHECKING:
    from gast_deap.running.result import Result, SearchProgress

log = logging.getLogger("gast_deap")


def solve(arguments: Namespace) -> int:
    with stop_on_signals() as stop:
        options = _options(arguments)
        if arguments.hostfile and not under_scoop():
            return _supervise(arguments, stop)
        if arguments.hostfile and not _is_supervised():
            raise OptionError("under python -m scoop, put --hostfile before the script's name")
        return _solve_here(arguments, options, stop)


replan = solve


def _read(arguments: Namespace) -> tuple[Problem, Callable[..., "Result"]]:
    """The problem, and the search for it."""
    terms = stored_terms(arguments.out) if arguments.resume else StoredTerms()
    arguments.preset = arguments.preset or terms.preset
    read = reader_of(arguments)
    if arguments.command == "solve":
        problem = read(amendments=Amendments(former_defaults=terms.former_defaults))
        from gast_deap.running.solving import solve as search

        return problem, partial(search, problem, warm_start=arguments.warm_start)
    from gast_deap.planning.replanning.morning import read_morning
    from gast_deap.planning.replanning.replan import previous_file, replan_morning

    check_calm(arguments.calm)
    previous = previous_file(arguments.previous, arguments.out, arguments.resume)
    morning = read_morning(
        read, previous, arguments.now, arguments.as_planned, former_defaults=terms.former_defaults
    )
    return morning.problem, partial(replan_morning, morning, arguments.calm, previous)


def _options(arguments: Namespace) -> Options:
    flags = Options.checked(
        {field.name: getattr(arguments, field.name) for field in fields(Options)}
    )
    config = read_config(arguments.config).given() if arguments.config else {}
    if flags.time_limit is not None or flags.evaluations is not None:
        config.pop("generations", None)
    options = Options.checked(config | flags.given())
    options.completed()
    check_workers(arguments.workers)
    check_seconds("--bound-time", arguments.bound_time)
    if arguments.restarts < 0 or not 1 <= arguments.stall_timeout <= 10**8:
        raise OptionError("--restarts must be at least 0, and --stall-timeout at least 1")
    return options


def _is_supervised() -> bool:
    from gast_deap.parallel.cluster.launcher import JOB_VARIABLE

    return JOB_VARIABLE in os.environ


def _solve_here(arguments: Namespace, options: Options, stop: threading.Event) -> int:
    problem, search = _read(arguments)
    terminal.show_problem(problem)
    with terminal.progress_bar() as show:

        def on_progress(progress: "SearchProgress") -> None:
            show(progress.share, f"{progress.seconds:.0f} s, best {progress.cost:,.2f}")

        result = search(
            **options.given(),
            workers=arguments.workers,
            out=arguments.out,
            resume=arguments.resume,
            xlsx=arguments.xlsx,
            stall_timeout=arguments.stall_timeout,
            on_progress=on_progress,
            stop=stop,
            bound_time=arguments.bound_time,
        )
    _show_result(result, arguments)
    if result.status != "failed":
        return DONE if result.status == "finished" else INTERRUPTED
    if _is_supervised():
        from gast_deap.parallel.cluster.supervisor import STALLED

        log.warning("%s", result.message)
        return STALLED
    log.error("%s. The checkpoint is saved; --resume carries on.", result.message)
    return FAILED


def _show_result(result: "Result", arguments: Namespace) -> None:
    schedule = result.schedule
    if forecast := schedule.forecast:
        print(expected_text(forecast))
    terminal.show_orders(schedule)
    print(
        f"{result.status} after {result.seconds:.1f} s and {result.evaluations:,} evaluations, "
        f"seed {result.options.seed}"
    )
    if result.hosts and not arguments.hostfile:
        _show_hosts(result.hosts)
    if result.comparison:
        print(*result.comparison.sentences(), sep="\n")
    elif result.changes:
        moved, unchanged, added, dropped = result.changes
        print(
            f"against {arguments.warm_start}: {moved:,} operations moved, {unchanged:,} unchanged, "
            f"{added:,} new, {dropped:,} dropped"
        )
    if forecast:
        print(f"as work times vary, {expected_text(forecast)}, at a cost of {forecast.cost:.2f}")
        print(f"with exact times, {delivery_text(schedule)}")
    else:
        print(delivery_text(schedule))
    if for_stock := stock_text(schedule):
        print(for_stock)
    if notice := exact_times_notice(schedule.problem):
        print(notice)
    if shared := sharing_text(schedule):
        print(shared)
    if gap := gap_text(result.cost, result.lower_bound):
        print(f"the schedule is {gap}")
    rule = result.fair_baseline or result.baseline
    timing = " with good timing" if result.fair_baseline else ""
    print(f"the best dispatching rule ({rule.rule}){timing} costs {rule.cost:.2f}")
    problem = schedule.problem
    may_wait = problem.has_paper_costs and Feature.EARLINESS in features_of(problem)
    if may_wait and (advice := late_on_purpose(problem, explain(schedule))):
        print(advice)
    written = [name for name in result.files if not re.match(r"checkpoint|.*\.record", name)]
    print(f"wrote {', '.join(written)} in {arguments.out}")
    if not all(
        op.label.isascii() and (place.machine or "").isascii()
        for op, place in zip(problem.all_operations, schedule.placements, strict=True)
    ):
        how = "open" if arguments.xlsx else "add --xlsx, and open"
        print(f"Excel garbles the names in schedule.csv, which is UTF-8; {how} schedule.xlsx")
    if result.objective != "cost":
        print(f"{result.objective} {result.fitness:.12g}")
    terminal.show_costs(schedule.costs)


def _show_hosts(work: Mapping[str, int]) -> None:
    print("tasks done: " + ", ".join(f"{host} {count:,}" for host, count in work.items()))


def _supervise(arguments: Namespace, stop: threading.Event) -> int:
    if os.name != "posix":
        raise OptionError("--hostfile needs Linux or macOS")
    if reason := why_scoop_cannot_start():
        raise OptionError(reason)
    from gast_deap.parallel.cluster.hostfile import local_first, own_address, read_hostfile
    from gast_deap.parallel.cluster.launcher import ClusterRun
    from gast_deap.parallel.cluster.ssh import check_hosts
    from gast_deap.parallel.cluster.supervisor import supervise

    hosts = local_first(read_hostfile(arguments.hostfile))
    _, *remote_hosts = hosts
    # Bad input must not cost a launch on every host.
    _read(arguments)
    with claim_folder(arguments.out):
        pass
    job = ClusterRun(
        script=str(Path(__file__).with_name("supervised.py")),
        arguments=arguments.arguments,
        folder=os.getcwd(),
        status_file="",
        hosts=hosts,
        address=arguments.external_hostname or own_address(remote_hosts),
        ssh=os.path.abspath(ssh) if os.sep in (ssh := arguments.ssh_executable) else ssh,
    )
    check_hosts(job.ssh, remote_hosts, str(arguments.hostfile))
    checkpoint = arguments.out / "checkpoint.json"
    status = supervise(job, checkpoint, arguments.restarts, arguments.stall_timeout, stop)
    if status in (DONE, FAILED, INTERRUPTED):
        with suppress(OSError, ValueError):
            work = json.loads((arguments.out / "summary.json").read_bytes()).get("hosts", {})
            _show_hosts(work)
            for host in hosts.keys() - work.keys():
                log.warning(
                    "host %s did no work; check ssh, and gast-deap at the same path there", host
                )
    return status
