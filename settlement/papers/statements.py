from core.blocks import Blocks, Facts, Heading, Note, Text
from core.documents import paper
from core.values import as_text
from protocols.calendar import day_of
from protocols.exact import dollars
from settlement.cases import apart_of, factors_of
from settlement.models.runs import Statement
from settlement.papers import summaries
from settlement.services.dispute_windows import closing_days, closing_text
from settlement.services.published import daily_of, sums


def billing_text(statement: Statement) -> str:
    what = "the change" if statement.run.replaces else "the net amount"
    if statement.status != "published":
        return f"Publishing invoices {what}." if statement.changes else "There will be nothing to invoice."
    if not (invoice := statement.billed_by):
        return "There is nothing to invoice."
    return f"Invoice {invoice} bills {what}, {dollars(invoice.amount)}, due {as_text(invoice.due_at)}."


@paper("statement", "Settlement statement")
def statement_pdf(statement: Statement) -> Blocks:
    run, qse = statement.run, statement.qse
    lines = daily_of(run, qse.code)
    if not run.published_at:
        yield Note("This statement has not been published.")
    yield Facts(
        [
            ("Recipient", qse.name),
            ("Identifier", qse.code),
            ("DUNS number", qse.duns),
            ("Statement code", statement.code),
            ("Operating Days", run.period),
            ("Settlement", run.title),
            ("Statement version", run.revision),
            ("Published", run.published_at),
            ("Previous statements", [each.code for each in statement.earlier().select_related("qse")]),
        ]
    )
    yield summaries.headline(statement)
    closing = closing_days(run, day_of(run.published_at)) if run.published_at else {}
    yield Text(f"{billing_text(statement)} {closing_text(closing) if closing else ''}")
    yield from summaries.warnings_of(run, qse.code)
    yield Heading("By charge type")
    yield summaries.with_previous(statement)
    if (apart := apart_of(run, qse.code)).height:
        yield Heading("Reported apart, and in no total or invoice")
        yield summaries.by_charge(sums(apart, "charge"))
    if own := lines["resource"].drop_nulls().unique().to_list():
        yield Heading("By resource")
        yield summaries.by_resource(lines)
        if (factors := factors_of(run, own)).height:
            yield summaries.factor_table(factors)
    if (statement.totals or statement.previous_totals) and run.first_day < run.last_day:
        yield Heading("By Operating Day")
        if lines.height:
            yield summaries.daily_chart(run, lines, "Amounts by charge type")
        yield summaries.by_day(statement, lines)
    yield Text(f"{summaries.SIGNS} The statement's CSV has every hour, and its page explains each amount.")
