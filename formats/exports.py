"""CSV and xlsx for people. Text is never a formula, amounts stay numbers, and long IDs survive a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import xlsxwriter

from formats.headings import title_of
from formats.writing import FORMULA_START
from protocols.calendar import CPT
from protocols.refusals import Refused
from protocols.tables import Table

Rows = Iterable[Sequence[Any]]

SHEET_ROWS = 1_048_576
CELL_CHARACTERS = 32_767
SPREADSHEET_DIGITS = 15
_DIGITS_AT_RISK = re.compile(r"\d{12,}|0\d+")
WIDEST = 80
NOTE_HEADINGS = ("Column", "Needed", "What to enter", "Meaning")
_PATTERNS = {"identifier": "@", "text": "@", "date": "yyyy-mm-dd", "month": "yyyy-mm"}
_HOW_TO_FILL = {
    "text": "Text",
    "identifier": "Text. Keep the cells formatted as Text, or long IDs lose their last digits.",
    "number": "A number",
    "integer": "A whole number",
    "flag": "Y or N",
    "date": "A date, such as 2024-08-20",
    "month": "A month, such as 2024-08",
    "timestamp": "A time in CPT, such as 2024-08-20 16:10",
}


def _text(value: Any) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "Y" if value else "N"
        case Decimal():
            return f"{value:f}"
        case datetime():
            return (value.astimezone(CPT) if value.tzinfo else value).isoformat()
    return str(value)


def _csv_cell(value: Any) -> str:
    text = _text(value)
    if isinstance(value, int | float | Decimal):
        return text
    return f"'{text}" if re.match(FORMULA_START, text) or _DIGITS_AT_RISK.fullmatch(text) else text


def to_csv(header: Sequence[Any], rows: Rows) -> bytes:
    """UTF-8. A file with any character beyond ASCII starts with the byte-order mark that Excel needs for it."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(map(_csv_cell, header))
    writer.writerows(map(_csv_cell, row) for row in rows)
    text = out.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


class Workbook:
    def __init__(self) -> None:
        self._out = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._out, {"in_memory": True})
        self._formats: dict[str, Any] = {}
        self._heading = self._book.add_format({"bold": True, "bottom": 1, "bg_color": "#EEF1F5"})

    def format(self, pattern: str) -> Any:
        if pattern not in self._formats:
            self._formats[pattern] = self._book.add_format({"num_format": pattern})
        return self._formats[pattern]

    def add(self, title: str, header: Sequence[Any], rows: Rows) -> Any:
        sheet = self._book.add_worksheet(self._free_name(title))
        widths = {}
        for place, heading in enumerate(header):
            self._write_text(sheet, 0, place, str(heading), self._heading)
            widths[place] = len(str(heading))
        for line, row in enumerate(rows, 1):
            if line >= SHEET_ROWS:
                raise Refused(f"A sheet holds at most {SHEET_ROWS:,} rows. Export as CSV instead.")
            for place, value in enumerate(row):
                if value is not None:
                    widths[place] = max(widths.get(place, 0), self._write(sheet, line, place, value))
        for place, width in widths.items():
            sheet.set_column(place, place, min(width + 4, WIDEST))
        sheet.freeze_panes(1, 0)
        return sheet

    def _write(self, sheet: Any, line: int, place: int, value: Any) -> int:
        text = _text(value)
        number = isinstance(value, int | float | Decimal) and not isinstance(value, bool)
        if number and len(text.replace(".", "").strip("-0")) <= SPREADSHEET_DIGITS:
            places = len(text.partition(".")[2])
            sheet.write_number(line, place, float(value), self.format(f"#,##0.{'0' * places}" if places else "0"))
        elif isinstance(value, date) and not isinstance(value, datetime):
            sheet.write_datetime(line, place, value, self.format("yyyy-mm-dd"))
        elif len(text) > CELL_CHARACTERS:
            raise Refused(f"A cell holds at most {CELL_CHARACTERS:,} characters. Export as CSV instead.")
        else:
            self._write_text(sheet, line, place, text, self.format("@"))
        return len(text)

    def _write_text(self, sheet: Any, line: int, place: int, text: str, style: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own markup, and copy it into the file as XML.
            sheet.write_rich_string(line, place, text[0], text[1], text[2:], style)
        else:
            sheet.write_string(line, place, text, style)

    def _free_name(self, title: str) -> str:
        name = stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", title)[:31].strip("' ") or "Sheet"
        taken = {sheet.name.lower() for sheet in self._book.worksheets()}
        while name.lower() in taken:
            name = f"{stem[:26]} {len(taken)}"
            taken.add(f"/{name}")
        return name

    def close(self) -> bytes:
        self._book.close()
        return self._out.getvalue()


def to_xlsx(sheets: Mapping[str, tuple[Sequence[Any], Rows]]) -> bytes:
    book = Workbook()
    for title, (header, rows) in sheets.items():
        book.add(str(title), header, rows)
    return book.close()


def form_workbook(sheets: Mapping[str, tuple[Table, Sequence[Sequence[Any]]]]) -> bytes:
    """Sheets to fill in, with some rows already given, and notes on every column.

    Text columns are formatted as text, so that a spreadsheet keeps long IDs and does not take 7-10 for a date.
    """
    book, notes = Workbook(), []
    for title, (table, rows) in sheets.items():
        sheet = book.add(title, table.names, rows)
        for place, column in enumerate(table.columns):
            width = max([len(column.name) + 4, 24, *(len(str(row[place] or "")) + 2 for row in rows)])
            sheet.set_column(place, place, min(width, WIDEST), book.format(_PATTERNS.get(column.kind, "General")))
            if column.choices:
                choices = {"validate": "list", "source": [*column.choices]}
                sheet.data_validation(1, place, SHEET_ROWS - 1, place, choices)
        notes += [(title, *each) for each in column_notes(table)]
    first = 0 if len(sheets) > 1 else 1
    book.add("Notes", ("Sheet", *NOTE_HEADINGS)[first:], [note[first:] for note in notes])
    return book.close()


def column_notes(table: Table) -> list[tuple[str, str, str, str]]:
    """Under `NOTE_HEADINGS`."""
    return [
        (
            column.name,
            "Required" if column.required else "Optional",
            f"One of {', '.join(column.choices)}" if column.choices else _HOW_TO_FILL[column.kind],
            column.about or title_of(column.name),
        )
        for column in table.columns
    ]


def template(table: Table) -> bytes:
    return form_workbook({table.name: (table, [])})
