"""The case table that both kinds of agreement share."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from agreements.models.misconduct import Misconduct
from formats.frames import from_rows
from protocols.calendar import month_end
from protocols.settlement.case import MISCONDUCT


def agreement_tables(month: date, resources: Sequence[str]) -> dict[str, pl.DataFrame]:
    days = Misconduct.objects.filter(
        status="unexcused", date__range=(month, month_end(month)), resource__code__in=resources
    )
    rows = [{"resource": code, "date": day} for code, day in sorted(set(days.values_list("resource__code", "date")))]
    return {"misconduct": from_rows(MISCONDUCT, rows)}
