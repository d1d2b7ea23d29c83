import compileall
import shutil
import subprocess
import sys
import zipfile

import pytest
from helpers import ROOT, long, run_python

import gast_deap

HOMES = {
    "gast_deap": "gast_deap",
    "operators": "gast_deap/operators",
    "problems": "gast_deap/problems",
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The wheel, and the files that it should hold."""
    tmp_path = tmp_path_factory.mktemp("wheel")
    source, expected = tmp_path / "source", set()
    for folder, home in HOMES.items():
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
        files = (path for path in (source / folder).rglob("*") if path.is_file())
        expected |= {f"{home}/{path.relative_to(source / folder).as_posix()}" for path in files}
    for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "-o", tmp_path, source],
        check=True,
        capture_output=True,
    )
    return next(tmp_path.glob("*.whl")), expected


def test_the_wheel_holds_every_file_and_only_gast_deap(built):
    with zipfile.ZipFile(built[0]) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == built[1]


@pytest.mark.parametrize("form", ["zipped", long("without source")])
def test_an_install_without_source_files_solves(built, form, tmp_path):
    home = shutil.copy(built[0], tmp_path / "gast.zip")
    if form == "without source":
        shutil.unpack_archive(home, home := tmp_path / "bytecode")
        compileall.compile_dir(home, legacy=True, quiet=1)
        for path in list(home.rglob("*.py")):
            path.unlink()
    preamble = f"""
import os, sys
os.chdir({str(tmp_path)!r}); sys.path.remove("")
from gast_deap import dispatch, load_problem, problems, solve
assert problems.__file__.startswith({str(home)!r})
"""
    settings = {"PYTHONPATH": str(home), "XDG_CACHE_HOME": str(tmp_path / "user")}
    code = preamble + "solve('small', generations=0, out='out')"
    run_python(code, NUMBA_DISABLE_JIT="1", **settings)
    assert "Schedule for small" in (tmp_path / "out" / "report.html").read_text()
    code = preamble + "print(dispatch(load_problem('small'), 'slack').cost)"
    cost = gast_deap.dispatch(gast_deap.load_problem("small"), "slack").cost
    assert run_python(code, **settings) == f"{cost}\n"


def test_every_public_name_resolves():
    assert [getattr(gast_deap, name).__name__ for name in gast_deap.__all__] == gast_deap.__all__
