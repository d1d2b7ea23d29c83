import shutil
import subprocess
import sys
import zipfile

from helpers import ROOT

import gast_deap

HOMES = {
    "gast_deap": "gast_deap",
    "operators": "gast_deap/operators",
    "problems": "gast_deap/problems",
}


def test_the_wheel_holds_every_file_and_only_gast_deap(tmp_path):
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
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_every_public_name_resolves():
    assert [getattr(gast_deap, name).__name__ for name in gast_deap.__all__] == gast_deap.__all__
