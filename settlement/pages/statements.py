from datetime import date
from typing import Any
from urllib.parse import urlencode

import polars as pl
from django.utils import timezone

from core.access import QSE, Viewer
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Heading, Note, Table, Text
from core.collections import Ask, Collection, Download, href
from core.explanations import explanation
from core.files import scan
from core.values import Link, Money, who_pays
from formats.results import amounts_csv
from protocols.calendar import Hour, day_of
from protocols.charges import CHARGES
from protocols.engine import SettlementWarning, explain, slice_case
from settlement import summaries
from settlement.cases import amounts_of, summarized, thaw
from settlement.comparisons import comparison
from settlement.downloads import case_zip
from settlement.forms.runs import AmountForm, DayForm, OtherStatementForm
from settlement.models.invoices import Invoice
from settlement.models.runs import Statement
from settlement.pages.disputes import dispute_link, disputes_table
from settlement.pages.runs import factor_table
from settlement.papers.statements import statement_pdf
from settlement.periods import days_text
from settlement.published import daily_across, daily_of, published_runs, replaced_runs

KIND = Attribute("run__run", "Settlement", called="kind")
FIRST_DAY = Attribute("run__first_day", called="first_day")

STATEMENTS = Collection(
    Statement,
    "statements",
    menu="Settlement",
    about=f"What each QSE is paid and charged. {summaries.SIGNS}",
    empty="No statements yet. They come from runs, and a QSE sees its own once they are published.",
    key=["code", KIND, FIRST_DAY, Attribute("run__last_day", called="last_day")],
    columns=[
        "qse",
        "net",
        Attribute("who_pays", get=lambda statement: who_pays(statement.net)),
        Attribute("change", "Change"),
    ],
    fields=[
        "code",
        Attribute("qse__duns", called="duns"),
        "run",
        *(Attribute(f"run__{name}", called=name) for name in ("revision", "resettlement", "published_at")),
    ],
    data=["totals", "previous"],
    search=["qse__name", "qse__code", "run__first_day"],
    filters=["qse", KIND, FIRST_DAY],
    parent="run",
    papers=[statement_pdf],
)


def lines_of(statement: Statement) -> pl.DataFrame:
    return amounts_of(statement.run, statement.qse.code)


@STATEMENTS.panel("Summary", order=-2)
def summary(statement: Statement, user: Viewer) -> Blocks:
    yield summaries.headline(statement)
    if own := [str(SettlementWarning(**each)) for each in statement.run.warnings if each["qse"] == statement.qse.code]:
        yield Note("Warnings", "waiting", own)
    run = statement.run
    if run.status == "published":
        standing = published_runs(run.first_day, run.last_day)
        if replaced := [day for day, other in standing.items() if other != run]:
            later = Statement.objects.visible_to(user).filter(
                qse=statement.qse_id, run__in=set(standing.values()) - {run}
            )
            yield Note(
                f"Later statements have replaced {days_text(replaced)}.",
                "neutral",
                list(later.select_related("run", "qse")),
            )
    elif run.status == "discarded":
        yield Note("Its run was discarded, so it will not be published.", "neutral")
    own_desk = QSE.could(user)
    yield summaries.with_previous(
        statement, (lambda code: dispute_link(user, statement=statement.pk, charge=code)) if own_desk else None
    )
    links = [Link(f"Invoice {each}", href(each)) for each in Invoice.objects.filter(statement=statement)]
    if own_desk:
        links.append(Link("Compare your own figures", f"/shadow-settlements/new/?statement={statement.pk}"))
    if links:
        yield Buttons(links)


@STATEMENTS.panel("Change from the previous statement", order=2)
def change(statement: Statement, user: Viewer) -> Blocks:
    if earlier := list(statement.earlier().select_related("run", "qse")):
        run, code = statement.run, statement.qse.code
        rows = [
            [each, each.run.published_at, Link("What moved, and why", href(statement, f"compare/?other={each.pk}"))]
            for each in earlier
        ]
        yield Table(["Previous statement", "Published", "Comparison"], rows)
        yield summaries.daily_change(daily_of(run, code), daily_across(replaced_runs(run), code))


@STATEMENTS.panel("Disputes and own figures", order=3)
def disputes(statement: Statement, user: Viewer) -> Blocks:
    yield from disputes_table(statement.disputes.all())
    if shadows := statement.shadows.select_related("statement__run", "statement__qse"):
        yield Table.of(shadows, "created_at", "differing", "net", link=True)


