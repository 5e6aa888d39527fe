"""Freezes the inputs of a run as stored files, and opens them again as a case."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import polars as pl

from agreements.cases import agreement_tables
from core.acts import writing
from core.files import scan, store_frame
from costs.cases import apart_tables
from market.cases import market_tables
from market.data import Layers
from mra.cases import contracted, mra_tables, readings, with_earlier_factors, with_substitute_generation
from mra.models.agreements import Mra
from protocols.calendar import month_end
from protocols.engine import SITE_SUMS, slice_case
from protocols.settlement.apart import APART
from protocols.settlement.case import CASE_TABLES, Case
from rmr.cases import rmr_tables
from settlement.models.runs import Run

Frozen = dict[str, Any]
"""{"tables": {name: SHA-256}, "bulk": {name: [SHA-256, oldest first]}, "site_sums": SHA-256, "apart": SHA-256}"""


def gather(run: str, month: date, mras: Sequence[Mra]) -> dict[str, pl.DataFrame]:
    """The month's tables as they stand, without the readings and the factors that come from earlier readings."""
    tables = mra_tables(month, mras) | rmr_tables(month, run=run) | apart_tables(month)
    resources = [*tables["mras"]["mra"], *tables["rmr_units"]["unit"]]
    points = [
        *tables["mras"]["settlement_point"].drop_nulls(),
        *tables["rmr_units"]["settlement_point"].drop_nulls(),
        *tables["ruc_decommitments"]["settlement_point"].unique(),
    ]
    tables |= agreement_tables(month, resources) | market_tables(month, resources, points)
    tables["generation"] = with_substitute_generation(tables["generation"], month, mras)
    return tables


def freeze(run: str, month: date) -> Frozen:
    """Meter data is not copied: its files never change, so naming them is enough."""
    with writing():
        mras = contracted(month)
        tables = gather(run, month, mras)
        bulk = {name: list(layers.files) for name, layers in readings(month).items() if layers.files}
    tables["mra_results"] = with_earlier_factors(tables["mra_results"], month, mras, run)
    return {"tables": {name: store_frame(frame).pk for name, frame in tables.items() if frame.height}, "bulk": bulk}


def thaw(run: Run, frozen: Mapping[str, Any] | None = None) -> Case:
    """The whole case, with every reading."""
    frozen, month = frozen or run.case, run.first_day.replace(day=1)
    tables: dict[str, pl.DataFrame] = {name: scan(file).collect() for name, file in frozen["tables"].items()}
    bulk = {
        name: Layers(CASE_TABLES[name], tuple(files), month, month_end(month)).batches
        for name, files in frozen["bulk"].items()
    }
    return Case(run.run, run.first_day, run.last_day, tables, bulk)


def summarized(run: Run, frozen: Mapping[str, Any] | None = None) -> Case:
    """The case with its readings already summed, which is all that an explanation needs."""
    case = thaw(run, frozen)
    return replace(case, tables={**case.tables, SITE_SUMS: scan((frozen or run.case)["site_sums"]).collect()}, bulk={})


def amounts_of(run: Run, qse: str | None = None) -> pl.DataFrame:
    assert run.amounts_id
    lines = scan(run.amounts_id)
    return (lines.filter(pl.col("qse") == qse) if qse else lines).collect()


def apart_of(run: Run, qse: str | None = None) -> pl.DataFrame:
    """The RUC and imbalance amounts, which are in no total."""
    lines = scan(run.case["apart"]) if "apart" in run.case else pl.LazyFrame(schema=APART)
    return (lines.filter(pl.col("qse") == qse) if qse else lines).collect()


def factors_of(run: Run, resources: Sequence[str] | None = None) -> pl.DataFrame:
    assert run.factors_id
    factors = scan(run.factors_id)
    return (factors if resources is None else factors.filter(pl.col("resource").is_in(resources))).collect()


def slice_of(run: Run, first_day: date, last_day: date, qse: str | None) -> tuple[Case, pl.DataFrame]:
    """The summarized case and the amounts of some of the run's days. With a `qse`, they are that QSE's slice."""
    assert run.amounts_id
    case = replace(summarized(run), first_day=first_day, last_day=last_day)
    lines = scan(run.amounts_id).filter(pl.col("date").is_between(first_day, last_day)).collect()
    return (slice_case(case, lines, qse), lines.filter(qse=qse)) if qse else (case, lines)
