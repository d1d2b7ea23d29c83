"""The report of ``simulate``."""

from gast_deap.analysis.lived import Simulation
from gast_deap.analysis.wording import time_text
from gast_deap.problems import Problem
from gast_deap.problems.writing import StrPath, write_bytes

from .page import HERE, page_template


def write_simulation_report(book: Problem, found: Simulation, path: StrPath) -> None:
    dues = {
        order.name: time_text(book, order.due, ending=True)
        for order in book.orders
        if not order.is_for_stock
    }
    page = page_template(HERE, "simulation.html", book.currency).render(
        problem=book, found=found, dues=dues
    )
    write_bytes(path, page.encode(errors="replace"))
