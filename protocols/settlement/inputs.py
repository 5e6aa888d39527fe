"""Looks things up in a case, and keeps the list of what was needed and is not there."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any

import polars as pl

from protocols.calendar import Hour, month_end
from protocols.formula import Quantity, given
from protocols.refusals import Problem, refuse_if_any
from protocols.settlement.case import CASE_TABLES, Case
from protocols.tables import ROW, Table

STALE_FUEL_DAYS = 7
Row = dict[str, Any]

_TYPES: dict[str, Any] = {
    **dict.fromkeys(("text", "identifier", "choice"), pl.String),
    **dict.fromkeys(("date", "month"), pl.Date),
    "number": pl.Decimal(38, 0),
    "integer": pl.Int32,
    "flag": pl.Boolean,
    "timestamp": pl.Datetime("us", "UTC"),
}


@dataclass(frozen=True)
class SettlementWarning:
    """Something that did not stop the run. One with no `qse` concerns market data and is for staff."""

    message: str
    resource: str | None = None
    qse: str | None = None

    def __str__(self) -> str:
        about = self.resource or self.qse
        return f"{about}: {self.message}" if about else self.message


def complete(frame: pl.DataFrame | None, table: Table) -> pl.DataFrame:
    """The frame with every declared column in its declared type, whether it came from a file or from records."""
    if frame is None or frame.is_empty():
        return pl.DataFrame(schema={column.name: _TYPES[column.kind] for column in table.columns} | {ROW: pl.Int64})
    schema, columns = frame.schema, []
    wanted = {column.name: _TYPES[column.kind] for column in table.columns} | {ROW: pl.Int64}
    typed = list(schema) == list(wanted) and all(
        kind == wanted[name] or isinstance(kind, pl.Decimal) for name, kind in schema.items()
    )
    if typed and not ("repeated" in schema and frame["repeated"].has_nulls()):
        return frame
    for name, kind in wanted.items():
        cells = pl.col(name) if name in schema else pl.lit(None)
        if not isinstance(schema.get(name), pl.Decimal):
            # Polars would round either to the whole numbers of the declared type, without a word.
            if name in schema and (schema[name].is_float() or (schema[name] == pl.String and kind == _TYPES["number"])):
                raise TypeError(f"{table.name}.{name} holds binary floats or text; amounts must be exact.")
            cells = cells.cast(kind)
        columns.append((cells.fill_null(False) if name == "repeated" else cells).alias(name))
    return frame.select(columns)


def hour_in(row: Row) -> Hour:
    return Hour(row["date"], row["hour_ending"], row["repeated"])


def origin(table: str, row: Row, column: str) -> str:
    place = f"{table}, row {row[ROW]}, {column}" if row.get(ROW) else f"{table}, {column}"
    return f"{place} (blank)" if row[column] is None else place


def cell(name: str, table: str, row: Row | None, column: str, where: str = "") -> Quantity:
    """One number or flag of a table as a formula's input. A blank or absent one is zero."""
    if row is None:
        return given(name, 0, f"No row in {table}", where)
    return given(name, Fraction(row[column] or 0), origin(table, row, column), where)


def target(name: str, table: str, row: Row) -> Quantity:
    percent = cell(name, table, row, "target_availability_pct")
    return given(name, percent.value / 100, f"{percent.source} / 100")


class Inputs:
    """A look-up that finds nothing notes a problem and answers zero, so that one run can name every gap."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.month = case.first_day.replace(day=1)
        self.month_end = month_end(self.month)
        self.problems: dict[Problem, None] = {}
        self.warnings: dict[SettlementWarning, None] = {}
        self._tables: dict[str, pl.DataFrame] = {}
        self._owned: dict[str, dict[Any, pl.DataFrame]] = {}
        self.sites: dict[str, Any] = {}
        """Each MRA's `Sites`, built once however many steps of a run ask for them."""
        self._prices: dict[str, dict[tuple[Hour, int], Row]] = {}

    def refuse(self, message: str, table: str, row: Row | None = None, column: str = "") -> None:
        self.problems[Problem(message, table=table, row=row.get(ROW) if row else None, column=column)] = None

    def warn(self, message: str, resource: str | None = None, qse: str | None = None) -> None:
        self.warnings[SettlementWarning(message, resource, qse)] = None

    def finish(self) -> None:
        """Call this before handing out anything that was computed from these inputs."""
        refuse_if_any(self.problems)

    def table(self, name: str) -> pl.DataFrame:
        if name not in self._tables:
            self._tables[name] = complete(self.case.tables.get(name), CASE_TABLES[name])
        return self._tables[name]

    def of(self, name: str, owner: str) -> pl.DataFrame:
        """The rows whose first column is `owner`, in key order."""
        if name not in self._owned:
            key = CASE_TABLES[name].key
            self._owned[name] = self.table(name).sort(key).partition_by(key[0], as_dict=True)
        found = self._owned[name].get((owner,))
        return self.table(name).clear() if found is None else found

    def rows(self, name: str, owner: str) -> list[Row]:
        return self.of(name, owner).to_dicts()

    def in_month(self, name: str, owner: str) -> list[Row]:
        rows = self.of(name, owner)
        return rows.filter(pl.col("date").is_between(self.month, self.month_end)).to_dicts() if len(rows) else []

    def price(self, table: str, resource: Row, hour: Hour, interval: int) -> Quantity:
        """RTSPP at the Settlement Point of `resource`, which is a row of `table`."""
        point, where = resource["settlement_point"], f"{hour} interval {interval}"
        if point is None:
            name = resource[CASE_TABLES[table].key[0]]
            self.refuse(f"{name} needs a Settlement Point to price its energy.", table, resource, "settlement_point")
            return given("RTSPP", 0, "Missing", where)
        if point not in self._prices:
            self._prices[point] = {(hour_in(row), row["interval"]): row for row in self.in_month("prices", point)}
        row = self._prices[point].get((hour, interval))
        if row is None:
            self.refuse(f"There is no price at {point} for {where}.", "prices", column="price")
        return cell("RTSPP", "prices", row, "price", where)

    @cached_property
    def _fuel(self) -> dict[str, list[Row]]:
        rows = self.table("fuel_prices").sort("date").to_dicts()
        return {index: [row for row in rows if row[index] is not None] for index in ("fip", "fop", "cfip")}

    def fuel_price(self, index: str, day: date, needed: object = True) -> Quantity:
        """The day's `fip`, `fop` or `cfip`, or else the latest earlier one."""
        name, rows = index.upper(), self._fuel[index]
        if not needed:
            return given(name, 0, "Not needed: it is multiplied by zero")
        count = bisect_right(rows, day, key=lambda row: row["date"])
        if not count:
            self.refuse(f"There is no {name} for {day} or any earlier day.", "fuel_prices", column=index)
            return given(name, 0, "Missing")
        row = rows[count - 1]
        if (age := (day - row["date"]).days) > STALE_FUEL_DAYS:
            self.warn(f"The {name} used for {day} is that of {row['date']}, {age} days earlier.")
        return cell(name, "fuel_prices", row, index, str(row["date"]))
