"""The entry points of ``gast-deap`` and of SCOOP's script, and their exit statuses."""

import gc
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from gast_deap.problems import InputError, MissingExtra, once
from gast_deap.running.options import OptionError

from .parser import build_parser
from .statuses import BAD_INPUT, FAILED, INTERRUPTED

_HOMES = {
    "solve": "solve",
    "replan": "solve",
    "experiment": "experiment",
    **dict.fromkeys(("serve", "account", "backup"), "shop"),
    **dict.fromkeys(("quote", "advise", "risk", "simulate", "learn"), "questions"),
}


def run(arguments: Sequence[str]) -> int:
    """Run a command and return its exit status."""
    try:
        options = build_parser().parse_args(arguments)
    except SystemExit as exit_:
        return int(exit_.code or 0)
    from .terminal import show_error, show_log, show_warnings

    show_log()
    options.arguments = list(arguments)
    try:
        home = import_module(f"{__package__}.{_HOMES.get(options.command, 'commands')}")
        return int(getattr(home, options.command)(options))
    except InputError as error:
        for fault in once(error.faults):
            show_error(fault)
        show_warnings(error.warnings)
        return BAD_INPUT
    except (OptionError, MissingExtra) as error:
        show_error(error)
        return BAD_INPUT
    except BrokenPipeError:
        return FAILED
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        show_error(f"{where}{error.strerror or error}")
        return FAILED
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED


def leave(status: int) -> None:
    """Exit at once: neither a compiling thread nor SCOOP's shutdown may hold the process up."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(status)


def prepare_process() -> None:
    # Large problems make many lasting objects, which the collector would scan again and again.
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def main() -> int:
    prepare_process()
    status = run(sys.argv[1:])
    if status == INTERRUPTED:
        leave(status)
    gc.freeze()  # or the collector goes through all of Numba once more on the way out
    return status
