"""The one reader behind every upload, every case table and `mustrun read`."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

import polars as pl

from formats import bulk, frames, layouts, limits
from formats.containers import grids
from formats.duplicates import Seen, compare, without_duplicates
from formats.findings import Findings
from formats.grids import HEAD_ROWS, Grid
from formats.options import AS_WRITTEN, Options
from formats.records import Records
from protocols.refusals import Refused
from protocols.tables import ROW, Table

READ_AT_ONCE_BYTES = 2**20


@dataclass
class Reading:
    """A file as a table.

    A large file of a bulk table is read anew by each pass of `batches`. Such a pass may end in `Refused`, so nothing
    of it counts until it is over, and `notes` is filled in then.
    """

    table: Table
    path: Path
    options: Options
    name: str
    notes: list[str] = field(default_factory=list)
    _rows: pl.DataFrame | None = None

    def batches(self) -> Iterator[pl.DataFrame]:
        if self._rows is None:
            yield from self._pass()
        elif self._rows.height:
            yield self._rows

    def frame(self) -> pl.DataFrame:
        if self._rows is None:
            self._rows = frames.concat(self.table, self._pass())
        return self._rows

    @property
    def streams(self) -> bool:
        return self.table.bulk and Seen.suits(self.table)

    def _pass(self) -> Iterator[pl.DataFrame]:
        findings = Findings(self.table.name)
        try:
            if self.streams:
                yield from self._streamed(findings)
            else:
                rows = frames.concat(self.table, self._typed(findings))
                complete = rows.filter(~pl.col(ROW).is_in([each.row for each in findings.problems if each.row]))
                rows = rows if findings.unlisted else without_duplicates(self.table, complete, findings)
                findings.refuse_if_any()
                yield rows
            findings.refuse_if_any()
        except Refused as refusal:
            where = findings.part or self.name
            placed = (
                each if each.table else replace(each, table=self.table.name, message=f"{where}: {each.message}")
                for each in refusal.problems
            )
            raise Refused(*placed) from None
        self.notes[:] = findings.notes

    def _streamed(self, findings: Findings) -> Iterator[pl.DataFrame]:
        repeats, count = [], 0
        for firsts, again in self._split(findings):
            if again.height:
                repeats.append(again)
                count += again.height
                if count > limits.DUPLICATES:
                    findings.stop(f"More than {limits.DUPLICATES:,} rows are duplicates. Send each reading once.")
            if firsts.height and not findings.problems:
                yield firsts
        if repeats:
            # The first of each pair has gone by, so a second pass fetches it.
            later, again_found = pl.concat(repeats), Findings(self.table.name)
            keys = later.select(self.table.key).unique()
            earlier = (rows.join(keys, on=self.table.key, how="semi") for rows, _ in self._split(again_found))
            compare(self.table, frames.concat(self.table, earlier), later, findings)

    def _split(self, findings: Findings) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
        """Each batch, as the rows whose key is new and the others."""
        seen = Seen(self.table)
        for rows in self._typed(findings):
            if findings.problems:
                rows = rows.drop_nulls([column.name for column in self.table.columns if column.required])
                rows = rows.filter(pl.col("interval").is_between(1, 4)) if "interval" in rows.columns else rows
            if rows.height:
                new = seen.firsts(rows)
                yield (rows, rows.clear()) if new is None else (rows.filter(new), rows.filter(~new))

    def _typed(self, findings: Findings) -> Iterator[pl.DataFrame]:
        limits.check_size(self.path.stat().st_size, limits.FILE_BYTES)
        count, most = 0, limits.ROWS if self.streams else limits.ORDINARY_ROWS
        for rows in self._fast_then_full(findings):
            count += rows.height
            if count > most:
                findings.stop(f"The file holds more than the limit of {most:,} rows. Split it.")
            yield rows
        findings.part, findings.headings = "", {}

    def _fast_then_full(self, findings: Findings) -> Iterator[pl.DataFrame]:
        done = 0
        if bulk.suits(self.table) and self.options == AS_WRITTEN:
            try:
                for rows in bulk.clean_batches(self.table, self.path, findings):
                    done = rows[ROW][-1]
                    yield rows
            except bulk.Unusual:
                pass
            else:
                return
        for rows in _every_grid(self.table, self.path, self.options, findings):
            yield rows.filter(pl.col(ROW) > done) if done else rows


def _every_grid(table: Table, path: Path, options: Options, findings: Findings) -> Iterator[pl.DataFrame]:
    """Sheets and zipped files that are not this table are left out, unless they look like more of its rows."""
    channels: set[str] = set()
    widths: set[int] = set()
    strangers: list[tuple[str, layouts.Layout, bool]] = []
    for grid in grids(path, options, findings):
        findings.part, findings.headings = grid.part, {}
        first = next(grid.chunks, None)
        layout = None if first is None else layouts.find_layout(table, first, options)
        if first is None or layout is None:
            continue
        if layout.faults and layout.fit < 2:
            strangers.append((grid.part, layout, _mostly_figures(first)))
            continue
        widths.add(len(layout.titles))
        _report(layout, findings)
        if not layout.faults:
            yield from _one_grid(
                table, replace(grid, chunks=chain([first], grid.chunks)), layout, options, findings, channels
            )
    for findings.part, layout, figures in strangers:
        if not widths:
            _report(layout, findings)
        elif figures and len(layout.titles) in widths:
            findings.add("These rows have no headings. Add them, or name the one sheet to read.", option="sheet")
        else:
            findings.note(f"Left out, as it holds no {table.name} table: {findings.part}.")
    findings.part = ""
    if not widths and not strangers:
        findings.add("The file is empty. It needs a row of headings.")
    if options.channel and channels and options.channel not in channels:
        findings.add(f"The file holds no {options.channel} readings.", option="channel")


def _mostly_figures(chunk: pl.DataFrame) -> bool:
    texts = chunk.head(HEAD_ROWS).drop(ROW).unpivot()["value"].drop_nulls()
    return 2 * texts.str.contains(r"^[\d\s.,:/$-]+$").sum() >= (texts != "").sum()


def _report(layout: layouts.Layout, findings: Findings) -> None:
    for message, column, option in layout.faults:
        findings.add(message, row=layout.row, column=column, option=option)


def _one_grid(
    table: Table, grid: Grid, layout: layouts.Layout, options: Options, findings: Findings, channels: set[str]
) -> Iterator[pl.DataFrame]:
    findings.headings = layout.headings
    layouts.describe(table, layout, findings)
    records = Records(table, grid, layout, options, findings)
    for chunk in grid.chunks:
        yield records.typed(layouts.records(table, layout, chunk, findings), channels)
    records.finish()


def read_table(table: Table, path: Path | str, options: Options = AS_WRITTEN, *, name: str = "") -> Reading:
    """`name` is what the user calls the file. Raises `Refused`, which for a large bulk file may wait for a pass."""
    path = Path(path)
    if not path.is_file():
        raise Refused(f"There is no file {name or path}.")
    reading = Reading(table, path, options, name or path.name)
    if not reading.streams or path.stat().st_size <= READ_AT_ONCE_BYTES:
        reading.frame()
    return reading
