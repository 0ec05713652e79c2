"""The two things that make a large plan quick to write."""

import io
import subprocess
import sys

import openpyxl
import xlsxwriter

from dutyalloc.display.worksheet import RowWorksheet, style_number

ROWS = {0: ["a & <b>", " 007 ", "=1+1"], 1: [None, 1 / 3, -2e-9], 4: ["x" * 40_000, 7, "日本\n語", *range(30)]}


def read_back(content):
    sheet = openpyxl.load_workbook(content).active
    return sheet.dimensions, [[(cell.value, cell.data_type, cell.font.b) for cell in row] for row in sheet.rows]


def test_whole_rows_read_back_as_single_cells_do():
    by_row, by_cell = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(by_row) as book:
        sheet = book.add_worksheet("one", RowWorksheet)
        bold = style_number(book.add_format({"bold": True}))
        for row, values in ROWS.items():
            sheet.add_row(row, [(value, bold) for value in values], 15)
        sheet.finish()
    with xlsxwriter.Workbook(by_cell, {"strings_to_formulas": False}) as book:
        sheet = book.add_worksheet("one")
        bold = book.add_format({"bold": True})
        for row, values in ROWS.items():
            for column, value in enumerate(values):
                sheet.write(row, column, value, bold)
    assert read_back(by_row) == read_back(by_cell)


def test_only_a_long_search_loads_the_writers_beside_it():
    code = """
import sys, threading
from dutyalloc.planner.output import loading

for loading.DELAY, bases in ((3600, 1), (0, 2), (0, 1)):
    with loading.loading_writers(bases):
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer) and not loading.DELAY:
                thread.join()
    print("xlsxwriter" in sys.modules, "matplotlib" in sys.modules, threading.active_count())
"""
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert printed.splitlines() == ["False False 1", "True False 1", "True True 1"]
