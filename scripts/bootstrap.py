"""Make a virtual environment and install gast-deap in it, on any system. Then:

quickstart [options of solve]   schedules the bundled problem "large"
test [options of pytest]        runs the linters of Python and JavaScript, mypy and pytest
test --quick [...]              the same without the slow tests, in under a minute
test --newest [...]             the same with the newest versions, in an environment of its own

Otherwise both install the tested versions, which constraints.txt lists.
"""

import json
import os
import shutil
import subprocess
import sys
import venv
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
NEWEST = "--newest"
VENV = ROOT / os.environ.get("GAST_VENV", ".venv-newest" if NEWEST in sys.argv else ".venv")
QUIETLY = "-q", "--disable-pip-version-check"
INSTALLED = VENV / "installed-for-tests.txt"


def tool(name: str) -> str:
    is_windows = sys.platform == "win32"
    return str(VENV / "Scripts" / f"{name}.exe" if is_windows else VENV / "bin" / name)


def run(name: str, *arguments: object, folder: Path = ROOT) -> None:
    process = subprocess.Popen([tool(name), *map(str, arguments)], cwd=folder)
    while process.returncode is None:
        with suppress(KeyboardInterrupt):  # it gets Ctrl-C too, and has its results to save
            process.wait()
    if process.returncode:
        sys.exit(process.returncode)


def install(target: str, *options: str) -> None:
    if not Path(tool("pip")).exists():
        venv.create(VENV, with_pip=True, symlinks=sys.platform != "win32")
    newest, tested = ("--upgrade", "--upgrade-strategy", "eager"), ("-c", "constraints.txt")
    versions = newest if NEWEST in sys.argv else tested
    run("python", "-m", "pip", "install", *QUIETLY, *options, *versions, "-e", target)


def quickstart(arguments: list[str]) -> None:
    install(".[all]")
    run("gast-deap", "solve", "large", *arguments)
    activate = Path(tool("python")).with_name("activate")
    command = activate if sys.platform == "win32" else f". {activate}"
    print(f"Next: open the report.html, or run {command} and then gast-deap --help")


def lint_javascript() -> None:
    os.environ.update(DENO_NO_UPDATE_CHECK="1", DENO_DIR=str(VENV / "deno-cache"))
    run("deno", "fmt", "--check", "--quiet")
    run("deno", "lint", "--quiet")
    # The formatter leaves a long string or comment as it is.
    width = json.loads((ROOT / "deno.json").read_bytes())["fmt"]["lineWidth"]
    if too_long := [
        f"{path.relative_to(ROOT)}:{number}: longer than {width} characters"
        for path in sorted(ROOT.glob("gast_deap/**/*.js"))
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1)
        if len(line) > width
    ]:
        sys.exit("\n".join(too_long))


def lint() -> None:
    run("ruff", "check", ".")
    run("ruff", "format", "--check", ".")
    lint_javascript()
    # These two cannot follow setup.cfg's package_dir, so they get the source laid out as installed.
    with TemporaryDirectory() as scratch:
        layout, caches = Path(scratch), shutil.ignore_patterns("__pycache__")
        shutil.copy(ROOT / "pyproject.toml", layout)
        for name in ("gast_deap", "scripts", "operators", "problems"):
            home = layout if name in ("gast_deap", "scripts") else layout / "gast_deap"
            shutil.copytree(ROOT / name, home / name, ignore=caches)
        run("lint-imports", "--no-cache", folder=layout)
        run("mypy", "--cache-dir", ROOT / ".mypy_cache", "gast_deap", "scripts", folder=layout)


def test(arguments: list[str]) -> None:
    # The tests start many Pythons. What they import is compiled once, and nothing else is.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    sources = (ROOT / name for name in ("setup.cfg", "constraints.txt"))
    wanted = b"".join([os.fsencode(ROOT), *(path.read_bytes() for path in sources)])
    must_install = NEWEST in sys.argv or not INSTALLED.exists() or INSTALLED.read_bytes() != wanted
    if must_install:
        install(".", "--no-compile")  # enough to compile the kernels, while pip goes on
    with ThreadPoolExecutor() as beside:
        compiling = beside.submit(run, "python", "-m", "tests.compile_kernels")
        if must_install:
            install(".[test]", "--no-compile")
            INSTALLED.write_bytes(wanted)
        lint()
        compiling.result()
    # On two cores, a third worker fills the time that others spend waiting for a browser or a host.
    workers = 2 if "--quick" in arguments else 3
    run("python", "-m", "pytest", "-q", "-n", workers, "--dist", "worksteal", "-rs", *arguments)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 - any Python may start this
        sys.exit("gast-deap needs Python 3.11 or newer")
    commands = {"quickstart": quickstart, "test": test}
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    try:
        commands[sys.argv[1]]([one for one in sys.argv[2:] if one != NEWEST])
    except KeyboardInterrupt:
        sys.exit(130)
