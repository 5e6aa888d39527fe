"""Miscellaneous Invoices: lump sums, spread over months and then over load (6.6.6.6)."""

# mypy: disable-error-code="return-value"
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction

import polars as pl

from protocols.calendar import Hour
from protocols.charges import Charge
from protocols.formula import Number, Quantity, Series, formula, given, symbols
from protocols.refusals import Problem, Refused
from protocols.tables import HOUR_KEY

MISCELLANEOUS_CHARGES = {
    "RMRRAMT": Charge("RMR over-payments and capital refund", "6.6.6.6(1)"),
    "LARMRRAMT": Charge("RMR refund paid to load", "6.6.6.6(1)"),
    "RMROEIAMT": Charge("RMR expenses incurred by ERCOT", "6.6.6.6(2)"),
    "LARMROEIAMT": Charge("RMR expenses charged to load", "6.6.6.6(2)"),
    "MRACERAMT": Charge("MRA capital refund", "6.6.6.6(3)"),
    "LAMRACERAMT": Charge("MRA capital refund paid to load", "6.6.6.6(3)"),
    "MISC": Charge("Miscellaneous item", ""),
    "REFUND": Charge("Refund on a cancelled invoice", ""),
}
SCALE, FINEST = 10**80, 10**30

symbols(
    RMRCE=("Contributed capital to be refunded", "$"),
    RMROP=("Over-payment of the month", "$"),
    RMROEIAMT=("RMR expenses incurred by ERCOT in the month", "$"),
    CM=("Months of the agreement", "months"),
    MH=("Hours in the month", "hours"),
    HLRS_SUM=("The QSE's Hourly Load Ratio Shares, summed over the month's hours", ""),
)


@formula("RMR over-payments and capital refund", section="6.6.6.6(1)", unit="$")
def RMRRAMT(RMRCE: Number, RMROP: Series) -> Number:
    return RMRCE + sum(RMROP)


@formula("A month's part of the RMR capital refund", section="6.6.6.6(1)", unit="$")
def MRMRCE(RMRCE: Number, CM: Number) -> Number:
    return RMRCE / CM


@formula("The QSE's share of the month's RMR refund", section="6.6.6.6(1)", unit="$")
def LARMRRAMT_MONTH(MRMRCE: Number, RMROP: Number, MH: Number, HLRS_SUM: Number) -> Number:
    return (MRMRCE + RMROP) / MH * HLRS_SUM


@formula("RMR refund paid to load", section="6.6.6.6(1)", unit="$")
def LARMRRAMT(LARMRRAMT_MONTH: Series) -> Number:
    return -1 * sum(LARMRRAMT_MONTH)


@formula("RMR expenses charged to load", section="6.6.6.6(2)", unit="$")
def LARMROEIAMT(RMROEIAMT: Number, MH: Number, HLRS_SUM: Number) -> Number:
    return -1 * RMROEIAMT / MH * HLRS_SUM


@formula("MRA capital refund", section="6.6.6.6(3)", unit="$")
def MRACERAMT(ITEM_REFUND: Series) -> Number:
    return sum(ITEM_REFUND)


@formula("A month's part of the MRA capital refund", section="6.6.6.6(3)", unit="$")
def MMRACER(MRACERAMT: Number, CM: Number) -> Number:
    return MRACERAMT / CM


@formula("The QSE's share of the month's MRA refund", section="6.6.6.6(3)", unit="$")
def LAMRACERAMT_MONTH(MMRACER: Number, MH: Number, HLRS_SUM: Number) -> Number:
    return MMRACER / MH * HLRS_SUM


@formula("MRA capital refund paid to load", section="6.6.6.6(3)", unit="$")
def LAMRACERAMT(LAMRACERAMT_MONTH: Series) -> Number:
    return -1 * sum(LAMRACERAMT_MONTH)


def summed_shares(load: pl.DataFrame, hours: Sequence[Hour], qse: str | None = None) -> dict[str, Fraction]:
    """Each QSE's HLRS, or only that of `qse`, summed over those hours.

    A month's hours have no common denominator short of thousands of digits. So the sum is taken to 80 places and then
    as the nearest fraction with a denominator of up to 30 digits, which is the exact sum whenever that has one.
    """
    positive = load.filter(pl.col("mwh") > 0).select(*HOUR_KEY, "qse", pl.col("mwh").to_physical())
    market = {Hour(*key): total for *key, total in positive.group_by(HOUR_KEY).agg(pl.col("mwh").sum()).iter_rows()}
    if absent := [hour for hour in hours if hour not in market]:
        raise Refused(Problem(f"There is no load above zero in {absent[0]} to take shares from.", table="load"))
    wanted, sums = set(hours), defaultdict[str, int](int)
    for *key, name, own in (positive.filter(qse=qse) if qse else positive).iter_rows():
        if (hour := Hour(*key)) in wanted:
            sums[name] += own * SCALE // market[hour]
    return {name: Fraction(value, SCALE).limit_denominator(FINEST) for name, value in sums.items()}


def allocated(
    charge: str,
    capital: Fraction,
    months: int,
    monthly: Mapping[date, Fraction],
    shares: Mapping[date, tuple[int, Fraction]],
) -> Quantity:
    """One QSE's part of the lump sum `charge`. `shares` gives each month's hours and the QSE's summed HLRS.

    `capital` is spread evenly over `months`. `monthly` holds over-payments, or for RMROEIAMT the negative expense.
    """
    count, parts = given("CM", months, "The agreement's term"), []
    for month, (length, share) in sorted(shares.items()):
        where, own = f"{month:%Y-%m}", monthly.get(month, 0)
        by_load = {
            "MH": given("MH", length, "The calendar", where),
            "HLRS_SUM": given("HLRS_SUM", share, "The load of the approved runs", where),
        }
        if charge == "RMROEIAMT":
            return LARMROEIAMT(RMROEIAMT=given(charge, own, "ERCOT's expenses", where), **by_load)
        if charge == "RMRRAMT":
            spread = MRMRCE(RMRCE=given("RMRCE", capital, "The closeout"), CM=count)
            part = LARMRRAMT_MONTH(MRMRCE=spread, RMROP=given("RMROP", own, "The closeout", where), **by_load)
        else:
            part = LAMRACERAMT_MONTH(
                MMRACER=MMRACER(MRACERAMT=given(charge, capital, "The closeout"), CM=count), **by_load
            )
        parts.append(part.at(where))
    return LARMRRAMT(LARMRRAMT_MONTH=parts) if charge == "RMRRAMT" else LAMRACERAMT(LAMRACERAMT_MONTH=parts)
