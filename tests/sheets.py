"""Working the planner's page and its grid. Rows and columns count from 1."""

from playwright.sync_api import expect


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def go(page, *names):
    for name in names:
        page.get_by_role("link", name=name, exact=True).click()


def cell(page, row, column):
    return page.locator(f".sheet [aria-rowindex='{row + 1}'] [role=gridcell]").nth(column - 1)


def write(page, text):
    """Playwright would insert a tab as a letter."""
    for number, part in enumerate(text.split("\t")):
        if number:
            page.keyboard.press("Tab")
        page.keyboard.type(part)


def type_in(page, row, column, text):
    cell(page, row, column).click()
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def paste(page, text):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+v")


def expect_status(page, text="Saved"):
    expect(page.locator(".toolbar [role=status]")).to_have_text(text)
