"""A spreadsheet's error in an optional column must not pass for a blank."""

import pytest
import xlwt

from gast_deap import InputError, load_problem

NOT_AVAILABLE = 0x2A
# A formula's result, as xlwt writes it and as #DIV/0!
NO_RESULT, DIVIDED_BY_ZERO = b"\x03\0\0\0\0\0\xff\xff", b"\x02\0\x07\0\0\0\xff\xff"
TABLES = {
    "routing": [("item", "step", "run"), ("Pump", 1, 5)],
    "orders": [("order", "item", "due", "quantity"), ("A", "Pump", 100)],
}


@pytest.mark.parametrize("is_formula", [False, True])
def test_an_error_in_an_xls_workbook_is_refused(tmp_path, is_formula):
    book, path = xlwt.Workbook(), tmp_path / "shop.xls"
    for name, rows in TABLES.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for place, cell in enumerate(row):
                sheet.write(number, place, cell)
    if is_formula:
        sheet.write(1, 3, xlwt.Formula("1/0"))
    else:
        sheet.row(1).set_cell_error(3, NOT_AVAILABLE)
    book.save(path)
    path.write_bytes(path.read_bytes().replace(NO_RESULT, DIVIDED_BY_ZERO))
    with pytest.raises(InputError, match="orders, row 2: quantity holds a spreadsheet error"):
        load_problem(path)
