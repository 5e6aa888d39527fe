"""Issuing invoices under gapless numbers, and recording their payments."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from django.db.models import Max

from core.acts import Act
from core.audit import save
from core.deadlines import DeadlineRule
from core.models.participants import Participant
from core.workflow import transition
from protocols.calendar import BANK_DAYS, CPT, day_of
from protocols.charges import CHARGES
from protocols.exact import dollars
from protocols.parameters import ALWAYS, Parameter
from protocols.refusals import Problem, Refused, refuse_if_any
from settlement.models.invoices import Invoice, Line, Payment
from settlement.models.runs import Statement

PAYMENT_LAG = Parameter("PAYMENT_LAG", "Time to pay an invoice", "9.7", "Bank Business Days", {ALWAYS: 2})
PAYMENT_DUE = DeadlineRule("invoice-payment", "9.7", "Pay the invoice", 0, "hours")
CLOSE_OF_BUSINESS = time(17)

AFTER_PAYMENT: list[Callable[[Invoice, Act], None]] = []
"""Called when an invoice is paid in full, before it is saved."""
AFTER_REVERSAL: list[Callable[[Invoice, Act], None]] = []
"""Called when an invoice that was paid in full is open again, before it is saved."""


def line(charge: str, description: str, amount: Decimal) -> Line:
    return {"charge": charge, "description": description, "amount": f"{amount:.2f}"}


def usual_due_day(issued: date) -> date:
    return BANK_DAYS.add(issued, int(PAYMENT_LAG.on(issued)))


def due_moment(day: date) -> datetime:
    return datetime.combine(day, CLOSE_OF_BUSINESS, CPT)


def issue_invoice(act: Act, qse: Participant, lines: Sequence[Line], due_on: date, **details: Any) -> Invoice:
    """The number is taken under the write lock, in the transaction that issues it, so none is ever skipped."""
    serial = (Invoice.objects.aggregate(last=Max("serial"))["last"] or 0) + 1
    amount = sum(Decimal(each["amount"]) for each in lines)
    invoice = Invoice(
        serial=serial,
        number=f"INV-{serial:06}",
        qse=qse,
        lines=list(lines),
        amount=amount,
        issued_at=act.at,
        due_at=due_moment(due_on),
        status="issued" if amount else "paid",
        **details,
    )
    save(invoice, act, "Issued")
    if amount:
        _await_payment(invoice, act)
    return invoice


def _await_payment(invoice: Invoice, act: Act, key: str = "") -> None:
    PAYMENT_DUE.start(invoice, act, invoice.due_at, party=invoice.qse if invoice.amount > 0 else None, key=key)


def bill_statement(statement: Statement, act: Act) -> Invoice | None:
    """Only what has changed since the previous statement."""
    if not (changes := statement.changes):
        return None
    run = statement.run
    lines = [line(code, CHARGES[code].name, amount) for code, amount in changes.items()]
    details = {"kind": Invoice.Kind.STATEMENT, "title": f"{run.title}, {run.period}", "statement": statement}
    return issue_invoice(act, statement.qse, lines, usual_due_day(act.today), **details)


@transition(Invoice, "pay")
def record_payment(invoice: Invoice, act: Act, *, amount: Decimal, paid_on: date, reference: str = "") -> None:
    found = []
    if not 0 < amount <= invoice.outstanding:
        found.append(
            Problem(f"Enter an amount up to the {dollars(invoice.outstanding)} that is outstanding.", "amount")
        )
    if not day_of(invoice.issued_at) <= paid_on <= act.today:
        found.append(Problem(f"Enter a day from {day_of(invoice.issued_at)}, its issue, to today.", "paid_on"))
    if reference and invoice.payments.filter(reference=reference, reversed=False).exists():
        found.append(Problem("A payment with this reference is already recorded on this invoice.", "reference"))
    refuse_if_any(found)
    save(Payment(invoice=invoice, amount=amount, paid_on=paid_on, reference=reference), act, "Payment recorded")
    invoice.paid_amount += amount
    if not invoice.outstanding:
        invoice.status = "paid"
        PAYMENT_DUE.meet(invoice, act)
        for follow in AFTER_PAYMENT:
            follow(invoice, act)


@transition(Invoice, "reverse")
def reverse_payment(invoice: Invoice, act: Act, *, payment: Payment) -> None:
    payment.refresh_from_db()
    if payment.invoice_id != invoice.pk or payment.reversed:
        raise Refused(Problem("Choose a payment of this invoice that still stands.", "payment"))
    payment.reversed = True
    save(payment, act, "Payment reversed")
    invoice.paid_amount -= payment.amount
    if invoice.status == "paid":
        _await_payment(invoice, act, f"after reversal {invoice.payments.filter(reversed=True).count()}")
        for follow in AFTER_REVERSAL:
            follow(invoice, act)


@transition(Invoice, "cancel")
def cancel_invoice(invoice: Invoice, act: Act) -> None:
    """What was paid on it goes back on an invoice of its own."""
    PAYMENT_DUE.lapse(invoice, act)
    if paid := invoice.paid_amount:
        title = f"Refund of what was paid on {invoice.number}"
        back = [line("REFUND", title, -paid if invoice.amount > 0 else paid)]
        details = {"kind": Invoice.Kind.REFUND, "title": title, "refund_of": invoice}
        issue_invoice(act, invoice.qse, back, usual_due_day(act.today), **details)
