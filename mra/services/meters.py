"""What the meters of an MRA's sites hold for a month: their coverage, and their sum beside the telemetry."""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import polars as pl

from formats.frames import empty
from market.data import uploaded
from mra.cases import sites_of
from mra.models.agreements import Mra
from protocols.calendar import Hour, days, hours_of, month_end
from protocols.mra.telemetry import MRA_TELEMETRY_ERROR, REQUIRED, TELEMETRY, TOLERANCE
from protocols.settlement.case import METER
from protocols.settlement.inputs import hour_in
from protocols.tables import INTERVAL_KEY


def site_days(mra: Mra, month: date, through: date) -> pl.DataFrame:
    """A row for each site and each day of the term, up to `through`, on which it counts."""
    first, last = max(month, mra.start_date), min(month_end(month), mra.last_day, through)
    calendar = [(day, 4 * len(hours_of(day))) for day in days(first, last)]
    dates = pl.DataFrame(calendar, {"date": pl.Date, "expected": pl.Int64}, orient="row")
    counts = pl.col("date").is_between(pl.col("from_date").fill_null(first), pl.col("to_date").fill_null(last))
    sites = sites_of(mra, first, last).select("site", "from_date", "to_date")
    return sites.join(dates, how="cross").filter(counts).select("site", "date", "expected")


def _summed(counting: pl.DataFrame, month: date, *keys: str) -> pl.DataFrame:
    """The `readings` and `kwh` of the sites that count, by those keys, in bounded memory."""
    meter = uploaded(METER, month, month_end(month), pl.col("site").is_in(counting["site"].unique().implode()))
    parts = []
    for batch in chain([empty(METER)], meter.batches()):
        own = batch.join(counting, on=["site", "date"], how="semi")
        parts.append(own.group_by(keys).agg(pl.col("kwh").sum(), readings=pl.len().cast(pl.Int64)))
    return pl.concat(parts).group_by(keys).sum()


def coverage(mra: Mra, month: date, through: date = date.max) -> pl.DataFrame:
    """`site`, `date`, and the readings that are `expected` and `missing`."""
    counting = site_days(mra, month, through)
    found = counting.join(_summed(counting, month, "site", "date"), on=["site", "date"], how="left")
    missing = pl.col("expected") - pl.col("readings").fill_null(0)
    return found.select("site", "date", "expected", missing=missing).sort("site", "date")


class Compared(NamedTuple):
    hour: Hour
    interval: int
    telemetered_mw: Fraction
    error_mw: Fraction


@dataclass(frozen=True)
class TelemetryCheck:
    """`compared` has the intervals with telemetry and a reading from every site. `blanks` counts absent values."""

    sent: int
    expected: int
    blanks: dict[str, int]
    compared: list[Compared]
    allowed_mw: Fraction

    @property
    def outside(self) -> list[Compared]:
        return [each for each in self.compared if abs(each.error_mw) > self.allowed_mw]


def check_telemetry(mra: Mra, month: date, through: date = date.max) -> TelemetryCheck:
    counting = site_days(mra, month, through)
    calendar = counting.group_by("date").agg(pl.col("expected").first(), sites=pl.len())
    sent = uploaded(TELEMETRY, month, month_end(month), pl.col("mra") == mra.resource.code).frame()
    sent, required = sent.join(calendar, on="date"), REQUIRED[mra.kind]
    both = sent.drop_nulls(required[0]).join(_summed(counting, month, *INTERVAL_KEY), on=INTERVAL_KEY)
    compared = [
        Compared(
            hour_in(row), row["interval"], mw, MRA_TELEMETRY_ERROR(TELEMETERED_MW=mw, METERED_KWH=row["kwh"]).value
        )
        for row in both.filter(pl.col("readings") == pl.col("sites")).sort(INTERVAL_KEY).to_dicts()
        for mw in [Fraction(row[required[0]])]
    ]
    capacity = next((each.capacity_mw for each in mra.months.all() if each.month == month), 0)
    blanks = {name: count for name in required if (count := sent[name].null_count())}
    allowed = TOLERANCE.on(month) * Fraction(capacity)
    return TelemetryCheck(sent.height, int(calendar["expected"].sum()), blanks, compared, allowed)
