"""The cache, on two small modules that stand for the engine."""

import os

import pytest
from helpers import long, run_python

INNER = """
from gast_deap.compiling.kernels import helper
STEP = {step}
@helper
def inner(x):
    return x {sign} STEP
"""
OUTER = """
from gast_deap.compiling.kernels import kernel
from inner import inner
@kernel
def outer(x):
    return inner(x)
"""
CALL = "from outer import outer; print(outer(10), len(outer.stats.cache_hits))"
# Root may write anywhere, so the refusal is simulated. Numba's own probe would never end.
READ_ONLY = """
import pathlib, tempfile
def refuse(*_, **__): raise PermissionError(13, "Permission denied")
def hang(*_, **__): raise SystemExit("hung")
pathlib.Path.touch, tempfile.TemporaryFile = refuse, hang
"""


@pytest.fixture
def call(tmp_path):
    (tmp_path / "outer.py").write_text(OUTER)

    def run(step=1, sign="+", code=CALL):
        (tmp_path / "inner.py").write_text(INNER.format(step=step, sign=sign))
        folders = {"NUMBA_CACHE_DIR": tmp_path / "cache", "XDG_CACHE_HOME": tmp_path / "user"}
        settings = {name: os.fspath(path) for name, path in folders.items()}
        return run_python(code, PYTHONPATH=str(tmp_path), PYTHONDONTWRITEBYTECODE="1", **settings)

    return run


def test_a_change_to_anything_that_a_kernel_uses_compiles_it_again(call):
    assert [call(), call(), call(step=2), call(2, "-")] == ["11 0\n", "11 1\n", "12 0\n", "8 0\n"]


def test_a_helper_is_not_forced_into_an_inlined_function_that_calls_it(call):
    code = """
from numba.core.event import install_recorder
from gast_deap.compiling.kernels import hot, inlined
from inner import inner
twice = inlined(lambda x: 2 * inner(x))
with install_recorder("numba:compile") as seen:
    hot(lambda x: twice(x))(10)
compiled = {one.data["dispatcher"].py_func: one.data["dispatcher"] for _, one in seen.buffer}
print([one.fndesc.inline for own in (twice, inner) for one in compiled[own].overloads.values()])
"""
    assert call(code=code) == "[True, False]\n"


def test_a_damaged_file_is_replaced(call):
    """A reloaded module has a new kernel, which knows only what is on the disk."""
    code = """
import importlib, os, pathlib, outer
outer.outer(10)
for suffix in ("nbi", "nbc"):
    for spoil in (lambda _: b"", lambda b: b[:-99] + bytes(9) + b[-90:]):
        for path in pathlib.Path(os.environ["NUMBA_CACHE_DIR"]).rglob(f"*.{suffix}"):
            path.write_bytes(spoil(path.read_bytes()))
        for _ in range(2):
            kernel = importlib.reload(outer).outer
            print(kernel(10), len(kernel.stats.cache_hits))
"""
    assert call(code=code) == 4 * "11 0\n11 1\n"


@pytest.mark.parametrize(
    "renaming",
    [
        "caching.CompileResultCacheImpl._locator_classes",
        long("caching.IndexDataCacheFile._load_index"),
        long("dispatcher.Dispatcher._compile_for_args"),
        long("codegen.JITCodeLibrary._optimize_final_module"),
    ],
)
def test_a_private_name_that_numba_lacks_costs_only_time(call, renaming):
    """It is hidden only while we look, since this Numba needs it itself."""
    path, _, name = renaming.rpartition(".")
    hide = f"""
from numba.core import {path.partition(".")[0]}
owners = [(one, vars(one)["{name}"]) for one in {path}.__mro__ if "{name}" in vars(one)]
for one, _ in owners: delattr(one, "{name}")
import gast_deap.compiling.kernels
for one, value in owners: setattr(one, "{name}", value)
"""
    first, again, changed = (call(step, code=hide + CALL).splitlines() for step in (1, 1, 2))
    assert first[0].endswith(f"lacks {name}, so first runs are slower; the results are the same")
    assert [first[1:], again[1:], changed[1:]] == [["11 0"], ["11 1"], ["12 0"]]


def test_nothing_needs_to_be_writable(call, tmp_path):
    assert call(code=READ_ONLY + CALL) == "11 0\n"
    assert not list(tmp_path.rglob("*.nbi"))


def test_kernels_are_rehearsed_in_python_and_compiled_by_other_processes(call):
    code = """
import time
from gast_deap.compiling.ahead import Compilation
from gast_deap.compiling.rehearsal import rehearsal
from outer import outer
with rehearsal() as wanted:
    print(outer(10), outer(0.5), outer(3), len(wanted), len(outer.signatures))
compilation = Compilation(wanted[:1], 2)
while not compilation.is_over():
    time.sleep(0.05)
print(compilation.done)
"""
    assert call(code=code + CALL) == "11 1.5 4 2 0\n1\n11 1\n"
