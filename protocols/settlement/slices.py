"""One QSE's slice of a case: its own rows, and of everyone else only hourly totals."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import polars as pl

from protocols.calendar import hours
from protocols.charges import MRA_CHARGES, RMR_CHARGES
from protocols.mra.site_sums import SITE_SUMS
from protocols.settlement.apart_tables import QSE_TABLES
from protocols.settlement.case import CASE_TABLES, Batches, Case
from protocols.settlement.inputs import Inputs
from protocols.settlement.validation import OWNERS
from protocols.tables import HOUR_KEY, ROW

col = pl.col


def slice_case(case: Case, settlement_amounts: pl.DataFrame, qse: str) -> Case:
    """A case that settles to the amounts that `qse` has in `settlement_amounts`, the result of settling `case`."""
    inputs = Inputs(case)
    tables = {name: inputs.table(name).filter(col("qse") == qse) for name in ("mras", "rmr_units", "load")}
    own = [*tables["mras"]["mra"], *tables["rmr_units"]["unit"]]
    for name in (*OWNERS, "generation"):
        tables[name] = inputs.table(name).filter(col(CASE_TABLES[name].key[0]).is_in(own))
    tables |= {table.name: inputs.table(table.name).filter(col("qse") == qse) for table in QSE_TABLES}
    if len(tables["as_resources"]) or len(tables["as_responsibilities"]):
        tables |= {name: inputs.table(name) for name in ("price_adders", "reserve_discounts")}
    priced = ("mras", "rmr_units", "ruc_decommitments")
    points = [point for name in priced for point in tables[name]["settlement_point"].drop_nulls()]
    tables["prices"] = inputs.table("prices").filter(col("settlement_point").is_in(points))
    if own:
        tables["fuel_prices"] = inputs.table("fuel_prices")
    # Row numbers would tell how many rows the others have, and are not those of the slice's own files.
    kept = {name: frame.drop(ROW) for name, frame in tables.items() if not frame.is_empty()}
    kept["others"] = _others(inputs, settlement_amounts, qse)
    if SITE_SUMS in case.tables:
        kept[SITE_SUMS] = case.tables[SITE_SUMS].filter(col("mra").is_in(own))
    periods = (
        tables["mra_sites"]
        .join(tables["mras"].select("mra", "start_date", "stop_date"), on="mra")
        .select(
            "site", first=pl.max_horizontal("from_date", "start_date"), last=pl.min_horizontal("to_date", "stop_date")
        )
    )
    bulk = {name: _own_readings(batches, periods) for name, batches in case.bulk.items()} if len(periods) else {}
    return replace(case, tables=kept, bulk=bulk)


def _own_readings(batches: Batches, periods: pl.DataFrame) -> Batches:
    """A site's readings belong to the QSE only on the days on which the site counts for one of its MRAs."""
    sites = periods["site"].unique().implode()

    def read() -> Iterator[pl.DataFrame]:
        for batch in batches():
            own = batch.drop(ROW, strict=False).filter(col("site").is_in(sites))
            if own.is_empty():
                continue
            days = own.select("site", "date").unique().join(periods, on="site")
            days = days.filter(col("date").is_between("first", "last"))
            yield own.join(days, on=["site", "date"], how="semi", maintain_order="left")

    return read


def _others(inputs: Inputs, amounts: pl.DataFrame, qse: str) -> pl.DataFrame:
    """Every settled hour has a row, so that a slice is known for one even where nobody else has an amount."""
    first: date = inputs.case.first_day
    theirs = amounts.filter(col("qse") != qse).with_columns(col("repeated").fill_null(False))
    load = inputs.table("load").filter(col("qse") != qse, col("mwh") > 0)
    hour_types = {name: load.schema[name] for name in HOUR_KEY}
    parts = [
        pl.DataFrame(hours(first, inputs.case.last_day), schema=hour_types, orient="row"),
        theirs.filter(col("charge").is_in(MRA_CHARGES)).select(*HOUR_KEY, mra_amount="amount"),
        theirs.filter(col("charge").is_in(RMR_CHARGES)).select(*HOUR_KEY, rmr_amount="amount"),
        load.select(*HOUR_KEY, load_mwh="mwh"),
        inputs.table("others").drop(ROW),
    ]
    together = pl.concat(parts, how="diagonal_relaxed").filter(col("date").is_between(first, inputs.case.last_day))
    return together.group_by(HOUR_KEY).agg(col("mra_amount", "rmr_amount", "load_mwh").sum()).sort(HOUR_KEY)
