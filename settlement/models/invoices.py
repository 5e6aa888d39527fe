from collections.abc import Iterable
from decimal import Decimal
from typing import TypedDict

from django.db import models
from django.utils import timezone

from core.access import ERCOT, STAFF, SYSTEM, party
from core.models.base import Record, as_parent, status_field
from core.models.fields import POSITIVE, MoneyField
from core.models.participants import Participant
from core.workflow import SAME, State, Transition, Workflow
from settlement.models.miscellaneous import InvoiceSet
from settlement.models.runs import Statement


class Line(TypedDict):
    charge: str
    description: str
    amount: str


class Invoice(Record):
    """A net amount between ERCOT and one QSE. Its `lines` never change.

    It bills a statement's change, is one of a miscellaneous set, or is the `refund_of` a cancelled invoice.
    """

    class Kind(models.TextChoices):
        STATEMENT = "statement", "Statement"
        MISCELLANEOUS = "miscellaneous", "Miscellaneous"
        REFUND = "refund", "Refund"

    workflow = Workflow(
        {
            "issued": State("Issued", "waiting", "ERCOT records the payment when the money has moved."),
            "paid": State("Paid", "good"),
            "cancelled": State("Cancelled", aside=True),
        },
        Transition("pay", ["issued"], SAME, STAFF, "Record a payment", "Payment recorded"),
        Transition(
            "reverse", ["issued", "paid"], "issued", STAFF, "Reverse a payment", "Payment reversed", needs_reason=True
        ),
        Transition("cancel", ["issued", "paid"], "cancelled", SYSTEM, "Cancel", "Cancelled"),
    )

    serial = models.PositiveIntegerField(unique=True, editable=False)
    number = models.CharField(max_length=20, unique=True, editable=False)
    kind = models.CharField(max_length=16, choices=Kind.choices)
    title = models.CharField("for", max_length=300)
    qse = models.ForeignKey(
        Participant, models.PROTECT, verbose_name="QSE", limit_choices_to={"kind": "qse"}, related_name="invoices"
    )
    statement = models.OneToOneField(Statement, models.PROTECT, null=True, related_name="invoice")
    invoice_set = models.ForeignKey(
        InvoiceSet, models.PROTECT, verbose_name="part of", null=True, related_name="invoices"
    )
    refund_of = models.OneToOneField("self", models.PROTECT, null=True, related_name="refund")
    lines = models.JSONField(editable=False)
    amount = MoneyField()
    paid_amount = MoneyField("paid so far", default=0)
    issued_at = models.DateTimeField("issued")
    due_at = models.DateTimeField("due")
    status = status_field(workflow)

    readers = ERCOT | party("qse")

    class Meta:
        ordering = ["-serial"]

    def __str__(self) -> str:
        return self.number

    def parts(self) -> Iterable[Record]:
        return self.payments.all()

    @property
    def outstanding(self) -> Decimal:
        """Without a sign, like `paid_amount`."""
        return abs(self.amount) - self.paid_amount if self.status == "issued" else Decimal(0)

    @property
    def overdue(self) -> bool:
        return self.status == "issued" and self.due_at < timezone.now()


class Payment(Record):
    """Money that moved in the direction of its invoice."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="payments")
    amount = MoneyField(validators=POSITIVE, help_text="Without a sign, whoever pays.")
    paid_on = models.DateField()
    reference = models.CharField(max_length=100, blank=True, help_text="Such as the wire's number.")
    reversed = models.BooleanField(default=False, editable=False)

    readers = as_parent("invoice", "settlement.Invoice")
    can_be_subject = False

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Payment of ${self.amount:,.2f} on {self.paid_on}"
