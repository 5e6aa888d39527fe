from collections import defaultdict
from decimal import Decimal

from django.utils import timezone

from core.access import ERCOT, QSE, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Figures, Note, Table, Text
from core.collections import Ask, Collection, href
from core.models.participants import Participant
from core.values import Link, Money
from protocols.calendar import day_of
from settlement.forms.invoices import PaymentForm, ReversalForm
from settlement.models.invoices import Invoice, Line
from settlement.pages.disputes import dispute_link, disputes_table
from settlement.papers.invoices import about, how_to_pay, invoice_pdf, lines_table
from settlement.papers.summaries import SIGNS, figure
from settlement.services import invoices
from settlement.services.dispute_windows import invoice_closing_day

INVOICES = Collection(
    Invoice,
    "invoices",
    menu="Settlement",
    about=f"What is to be paid, and by when. {SIGNS}",
    empty="No invoices yet. Publishing a run invoices each QSE for the change in its statement.",
    key=["number"],
    columns=["qse", "title", "amount", "due_at", "overdue"],
    fields=["kind", "issued_at", "statement", "invoice_set", "refund_of", "paid_amount"],
    data=[
        Attribute("outstanding", get=lambda invoice: Money(invoice.outstanding), holds=Money),
        Attribute("lines", holds=list[Line]),
        Attribute("payments", parts=["id", "amount", "paid_on", "reference", "reversed"], costly=True),
    ],
    search=["number", "title", "qse__name", "qse__code"],
    filters=["qse", "kind", "due_at"],
    related=["statement__run", "statement__qse", "invoice_set__agreement"],
    papers=[invoice_pdf],
    actions=[
        Action(invoices.record_payment, PaymentForm),
        Action(
            invoices.reverse_payment,
            ReversalForm,
            "For a payment that was recorded in error.",
            lambda invoice: invoice.paid_amount,
        ),
    ],
)


@INVOICES.panel("Invoice", order=-2)
def summary(invoice: Invoice, user: Viewer) -> Blocks:
    left = ("Outstanding", Money(invoice.outstanding), "overdue" if invoice.overdue else "")
    yield Figures([figure("Net amount", invoice.amount), left, ("Due", invoice.due_at, "")])
    if invoice.status == "cancelled":
        instead = Invoice.objects.filter(refund_of=invoice) | Invoice.objects.filter(
            qse=invoice.qse_id, invoice_set__replaces=invoice.invoice_set_id
        )
        yield Note("This invoice is cancelled.", "neutral", list(instead))
    if invoice.outstanding:
        yield from how_to_pay(invoice, invoice.outstanding)
    closing = invoice_closing_day(invoice, day_of(timezone.now()))
    yield lines_table(invoice, lambda code: dispute_link(user, invoice=invoice.pk, charge=code) if closing else None)
    yield from about(invoice)
    if closing:
        yield Text(f"Disputes of this invoice are accepted through {closing}.")
    if invoice.statement:
        yield Buttons([Link("The statement, hour by hour", href(invoice.statement))])


@INVOICES.panel("Payments", order=-1)
def payments(invoice: Invoice, user: Viewer) -> Blocks:
    if found := invoice.payments.all():
        yield Table.of(found, "paid_on", "amount", "reference", "reversed")


@INVOICES.panel("Disputes", order=1)
def disputes(invoice: Invoice, user: Viewer) -> Blocks:
    return disputes_table(invoice.disputes.all())


@INVOICES.list_view("balances", "Open balances", who=ERCOT | QSE, about="What is still to be paid on issued invoices.")
def balances(ask: Ask) -> Blocks:
    owed: dict[Participant, list[Decimal]] = defaultdict(lambda: [Decimal(0)] * 3)
    for invoice in Invoice.objects.visible_to(ask.user).filter(status="issued").select_related("qse").defer("lines"):
        owed[invoice.qse][invoice.amount < 0] += invoice.outstanding
        owed[invoice.qse][2] += invoice.outstanding if invoice.overdue else 0
    rows = [
        [Link(qse.name, f"{INVOICES.href}?status=issued&qse={qse.pk}"), *map(Money, owed[qse])]
        for qse in sorted(owed, key=str)
    ]
    total = ["Total", *(Money(sum(each[n] for each in owed.values())) for n in range(3))]
    yield Table(["QSE", "Owed to ERCOT", "Owed by ERCOT", "Of which overdue"], rows, total, "Every invoice is paid.")
