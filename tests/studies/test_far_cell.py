"""Older releases of calamine lay out a sheet's whole rectangle, and abort the process when that does not fit."""

import xlsxwriter
from support import run


def test_a_stray_cell_in_the_far_corner_of_a_workbook_does_not_abort(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "sites.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["name", "operating"])
        sheet.write_row("A2", ["North", 12])
        sheet.write("XFD1048576", "x")
    ended = run("portfolio", "pumps", tmp_path / "sites.xlsx")
    assert (ended.returncode, "North" in ended.stdout, "Error: " in ended.stderr) in [
        (0, True, False),
        (2, False, True),
    ]
    assert ended.returncode == 0 or "sites.xlsx" in ended.stderr
