"""When an error calls for a resettlement (9.5)."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import polars as pl

from protocols.calendar import DAY, add_months
from protocols.charges import ERCOT
from protocols.formula import Number, formula, symbols
from protocols.parameters import ALWAYS, Parameter

RESETTLEMENT_PCT = Parameter(
    "RESETTLEMENT_PCT", "Share of a daily statement that an error must exceed", "9.5", "%", {ALWAYS: 4}
)
RESETTLEMENT_MIN = Parameter("RESETTLEMENT_MIN", "Amount that an error must exceed", "9.5", "$", {ALWAYS: 400})
RESETTLEMENT_MONTHS = Parameter(
    "RESETTLEMENT_MONTHS", "Time in which an error must be noticed", "9.5", "months", {ALWAYS: 12}
)
RESETTLEMENT_PAUSE = Parameter(
    "RESETTLEMENT_PAUSE", "Days before a Final or True-Up without resettlements", "9.5", "days", {ALWAYS: 20}
)

symbols(
    STATED=("The net of a QSE's statement for one day", "$"),
    CORRECTED=("The same net after the correction", "$"),
)


@formula("The error is large enough to require a resettlement", section="9.5", unit="")
def RESETTLE(STATED: Number, CORRECTED: Number, RESETTLEMENT_PCT: Number, RESETTLEMENT_MIN: Number) -> bool:
    return abs(CORRECTED - STATED) > max(RESETTLEMENT_MIN, abs(STATED) * RESETTLEMENT_PCT / 100)


class Error(NamedTuple):
    """One QSE's net for one day, as stated and as corrected."""

    date: dt.date
    qse: str
    stated: Decimal
    corrected: Decimal

    @property
    def large(self) -> bool:
        limits = {each.name: each.on(self.date) for each in (RESETTLEMENT_PCT, RESETTLEMENT_MIN)}
        return bool(RESETTLE(STATED=self.stated, CORRECTED=self.corrected, **limits).value)

    def timely(self, noticed: dt.date) -> bool:
        return noticed <= add_months(self.date, int(RESETTLEMENT_MONTHS.on(self.date))) + (self.date.day - 1) * DAY


def errors(stated: pl.DataFrame, corrected: pl.DataFrame) -> Iterator[Error]:
    """Each QSE and day whose net differs between two sets of amounts."""
    sides = [
        lines.select("date", "qse", pl.col("amount").alias(name)) for name, lines in (("a", stated), ("b", corrected))
    ]
    nets = pl.concat(sides, how="diagonal").group_by("date", "qse").agg(pl.col("a", "b").sum())
    moved = nets.filter(pl.col("a") != pl.col("b"), pl.col("qse") != ERCOT).sort("date", "qse")
    return (Error(*row) for row in moved.iter_rows())
