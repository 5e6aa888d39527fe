"""The optional case tables of RUC decommitments and Ancillary Service imbalance."""

from contextlib import suppress
from datetime import date
from functools import cache
from typing import Any

import polars as pl

from costs.caps import caps_on
from costs.models.profiles import CostProfile
from formats.frames import from_rows
from market.data import uploaded
from protocols.calendar import DAY, month_end
from protocols.costs.resource_caps import GENERIC, VERIFIABLE, ResourceCaps
from protocols.exact import rounded
from protocols.refusals import Refused
from protocols.settlement import apart_tables as t

PLACES = 9


def _with_caps(decommitments: pl.DataFrame) -> pl.DataFrame:
    """Fill blank caps from each Resource's profile. One that cannot be worked out stays blank, and the run names it."""

    @cache
    def caps_of(code: str, day: date) -> ResourceCaps | None:
        profile = CostProfile.objects.filter(resource__code=code).first()
        return caps_on(profile, day) if profile else None

    def filled(row: dict[str, Any]) -> dict[str, Any]:
        if not (caps := caps_of(row["resource"], row["date"])):
            return row
        if row["startup_cap"] is None and (row["start_type"] or caps.basis != VERIFIABLE):
            with suppress(Refused):
                row["startup_cap"] = rounded(caps.startup_cap(row["start_type"] or "cold").value, PLACES)
            if caps.basis == GENERIC:  # 5.7.3(7) scales verifiable costs alone.
                row["agr_started"] = None
        if row["minimum_energy_cap"] is None:
            with suppress(Refused):
                row["minimum_energy_cap"] = rounded(caps.for_hour(row).minimum_energy_cap().value, PLACES)
        return row

    return from_rows(t.RUC_DECOMMITMENTS, map(filled, decommitments.to_dicts()))


def apart_tables(month: date) -> dict[str, pl.DataFrame]:
    """The day before the month shows whether a decommitment began then."""
    last = month_end(month)
    tables = {table.name: uploaded(table, month, last).frame() for table in (t.AS_RESOURCES, t.AS_RESPONSIBILITIES)}
    if any(frame.height for frame in tables.values()):
        tables["price_adders"] = uploaded(t.PRICE_ADDERS, month, last).frame()
        tables["reserve_discounts"] = uploaded(t.RESERVE_DISCOUNTS, date.min, last).frame()
    return tables | {"ruc_decommitments": _with_caps(uploaded(t.RUC_DECOMMITMENTS, month - DAY, last).frame())}
