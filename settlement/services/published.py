"""What stands published. Each Operating Day belongs to the run that was published last for it."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl
from django.db.models import Max, QuerySet

from core.files import scan
from protocols.calendar import days
from protocols.columns import AMOUNT
from protocols.periods import spans
from settlement.models.runs import PublishedDay, Run

DAILY = pl.Schema(
    {"date": pl.Date(), "qse": pl.String(), "resource": pl.String(), "charge": pl.String(), "amount": AMOUNT}
)
TOTALS = pl.Schema(
    {"date": pl.Date(), "run": pl.String(), "resource": pl.String(), "charge": pl.String(), "amount": AMOUNT}
)


def _standing(first_day: date, last_day: date) -> QuerySet[PublishedDay]:
    every = PublishedDay.objects.filter(date__range=(first_day, last_day)).order_by()
    return PublishedDay.objects.filter(pk__in=every.values("date").annotate(last=Max("pk")).values("last"))


def published_totals(first_day: date, last_day: date) -> pl.DataFrame:
    """Each resource's amounts by day and charge type, with the kind of run. These are public (1.3.1.2)."""
    rows = [
        (day, kind, resource, charge, Decimal(amount))
        for day, kind, totals in _standing(first_day, last_day).values_list("date", "run__run", "totals")
        for resource, charge, amount in totals
    ]
    return pl.DataFrame(rows, schema=TOTALS, orient="row")


def published_runs(first_day: date, last_day: date) -> dict[date, Run]:
    return _with_runs(dict(_standing(first_day, last_day).values_list("date", "run")))


def published_kinds(first_day: date, last_day: date) -> dict[date, str]:
    return dict(_standing(first_day, last_day).values_list("date", "run__run"))


def replaced_runs(run: Run) -> dict[date, Run]:
    """What the run's statements are measured from."""
    return _with_runs({date.fromisoformat(day): pk for day, pk in run.replaces.items()})


def _with_runs(ids: Mapping[date, int]) -> dict[date, Run]:
    runs = Run.objects.defer("warnings", "problems").in_bulk(set(ids.values()))
    return {day: runs[ids[day]] for day in sorted(ids)}


def first_true_up(day: date) -> Run | None:
    found = PublishedDay.objects.filter(date=day, run__run=Run.Kind.TRUE_UP).order_by("pk").first()
    return found.run if found else None


def daily_of(run: Run, qse: str | None = None) -> pl.DataFrame:
    """The run's amounts, summed by day."""
    return daily_across(dict.fromkeys(days(run.first_day, run.last_day), run), qse)


def daily_across(runs: Mapping[date, Run], qse: str | None = None) -> pl.DataFrame:
    """Daily sums, with each day taken from its own run."""
    parts = [
        scan(str(run.daily_id)).filter(pl.col("date").is_between(first, last)).cast(DAILY)
        for first, last, run in spans(runs)
    ]
    lines = pl.concat([pl.LazyFrame(schema=DAILY), *parts])
    return (lines.filter(pl.col("qse") == qse) if qse else lines).collect()


def sums(lines: pl.DataFrame, *by: str) -> dict[Any, Decimal]:
    rows = lines.group_by(by).agg(pl.col("amount").sum()).iter_rows()
    return {(row[0] if len(by) == 1 else row[:-1]): row[-1] for row in rows}
