"""xlsx and xls workbooks, as the text that each cell shows."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from xml.etree.ElementTree import Element, ParseError

import fastexcel
import polars as pl
from defusedxml import ElementTree

from formats import limits
from formats.findings import Findings, quoted
from formats.grids import Grid, by_position, float_text
from formats.xls import ERROR, PERCENT, Marks, sheet_marks, shows_percent
from protocols.refusals import Refused

_UNCALCULATED = "#FORMULA WITH NO SAVED RESULT"
_CELL = re.compile(
    rb"<(?:\w+:)?c\s([^<>]*[^/<>])>(<(?:\w+:)?f[^<>]*>(?:[^<]*</(?:\w+:)?f>)?(?!<(?:\w+:)?v>[^<])<[v/][ /c>])?"
)
_PLACE = re.compile(rb"""\br=["']([A-Za-z]{1,7})(\d{1,12})""")
_STYLE = re.compile(rb'\bs="(\d{1,9})"')
_DAMAGED = "The workbook is damaged, or protected by a password. Open it and save it again as xlsx or CSV."


def _part(archive: zipfile.ZipFile, name: str) -> Element:
    limits.check_size(archive.getinfo(name).file_size, 2**26, "The workbook's index")
    return ElementTree.fromstring(archive.read(name), forbid_dtd=True)


def _percent_styles(archive: zipfile.ZipFile) -> set[int]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = _part(archive, "xl/styles.xml")
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
    percent = {"9", "10", *(key for key, code in codes.items() if shows_percent(code))}
    return {place for place, each in enumerate(styles.iterfind("{*}cellXfs/*")) if each.get("numFmtId") in percent}


def _sheet_marks(xml: bytes, percent: set[int]) -> Marks:
    """Also refuses a sheet whose cells lie so far apart that loading it would exhaust memory."""
    marks: Marks = {}
    height = width = 0
    for cell in _CELL.finditer(xml):
        if not (place := _PLACE.search(cell[1])):
            continue
        column = 0
        for letter in place[1].upper():
            column = column * 26 + letter - 64
        height, width = max(height, int(place[2])), max(width, column)
        mark = ERROR if b't="e"' in cell[1] else _UNCALCULATED if cell[2] and b't="str"' not in cell[1] else ""
        if not mark and percent and (style := _STYLE.search(cell[1])) and int(style[1]) in percent:
            mark = PERCENT
        if mark:
            marks.setdefault(column - 1, {})[int(place[2]) - 1] = mark
    if width > limits.COLUMNS or height * width > limits.SHEET_CELLS:
        raise Refused(
            f"A sheet spans {height:,} rows and {width:,} columns. The limits are {limits.COLUMNS:,} columns and "
            f"{limits.SHEET_CELLS:,} cells. Remove stray cells, or save it as CSV."
        )
    return marks


def _marks(path: Path) -> dict[str, Marks]:
    with limits.open_zip(path, limits.WORKBOOK_BYTES) as archive:
        try:
            targets = {each.get("Id"): each.get("Target", "") for each in _part(archive, "xl/_rels/workbook.xml.rels")}
            percent, marks = _percent_styles(archive), {}
            for sheet in _part(archive, "xl/workbook.xml").iterfind("{*}sheets/*"):
                link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
                member = str(PurePosixPath("/xl", targets[link])).lstrip("/")
                marks[sheet.get("name", "")] = _sheet_marks(archive.read(member), percent)
        except (KeyError, ValueError, ParseError) as error:
            raise Refused(_DAMAGED) from error
    return marks


def _xls_marks(content: bytes) -> list[Marks]:
    try:
        return sheet_marks(content)
    except ValueError as error:
        raise Refused(_DAMAGED) from error


def _cells(book: fastexcel.ExcelReader, name: str, marks: Marks) -> Iterator[pl.DataFrame]:
    sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
    texts = sheet.to_polars()
    if texts.is_empty():
        return
    # Read as text, a number is cut to nine places and looks like a typed ID. Only numeric cells load as booleans.
    numeric = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="boolean").to_polars()
    numbers = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="float").to_polars()
    columns = []
    for info, text, is_number, number in zip(sheet.selected_columns, texts, numeric, numbers, strict=True):
        shown = float_text(number).zip_with(is_number.is_not_null() & ~text.is_in(["true", "false"]), _to_second(text))
        marked = {row: mark for row, mark in marks.get(info.absolute_index, {}).items() if row < len(text)}
        for row, mark in list(marked.items()):
            if mark == PERCENT:
                marked[row] = shown[row] if is_number[row] is None else f"{number[row] * 100:.15g}%"
        columns.append(shown.scatter(list(marked), pl.Series(marked.values(), dtype=pl.String)) if marked else shown)
    yield by_position(pl.DataFrame({str(place): column for place, column in enumerate(columns)}), 1)


def _to_second(text: pl.Series) -> pl.Series:
    """Date cells are floats too, so 00:15 may be stored as 00:14:59.999.

    A time alone is dated 1899-12-31, or 1904-01-01 in a workbook that counts its days from 1904.
    """
    moments = text.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", time_unit="ms", strict=False).dt.round("1s")
    clean = moments.dt.to_string("%Y-%m-%d %H:%M:%S").str.replace("^(1900-01-01|1904-01-02) 00:00:00$", "24:00")
    return clean.str.replace("^(1899-12-31|1904-01-01) ", "").fill_null(text)


def read_workbook(path: Path, wanted: str, part: str, findings: Findings) -> Iterator[Grid]:
    limits.check_size(path.stat().st_size, limits.WORKBOOK_BYTES, "The workbook")
    content = path.read_bytes()
    marks, in_order = (_marks(path), []) if content.startswith(b"PK") else ({}, _xls_marks(content))
    try:
        book = fastexcel.read_excel(content)
        marks = marks or dict(zip(book.sheet_names, in_order, strict=False))
        names = [name for name in book.sheet_names if wanted.strip().lower() in ("", name.strip().lower())]
        if not names:
            listed = ", ".join(map(quoted, book.sheet_names))
            findings.stop(f"There is no sheet {quoted(wanted)}. The sheets are {listed}.", option="sheet")
        for name in names:
            several = len(names) > 1
            if several and book.load_sheet(name, n_rows=0, header_row=None).visible != "visible":
                findings.note(f"The hidden sheet {quoted(name)} was left out.")
                continue
            label = ", ".join(filter(None, (part, f"sheet {quoted(name)}" if several else "")))
            yield Grid(iter(list(_cells(book, name, marks.get(name, {})))), label, from_workbook=True)
    except fastexcel.FastExcelError as error:
        raise Refused(_DAMAGED) from error
    except BaseException as error:
        # A panic in the Rust reader arrives as a class that cannot be imported.
        if type(error).__name__ == "PanicException":
            raise Refused(_DAMAGED) from error
        raise
