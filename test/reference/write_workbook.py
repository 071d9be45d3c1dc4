"""Writes test/fixtures/cases.xlsx with a library that shares no code with Culprit's reader."""

from datetime import date
from pathlib import Path

from xlsxwriter import Workbook

with Workbook(Path(__file__).parent.parent / "fixtures" / "cases.xlsx") as book:
    book.add_worksheet("Cover").write("A1", "Prepared for the weekly review")
    sheet = book.add_worksheet("Cases")
    sheet.write("B1", "Questions")
    sheet.write_row("B3", ["ID", "Prompt", "Expected answer"])
    sheet.write_column("B4", [1, 2, None, 3, 4])
    sheet.write_rich_string("C4", "Zoë’s ", book.add_format({"bold": True}), '"café"', "; open,\nor shut?")
    sheet.write("D4", "open")
    sheet.write("C5", "What is 2 + 2?")
    sheet.write_formula("D5", "=2+2", value=4)
    sheet.write_column("C7", ["When?", "How much?"])
    sheet.write_datetime("D7", date(2024, 3, 1), book.add_format({"num_format": "dd/mm/yyyy"}))
    sheet.write("D8", 0.25, book.add_format({"num_format": "0%"}))
