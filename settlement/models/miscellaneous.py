from typing import TypedDict

from django.db import models

from agreements.models.agreements import Agreement
from core.access import ADMIN, ERCOT, STAFF, SYSTEM, Who, role_of, where
from core.models.base import Record, status_field
from core.models.fields import MoneyField, MonthField
from core.models.users import User
from core.workflow import SAME, State, Transition, Workflow
from settlement.models.closeouts import Closeout

LIVE = ("calculating", "failed", "draft", "issued")
NOT_ITS_PREPARER = Who(
    "other than the person who prepared it", lambda user: ~models.Q(prepared_by=user.pk) if role_of(user) else False
)
ALLOCATED = where(~models.Q(kind="free_form"))


class SetLine(TypedDict):
    qse: str
    charge: str
    description: str
    amount: str


class InvoiceSet(Record):
    """Miscellaneous Invoices that are approved and issued together, and sum to zero.

    `basis` holds the amounts to allocate, `shares` the run that gives each day's load shares, and `lines` the result.
    Lines for ERCOT balance the set and get no invoice.
    """

    class Kind(models.TextChoices):
        CLOSEOUT = "closeout", "Closeout"
        EXPENSES = "expenses", "RMR expenses"
        FREE_FORM = "free_form", "Free-form"

    workflow = Workflow(
        {
            "calculating": State("Calculating", "active"),
            "draft": State("Draft", "waiting", "A second person approves and issues it."),
            "issued": State("Issued", "good"),
            "failed": State("Failed", "bad", "Supply what is missing, and calculate it again.", aside=True),
            "discarded": State("Discarded", aside=True),
            "cancelled": State("Cancelled", aside=True),
        },
        Transition("finish", ["calculating", "failed"], "draft", SYSTEM, "Finish", "Calculated"),
        Transition("fail", ["calculating", "failed"], "failed", SYSTEM, "Fail", "Failed"),
        Transition("issue", ["draft"], "issued", STAFF & NOT_ITS_PREPARER, "Approve and issue", "Issued", waits=True),
        Transition(
            "recalculate", ["draft", "failed"], "calculating", STAFF & ALLOCATED, "Calculate again", "Queued again"
        ),
        Transition("discard", ["draft", "failed"], "discarded", STAFF, "Discard", "Discarded", needs_reason=True),
        Transition("cancel", ["issued"], "cancelled", ADMIN, "Cancel the invoices", "Cancelled", needs_reason=True),
        Transition("reissue", ["cancelled"], SAME, (STAFF & ALLOCATED) | ADMIN, "Reissue", "Replacement prepared"),
    )

    kind = models.CharField(max_length=12, choices=Kind.choices, editable=False)
    title = models.CharField(max_length=200)
    explanation = models.TextField(blank=True, help_text="For the invoices and the public Market Notice.")
    agreement = models.ForeignKey(Agreement, models.PROTECT, null=True, blank=True, related_name="invoice_sets")
    closeout = models.ForeignKey(Closeout, models.PROTECT, null=True, related_name="invoice_sets", editable=False)
    month = MonthField("month of the expenses", null=True, editable=False)
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="replacements", editable=False)
    prepared_by = models.ForeignKey(User, models.PROTECT, related_name="+", editable=False)
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", editable=False)
    basis = models.JSONField(default=dict, editable=False)
    shares = models.JSONField(default=dict, editable=False)
    lines = models.JSONField(default=list, editable=False)
    problems = models.JSONField(default=list, editable=False)
    total = MoneyField("total charged", null=True, editable=False)
    issued_at = models.DateTimeField("issued", null=True, editable=False)
    due_at = models.DateTimeField("due", null=True, editable=False)
    status = status_field(workflow)

    readers = ERCOT

    class Meta:
        verbose_name = "miscellaneous Invoice"
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.title
