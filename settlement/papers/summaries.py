"""Amounts as tables and charts, for pages and PDFs alike."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl

from core.blocks import Blocks, Figures, Note, Table
from core.charts import Chart, Series
from core.values import Money, who_pays
from protocols.calendar import days
from protocols.charges import APART_CHARGES, CHARGES, LOAD_CHARGES, MRA_CHARGES, RMR_CHARGES
from protocols.engine import SettlementWarning
from protocols.formula import symbol
from settlement.models.runs import Run, Statement
from settlement.services.published import daily_across, replaced_runs, sums

SIGNS = "A negative amount is paid by ERCOT. A positive amount is paid to ERCOT."
MOST_COLUMNS = 4
GROUPS = {
    "MRA resources": MRA_CHARGES,
    "RMR units": RMR_CHARGES,
    **{CHARGES[charge].name: (charge,) for charge in LOAD_CHARGES},
}
"""What stands for the charge types in a table that would have too many."""


def charges_in(lines: pl.DataFrame) -> list[str]:
    present = set(lines["charge"].unique())
    return [charge for charge in CHARGES if charge in present]


def figure(label: str, amount: Decimal) -> tuple[str, Money, str]:
    return label, Money(amount), who_pays(amount)


def net_of(totals: Mapping[str, Decimal | str], charges: Iterable[str]) -> Decimal:
    return sum((Decimal(totals.get(charge, 0)) for charge in charges), Decimal(0))


def headline(statement: Statement) -> Figures:
    by_load, run = net_of(statement.totals, LOAD_CHARGES), statement.run
    parts = [figure("For its resources", statement.net - by_load), figure("For its load", by_load)]
    change = [figure("Change since the previous", statement.net_change)] if run.replaces else []
    return Figures(
        [figure("Net amount", statement.net), *change, *(parts if by_load not in (0, statement.net) else [])]
    )


def warnings_of(run: Run, qse: str | None = None) -> Blocks:
    if found := [str(SettlementWarning(**each)) for each in run.warnings if qse in (None, each["qse"])]:
        yield Note("Warnings", "waiting", found)


def by_charge(totals: Mapping[str, Decimal]) -> Table:
    rows = [
        [charge.name, code, charge.section, Money(totals[code]), who_pays(totals[code])]
        for code, charge in (CHARGES | APART_CHARGES).items()
        if code in totals
    ]
    net = net_of(totals, totals)
    return Table(
        ["Charge type", "Code", "Protocols", "Amount", "Who pays"], rows, ["Net", "", "", Money(net), who_pays(net)]
    )


def with_previous(statement: Statement, more: Callable[[str], Any] = lambda code: None) -> Table:
    """A statement by charge type, beside what stood published before if anything did. `more` fills a last column."""
    now, before = statement.totals, statement.previous_totals
    heads = ["Previous", "This statement", "Who pays", "Change"] if statement.run.replaces else ["Amount", "Who pays"]

    def figures(*codes: str) -> list[Any]:
        new, old = net_of(now, codes), net_of(before, codes)
        stated = [Money(new), who_pays(new)]
        return [Money(old), *stated, Money(new - old)] if statement.run.replaces else stated

    rows = [
        [charge.name, code, "" if statement.run.replaces else charge.section, *figures(code), more(code)]
        for code, charge in CHARGES.items()
        if code in now or code in before
    ]
    return Table(
        ["Charge type", "Code", "Protocols", *heads, "Next"],
        rows,
        ["Net", "", "", *figures(*CHARGES)],
        "This statement has no RMR or MRA amounts.",
    )


def by_resource(lines: pl.DataFrame) -> Table:
    found = sums(lines.filter(pl.col("resource").is_not_null()), "resource", "charge")
    order = sorted(found, key=lambda key: (key[0], list(CHARGES).index(key[1])))
    rows = [[resource, CHARGES[charge].name, Money(found[resource, charge])] for resource, charge in order]
    return Table(["Resource", "Charge type", "Amount"], rows, ["Total", "", Money(sum(found.values()))])


def factor_table(factors: pl.DataFrame) -> Table:
    rows = [
        [resource, symbol(factor).title, factor, value, symbol(factor).unit]
        for resource, factor, value in factors.iter_rows()
    ]
    return Table(["Resource", "Factor of the month", "Code", "Value", "Unit"], rows)


def daily_chart(run: Run, lines: pl.DataFrame, title: str) -> Chart:
    found, period = sums(lines, "date", "charge"), list(days(run.first_day, run.last_day))
    series = [
        Series(CHARGES[charge].name, [found.get((day, charge), 0) for day in period]) for charge in charges_in(lines)
    ]
    return Chart(title, period, series, "$")


def by_day(statement: Statement, lines: pl.DataFrame, link: Callable[[date], Any] = lambda day: day) -> Table:
    """The statement's daily `lines`, with the change from what stood published if anything did."""
    charges, net, replaced = charges_in(lines), sums(lines, "date"), replaced_runs(statement.run)
    groups = GROUPS if len(charges) > MOST_COLUMNS else {CHARGES[charge].name: (charge,) for charge in charges}
    columns = {name: sums(lines.filter(pl.col("charge").is_in(codes)), "date") for name, codes in groups.items()}
    if len(charges) > 1:
        columns["Net"] = net
    if replaced:
        old = sums(daily_across(replaced, statement.qse.code), "date")
        columns["Change"] = {day: net.get(day, Decimal(0)) - old.get(day, 0) for day in {*net, *old}}
    rows = [
        [link(day), *(Money(each[day]) if day in each else None for each in columns.values())]
        for day in sorted({day for each in columns.values() for day in each})
    ]
    total = [Money(sum(each.values())) if each else None for each in columns.values()]
    return Table(["Operating Day", *columns], rows, ["Total", *total])
