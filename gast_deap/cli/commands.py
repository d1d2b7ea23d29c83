"""The short commands: ``check``, ``template``, ``dispatch`` and ``generate``."""

from argparse import Namespace
from pathlib import Path

from gast_deap.analysis.headline import cost_is_makespan
from gast_deap.analysis.reading import how_it_was_read
from gast_deap.problems import Findings, counted, refusal
from gast_deap.problems.generating import (
    FEATURES,
    SIZES,
    ShopSize,
    Tables,
    generate_tables,
    generate_works,
    write_tables,
)
from gast_deap.problems.reading import check_schedule, read_problem
from gast_deap.problems.writing import Outputs, claim_folder, write_template
from gast_deap.running.options import OptionError

from . import terminal
from .reading import problem_for_schedule, reader_of
from .statuses import DONE, FAILED


def check(arguments: Namespace) -> int:
    if arguments.now is not None and arguments.schedule is None:
        raise OptionError("--now goes with a schedule")
    problem = problem_for_schedule(arguments, findings := Findings())
    terminal.show_problem(problem, most_warnings=None)
    if arguments.schedule is None:
        print(*how_it_was_read(problem, findings), "the problem is valid", sep="\n")
        return DONE
    broken, costs, warnings = check_schedule(problem, arguments.schedule)
    terminal.show_warnings(warnings)
    for fault in broken:
        print(fault)
    if broken:
        print(f"the schedule breaks {counted(len(broken), 'rule')}; as written it costs:")
    else:
        print("the schedule keeps every rule")
    terminal.show_costs(costs)
    return FAILED if broken else DONE


def _refuse_to_replace(path: Path, force: bool) -> None:
    if not force and (path.is_file() or (path.is_dir() and any(path.glob("*.csv")))):
        raise refusal(path, "already exists; add --force to replace it")


def template(arguments: Namespace) -> int:
    if arguments.file.suffix.lower() != ".xlsx":
        raise refusal(arguments.file, "must end in .xlsx")
    _refuse_to_replace(arguments.file, arguments.force)
    arguments.file.parent.mkdir(parents=True, exist_ok=True)
    write_template(arguments.file)
    print(f"wrote {arguments.file}; fill it in, or schedule it as it is with gast-deap solve")
    return DONE


def dispatch(arguments: Namespace) -> int:
    problem = reader_of(arguments)()
    terminal.show_warnings(problem.warnings, terminal.MOST_WARNINGS)
    from gast_deap.plugin.dispatching import dispatch as apply_rule

    with claim_folder(arguments.out) as folder:
        if (folder / "checkpoint.json").exists():
            raise refusal(folder, "holds the results of a search; choose another --out")
        schedule = apply_rule(problem, arguments.rule, arguments.timing)
        outputs = Outputs(folder)
        schedule.save(outputs, "schedule.csv")
    terminal.show_orders(schedule)
    print(f"wrote {outputs.names['schedule.csv']} in {folder}")
    if cost_is_makespan(problem):
        print(f"makespan {schedule.cost:.12g}")
    terminal.show_costs(schedule.costs)
    return DONE


def generate(arguments: Namespace) -> int:
    target = arguments.target or arguments.out
    _refuse_to_replace(target, arguments.force)
    try:
        tables = _generated_works(arguments) if arguments.size == "works" else _generated(arguments)
    except ValueError as error:
        raise OptionError(str(error)) from None
    write_tables(tables, target)
    operations = len(tables["routing"])
    if arguments.size == "works":
        operations = len(read_problem(target).operations)
    print(f"wrote {target}: {len(tables['orders'])} orders, {operations:,} operations")
    return DONE


def _generated(arguments: Namespace) -> Tables:
    if arguments.operations is not None or arguments.features is not None:
        raise ValueError("--operations and --features go with --size works")
    counts = {name: getattr(arguments, name) for name in ShopSize._fields}
    size = SIZES[arguments.size]._replace(**{k: v for k, v in counts.items() if v is not None})
    return generate_tables(size, arguments.seed, arguments.tightness)


def _generated_works(arguments: Namespace) -> Tables:
    if any(getattr(arguments, name) is not None for name in ShopSize._fields):
        raise ValueError("--size works takes --operations in place of the other counts")
    named = {name.strip() for name in (arguments.features or "all").split(",")} - {"none"}
    operations = 400 if arguments.operations is None else arguments.operations
    features = FEATURES if "all" in named else named
    return generate_works(operations, features, arguments.seed, arguments.tightness)
