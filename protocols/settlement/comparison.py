"""The differences between two sets of amounts."""

import polars as pl

from protocols.settlement.allocation import AMOUNTS, LINE_KEY


def compare(a: pl.DataFrame, b: pl.DataFrame) -> pl.DataFrame:
    """The lines that differ: their key, `a`, `b` and `difference` (b - a). A line that is absent is zero."""

    def side(amounts: pl.DataFrame, name: str) -> pl.DataFrame:
        keyed = amounts.select(*(pl.col(key).cast(AMOUNTS[key]) for key in LINE_KEY), pl.col("amount").alias(name))
        hourly = pl.col("hour_ending").is_not_null()
        return keyed.with_columns(repeated=pl.when(hourly).then(pl.col("repeated").fill_null(False)))

    both = pl.concat([side(a, "a"), side(b, "b")], how="diagonal").group_by(LINE_KEY).agg(pl.col("a", "b").sum())
    return both.filter(pl.col("a") != pl.col("b")).with_columns(difference=pl.col("b") - pl.col("a")).sort(LINE_KEY)
