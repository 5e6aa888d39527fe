"""Charges the resources' amounts to load (6.6.6.5, 6.6.6.12), all the QSEs of an hour at once."""

from collections.abc import Mapping
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from protocols.calendar import Hour, hours, hours_of
from protocols.charges import DAILY_CHARGES, ERCOT, LOAD_CHARGES
from protocols.columns import AMOUNT, ExactColumn, from_cents, not_below_zero, sorted_by, to_cents, whole_numbers
from protocols.formula import Quantity, given
from protocols.refusals import Problem
from protocols.settlement import load_formulas as f
from protocols.settlement.inputs import Inputs, Row, cell
from protocols.tables import HOUR_KEY

AMOUNTS = pl.Schema(
    {
        "date": pl.Date(),
        "hour_ending": pl.Int32(),
        "repeated": pl.Boolean(),
        "charge": pl.String(),
        "qse": pl.String(),
        "resource": pl.String(),
        "amount": AMOUNT,
    }
)
LINE_KEY = AMOUNTS.names()[:-1]
OTHERS_COLUMN = {"LAMRAAMT": "mra_amount", "LARMRAMT": "rmr_amount"}
LARGEST_SUM = 10**15
"""In dollars or MWh. Below it no sum wraps round, and a slice's totals fit the 15 digits of a file's numbers."""


class Market:
    """The load of the settled days, and in a slice the totals of those left out."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, case = inputs, inputs.case
        self.load = inputs.table("load").filter(pl.col("date").is_between(case.first_day, case.last_day))
        self.load = sorted_by(self.load, [*HOUR_KEY, "qse"])
        self._units, places = whole_numbers(self.load["mwh"])
        self._scale = Fraction(1, 10**places)
        runs = self.load.with_row_index().group_by(HOUR_KEY).agg(pl.col("index").min(), pl.len())
        self.rows_of = {Hour(*key): slice(first, first + count) for *key, first, count in runs.iter_rows()}
        self.is_slice = not inputs.table("others").is_empty()

    @cached_property
    def _others(self) -> dict[Hour | date, Row]:
        rows = self.inputs.table("others").to_dicts()
        return {Hour(*map(row.__getitem__, HOUR_KEY)) if row["hour_ending"] else row["date"]: row for row in rows}

    def loads(self, hour: Hour) -> ExactColumn:
        return ExactColumn(self._units[self.rows_of.get(hour, slice(0))], self._scale)

    def total_load(self, hour: Hour) -> Quantity:
        left_out = cell("RTAMLTOT", "others", self._others.get(hour), "load_mwh").value
        source = "load, mwh; others, load_mwh" if self.is_slice else "load, mwh"
        return given("RTAMLTOT", not_below_zero(self.loads(hour)).sum() + left_out, source, str(hour))

    def share(self, qse: str, hour: Hour) -> Quantity:
        """One QSE's HLRS."""
        if not (total_load := self.total_load(hour)).value:
            return given("HLRS", 0, "No load in the hour")
        rows = self.load[self.rows_of.get(hour, slice(0))].filter(pl.col("qse") == qse).to_dicts()
        own = cell("RTAML", "load", rows[0] if rows else None, "mwh", qse)
        return f.HLRS(RTAML=own, RTAMLTOT=total_load).at(f"{qse}, {hour}")

    def refuse_unloaded(self, first: Hour, last: Hour) -> None:
        when = f"in {first}" if first == last else f"from {first} through {last}"
        self.inputs.refuse(f"There is no load above zero {when} to charge the amounts to.", "load", column="mwh")

    def charge(self, name: str, hour: Hour, totals: Mapping[str, Any], share: Any) -> Quantity:
        """`totals` holds the sum of each charge that `name` recovers. `share` is one HLRS or a column of them."""
        length = given("H", len(hours_of(hour.date)), f"The hours of {hour.date}")
        if not self.is_slice:
            passed = {f"{charge}TOT": value for charge, value in totals.items()}
            return getattr(f, name)(**passed, **({"H": length} if name == "LARMRAMT" else {}), HLRS=share)
        net = f.MARKET_NET(
            OWN_HOURLY=[value for charge, value in totals.items() if charge not in DAILY_CHARGES],
            OTHERS_HOURLY=cell("OTHERS_HOURLY", "others", self._others.get(hour), OTHERS_COLUMN[name]),
            OWN_DAILY=[value for charge, value in totals.items() if charge in DAILY_CHARGES],
            OTHERS_DAILY=cell("OTHERS_DAILY", "others", self._others.get(hour.date), OTHERS_COLUMN[name]),
            H=length,
        )
        return getattr(f, f"{name}_SLICE")(MARKET_NET=net.at(str(hour)), HLRS=share)


