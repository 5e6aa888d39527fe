"""From the text rows of one grid to typed rows of a table."""

from dataclasses import replace

import polars as pl

from formats import cells, frames, headings, hours, identifiers, publishers, units
from formats.findings import Findings, Unreadable, quoted
from formats.grids import Grid
from formats.layouts import Layout, with_zone
from formats.options import Options
from formats.stamps import Stamps
from protocols.calendar import CPT
from protocols.tables import HOUR_KEY, INTERVAL_KEY, ROW, Table

_TIME_ROLES = ("@start", "@end", "@stamp")
_US_DATE_HEADINGS = ("deliverydate", "operday", "usagedate")
_NO_VALUE = ("n/a", "na", "null", "nan", "none")
_AIR_F = (-80, 140)


def _channel(text: str) -> str:
    if channel := headings.channel_in(text):
        return channel
    raise Unreadable(
        f"The channel {quoted(text)} is neither import nor export. Rename it, or give the columns as channel=",
        "columns",
    )


class Records:
    """Types the chunks of one grid. The first chunk settles how its dates and numbers are written."""

    def __init__(self, table: Table, grid: Grid, layout: Layout, options: Options, findings: Findings) -> None:
        self.table, self.grid, self.layout, self.findings = table, grid, layout, findings
        self.options = with_zone(layout, options)
        self.measure, self.owner = headings.measure_of(table), headings.owner_of(table)
        self.minutes = headings.minutes_a_row(table)
        self.stamped = any(role in layout.places for role in _TIME_ROLES)
        self.style: cells.Style | None = None
        self.stamps: Stamps | None = None
        self.sampled = self.stamped and units.unit_in(self.measure) in units.TEMPERATURE
        self.long_ids: dict[str, dict[str, int]] = {}
        if self.sampled:
            grid.join_chunks()
        if self.sampled and "@stamp" in layout.places and not options.stamps:
            findings.note("Each temperature was given to the hour that ends at its time.")
            self.options = replace(self.options, stamps="end")
        if self.stamped and self.options.time_zone:
            findings.note(f"Times with no offset were read as {self.options.time_zone.upper()}.")

    def typed(self, texts: pl.DataFrame, channels: set[str]) -> pl.DataFrame:
        """`channels` gathers the flows met so far in the whole file."""
        texts = self._translated(self._one_channel(texts, channels))
        if texts.is_empty():
            return frames.empty(self.table)
        style = self.style = self.style or self._style(texts)
        values = [name for name in self.table.names if name in texts.columns and name not in self.table.key]
        blank = pl.all_horizontal(pl.col(values).is_null()) if values else pl.lit(False)
        texts = texts.with_columns(blank.alias("@blank"))
        by_hour = "hour_ending" in self.table.names and "date" in self.table.names
        timing = ({"date"} if self.stamped else set()) | ({"hour_ending", "interval"} if by_hour else set())
        columns = [each for each in self.table.columns if each.name in texts.columns and each.name not in timing]
        parsed = [cells.parse_column(texts, column, style, self.findings) for column in columns]
        rows = texts.select(ROW, "@blank", pl.col(r"^@(slot|unit)$"), *parsed)
        self._check_blanks(texts.filter(~pl.col("@blank")) if by_hour and self.measure else texts, timing=False)
        if by_hour:
            rows = self._without_blanks(self._placed(rows, texts, style))
        self._watch_ids(texts)
        self._check_daily(rows)
        rows = self._converted(rows)
        return frames.conform(self.table, (self._by_hour(rows) if self.sampled else rows).select(pl.exclude("^@.*$")))

    def finish(self) -> None:
        if self.stamps:
            self.stamps.finish()
        for name, rows in self.long_ids.items():
            if digits := identifiers.rounded_digits(rows):
                first, row = next(iter(rows.items()))
                sign = f"Every long ID, such as {quoted(first)}, has only zeros after its 15th digit"
                if digits < identifiers.SURE_DIGITS:
                    self.findings.doubt(f"{sign}. Check that a spreadsheet has not rounded them.")
                else:
                    advice = f"{identifiers.ADVICE} If they are right, put an apostrophe before each."
                    self.findings.add(f"{sign}, so a spreadsheet has rounded them. {advice}", row=row, column=name)
            elif doubt := identifiers.doubt_about(rows):
                self.findings.doubt(doubt)

    def _watch_ids(self, texts: pl.DataFrame) -> None:
        """Gathers each column's long IDs with their first rows."""
        if not (self.grid.separator or self.grid.from_workbook):
            return
        for name in (each.name for each in self.table.columns if each.kind == "identifier"):
            if name in self.layout.places:
                seen = self.long_ids.setdefault(name, {})
                long = texts.select(name, ROW).unique(name, keep="first", maintain_order=True)
                for each, row in long.filter(pl.col(name).str.contains(r"^[1-9][0-9]{15,}$")).iter_rows():
                    seen.setdefault(each, row)

    def _check_daily(self, rows: pl.DataFrame) -> None:
        """EIA's weekly and monthly averages come under the same headings as its daily prices."""
        if headings.plain(self.layout.headings.get("fip", "fip")) != "fip" and "fip" not in self.options.headings:
            steps = rows["date"].drop_nulls().unique().sort().diff().drop_nulls().dt.total_days()
            if len(steps) > 2 and (steps.is_in([7, 14, 21]) | steps.is_between(28, 31)).all():
                message = (
                    "The prices are a week or a month apart, like averages. Send daily ones, or name the column fip."
                )
                self.findings.add(message, column="fip", option="columns")

    def _by_hour(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The mean of each hour's temperatures. Two for one moment stay apart, to be refused as duplicates."""
        value, moment = pl.col(self.measure), pl.col("@moment")
        self.findings.add_rows(
            rows.filter(~value.is_between(*_AIR_F)),
            self.measure,
            lambda row: f"{row[self.measure].normalize():f} °F is no air temperature. Clear the cell, or say the unit.",
            "unit",
        )
        if rows.select((moment.dt.minute() == 0).all()).item():
            return rows
        rows = rows.drop_nulls(self.measure).unique(["@moment", self.measure], keep="first", maintain_order=True)
        if "@station" not in self.layout.places and rows["@moment"].is_duplicated().any():
            return rows.filter(moment.is_duplicated())
        self.findings.note("The temperatures within each hour were averaged, to four places.")
        mean = (value.sum() / pl.len()).round(4, mode="half_away_from_zero")
        return rows.group_by(HOUR_KEY, maintain_order=True).agg(pl.col(ROW).first(), mean)

    def _one_channel(self, texts: pl.DataFrame, channels: set[str]) -> pl.DataFrame:
        wanted = self.options.channel
        if "@channel" not in texts.columns:
            return texts
        flows = cells.parse_each(texts, "@channel", _channel, pl.String(), self.findings)
        channels.update(flows.drop_nulls().unique())
        if not wanted and len(channels) > 1:
            message = f"The file holds {' and '.join(sorted(channels))} readings. Say which channel to read."
            self.findings.stop(message, column="@channel", option="channel")
        if not wanted:
            for channel in channels:
                self.findings.note(f"All readings are of the {channel} channel.")
            return texts
        self.findings.add_rows(texts.filter(pl.col("@channel").is_null()), "@channel", lambda _: "The cell is blank.")
        self.findings.count("Rows of another channel left out", int((flows != wanted).sum()))
        return texts.filter(flows == wanted)

    def _translated(self, texts: pl.DataFrame) -> pl.DataFrame:
        if self.owner and self.options.site:
            if self.owner not in texts.columns:
                texts = texts.with_columns(pl.lit(self.options.site.strip()).alias(self.owner))
            else:
                self.findings.note(f"The file has its own {self.owner} column, so the name given was not used.")
        texts = publishers.translated(texts, self.layout, self.findings)
        if self.measure and (self.stamped or self.layout.slots):
            value = pl.col(self.measure)
            texts = texts.with_columns(pl.when(~value.str.to_lowercase().is_in(_NO_VALUE)).then(value))
        return texts

    def _style(self, texts: pl.DataFrame) -> cells.Style:
        def sample(*kinds: str, more: tuple[str, ...] = ()) -> pl.Series:
            names = [*(column.name for column in self.table.columns if column.kind in kinds), *more]
            found = [texts[name].drop_nulls() for name in names if name in texts.columns]
            return pl.concat([pl.Series(dtype=pl.String), *found])

        options, separator = self.options, self.grid.separator
        days = sample("date", "month", "timestamp", more=_TIME_ROLES)
        american = headings.plain(self.layout.headings.get("date", "")) in _US_DATE_HEADINGS
        daily = not american and (headings.is_hourly(self.table) or self.table.key == ("date",))
        style = cells.Style(
            options.date_order or cells.date_order_of(days, "" if american else separator, self.findings, daily=daily),
            options.decimal_mark or cells.decimal_mark_of(sample("number"), separator, self.findings),
            options.zone,
            options.percentages,
        )
        if not style.percentages:
            self._check_percentages(texts)
        return style

    def _check_percentages(self, texts: pl.DataFrame) -> None:
        """A workbook stores 95% as 0.95. In any other file, only an availability that low must be a fraction."""
        ending = "pct" if self.grid.from_workbook else "availability_pct"
        given = [texts[name].drop_nulls() for name in texts.columns if name.endswith(ending)]
        numbers = pl.concat([pl.Series(dtype=pl.String), *given]).cast(frames.NUMBER, strict=False)
        if ((numbers > 0) & ((numbers < 1) | self.grid.from_workbook)).any() and (numbers <= 1).fill_null(False).all():
            message = "No percentage is above 1. Say whether they are stored as percent (95) or as fractions (0.95)."
            self.findings.add(message, option="percentages")

    def _check_blanks(self, texts: pl.DataFrame, *, timing: bool) -> None:
        """The columns that place a row in time are needed even where it has no value."""
        role = next((role for role in _TIME_ROLES if role in texts.columns), "")
        times = {role} if role else {*INTERVAL_KEY} if "hour_ending" in self.table.names else set()
        for name in [*(column.name for column in self.table.columns if column.required), role]:
            if name in texts.columns and (name in times) == timing and texts[name].has_nulls():
                self.findings.add_rows(texts.filter(pl.col(name).is_null()), name, lambda _: "The cell is blank.")

    def _placed(self, rows: pl.DataFrame, texts: pl.DataFrame, style: cells.Style) -> pl.DataFrame:
        self._check_blanks(texts, timing=True)
        flags = rows["repeated"].fill_null(False) if "repeated" in rows.columns else None
        rows = rows.with_columns(repeated=pl.lit(False) if flags is None else flags)
        convention = self.options.repeated_hour
        if self.stamped:
            self.stamps = self.stamps or Stamps(self.minutes, self.options, style, self.findings, sampled=self.sampled)
            owners = rows[self.owner] if self.owner else rows[ROW] * 0
            return rows.with_columns(self.stamps.place(texts, owners, flags)).drop_nulls("date")
        elsewhere = style.zone != CPT.key and flags is None
        if style.zone != CPT.key and not elsewhere:
            self.findings.note("The file marks the repeated hour, so its hours were read as CPT.")
        if self.layout.slots:
            if elsewhere:
                return hours.from_zone(rows, 60 // self.minutes, style.zone, self.findings)
            rows = hours.place_slots(rows, 60 // self.minutes, self.layout.repeat_marked, convention, self.findings)
        elif {"hour_ending", "interval"} & {*texts.columns}:
            rows = rows.with_columns(hours.parse_hours(texts, style, self.findings))
            rows = rows.with_columns(hours.REPEATED | pl.col("@marked"))
            if elsewhere and headings.is_hourly(self.table):
                rows = hours.from_zone(rows, 60 // self.minutes, style.zone, self.findings)
            rows = hours.place_repeated(rows, convention, self.findings)
        else:
            rows = rows.with_columns(hour_ending=pl.lit(None, pl.Int32))
        return hours.check_hours(rows, self.findings)

    def _without_blanks(self, rows: pl.DataFrame) -> pl.DataFrame:
        """In a publisher's layout an empty value is a gap. In ours it is an error."""
        if not self.measure:
            return rows
        blanks = rows.filter("@blank")
        if self.stamped or self.layout.slots or self.layout.names:
            self.findings.count("Empty values left out as gaps", blanks.height)
        else:
            self.findings.add_rows(blanks, self.measure, lambda _: "The cell is blank.")
        return rows.filter(~pl.col("@blank"))

    def _converted(self, rows: pl.DataFrame) -> pl.DataFrame:
        target = units.unit_in(self.measure)
        if not target:
            if self.options.unit:
                self.findings.stop(f"{self.table.title} cannot be converted from another unit.", option="unit")
            return rows
        stated = self.options.unit or self.layout.unit
        if "@unit" in rows.columns and not self.options.unit:
            found = cells.parse_each(
                rows, "@unit", lambda text: units.unit_in(text) or text, pl.String(), self.findings
            )
            rows = rows.with_columns(found.fill_null(stated))
        else:
            rows = rows.with_columns(pl.lit(stated).alias("@unit"))
        value = converted = pl.col(self.measure)
        for unit in rows["@unit"].unique(maintain_order=True):
            if units.unit_in(unit) != unit or not units.convertible(unit, target):
                message = f"{quoted(unit)} cannot be read as {target}." if unit else "The file does not name its unit."
                self.findings.stop(f"{message} Say which unit the values are in.", column=self.measure, option="unit")
            if unit != target:
                self.findings.note(f"Values were converted from {unit} to {target}.")
                in_target = units.convert(value, unit, target, self.minutes)
                converted = pl.when(pl.col("@unit") == unit).then(in_target).otherwise(converted)
        return rows.with_columns(converted.alias(self.measure))