@STATEMENTS.panel("By Operating Day", order=-1)
def daily(statement: Statement, user: Viewer) -> Blocks:
    if (lines := daily_of(statement.run, statement.qse.code)).is_empty():
        return
    yield summaries.daily_chart(statement.run, lines, "Amounts by Operating Day")
    yield Text("Choose a day to see its hours, and then an amount to see how it came about.")
    yield summaries.by_day(lines, lambda value, day: Link(value, href(statement, f"day/?date={day}")))


@STATEMENTS.panel("By resource", order=1)
def resources(statement: Statement, user: Viewer) -> Blocks:
    lines = daily_of(statement.run, statement.qse.code)
    if own := lines["resource"].drop_nulls().unique().to_list():
        yield summaries.by_resource(lines)
        if (factors := scan(str(statement.run.factors_id)).filter(pl.col("resource").is_in(own)).collect()).height:
            yield factor_table(factors)


def amount_query(charge: str, day: date, hour: int | None, repeated: bool | None, resource: str | None) -> str:
    named = {"charge": charge, "date": day, "hour_ending": hour, "repeated": repeated, "resource": resource}
    return urlencode({name: value for name, value in named.items() if value})


@STATEMENTS.view("day", "Hourly amounts", form=DayForm, about=f"{summaries.SIGNS} Choose one to see how it came about.")
def hourly(ask: Ask) -> Blocks:
    day = ask.values["date"]
    lines = lines_of(ask.record).filter(pl.col("date") == day)
    if lines.is_empty():
        yield Text(f"This statement has no amounts on {day}.")
    for resource in lines["resource"].unique().sort(nulls_last=True):
        own = lines.filter(pl.col("resource").eq_missing(resource))
        charges, found = summaries.charges_in(own), summaries.sums(own, "hour_ending", "repeated", "charge")
        rows = []
        for hour, repeated in sorted({key[:2] for key in found}, key=lambda key: (key[0] or 99, key[1])):
            cells: list[Any] = [f"{hour}{' (repeated)' if repeated else ''}" if hour else "Whole day"]
            for charge in charges:
                address = href(ask.record, f"explain/?{amount_query(charge, day, hour, repeated, resource)}")
                cells.append(
                    Link(Money(found[hour, repeated, charge]), address) if (hour, repeated, charge) in found else None
                )
            rows.append(cells)
        totals = summaries.sums(own, "charge")
        yield Heading(resource or "Share of the cost, by load")
        yield Table(
            ["Hour ending", *(CHARGES[each].name for each in charges)],
            rows,
            ["Day", *(Money(totals[each]) for each in charges)],
        )


@STATEMENTS.view("explain", "How this amount came about", form=AmountForm, listed=False)
def explain_amount(ask: Ask) -> Blocks:
    """From the QSE's slice, so that it shows nothing of others but hourly totals."""
    statement, asked = ask.record, ask.values
    run, qse, day = statement.run, statement.qse.code, asked["date"]
    case = slice_case(summarized(run), amounts_of(run), qse)
    hour = Hour(day, asked["hour_ending"], asked["repeated"]) if asked["hour_ending"] else None
    amount = explain(case, asked["charge"], day, hour, asked["resource"] or None, qse)
    query = amount_query(asked["charge"], day, asked["hour_ending"], asked["repeated"], asked["resource"])
    yield from explanation(amount, asked["path"], href(statement, f"explain/?{query}"))
    if link := dispute_link(
        ask.user, "Dispute this amount", statement=statement.pk, charge=asked["charge"], first_day=day, last_day=day
    ):
        yield Buttons([link])


@STATEMENTS.view("compare", "What moved, and why", form=OtherStatementForm, listed=False)
def compare_statements(ask: Ask) -> Blocks:
    earlier, later = sorted(
        (ask.record.run, ask.values["other"].run), key=lambda run: (run.published_at or timezone.now(), run.pk)
    )
    return comparison(earlier, later, day_of(timezone.now()), ask.record.qse.code)


@STATEMENTS.view("amounts.csv", "Every amount (CSV)")
def amounts(ask: Ask) -> Download:
    return Download(f"{ask.record.code}-amounts.csv", amounts_csv(lines_of(ask.record)))


@STATEMENTS.view("case.zip", "Inputs, to recompute it offline (case)")
def own_slice(ask: Ask) -> Download:
    run = ask.record.run
    return case_zip(f"{ask.record.code}-case.zip", slice_case(thaw(run), amounts_of(run), ask.record.qse.code))
