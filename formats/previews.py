"""What an upload shows besides its rows: the file's own headings, and how far the reading has come."""

import zipfile
from contextlib import suppress
from pathlib import Path
from typing import IO

import polars as pl

from formats import limits
from formats.containers import GZIP, grids
from formats.findings import Findings
from formats.layouts import Layout, find_layout
from formats.options import Options
from protocols.refusals import Refused
from protocols.tables import ROW, Table

HEADINGS_LISTED = 200
_SAMPLE = 2**16


def headings_in(table: Table, path: Path, options: Options) -> list[str]:
    """The headings of the first sheet or file that looks like the table, or else of the nearest."""
    best: Layout | None = None
    with suppress(Refused):
        for grid in grids(path, options, Findings(table.name)):
            first = next(grid.chunks, None)
            layout = None if first is None else find_layout(table, first, options)
            if layout and (best is None or layout.rank > best.rank):
                best = layout
            if best and best.fit >= 2:
                break
    titles = [title for title in best.titles if 0 < len(title) <= 100 and title.isprintable()] if best else []
    return list(dict.fromkeys(titles))[:HEADINGS_LISTED]


def _lines(file: IO[bytes], size: int) -> int | None:
    sample = file.read(_SAMPLE)
    if sample.startswith((GZIP, b"PK", b"PAR1", b"\xd0\xcf", b"<")):
        return None
    return size * max(sample.count(b"\n"), 1) // max(len(sample), 1)


def _source_rows(path: Path) -> int | None:
    with path.open("rb") as file:
        if file.read(4) == b"PAR1":
            return pl.scan_parquet(path, glob=False).select(pl.len()).collect().item() + 1
        if not zipfile.is_zipfile(path):
            file.seek(0)
            return _lines(file, path.stat().st_size)
    with limits.open_zip(path) as archive:
        total = 0
        for member in limits.files_in(archive):
            with archive.open(member) as part:
                if (lines := _lines(part, member.file_size)) is None:
                    return None
            total += lines
        return total


class Progress:
    """Compares the row reached with the rows in the file: counted for Parquet, and from a sample of lines for text.

    A workbook or gzip does not tell its length, so its share stays at zero.
    """

    def __init__(self, path: Path) -> None:
        self.rows = self._finished = self._reached = 0
        self._total = None
        with suppress(Refused, OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
            self._total = _source_rows(path)

    def add(self, batch: pl.DataFrame) -> None:
        if batch.height:
            self.rows += batch.height
            if batch[ROW][0] <= self._reached:
                self._finished += self._reached
            self._reached = batch[ROW][-1]

    @property
    def percent(self) -> int:
        return min(100, 100 * (self._finished + self._reached) // self._total) if self._total else 0
