"""The market's own case tables."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from market.data import uploaded
from protocols.calendar import month_end
from protocols.settlement import case


def fuel_prices(first_day: date, last_day: date) -> pl.DataFrame:
    """Those days, and before them the latest price of each index."""
    rows = uploaded(case.FUEL_PRICES, date.min, last_day).frame()
    day = pl.col("date")
    latest = [
        day == day.filter(day <= first_day, pl.col(index).is_not_null()).max() for index in ("fip", "fop", "cfip")
    ]
    return rows.filter(pl.any_horizontal(day >= first_day, *latest))


def market_tables(month: date, resources: Sequence[str], points: Sequence[str]) -> dict[str, pl.DataFrame]:
    last = month_end(month)
    return {
        "prices": uploaded(case.PRICES, month, last, pl.col("settlement_point").is_in(points)).frame(),
        "fuel_prices": fuel_prices(month, last),
        "load": uploaded(case.LOAD, month, last).frame(),
        "generation": uploaded(case.GENERATION, month, last, pl.col("resource").is_in(resources)).frame(),
        "others": uploaded(case.OTHERS, month, last).frame(),
    }
