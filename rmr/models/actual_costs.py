from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from django.db import models

from agreements.models.agreements import Agreement
from core.access import ERCOT, STAFF, party, where
from core.models.base import Record, as_parent, status_field
from core.models.fields import MoneyField, MonthField
from core.workflow import SAME, State, Transition, Workflow
from protocols.rmr.costs import FUEL, Costs
from rmr.models.lines import Line, attestation_field

FILERS = party("agreement__owner", "the unit's owner") | party("agreement__qse")
OPEN = ("draft", "returned")
FILED = ("submitted", "verified")
RUNS = {"final": "Final", "true-up": "True-Up"}


class CostFiling(Record):
    """A month's actual Eligible Costs, actual fuel costs, or both (3.14.1.14, 3.14.1.21)."""

    workflow = Workflow(
        {
            "draft": State("Draft", "waiting", "Attach the evidence and submit it. ERCOT does not see a draft."),
            "submitted": State("Submitted", "active", "ERCOT staff verify each line against the evidence."),
            "verified": State("Verified", "good", "Each run for which it was timely uses the verified amounts."),
            "returned": State("Returned", "bad", "The owner or its QSE corrects it and submits it again.", aside=True),
            "withdrawn": State("Withdrawn", aside=True),
        },
        Transition("submit", OPEN, "submitted", FILERS, "Submit", "Submitted", waits=True),
        Transition("edit", OPEN, SAME, FILERS, "Edit", "Edited"),
        Transition("evidence", [*OPEN, "submitted"], SAME, FILERS, "Add evidence", "Evidence added"),
        Transition("verify", ["submitted"], "verified", STAFF, "Verify", "Verified", waits=True),
        Transition("return", ["submitted"], "returned", STAFF, "Return", "Returned", needs_reason=True),
        Transition("reopen", ["verified"], "submitted", STAFF, "Verify again", "Reopened", needs_reason=True),
        Transition("withdraw", [*OPEN, "submitted"], "withdrawn", FILERS, "Withdraw", "Withdrawn"),
    )

    agreement = models.ForeignKey(
        Agreement, models.PROTECT, related_name="cost_filings", limit_choices_to={"service": "rmr"}
    )
    month = MonthField()
    supplement = models.BooleanField(
        "adds to earlier filings",
        default=False,
        help_text="Otherwise its Eligible Costs replace the month's earlier ones, and its fuel the earlier fuel.",
    )
    attested_by = attestation_field()
    file_notes = models.JSONField(default=list, editable=False)
    submitted_at = models.DateTimeField("submitted", null=True, editable=False)
    verified_at = models.DateTimeField("verified", null=True, editable=False)
    status = status_field(workflow)

    readers = (ERCOT & where(submitted_at__isnull=False)) | FILERS

    class Meta:
        verbose_name = "actual cost filing"
        ordering = ["-month", "-id"]

    def __str__(self) -> str:
        return f"{self.agreement.title} costs for {self.month:%B %Y}"

    def parts(self) -> Iterable[Record]:
        return self.lines.all()

    @property
    def claimed(self) -> Costs:
        return Costs.of((line.cost_class, line.amount) for line in self.lines.all())

    @property
    def allowed(self) -> Costs:
        return Costs.of((line.cost_class, line.allowed) for line in self.lines.all())

    @property
    def covers(self) -> set[str]:
        """Which of "eligible" and "fuel" it reports."""
        return {line.part for line in self.lines.all()}

    @property
    def sequence(self) -> tuple[datetime, int]:
        """A later filing is laid over an earlier one."""
        return self.submitted_at or self.created_at, self.pk


class CostLine(Line):
    filing = models.ForeignKey(CostFiling, models.PROTECT, related_name="lines")
    amount = MoneyField("amount ($)")
    reference = models.CharField(max_length=200, blank=True)
    verified_amount = MoneyField("verified ($)", null=True, blank=True, help_text="Only where it is not the claim.")
    finding = models.CharField(max_length=500, blank=True)

    readers = as_parent("filing", "rmr.CostFiling")
    CLAIM = ("item", "category", "amount", "treatment", "affiliate", "reference")

    class Meta:
        ordering = ["id"]

    @property
    def part(self) -> str:
        return "fuel" if self.category in FUEL else "eligible"

    @property
    def allowed(self) -> Decimal:
        return self.amount if self.verified_amount is None else self.verified_amount


class CostDeviation(Record):
    """A QSE's request to file a month's costs after the calendar's date (3.14.1.14(2))."""

    workflow = Workflow(
        {
            "requested": State("Requested", "waiting", "ERCOT staff decide. Until then the calendar's date stands."),
            "granted": State("Granted", "good", "Costs submitted by the new date are timely."),
            "denied": State("Denied", "bad", aside=True),
        },
        Transition("grant", ["requested"], "granted", STAFF, "Grant", "Granted", waits=True),
        Transition("deny", ["requested"], "denied", STAFF, "Deny", "Denied", needs_reason=True),
    )

    agreement = models.ForeignKey(
        Agreement, models.PROTECT, related_name="cost_deviations", limit_choices_to={"service": "rmr"}
    )
    month = MonthField()
    run = models.CharField("settlement", max_length=8, choices=list(RUNS.items()))
    cause = models.TextField("why the date cannot be met", help_text="It is quoted in a Market Notice.")
    expected_on = models.DateField("costs expected on")
    granted_until = models.DateField("granted until", null=True, blank=True)
    status = status_field(workflow)

    readers = ERCOT | FILERS

    class Meta:
        verbose_name = "deviation request"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.agreement.title} deviation for {self.month:%B %Y} ({RUNS[self.run]})"
