"""Working the grid of the planner's page."""


def cell(page, row, column):
    return page.locator(".tabulator-row").nth(row - 1).locator(f"[tabulator-field=c{column - 1}]")


def type_in(page, row, column, text):
    cell(page, row, column).click()
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def paste(page, text):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+v")
