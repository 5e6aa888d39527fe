"""RMR and MRA payments by month, which are public (1.3.1.2). What each QSE is charged for its load is not."""

from datetime import date
from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

import polars as pl
from django.utils import timezone

from core.access import PUBLIC, SIGNED_IN, Viewer
from core.blocks import Blocks, Buttons, Figures, Heading, Table, Text
from core.charts import Chart, Series
from core.collections import Ask, Download, page
from core.forms.base import Form
from core.forms.fields import MonthField
from core.home import home_section
from core.values import Link, Money, Month
from formats.exports import to_csv
from protocols.calendar import add_months, day_of, month_end, months
from protocols.charges import CHARGES, MRA_CHARGES, RMR_CHARGES
from settlement.models.runs import Run
from settlement.services.published import published_kinds, published_totals

SERVICES = {"RMR": RMR_CHARGES, "MRA": MRA_CHARGES}
_SERVICE_OF = {charge: service for service, charges in SERVICES.items() for charge in charges}


class PeriodForm(Form):
    first_month = MonthField(label="From", required=False)
    last_month = MonthField(label="To", required=False)

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first_month"), self.cleaned_data.get("last_month")
        if first and last and last < first:
            self.add_error("last_month", "This is before the first month.")


def monthly(first_month: date | None = None, last_month: date | None = None) -> pl.DataFrame:
    """Each resource's published amounts by month and charge type, with the kinds of run behind them."""
    lines = published_totals(first_month or date.min, month_end(last_month) if last_month else date.max)
    return (
        lines.filter(pl.col("charge").is_in(list(_SERVICE_OF)))
        .group_by(pl.col("date").dt.month_start().alias("month"), "resource", "charge")
        .agg(pl.col("amount").sum(), pl.col("run").unique().alias("runs"))
        .with_columns(pl.col("charge").replace_strict(_SERVICE_OF, return_dtype=pl.String).alias("service"))
        .sort("month", "resource", "charge")
    )


def _paid(lines: pl.DataFrame, *by: str) -> dict[Any, Decimal]:
    """Net of charges, and positive when ERCOT pays."""
    return {row[:-1]: -row[-1] for row in lines.group_by(by).agg(pl.col("amount").sum()).iter_rows()}


def _kinds(runs: Any) -> str:
    return ", ".join(label for value, label in Run.Kind.choices if value in set(runs))


def _chart(lines: pl.DataFrame) -> Chart:
    paid, period = _paid(lines, "month", "service"), months(lines["month"][0], lines["month"][-1])
    series = [Series(service, [paid.get((month, service), 0) for month in period]) for service in SERVICES]
    return Chart("Net payments by month", [f"{month:%b %Y}" for month in period], series, "$")


def _headline(lines: pl.DataFrame) -> Figures:
    paid, first, last = _paid(lines, "service"), lines["month"][0], lines["month"][-1]
    span = f"{first:%B %Y}" + (f" to {last:%B %Y}" if last != first else "")
    by_service = [
        (f"Paid for {service} Service", Money(paid.get((service,), 0)), "net of charges") for service in SERVICES
    ]
    return Figures([("Paid in all", Money(sum(paid.values())), span), *by_service])


def _by_month(lines: pl.DataFrame) -> Table:
    paid, rows = _paid(lines, "month", "service"), []
    settled = published_kinds(lines["month"][0], month_end(lines["month"][-1]))
    for month in lines["month"].unique().sort(descending=True):
        amounts = [paid.get((month, service), Decimal(0)) for service in SERVICES]
        runs = [run for day, run in settled.items() if day.replace(day=1) == month]
        link = Link(Month(month), f"/payments/?first_month={month:%Y-%m}&last_month={month:%Y-%m}")
        rows.append([link, _kinds(runs), len(runs), *map(Money, amounts), Money(sum(amounts))])
    return Table(["Month", "Settlement", "Days settled", *SERVICES, "Total"], rows)


def _by_resource(lines: pl.DataFrame) -> Table:
    paid = _paid(lines, "resource", "charge")
    order = sorted(paid, key=lambda key: (key[0], list(CHARGES).index(key[1])))
    rows = [[code, CHARGES[charge].name, CHARGES[charge].section, Money(paid[code, charge])] for code, charge in order]
    return Table(["Resource", "Charge type", "Protocols", "Paid"], rows, ["Net", "", "", Money(sum(paid.values()))])


@page(
    "payments",
    "Payments by month",
    who=PUBLIC,
    form=PeriodForm,
    menu="Market",
    about="What ERCOT has paid for RMR and MRA Service, by the latest published settlement of each day.",
)
def payments(ask: Ask) -> Blocks:
    lines = monthly(**ask.values)
    chosen = {name: f"{month:%Y-%m}" for name, month in ask.values.items() if month}
    if lines.is_empty():
        yield Text(f"No settlement has been published {'for these months' if chosen else 'yet'}.")
        return
    yield _headline(lines)
    yield _chart(lines)
    yield Heading("By month")
    yield _by_month(lines)
    yield Heading("By resource")
    yield _by_resource(lines)
    yield Text(
        "A negative figure was charged back. Amounts can change until the True-Up, 180 days after each Operating Day. "
        "Miscellaneous Invoices, such as refunds of capital, are announced by Market Notice and are not counted here."
    )
    yield Buttons([Link("Download as CSV", f"/payments.csv?{urlencode(chosen)}".rstrip("?"))])


@page(
    "payments.csv",
    "Payments by month as CSV",
    who=PUBLIC,
    form=PeriodForm,
    about="One row for each month, resource and charge type. `paid` is positive when ERCOT pays.",
)
def payments_csv(ask: Ask) -> Download:
    rows = [
        [
            *(f"{row['month']:%Y-%m}", row["service"], row["resource"], row["charge"], CHARGES[row["charge"]].name),
            *(_kinds(row["runs"]), -row["amount"]),
        ]
        for row in monthly(**ask.values).iter_rows(named=True)
    ]
    header = ["month", "service", "resource", "charge", "description", "settlement", "paid"]
    return Download("payments.csv", to_csv(header, rows))


@home_section("Payments", order=45)
def last_twelve_months(user: Viewer) -> Blocks:
    if not SIGNED_IN.could(user) and not (lines := monthly(add_months(day_of(timezone.now()), -12))).is_empty():
        yield _headline(lines)
        yield _chart(lines)
        yield Buttons([Link("All payments", "/payments/")])
