"""The arguments of each command."""

import argparse
from functools import cache
from pathlib import Path

from gast_deap import __version__
from gast_deap.engine.names import OBJECTIVES
from gast_deap.planning.advice import KINDS
from gast_deap.plugin.names import CROSSOVER_NAMES, MUTATION_NAMES, RULES, SIMULATED_RULES, TIMINGS
from gast_deap.problems.generating import FEATURES, SIZES
from gast_deap.problems.schema import PRESETS, TEXT_FORMATS
from gast_deap.running.options import ALGORITHMS, STALL_SECONDS

PROBLEM_HELP = (
    "a folder of CSV files, a workbook (xlsx, xls, ods), a JSON file, a job shop .txt file, "
    "or one of the bundled synthetic problems small, medium, large, works and cylinders"
)
EXIT_HELP = "Exit status: 0 done, 1 a broken rule or a failed run, 2 bad input, 130 interrupted."


@cache
def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gast-deap",
        description="Schedule orders with deep bills of materials on machines of finite capacity, "
        "at the least earliness plus tardiness cost. Try: gast-deap solve large",
        epilog=EXIT_HELP,
    )
    parser.add_argument("--version", action="version", version=f"gast-deap {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, add_arguments, purpose in (
        ("solve", _solve, "find a schedule, and write it with a report"),
        ("replan", _replan, "remake a schedule after news, and move as little as makes sense"),
        ("quote", _quote, "say when one more order can be delivered, and who pays for a rush"),
        (
            "advise",
            _advise,
            "rank what would cut the cost most: overtime, training, machines, material",
        ),
        ("risk", _risk, "give each order's chance of being on time"),
        ("simulate", _simulate, "live through the order book as times vary, beside MRP"),
        ("learn", _learn, "find each machine's efficiency and spread from finished work"),
        ("check", _check, "validate a problem, or check and price a schedule for it"),
        ("template", _template, "write an example workbook to fill in"),
        ("serve", _serve, "keep a shop, and plan it every day in a browser"),
        ("account", _account, "add a login to the server's shop, or change or remove one"),
        ("backup", _backup, "copy the server's shop into one file, even while it runs"),
        ("dispatch", _dispatch, "schedule by a dispatching rule alone, as a baseline"),
        ("generate", _generate, "write a synthetic problem"),
        ("experiment", _experiment, "tune the paper's GA with the paper's designed experiment"),
    ):
        description = f"{purpose[0].upper()}{purpose[1:]}."
        add_arguments(
            commands.add_parser(name, help=purpose, description=description, epilog=EXIT_HELP)
        )
    return parser


def _problem(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM", help=PROBLEM_HELP)
    parser.add_argument(
        "--preset",
        choices=PRESETS,
        help="defaults for the costs; factory charges for real waiting (default: the setting)",
    )
    parser.add_argument(
        "--map", type=Path, metavar="FILE", help="the tables columns and sources, for an export"
    )
    parser.add_argument(
        "--format", choices=TEXT_FORMATS, help="read PROBLEM as a benchmark's text file"
    )


def _out(parser: argparse.ArgumentParser, default: str, meaning: str = "where to write") -> None:
    parser.add_argument(
        "--out", type=Path, default=default, metavar="DIR", help=f"{meaning} (default: {default})"
    )


def _problem_and_out(parser: argparse.ArgumentParser, out: str) -> None:
    _problem(parser)
    _out(parser, out)


def _workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workers", type=int, metavar="N", help="local cores to use (default: all)"
    )


def _solve(parser: argparse.ArgumentParser) -> None:
    _problem_and_out(parser, "gast-out")
    parser.add_argument(
        "--warm-start", type=Path, metavar="SCHEDULE", help="start from an earlier plan"
    )
    _search(parser)


def _replan(parser: argparse.ArgumentParser) -> None:
    _problem_and_out(parser, "gast-out")
    add = parser.add_argument
    add(
        "previous",
        type=Path,
        metavar="PREVIOUS_SCHEDULE",
        help="its schedule.csv or folder, or its workbook with the actuals filled in",
    )
    add("--now", metavar="TIME", help="a date and time, or a minute (default: the setting now)")
    add(
        "--as-planned",
        action="store_true",
        help="what was to start before now has begun, unless progress says otherwise",
    )
    add(
        "--calm",
        type=float,
        default=1.0,
        metavar="N",
        help="0 is free to move anything, and higher is calmer (default: 1)",
    )
    _search(parser)


