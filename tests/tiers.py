"""The quick tier: every test function that slow.txt does not list. A new test is thus in it."""

from collections import Counter
from operator import itemgetter
from pathlib import Path

SLOW = Path(__file__).with_name("slow.txt")
QUICK_SECONDS = 60  # of all the tier's tests together, which two cores share
HEADING = "# Left out by --quick. To write this anew, run: scripts/test.sh --list-slow\n"


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help=f"leave out the tests in {SLOW.name}")
    parser.addoption("--list-slow", action="store_true", help=f"write {SLOW.name} from this run")


def function_of(test_id):
    return test_id.partition("[")[0]


def slow_functions(seconds, budget=QUICK_SECONDS):
    """The tier gets the quickest function of each folder, then of each file, then any others."""
    ranked = [name for name, _ in sorted(seconds.items(), key=itemgetter(1))]
    files = {name: Path(name.partition("::")[0]) for name in ranked}
    quick = {files[name].parent: name for name in reversed(ranked)}.values()
    quick, spent = set(quick), sum(seconds[name] for name in quick)
    of_files = {files[name]: name for name in reversed(ranked)}.values()
    affordable = [name for name in of_files if seconds[name] < budget / 30]
    for name in (*affordable, *ranked):
        if name not in quick and spent + seconds[name] <= budget:
            quick.add(name)
            spent += seconds[name]
    return sorted(seconds.keys() - quick)


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        slow = set(SLOW.read_text().splitlines())
        config.hook.pytest_deselected(items=[t for t in items if function_of(t.nodeid) in slow])
        items[:] = [test for test in items if function_of(test.nodeid) not in slow]


def pytest_terminal_summary(terminalreporter, config):
    if config.getoption("--list-slow"):
        seconds = Counter()
        for outcome in ("", "passed", "failed"):  # the first has the setups and teardowns
            for report in terminalreporter.stats.get(outcome, ()):
                seconds[function_of(report.nodeid)] += report.duration
        SLOW.write_text(HEADING + "".join(f"{name}\n" for name in slow_functions(seconds)))