def turnover(amounts: pl.DataFrame) -> int:
    """The amounts added up without their signs, in cents. No sum of some of them is larger."""
    return int(amounts["amount"].to_physical().abs().sum())


def allocate_to_load(inputs: Inputs, amounts: pl.DataFrame) -> pl.DataFrame:
    """The resources' `amounts` with the load charges and ROUNDING, in the order of `LINE_KEY`."""
    market, case = Market(inputs), inputs.case
    if turnover(amounts) >= 100 * LARGEST_SUM:
        inputs.problems[Problem("The amounts are too large to add up. Check the terms and prices.")] = None
        return amounts
    summed = amounts.group_by(*HOUR_KEY, "charge").agg(to_cents(pl.col("amount")).sum())
    cents = {tuple(key): value for *key, value in summed.iter_rows()}
    charged = {name: np.zeros(len(market.load), np.int64) for name in LOAD_CHARGES}
    unloaded: dict[Hour | None, list[Hour]] = {}  # The hours that need load, by the last hour before them that has it.
    loaded = None
    for hour in hours(case.first_day, case.last_day):
        total_load = market.total_load(hour)
        loaded = hour if total_load.value else loaded
        if total_load.value >= LARGEST_SUM:
            inputs.refuse(f"The load of {hour} is too large to add up.", "load", column="mwh")
        shares = f.HLRS(RTAML=market.loads(hour), RTAMLTOT=total_load) if total_load.value else None
        for name, recovered in LOAD_CHARGES.items():
            keys = {each: (hour.date, None, None) if each in DAILY_CHARGES else hour for each in recovered}
            totals = {each: Fraction(cents.get((*key, each), 0), 100) for each, key in keys.items()}
            if shares is None and market.charge(name, hour, totals, 1).value:
                unloaded.setdefault(loaded, []).append(hour)
            elif shares is not None and hour in market.rows_of:
                charged[name][market.rows_of[hour]] = market.charge(name, hour, totals, shares).value.cents()
    for stretch in unloaded.values():
        market.refuse_unloaded(stretch[0], stretch[-1])
    for qse, count in market.load.group_by("qse").len().sort("qse").iter_rows():
        if count < len(market.rows_of):
            inputs.warn(f"Hours of load missing, taken as zero: {len(market.rows_of) - count:,}.", qse=qse)

    lines = [amounts]
    for name, values in charged.items():
        own = market.load.select(*HOUR_KEY, "qse").with_columns(cents=pl.Series(values)).filter(pl.col("cents") != 0)
        lines.append(_lines(own.with_columns(charge=pl.lit(name))))
    if not market.is_slice:
        left = pl.concat(lines).group_by("date").agg(cents=-to_cents(pl.col("amount")).sum())
        lines.append(
            _lines(left.filter(pl.col("cents") != 0).with_columns(charge=pl.lit("ROUNDING"), qse=pl.lit(ERCOT)))
        )
    return in_order(pl.concat(lines))


def in_order(amounts: pl.DataFrame) -> pl.DataFrame:
    return sorted_by(amounts, LINE_KEY)


def _lines(frame: pl.DataFrame) -> pl.DataFrame:
    frame = frame.with_columns(amount=from_cents(pl.col("cents")))
    absent = [pl.lit(None, kind).alias(name) for name, kind in AMOUNTS.items() if name not in frame.columns]
    return frame.with_columns(absent).select(AMOUNTS.names())


def lines_from(rows: list[tuple]) -> pl.DataFrame:
    """Rows of `LINE_KEY` and whole cents, as amounts."""
    schema = {**{name: AMOUNTS[name] for name in LINE_KEY}, "cents": pl.Int64()}
    return _lines(pl.DataFrame(rows, schema=schema, orient="row"))
