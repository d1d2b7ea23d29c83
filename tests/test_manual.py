"""The manual's examples, run as scripts where processes are spawned, as on Windows and macOS."""

import re
import sys

import pytest
from helpers import ROOT, long, start

SPAWN = """
import multiprocessing
spawn = multiprocessing.get_context("spawn")
multiprocessing.get_context = lambda _=None: spawn
import gast_deap
toolbox = gast_deap.make_toolbox(gast_deap.load_problem("small"))  # for a lone line
"""
EXAMPLES = {
    path.name: "\n".join(blocks)
    for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if (blocks := re.findall(r"```python\n(.*?)```", path.read_text(), re.DOTALL))
}


def run_script(code, folder):
    (folder / "example.py").write_text(SPAWN + code)
    with start("example.py", command=[sys.executable], cwd=folder) as process:
        printed = process.communicate(timeout=600)[0]
    assert process.returncode == 0, printed
    return printed


@pytest.mark.parametrize("page", [long(one) if one == "experiment.md" else one for one in EXAMPLES])
def test_a_pages_examples_run(page, tmp_path):
    printed = run_script(EXAMPLES[page], tmp_path)
    assert "Traceback" not in printed and "a worker process ended" not in printed


def test_an_experiment_whose_workers_cannot_find_its_operator_goes_on_alone(tmp_path):
    code = """
from gast_deap.experiment import Levels, run_experiment
from gast_deap.operators import MUTATIONS
if __name__ == "__main__":
    def keep(individual):
        return (individual,)
    mutations = {name: name for name in MUTATIONS if name != "MMUT"} | {"keep": keep}
    levels = Levels(sizes=((2, 3), (3, 2), (4, 1)), mutations=mutations)
    print(len(run_experiment("small", replicates=1, levels=levels, workers=2).runs), "runs")
"""
    printed = run_script(code, tmp_path)
    assert "a worker process ended" in printed and printed.endswith("81 runs\n")
