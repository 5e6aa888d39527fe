from collections.abc import Callable
from decimal import Decimal
from typing import Any

from django.conf import settings

from core.blocks import Blocks, Facts, Figures, Heading, Note, Table, Text
from core.documents import paper
from core.values import Money, as_text, who_pays
from protocols.exact import dollars
from settlement.models.invoices import Invoice
from settlement.papers.summaries import SIGNS, figure


def lines_table(invoice: Invoice, more: Callable[[str], Any] = lambda code: None) -> Table:
    """A line that bills a change shows the two amounts that it lies between."""
    statement = invoice.statement
    sides = (statement.previous_totals, statement.totals) if statement and statement.run.replaces else ()
    rows = [
        [
            each["description"],
            each["charge"],
            *(Money(Decimal(side.get(each["charge"], 0))) for side in sides),
            Money(amount),
            who_pays(amount),
            more(each["charge"]),
        ]
        for each in invoice.lines
        for amount in [Decimal(each["amount"])]
    ]
    heads = ["Previous", "Now stated", "Billed"] if sides else ["Amount"]
    net = ["Net", "", *("" for _ in sides), Money(invoice.amount), who_pays(invoice.amount)]
    return Table(["Item", "Code", *heads, "Who pays", "Next"], rows, net)


def about(invoice: Invoice) -> Blocks:
    """What it bills, in words."""
    if (statement := invoice.statement) and statement.run.replaces:
        before, now = dollars(statement.net - statement.net_change), dollars(statement.net)
        yield Text(f"This invoice bills only the change in the net amount of these days, from {before} to {now}.")
        earlier = Invoice.objects.filter(
            qse=invoice.qse_id, statement__run__in=statement.run.overlapping(), serial__lt=invoice.serial
        )
        yield Facts([("Earlier invoices for these days", list(earlier.order_by("serial")))])
    if invoice.invoice_set and invoice.invoice_set.explanation:
        yield Text(invoice.invoice_set.explanation)


def how_to_pay(invoice: Invoice, amount: Decimal) -> Blocks:
    """`amount` has no sign."""
    payer, payee = (invoice.qse.name, "ERCOT") if invoice.amount > 0 else ("ERCOT", invoice.qse.name)
    text = f"{payer} is to pay {payee} {dollars(amount)} by {as_text(invoice.due_at)}, quoting {invoice.number}."
    yield Text(f"{text}\n\n{settings.PAYMENT_INSTRUCTIONS if invoice.amount > 0 else ''}".strip())


@paper(
    "invoice", "Invoice", edition=lambda invoice: "cancelled" if invoice.status == "cancelled" else "issued", kept=True
)
def invoice_pdf(invoice: Invoice) -> Blocks:
    qse, group = invoice.qse, invoice.invoice_set
    if invoice.status == "cancelled":
        yield Note("This invoice has been cancelled. Do not pay it.", "bad")
    yield Facts(
        [
            ("Recipient", qse.name),
            ("Identifier", qse.code),
            ("DUNS number", qse.duns),
            ("Address", qse.address),
            ("Invoice number", invoice.number),
            ("Issued", invoice.issued_at),
            ("For", invoice.title),
            ("Statement code", invoice.statement.code if invoice.statement else ""),
            ("Agreement", group.agreement if group else ""),
            ("Replaces", list(Invoice.objects.filter(qse=qse, invoice_set__replacements=group)) if group else ""),
        ]
    )
    yield Figures([figure("Net amount", invoice.amount), ("Due", invoice.due_at, "")])
    yield lines_table(invoice)
    yield from about(invoice)
    if invoice.amount and invoice.status != "cancelled":
        yield Heading("Payment")
        yield from how_to_pay(invoice, abs(invoice.amount))
    yield Text(SIGNS)