def _question(parser: argparse.ArgumentParser, name: str) -> None:
    _problem_and_out(parser, f"gast-{name}")
    parser.add_argument(
        "schedule", type=Path, metavar="SCHEDULE", help="its schedule.csv, folder or workbook"
    )
    _followed_until(parser)


def _quote(parser: argparse.ArgumentParser) -> None:
    _question(parser, "quote")
    add = parser.add_argument
    add("--item", required=True, help="what is asked for")
    add("--quantity", default="1", metavar="N", help="default: 1")
    add("--due", metavar="TIME", help="a date, or a minute (default: as soon as can be)")


def _advise(parser: argparse.ArgumentParser) -> None:
    _question(parser, "advise")
    add = parser.add_argument
    add(
        "--time-limit",
        type=float,
        default=30.0,
        metavar="S",
        help="for reading and all trials (default: 30)",
    )
    add("--only", action="append", choices=KINDS, help="the kind of measure to try (default: all)")
    add("--seed", type=int, metavar="N", help="default: drawn")
    _workers(parser)


def _risk(parser: argparse.ArgumentParser) -> None:
    _question(parser, "risk")
    add = parser.add_argument
    add(
        "--spread",
        type=float,
        metavar="X",
        help="sigma of the lognormal factor on all work (default: the problem's, or 0.2)",
    )
    add("--runs", type=int, default=1000, metavar="N", help="replays (default: 1000)")
    add("--seed", type=int, metavar="N", help="default: drawn, and reported")


def _simulate(parser: argparse.ArgumentParser) -> None:
    _problem_and_out(parser, "gast-simulate")
    add = parser.add_argument
    add("--runs", type=int, default=3, metavar="N", help="sets of drawn times (default: 3)")
    add("--time-limit", type=float, default=2.0, metavar="S", help="each morning (default: 2)")
    add("--rule", choices=("due_date", "slack", *SIMULATED_RULES), help="in MRP's place")
    add("--seed", type=int, metavar="N", help="default: drawn, and reported")
    _workers(parser)


def _learn(parser: argparse.ArgumentParser) -> None:
    _problem_and_out(parser, "gast-learn")
    parser.add_argument(
        "schedule",
        nargs="?",
        type=Path,
        metavar="SCHEDULE",
        help="a workbook with actuals filled in",
    )


def _followed_until(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--now", metavar="TIME", help="take what the schedule starts before then as begun"
    )


