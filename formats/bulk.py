"""The fast path for hourly or interval data in clean CSV or Parquet. It stops at what needs the full reader."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from formats import cells, dates, frames, hours, identifiers, limits
from formats.duplicates import Seen
from formats.findings import Findings, Unreadable
from protocols.calendar import hours_of
from protocols.columns import Numbering, by_runs, runs_of
from protocols.tables import ROW, Table

BLOCK_BYTES = 2**24
_PARSED_BY_POLARS = ("number", "integer")


class Unusual(Exception):
    """The rest of the file is not clean."""


def suits(table: Table) -> bool:
    """A table by name and hour or interval, in which no row can be blank."""
    return Seen.suits(table) and any(each.required for each in table.columns if each.name not in table.key)


def clean_batches(table: Table, path: Path, findings: Findings) -> Iterator[pl.DataFrame]:
    """Canonical batches, checked for all but duplicates."""
    return frames.read_ahead(_checked(table, path, findings))


def _checked(table: Table, path: Path, findings: Findings) -> Iterator[pl.DataFrame]:
    with path.open("rb") as file:
        parquet = file.read(4) == b"PAR1"
    row, names = 2, _Names()
    try:
        for batch in _parquet(table, path) if parquet else _csv(table, path):
            if any(batch[column.name].has_nulls() for column in table.columns if column.required):
                raise Unusual
            numbered = batch.with_columns(pl.int_range(row, row + batch.height, dtype=pl.Int64).alias(ROW))
            rows = frames.conform(table, numbered)
            _check(table, rows, names)
            if row == 2 and not parquet and identifiers.rounded_digits(names.clean):
                raise Unusual
            yield rows
            row += rows.height
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, Unreadable, OSError) as error:
        raise Unusual from error
    if not parquet and (doubt := identifiers.doubt_about(names.clean)):
        findings.doubt(doubt)


def _check_heading(table: Table, names: list[str]) -> None:
    required = {column.name for column in table.columns if column.required}
    if not required <= set(names) <= set(table.names) or len(set(names)) < len(names):
        raise Unusual
    if any(column.kind in ("text", "choice", "month", "timestamp") for column in table.columns):
        raise Unusual


def _csv(table: Table, path: Path) -> Iterator[pl.DataFrame]:
    kinds = {column.name: column.kind for column in table.columns}
    with path.open("rb") as file:
        names = file.readline(2**12).decode("utf-8-sig", "replace").rstrip("\r\n").split(",")
        _check_heading(table, names)
        types = {name: frames.TYPES[kinds[name]] if kinds[name] in _PARSED_BY_POLARS else pl.String() for name in names}
        while True:
            # Ending the read on a line break saves copying the block to join the rest of its last line.
            start = file.tell()
            file.seek(start + BLOCK_BYTES)
            size = BLOCK_BYTES + len(file.readline(limits.LINE_BYTES))
            file.seek(start)
            block = file.read(size)
            if not block:
                return
            if b'"' in block or (len(block) == size and size > BLOCK_BYTES and not block.endswith(b"\n")):
                raise Unusual
            batch = pl.read_csv(block, has_header=False, schema=types, quote_char=None)
            yield pl.DataFrame([_typed(batch[name], kinds[name]) for name in names])


def _typed(texts: pl.Series, kind: str) -> pl.Series:
    if kind == "flag":
        no = texts == "N"
        if not no.all() and not (no | (texts == "Y")).all():
            raise Unusual
        return ~no
    if kind == "date":
        return pl.Series(texts.name, by_runs(texts, _day_numbers)).cast(pl.Date)
    return texts.rechunk() if texts.dtype == pl.Int32 else texts


def _day_numbers(texts: pl.Series) -> np.ndarray:
    if texts.has_nulls() or not (texts.str.len_bytes() == len("2024-08-20")).all():
        raise Unusual
    return texts.str.to_date("%Y-%m-%d").to_physical().to_numpy()


def _parquet(table: Table, path: Path) -> Iterator[pl.DataFrame]:
    scan = pl.scan_parquet(path, glob=False).drop(ROW, strict=False)
    types, rows = scan.collect_schema(), scan.select(pl.len()).collect().item()
    _check_heading(table, types.names())
    kinds = {column.name: column.kind for column in table.columns}
    for name, found in types.items():
        exact = found.is_integer() or (isinstance(found, pl.Decimal) and found.scale <= frames.PLACES)
        allowed = {"number": exact, "integer": found.is_integer()}.get(kinds[name], found == frames.TYPES[kinds[name]])
        if not (allowed or (found == pl.String and kinds[name] in ("flag", "date"))) or rows > limits.ROWS:
            raise Unusual
    for start in range(0, rows, frames.BATCH_ROWS):
        batch = scan.slice(start, frames.BATCH_ROWS).collect()
        yield batch.with_columns(_typed(batch[name], kinds[name]) for name in types if types[name] == pl.String)


class _Names:
    """The identifiers met so far. Each is checked once."""

    def __init__(self) -> None:
        self.clean: list[str] = []
        self._number, self._known = Numbering(), 0

    def check(self, column: pl.Series) -> None:
        names = runs_of(column)[0].drop_nulls()
        numbers = self._number(names)
        for name in names.gather(np.flatnonzero(numbers >= self._known)).unique().to_list():
            if not name or name != name.strip() or cells.parse_identifier(name) != name:
                raise Unusual
            self.clean.append(name)
        self._known = max(self._known, int(numbers.max(initial=-1)) + 1)


def _check(table: Table, rows: pl.DataFrame, names: _Names) -> None:
    bounds = {"hour_ending": (1, 24), "interval": (1, 4)}
    for column in table.columns:
        values = rows[column.name]
        if column.kind == "identifier":
            names.check(values)
        elif column.kind != "flag":
            ends = pl.Series([values.min(), values.max()], dtype=values.dtype)
            low, high = bounds.get(column.name, (1 - 10**cells.DIGITS, 10**cells.DIGITS - 1))
            if column.kind == "date":
                ends, low, high = ends.dt.year(), dates.FIRST_YEAR, dates.LAST_YEAR
            if any(end is not None and not low <= end <= high for end in ends):
                raise Unusual
    if rows["repeated"].any() or any(len(hours_of(day)) < 24 for day in runs_of(rows["date"])[0].unique()):
        doubtful = rows.select("date", "hour_ending", "repeated").filter(hours.REPEATED | (hours.HOUR == 3))
        if doubtful.select(hours.does_not_exist(doubtful).any()).item():
            raise Unusual
