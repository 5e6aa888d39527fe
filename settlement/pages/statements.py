from datetime import date
from functools import partial

from django.utils import timezone

from core.access import QSE, Viewer
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Note, Table, Text
from core.collections import Ask, Collection, Download, href, with_names
from core.values import Link, Money
from formats.results import amounts_csv
from protocols.calendar import day_of
from protocols.engine import slice_case
from protocols.periods import days_text
from settlement.cases import amounts_of, factors_of, thaw
from settlement.forms.runs import OtherStatementForm
from settlement.models.runs import Statement
from settlement.pages.comparisons import comparison_blocks
from settlement.pages.disputes import disputable, disputes_table, statement_dispute_link
from settlement.pages.downloads import case_zip
from settlement.papers import summaries
from settlement.papers.statements import billing_text, statement_pdf
from settlement.services.comparisons import Comparison
from settlement.services.dispute_windows import closing_text
from settlement.services.published import daily_of, published_runs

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
    order=["-run__last_day", "-run_id", "qse__name"],
    parent="run",
    papers=[statement_pdf],
)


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
    yield summaries.with_previous(statement, lambda code: statement_dispute_link(user, statement, code, closing))
    if run.status != "discarded":
        yield Text(f"{billing_text(statement)} {closing_text(closing) if run.published_at else ''}")
    links = [Link(f"Invoice {invoice}", href(invoice))] if (invoice := statement.billed_by) else []
    if statement.earlier().exists():
        links.append(Link("What moved, and why", href(statement, "compare/")))
    if QSE.could(user):
        links.append(Link("Compare your own figures", f"/shadow-settlements/new/?statement={statement.pk}"))
    if links:
        yield Buttons(links)


@STATEMENTS.panel("Previous statements", order=2)
def change(statement: Statement, user: Viewer) -> Blocks:
    if earlier := list(statement.earlier().select_related("run", "qse")):
        rows = [
            [each, each.run.published_at, Link("What moved, and why", href(statement, f"compare/?other={each.pk}"))]
            for each in earlier
        ]
        yield Table(["Previous statement", "Published", "Comparison"], rows)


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
    if not statement.totals and not statement.previous_totals:
        return
    if (lines := daily_of(run, statement.qse.code)).height and run.first_day < run.last_day:
        yield summaries.daily_chart(run, lines, "Amounts by Operating Day")
    yield Text("Choose a day to see its hours, and then an amount to see how it came about.")
    yield summaries.by_day(statement, lines, partial(day_link, statement))


@STATEMENTS.view("compare", "What moved, and why", form=OtherStatementForm, listed=False)
def compare_statements(ask: Ask) -> Blocks:
    """A slice holds one QSE's resources and load, so it is quick enough to settle while the reader waits."""
    earlier, later = sorted(
        (ask.record.run, ask.values["other"].run), key=lambda run: (run.published_at or timezone.now(), run.pk)
    )
    comparison = Comparison(earlier, later, ask.record.qse.code)
    return comparison_blocks(comparison, comparison.effects(), day_of(later.created_at))


@STATEMENTS.view("amounts.csv", "Every amount (CSV)")
def amounts(ask: Ask) -> Download:
    return Download(f"{ask.record.code}-amounts.csv", amounts_csv(amounts_of(ask.record.run, ask.record.qse.code)))


@STATEMENTS.view("case.zip", "Inputs, to recompute it offline (case.zip)")
def own_slice(ask: Ask) -> Download:
    run = ask.record.run
    return case_zip(f"{ask.record.code}-case.zip", slice_case(thaw(run), amounts_of(run), ask.record.qse.code))