def _search(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--time-limit", type=float, metavar="S", help="seconds to search (default: 10)")
    add(
        "--generations",
        type=int,
        metavar="N",
        help="search this long instead; with --seed, repeatably",
    )
    add("--evaluations", type=int, metavar="N", help="or price this many schedules, repeatably")
    add("--objective", metavar="NAME", help=f"minimise {', '.join(OBJECTIVES)} (default: cost)")
    add(
        "--bound-time",
        type=float,
        metavar="S",
        help="seconds for the lower bound (default: under a tenth of the search's work)",
    )
    add("--seed", type=int, metavar="N", help="the random seed (default: drawn, and reported)")
    _workers(parser)
    add("--xlsx", action="store_true", help="also write schedule.xlsx, with work lists")
    add("--resume", action="store_true", help="carry on from the checkpoint in --out")
    add = parser.add_argument_group("search", "The defaults need no tuning.").add_argument
    add("--algorithm", metavar="NAME", help=f"{', '.join(ALGORITHMS)} (default: memetic)")
    add("--timing", metavar="NAME", help="optimal, or earliest as in the paper (gast's default)")
    add("--population", type=int, metavar="N", help="default: scaled to the run, or 50 in a GA")
    add("--cxpb", type=float, metavar="P", help="the probability of crossover")
    add("--mutpb", type=float, metavar="P", help="the probability of mutation")
    add("--crossover", metavar="NAME", help=", ".join(CROSSOVER_NAMES))
    add("--mutation", metavar="NAME", help=", ".join(MUTATION_NAMES))
    add("--config", type=Path, metavar="FILE", help="options from a JSON file; flags override it")
    add = parser.add_argument_group("cluster", "SCOOP is for trusted networks only.").add_argument
    add("--hostfile", type=Path, metavar="FILE", help="launch and supervise SCOOP on these hosts")
    add("--restarts", type=int, default=3, metavar="N", help="after stalls, at most (default: 3)")
    add(
        "--stall-timeout",
        type=float,
        default=STALL_SECONDS,
        metavar="S",
        help=f"seconds of silence that count as a stall (default: {STALL_SECONDS:g})",
    )
    add("--ssh-executable", default="ssh", metavar="PATH", help="a wrapper to use in place of ssh")
    add("--external-hostname", metavar="HOST", help="how the other hosts reach this one")


def _check(parser: argparse.ArgumentParser) -> None:
    _problem(parser)
    parser.add_argument(
        "schedule",
        nargs="?",
        type=Path,
        metavar="SCHEDULE",
        help="a CSV file or workbook with order, part, step, machine and start",
    )
    _followed_until(parser)


def _template(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.xlsx", help="the workbook to write")
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")


def _shop_folder(parser: argparse.ArgumentParser) -> None:
    _out(parser, "gast-runs", "where the shop is kept")


def _serve(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--port", type=int, default=8000, help="0 takes a free one (default: 8000)")
    add(
        "--host",
        default="127.0.0.1",
        help="beyond this computer, it needs accounts (default: 127.0.0.1)",
    )
    add(
        "--login",
        action="store_true",
        help="ask for a login on this computer too, as behind a proxy",
    )
    _shop_folder(parser)


def _account(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="it asks for the password, or reads one line")
    either = parser.add_mutually_exclusive_group(required=True)
    either.add_argument("--role", choices=("planner", "floor"), help="the floor may only report")
    either.add_argument("--remove", action="store_true", help="remove the account")
    parser.add_argument("--new", action="store_true", help="make a new shop, with this account")
    _shop_folder(parser)


def _backup(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="a new file, or an earlier backup of this shop",
    )
    _shop_folder(parser)


def _dispatch(parser: argparse.ArgumentParser) -> None:
    _problem_and_out(parser, "gast-dispatch")
    parser.add_argument(
        "--rule", choices=RULES + SIMULATED_RULES, help="default: the cheapest of the first three"
    )
    parser.add_argument("--timing", choices=TIMINGS, default="earliest", help="default: earliest")


def _generate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "target",
        nargs="?",
        type=Path,
        metavar="OUT",
        help="a folder for CSV files, or a .json file",
    )
    add("--out", type=Path, default=Path("gast-problem"), help="the same (default: gast-problem)")
    add(
        "--size",
        choices=(*SIZES, "works"),
        default="large",
        help="the counts to start from, or works for a make-to-order factory (default: large)",
    )
    add(
        "--operations",
        type=int,
        metavar="N",
        help="about how many, with --size works (default: 400)",
    )
    add(
        "--features",
        metavar="NAME,...",
        help=f"with --size works: none, or some of {', '.join(FEATURES)} (default: all)",
    )
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--tightness", type=float, default=1.0, metavar="X", help="above 1, orders are due sooner")
    for name, meaning in (
        ("products", "orders"),
        ("components", "machined parts"),
        ("machining", "machining operations"),
        ("assemblies", "assembly operations"),
        ("machines", "machines"),
    ):
        add(f"--{name}", type=int, metavar="N", help=f"the number of {meaning}")
    add("--force", action="store_true", help="replace files that exist")


def _experiment(parser: argparse.ArgumentParser) -> None:
    _problem_and_out(parser, "gast-experiment")
    add = parser.add_argument
    add(
        "--replicates", type=int, default=5, metavar="N", help="seeds, of 81 runs each (default: 5)"
    )
    add("--seed", type=int, default=1, metavar="N", help="the first seed (default: 1)")
    _workers(parser)
    add("--timing", choices=TIMINGS, default="earliest", help="default: earliest, as in the paper")
    add(
        "--resume", action="store_true", help="finished runs in --out are always kept; this says so"
    )
    add = parser.add_argument_group(
        "levels", "Lists with commas; the paper's by default."
    ).add_argument
    add(
        "--sizes",
        metavar="PxG,...",
        help="three of population x generations, as 25x100,50x50,100x25",
    )
    add("--cxpb", metavar="P,...", help="three probabilities of crossover")
    add("--mutpb", metavar="P,...", help="three probabilities of mutation")
    add("--crossovers", metavar="NAME,...", help="nine crossovers")
    add("--mutations", metavar="NAME,...", help="nine mutations")
