"""The commands for the web page's shop: ``serve``, ``account`` and ``backup``."""

import getpass
import sys
from argparse import Namespace
from contextlib import closing, nullcontext

from gast_deap.problems import needing_extra, refusal
from gast_deap.problems.writing import claim_folder
from gast_deap.running.options import OptionError

from .signals import stop_on_signals
from .statuses import DONE

with needing_extra("web"):
    from gast_deap.web.server import serving
    from gast_deap.web.shop import accounts
    from gast_deap.web.shop.backups import back_up
    from gast_deap.web.shop.database import Database, existing_shop, has_shop


def serve(arguments: Namespace) -> int:
    if not 0 <= arguments.port < 2**16:
        raise OptionError("--port must be from 0 to 65535")
    terms = arguments.out, arguments.port, arguments.host, arguments.login
    is_new = not has_shop(arguments.out)
    with stop_on_signals() as stop, serving(*terms) as address:
        print(f"Open {address} in a browser. Ctrl-C stops the server.", flush=True)
        if is_new:
            print(f"{arguments.out.resolve()} had no shop, so this is a new one.", flush=True)
        while not stop.wait(0.2):
            pass
    return DONE


def account(arguments: Namespace) -> int:
    name, folder = arguments.name, arguments.out
    if not arguments.new:
        existing_shop(folder, "give the server's folder as --out, or add --new to make a shop")
    elif arguments.remove:
        raise OptionError("--new goes with --role, since a new shop has no account to remove")
    elif has_shop(folder):
        raise refusal(folder.absolute(), "holds a shop already; leave out --new")
    if arguments.remove:
        with closing(Database(folder)) as database, database.writing() as link:
            accounts.remove(link, name)
        print(f"{name} can no longer log in to the shop in {folder.resolve()}")
        return DONE
    accounts.check(name, password := _password())  # before a new shop is made
    with (
        claim_folder(folder) if arguments.new else nullcontext(),
        closing(Database(folder)) as database,
        database.writing() as link,
    ):
        what = "a new password" if accounts.find(link, name) else "a new account"
        accounts.put(link, name, arguments.role, password)
    print(f"{name} has {what}, as {arguments.role} of the shop in {folder.resolve()}")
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
