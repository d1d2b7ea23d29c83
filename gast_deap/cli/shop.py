"""The commands for the web page's shop: ``serve``, ``account`` and ``backup``."""

import getpass
import sys
from argparse import Namespace
from contextlib import closing

from gast_deap.problems import needing_extra, refusal
from gast_deap.running.options import OptionError

from .signals import stop_on_signals
from .statuses import DONE

with needing_extra("web"):
    from gast_deap.web.server import serving
    from gast_deap.web.shop import accounts
    from gast_deap.web.shop.database import Database, back_up


def serve(arguments: Namespace) -> int:
    if not 0 <= arguments.port < 2**16:
        raise OptionError("--port must be from 0 to 65535")
    terms = arguments.out, arguments.port, arguments.host, arguments.login
    with stop_on_signals() as stop, serving(*terms) as address:
        print(f"Open {address} in a browser. Ctrl-C stops the server.", flush=True)
        while not stop.wait(0.2):
            pass
    return DONE


def account(arguments: Namespace) -> int:
    password = None if arguments.remove else _password()
    arguments.out.mkdir(parents=True, exist_ok=True)
    with closing(Database(arguments.out)) as database, database.writing() as link:
        if password is None:
            accounts.remove(link, arguments.name)
        else:
            accounts.put(link, arguments.name, arguments.role, password)
    print(
        f"{arguments.name} can log in {'no longer' if arguments.remove else f'as {arguments.role}'}"
    )
    return DONE


def _password() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    if (password := getpass.getpass()) != getpass.getpass("Again: "):
        raise refusal("the password", "was not the same twice")
    return password


def backup(arguments: Namespace) -> int:
    back_up(arguments.out, arguments.file)
    print(f"wrote {arguments.file}")
    return DONE
