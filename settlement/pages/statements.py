from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any
from urllib.parse import urlencode

import polars as pl
from django.utils import timezone

from core.access import QSE, Viewer
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Figures, Heading, Note, Table, Text
from core.collections import Ask, Collection, Download, href, with_names
from core.explanations import explanation
from core.values import Link, Money
from formats.results import amounts_csv
from protocols.allocation import Market
from protocols.calendar import DAY, Hour, day_of
from protocols.case import Case
from protocols.charges import CHARGES
from protocols.engine import explain, slice_case
from protocols.exact import rounded
from protocols.explanation import explanation_text
from protocols.formula import Quantity
from protocols.inputs import Inputs
from protocols.refusals import Problem, Refused
from settlement import summaries
from settlement.cases import amounts_of, factors_of, slice_of, thaw
from settlement.comparisons import Comparison
from settlement.dispute_windows import closing_text, open_days
from settlement.downloads import case_zip
from settlement.forms.runs import AmountForm, DayForm, OtherStatementForm
from settlement.models.runs import Statement
from settlement.pages.disputes import dispute_link, disputes_table
from settlement.papers.statements import billing_text, statement_pdf
from settlement.periods import days_text, hour_text, period_text
from settlement.published import daily_across, daily_of, published_runs, replaced_runs

KIND = Attribute("run__run", "Settlement", called="kind")

STATEMENTS = Collection(
    Statement,
    "statements",
    menu="Settlement",
    about=f"What each QSE is paid and charged. {summaries.SIGNS}",
    empty="No statements yet. They come from runs, and a QSE sees its own once they are published.",
    key=["code", KIND, "run__first_day", "run__last_day"],
    columns=["qse", "net", Attribute("net_change", "Change, invoiced"), "run__published_at"],
    fields=["qse__duns", "run", "run__revision", "run__resettlement"],
    data=[
        Attribute("totals", holds=dict[str, Money]),
        Attribute("previous_totals", holds=dict[str, Money]),
        Attribute("billed_by", called="invoice", costly=True),
    ],
    search=["qse__name", "qse__code", "run__first_day"],
    filters=["qse", KIND, "run__first_day", "run"],
    parent="run",
    papers=[statement_pdf],
)


def disputable(statement: Statement) -> dict[date, date]:
    return open_days(statement.run, day_of(timezone.now()))


def standing_note(statement: Statement, user: Viewer) -> Blocks:
    run = statement.run
    if run.status == "discarded":
        yield Note("Its run was discarded, so it will not be published.", "neutral")
    elif run.status == "published":
        standing = published_runs(run.first_day, run.last_day)
        if replaced := [day for day, other in standing.items() if other != run]:
            later = Statement.objects.visible_to(user).filter(
                qse=statement.qse_id, run__in={*standing.values()} - {run}
            )
            yield Note(f"Later statements have replaced {days_text(replaced)}.", "neutral", [*with_names(later)])


@STATEMENTS.panel("Summary", order=-3)
def summary(statement: Statement, user: Viewer) -> Blocks:
    run, closing = statement.run, disputable(statement)
    yield summaries.headline(statement)
    yield from standing_note(statement, user)
    yield from summaries.warnings_of(run, statement.qse.code)
    named = {"statement": statement.pk} | ({"first_day": min(closing), "last_day": max(closing)} if closing else {})
    yield summaries.with_previous(statement, lambda code: dispute_link(user, **named, charge=code) if closing else None)
    if run.status != "discarded":
        yield Text(f"{billing_text(statement)} {closing_text(closing) if run.published_at else ''}")
    links = [Link(f"Invoice {invoice}", href(invoice))] if (invoice := statement.billed_by) else []
    if statement.earlier().exists():
        links.append(Link("What moved, and why", href(statement, "compare/")))
    if QSE.could(user):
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
        yield Table.of(shadows, "created_at", "difference_count", "net_difference", link=True)


@STATEMENTS.panel("By resource", order=-2)
def resources(statement: Statement, user: Viewer) -> Blocks:
    lines = daily_of(statement.run, statement.qse.code)
    if own := lines["resource"].drop_nulls().unique().to_list():
        yield summaries.by_resource(lines)
        if (factors := factors_of(statement.run, own)).height:
            yield summaries.factor_table(factors)


def day_link(statement: Statement, day: date, text: str = "") -> Link:
    return Link(text or day, href(statement, f"day/?date={day}"))


@STATEMENTS.panel("By Operating Day", order=-1)
def daily(statement: Statement, user: Viewer) -> Blocks:
    run = statement.run
    if (lines := daily_of(run, statement.qse.code)).is_empty():
        return
    if run.first_day < run.last_day:
        yield summaries.daily_chart(run, lines, "Amounts by Operating Day")
    yield Text("Choose a day to see its hours, and then an amount to see how it came about.")
    yield summaries.by_day(lines, partial(day_link, statement))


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
    charges, found = summaries.charges_in(lines), summaries.sums(lines, "hour_ending", "repeated", "charge")

    def amount(hour: int | None, repeated: bool | None, charge: str) -> Link | None:
        address = href(statement, f"explain/?{amount_query(charge, day, hour, repeated, resource)}")
        return Link(Money(found[hour, repeated, charge]), address) if (hour, repeated, charge) in found else None

    def load(hour: int, repeated: bool) -> list[Any]:
        if not market:
            return []
        share = market.share(statement.qse.code, Hour(day, hour, repeated))
        return [*(rounded(part.value, 3) for part in share.parts()), rounded(100 * share.value, 4)]

    rows = [
        [hour_text(*key), *load(*key), *(amount(*key, charge) for charge in charges)]
        for key in sorted({key[:2] for key in found}, key=lambda key: (key[0] or 99, key[1]))
    ]
    heads = ["Own load (MWh)", "All load (MWh)", "Load Ratio Share (%)"] if market else []
    totals = summaries.sums(lines, "charge")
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
    named = {"statement": statement.pk, "charge": charge, "first_day": day, "last_day": day}
    dispute = dispute_link(ask.user, "Dispute this amount", **named) if day in disputable(statement) else None
    yield Buttons([*links, dispute] if dispute else links)


@STATEMENTS.view("working.txt", "The whole working of one amount (text)", form=AmountForm, listed=False)
def whole_working(ask: Ask) -> Download:
    name = f"{ask.record.code}-{ask.values['charge']}-{ask.values['date']}.txt"
    return Download(name, f"{explanation_text(traced(ask))}\n".encode())


@STATEMENTS.view("compare", "What moved, and why", form=OtherStatementForm, listed=False)
def compare_statements(ask: Ask) -> Blocks:
    """A slice holds one QSE's resources and load, so it is quick enough to settle while the reader waits."""
    earlier, later = sorted(
        (ask.record.run, ask.values["other"].run), key=lambda run: (run.published_at or timezone.now(), run.pk)
    )
    comparison = Comparison(earlier, later, ask.record.qse.code)
    return comparison.blocks(comparison.effects(), day_of(later.created_at))


@STATEMENTS.view("amounts.csv", "Every amount (CSV)")
def amounts(ask: Ask) -> Download:
    return Download(f"{ask.record.code}-amounts.csv", amounts_csv(amounts_of(ask.record.run, ask.record.qse.code)))


@STATEMENTS.view("case.zip", "Inputs, to recompute it offline (case)")
def own_slice(ask: Ask) -> Download:
    run = ask.record.run
    return case_zip(f"{ask.record.code}-case.zip", slice_case(thaw(run), amounts_of(run), ask.record.qse.code))
