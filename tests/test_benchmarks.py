"""The command that writes the manual's tables. Its real sections take too long to run here."""

import re
import shutil

import pytest

pytest.importorskip("ortools")

from benchmarks import __main__ as command  # noqa: E402
from benchmarks.page import PAGE  # noqa: E402


def finished(bench):
    yield {"shop": "A", "cost": 12345.6, "ratio": bench.seconds(2)}
    yield {"shop": "mean", "ratio": 0.5}


def ending_in(error):
    def section(bench):
        yield {"shop": "unfinished"}
        raise error

    return section


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Gives the status and the page."""

    def call(**sections):
        monkeypatch.setattr(command, "SECTIONS", sections)
        monkeypatch.setattr(command, "conditions", lambda: "this machine")
        page = shutil.copy(PAGE, tmp_path / "page.md")
        options = "--page", str(page), "--data", str(tmp_path), "--scale", "0.1"
        return command.main([*sections, *options]), page.read_text(encoding="utf-8")

    return call


def without(name, text):
    return re.sub(f"<!-- {name} -->.*<!-- /{name} -->", "", text, flags=re.S)


def test_the_page_has_one_place_for_each_section():
    markers = re.findall(r"^<!-- (\S+) -->$", PAGE.read_text(encoding="utf-8"), re.M)
    names = [*command.STANDARD, *command.LONGER]
    assert sorted(markers) == sorted([*names, *(f"/{name}" for name in names)])


def test_a_stopped_run_keeps_its_finished_sections_and_changes_nothing_else(run):
    status, text = run(shops=finished, works=ending_in(KeyboardInterrupt), lived=finished)
    table = (
        "| shop | cost | ratio |\n| --- | --- | --- |\n| A | 12,346 | 0.20 |\n| mean |  | 0.50 |"
    )
    assert status == 130 and f"<!-- shops -->\n{table}\n\n*Section `shops` took" in text
    assert without("shops", text) == without("shops", PAGE.read_text(encoding="utf-8"))


def test_a_section_that_fails_keeps_its_table_and_the_others_go_on(run):
    status, text = run(works=ending_in(ValueError), unmarked=finished, shops=finished)
    assert status == 1 and "| A | 12,346 |" in text
    assert without("shops", text) == without("shops", PAGE.read_text(encoding="utf-8"))


def test_a_trial_cannot_write_into_the_manual(tmp_path, capsys):
    with pytest.raises(SystemExit):
        command.main(["--scale", "0.1", "--data", str(tmp_path)])
    assert "full scale" in capsys.readouterr().err
