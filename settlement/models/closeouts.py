from datetime import date
from decimal import Decimal

from django.db import models

from agreements.models.agreements import Agreement
from core.access import ERCOT, STAFF, SYSTEM, party
from core.models.base import Record, status_field
from core.models.fields import PERCENT, MoneyField, NumberField
from core.workflow import SAME, State, Transition, Workflow

ITS_PARTIES = party("agreement__qse") | party("agreement__owner", "its Resource Entity")
UNBILLED, BILLED = ("draft", "attesting", "confirmed"), ("invoiced", "complete")


class Closeout(Record):
    """What an agreement's QSE repays after the term (3.14.1.16, 3.14.1.19). A later return to the market is another.

    `items` holds the capital items as they stood when it was confirmed. `overpayments` lists {month, amount, reason}.
    """

    class Outcome(models.TextChoices):
        RETIRING = "retiring", "Stays out of the market"
        RETURNING = "returning", "Returns to the market"

    workflow = Workflow(
        {
            "draft": State("Draft", "waiting", "Staff check the capital items, and confirm the refund."),
            "attesting": State(
                "To be attested", "waiting", "An officer attests to the accelerated depreciation.", aside=True
            ),
            "confirmed": State(
                "Confirmed",
                "active",
                "Staff add any over-payments and prepare the invoices, which a second person issues.",
            ),
            "invoiced": State("Invoiced", "active", "It is complete when every invoice is paid."),
            "complete": State("Complete", "good"),
            "discarded": State("Discarded", aside=True),
        },
        Transition("edit", ["draft"], SAME, STAFF, "Edit", "Edited"),
        Transition("confirm", ["draft"], "confirmed", STAFF, "Confirm the refund", "Refund confirmed", waits=True),
        Transition("attest", ["attesting"], "confirmed", ITS_PARTIES, "Attest", "Attested", waits=True),
        Transition("set-overpayments", UNBILLED, SAME, STAFF, "Set the over-payments", "Over-payments set"),
        Transition("invoice", ["confirmed"], SAME, STAFF, "Prepare the invoices", "Invoices prepared", waits=True),
        Transition(
            "reopen",
            ["attesting", "confirmed"],
            "draft",
            STAFF,
            "Return to draft",
            "Returned to draft",
            needs_reason=True,
        ),
        Transition("bill", ["confirmed"], "invoiced", SYSTEM, "Bill", "Invoiced"),
        Transition("unbill", BILLED, "confirmed", SYSTEM, "Unbill", "Invoices cancelled"),
        Transition("complete", ["invoiced"], "complete", SYSTEM, "Complete", "Collected and paid out"),
        Transition("await-payment", ["complete"], "invoiced", SYSTEM, "Await payment", "A payment was reversed"),
        Transition("discard", ["draft"], "discarded", STAFF, "Discard", "Discarded", needs_reason=True),
    )

    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="closeouts")
    outcome = models.CharField("after the term, the resource", max_length=12, choices=Outcome.choices)
    tax_rate_pct = NumberField(
        "statutory tax rate (%)",
        default=Decimal(21),
        validators=PERCENT,
        help_text="Used only on a return to the market.",
    )
    items = models.JSONField(default=list, editable=False)
    overpayments = models.JSONField(default=list, editable=False)
    capital_refund = MoneyField(null=True, editable=False)
    officer_name = models.CharField("attested by", max_length=200, blank=True)
    officer_title = models.CharField("officer's title", max_length=200, blank=True)
    attested_at = models.DateTimeField("attested", null=True, editable=False)
    status = status_field(workflow)

    readers = ERCOT | ITS_PARTIES

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        returning = ", on its return" if self.outcome == self.Outcome.RETURNING else ""
        return f"Closeout of {self.agreement}{returning}"

    @property
    def overpaid(self) -> dict[date, Decimal]:
        return {date.fromisoformat(row["month"]): Decimal(row["amount"]) for row in self.overpayments}

    def others(self) -> "models.QuerySet[Closeout]":
        return Closeout.objects.filter(agreement=self.agreement_id).exclude(status="discarded").exclude(pk=self.pk)

    @property
    def is_built_on(self) -> bool:
        return self.others().filter(pk__gt=self.pk).exists()
