"""Headless Chromium, for the report and the web page."""

import re
import shutil

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect, sync_playwright

from gast_deap import solve

FLAGS = "gpu quic background-networking component-update sync"
# Only these leave the page, since axe's whole answer takes long to send.
VIOLATIONS = """async () => (await axe.run({resultTypes: ["violations"]})).violations
    .flatMap((one) => one.nodes.map((node) => [one.id, node.html]))"""


@pytest.fixture(scope="module")
def browser():
    # The shell builds no windows, and so needs a third less time for each page.
    if not (chromium := shutil.which("chromium-headless-shell") or shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=[f"--disable-{flag}" for flag in FLAGS.split()]
        )


@pytest.fixture
def page(browser):
    page, complaints = browser.new_page(viewport={"width": 1400, "height": 1000}), []
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    is_ours = re.compile("file:|data:|blob:|http://127.0.0.1:").match
    page.on("request", lambda request: is_ours(request.url) or complaints.append(request.url))
    yield page
    page.close()
    assert complaints == []


def open_report(page, problem, folder, **options):
    result = solve(problem, out=folder, **(options or {"generations": 1}))
    page.goto((folder / "report.html").as_uri())
    expect(page.locator("#cost")).to_contain_text(f"{result.cost:,.2f}")
    return result


def assert_accessible(page, text):
    """By axe, once the page shows this text."""
    expect(page.locator("body")).to_contain_text(text)
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    assert page.evaluate(VIOLATIONS) == []


def labels(page, chart):
    """Those of its rows, its axis and its bars."""
    texts = page.locator(f"#{chart} :is(.name, .day, .hour, .bar span)").all_text_contents()
    return [text for text in texts if text]


def shapes(page, look):
    """How many of one look the Gantt chart has drawn."""
    count = "(paths) => paths.map((path) => path.getAttribute('d')).join('').split('M').length - 1"
    return page.locator(f".gantt path.{look}").evaluate_all(count)


expect.set_options(timeout=90_000)
