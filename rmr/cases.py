"""The RMR tables of a case."""

from datetime import date
from typing import Any

import polars as pl

from agreements.models.agreements import binding_between
from formats.frames import from_rows
from market.data import uploaded
from protocols.calendar import DAY, day_start, month_end
from protocols.settlement import case
from rmr.models.agreements import RmrMonth, RmrUnit
from rmr.models.capacity_tests import CapacityTest
from rmr.services.cost_calendar import actuals_for

WINDOW = 184 * DAY
"""Enough for the 4,380 hours over which availability is taken."""


def rmr_tables(month: date, only: RmrUnit | None = None, *, run: str = "final") -> dict[str, pl.DataFrame]:
    """The kind of `run` decides which verified cost filings were timely."""
    last = month_end(month)
    found = RmrUnit.objects.filter(binding_between(month, last, "agreement")).select_related(
        "agreement__qse", "resource"
    )
    units = {unit.pk: unit for unit in (found.filter(pk=only.pk) if only else found).order_by("resource__code")}

    def named(rows: Any) -> list[dict[str, Any]]:
        return [row | {"unit": units[row["unit_id"]].resource.code} for row in rows]

    terms = [
        vars(unit.agreement)
        | vars(unit)
        | {
            "unit": unit.resource.code,
            "qse": unit.agreement.qse_on(month).code,
            "fuel_adder": unit.fuel_adder_on(month),
        }
        for unit in units.values()
    ]
    months: list[Any] = list(
        RmrMonth.objects.filter(unit__in=units, month__lte=month).order_by("unit", "month").values()
    )
    for row in months:
        if row["month"] == month:
            row |= actuals_for(units[row["unit_id"]].agreement, row, month, run)
    tests = CapacityTest.objects.filter(
        unit__in=units, tested_mw__isnull=False, started_at__lt=day_start(last + DAY)
    ).order_by("unit", "started_at")
    ours = pl.col("unit").is_in([unit.resource.code for unit in units.values()])
    return {
        "rmr_units": from_rows(case.RMR_UNITS, terms),
        "rmr_months": from_rows(case.RMR_MONTHS, named(months)),
        "rmr_tests": from_rows(case.RMR_TESTS, named(tests.values())),
        "rmr_hours": uploaded(case.RMR_HOURS, month - WINDOW, last, ours).frame(),
    }
