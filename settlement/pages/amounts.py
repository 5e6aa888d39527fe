"""Below a statement: one day's hours, and how one amount came about."""

from datetime import date
from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

import polars as pl

from core.blocks import Blocks, Buttons, Figures, Heading, Table, Text
from core.collections import Ask, Download, href
from core.explanations import explanation
from core.values import Link, Money
from protocols.calendar import DAY, Hour
from protocols.charges import CHARGES
from protocols.engine import explain
from protocols.exact import rounded
from protocols.explanation import explanation_text
from protocols.formula import Quantity
from protocols.periods import hour_text, period_text
from protocols.refusals import Problem, Refused
from protocols.settlement.allocation import Market
from protocols.settlement.case import Case
from protocols.settlement.inputs import Inputs
from settlement.cases import slice_of
from settlement.forms.runs import AmountForm, DayForm
from settlement.models.runs import Statement
from settlement.pages.disputes import disputable, statement_dispute_link
from settlement.pages.statements import STATEMENTS, day_link
from settlement.papers import summaries
from settlement.services.published import sums


def amount_query(charge: str, day: date, hour: int | None, repeated: bool | None, resource: str | None) -> str:
    named = {"charge": charge, "date": day, "hour_ending": hour, "repeated": repeated, "resource": resource}
    return urlencode({name: value for name, value in named.items() if value})


def own_day(ask: Ask) -> tuple[Case, pl.DataFrame]:
    """The QSE's slice of the day that is asked for, which shows nothing of others but hourly totals."""
    run, day = ask.record.run, ask.values["date"]
    if not run.first_day <= day <= run.last_day:
        raise Refused(Problem(f"Choose a day of this statement: {run.period}.", "date"))
    return slice_of(run, day, day, ask.record.qse.code)


def hourly_table(statement: Statement, lines: pl.DataFrame, market: Market | None = None) -> Table:
    """One day's lines of one resource. With a `market` they are those of the load, beside the shares that gave them."""
    day, resource = lines["date"][0], lines["resource"][0]
    charges, found = summaries.charges_in(lines), sums(lines, "hour_ending", "repeated", "charge")

    def amount(hour: int | None, repeated: bool | None, charge: str) -> Link | None:
        address = href(statement, f"explain/?{amount_query(charge, day, hour, repeated, resource)}")
        return Link(Money(found[hour, repeated, charge]), address) if (hour, repeated, charge) in found else None

    def load(hour: int, repeated: bool) -> list[Any]:
        if not market:
            return []
        share = market.share(statement.qse.code, Hour(day, hour, repeated))
        return [*(rounded(part.value, 3) for part in share.parts()), rounded(100 * share.value, 4)]

    rows = [
        [hour_text(hour, repeated), *load(hour, repeated), *(amount(hour, repeated, charge) for charge in charges)]
        for hour, repeated in sorted({key[:2] for key in found}, key=lambda key: (key[0] or 99, key[1]))
    ]
    heads = ["Own load (MWh)", "All load (MWh)", "Load Ratio Share (%)"] if market else []
    totals = sums(lines, "charge")
    return Table(
        ["Hour ending", *heads, *(CHARGES[each].name for each in charges)],
        rows,
        ["Day", *("" for _ in heads), *(Money(totals[each]) for each in charges)],
    )


@STATEMENTS.view("day", "Hourly amounts", form=DayForm, about=f"{summaries.SIGNS} Choose one to see how it came about.")
def hourly(ask: Ask) -> Blocks:
    statement, day, (case, lines) = ask.record, ask.values["date"], own_day(ask)
    if lines.is_empty():
        yield Text(f"This statement has no amounts on {day}.")
    else:
        yield Figures([summaries.figure(f"Net amount of {period_text(day, day)}", Decimal(lines["amount"].sum()))])
    for resource in lines["resource"].unique().sort(nulls_last=True):
        own = lines.filter(pl.col("resource").eq_missing(resource))
        yield Heading(resource or "Share of the cost, by load")
        yield hourly_table(statement, own, None if resource else Market(Inputs(case)))
    around = {"Day before": day - DAY, "Day after": day + DAY}.items()
    run = statement.run
    if links := [day_link(statement, each, text) for text, each in around if run.first_day <= each <= run.last_day]:
        yield Buttons(links)


def traced(ask: Ask) -> Quantity:
    asked, day = ask.values, ask.values["date"]
    hour = Hour(day, asked["hour_ending"], asked["repeated"]) if asked["hour_ending"] else None
    return explain(own_day(ask)[0], asked["charge"], day, hour, asked["resource"] or None, ask.record.qse.code)


@STATEMENTS.view("explain", "How this amount came about", form=AmountForm, listed=False)
def explain_amount(ask: Ask) -> Blocks:
    statement, asked = ask.record, ask.values
    charge, day = asked["charge"], asked["date"]
    query = amount_query(charge, day, asked["hour_ending"], asked["repeated"], asked["resource"])
    yield from explanation(traced(ask), asked["path"], href(statement, f"explain/?{query}"))
    links = [
        day_link(statement, day, "All hours of this day"),
        Link("The whole working (text)", href(statement, f"working.txt?{query}")),
    ]
    dispute = statement_dispute_link(
        ask.user, statement, charge, disputable(statement).keys() & {day}, "Dispute this amount"
    )
    yield Buttons([*links, dispute] if dispute else links)


@STATEMENTS.view("working.txt", "The whole working of one amount (text)", form=AmountForm, listed=False)
def whole_working(ask: Ask) -> Download:
    name = f"{ask.record.code}-{ask.values['charge']}-{ask.values['date']}.txt"
    return Download(name, f"{explanation_text(traced(ask))}\n".encode())
