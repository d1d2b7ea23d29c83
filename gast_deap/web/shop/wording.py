"""The reader's messages are written for the command line. This puts them for the page."""

import re

from gast_deap.problems import Fault

SOURCE = "shop"  # what the reader is told that the tables are called
_OPTION = r"--(?:map|format|preset|calm|out|as-planned|time-limit)\b"
_PLAN_FILE = r'(?<!\S)(?:[A-Z]:)?[/\\][^,;"]*(?:schedule|shown)\.(?:csv|record\.json)(?:, row \d+)?'
_REWORDINGS = {
    r"(?s)^a mapping to start from.*": "say below what its headers mean",
    r"say what it is in the table columns": "it counts once an import is told what it means",
    r", unless the table sources names it": ", unless you say below which table it holds",
    r"name it as CSV \(orders\.csv\), and give its folder": "name it as CSV, such as orders.csv",
    r"; is it another(?: problem)?'s schedule\?": "",
    r"use the same run's folder or workbook instead.*": "undo the last replan under History",
    r", or in a workbook's work lists": "",
    r"use --preset (\w+)": r'set "preset" to "\1" in the settings',
    r", and --calm 0 looks for it": ", and a replan without calm looks for it",
    rf'; [^;"]*{_OPTION}[^;"]*(?=;|$)': "",
    _PLAN_FILE: "the last plan",
    rf"\b{SOURCE}, (?=\w+, row )": "",
}
_SUBJECTS = {SOURCE: "the shop", "--now": "the replan's time", "now": "the replan's time"}
# A message that begins with a verb goes on from its place, as in "orders.csv: is empty".
_VERB = re.compile(r"(?:is|are|was|has|holds|gives|names|needs|lacks|must|cannot|could|seems)\b")


def for_the_page(text: str) -> str:
    for pattern, replacement in _REWORDINGS.items():
        text = re.sub(pattern, replacement, text)
    return text


def told(fault: Fault) -> str:
    """As one sentence, with its place."""
    where, message = fault.where.removeprefix(f"{SOURCE}, "), for_the_page(fault.message)
    subject = _SUBJECTS.get(where) or for_the_page(where)
    if subject and _VERB.match(message):
        return f"{subject} {message}"
    return message if where in ("", SOURCE, "the files") else f"{subject}: {message}"
