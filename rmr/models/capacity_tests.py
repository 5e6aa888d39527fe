from decimal import Decimal

from django.db import models

from core.access import STAFF, SYSTEM
from core.models.fields import NOT_NEGATIVE, NumberField
from core.values import as_text
from core.workflow import SAME, State, Transition, Workflow
from rmr.models.agreements import UNIT_PARTIES, RmrUnit, UnitRecord


class CapacityTest(UnitRecord):
    """A one-hour test. Its result applies from the hour in which it began until the next test.

    `tested_mw` is blank until it is reported. A row that is made with its result, as by an import, starts as reported.
    """

    workflow = Workflow(
        {
            "requested": State("Requested", "waiting", "The test may be run only if staff approve it."),
            "scheduled": State("Scheduled", "active", "Staff report the result within 24 hours of the test."),
            "reported": State("Reported", "good", "Its result applies until the next test."),
            "refused": State("Refused", "bad", aside=True),
            "cancelled": State("Cancelled", aside=True),
        },
        Transition("approve", ["requested"], "scheduled", STAFF, "Approve", "Approved", waits=True),
        Transition("refuse", ["requested"], "refused", STAFF, "Refuse", "Refused", needs_reason=True),
        Transition("withdraw", ["requested"], "cancelled", UNIT_PARTIES | SYSTEM, "Withdraw", "Withdrawn"),
        Transition("report", ["scheduled"], "reported", STAFF, "Report the result", "Reported", waits=True),
        Transition("correct", ["reported"], SAME, STAFF, "Correct the result", "Corrected", needs_reason=True),
        Transition("cancel", ["scheduled"], "cancelled", STAFF | SYSTEM, "Cancel", "Cancelled", needs_reason=True),
    )

    unit = models.ForeignKey(RmrUnit, models.PROTECT, related_name="tests")
    started_at = models.DateTimeField("start")
    required_by_ercot = models.BooleanField("required by ERCOT", default=False)
    on_line_at = models.DateTimeField("on-line since", null=True, blank=True)
    short_notice = models.BooleanField("the Participant agreed to shorter notice", default=False)
    tested_mw = NumberField("Tested Capacity (MW)", null=True, blank=True, validators=NOT_NEGATIVE)
    adjustment_mw = NumberField(
        "adjustment (MW)",
        default=Decimal(0),
        help_text="The part of a shortfall that an ERCOT Operator found not to affect reliability materially.",
    )
    remarks = models.TextField(blank=True)
    reported_at = models.DateTimeField("reported", null=True, blank=True)
    imported = models.BooleanField(default=False, editable=False)
    status = models.CharField("status", max_length=32, choices=workflow.choices, default="reported", db_index=True)

    class Meta:
        verbose_name = "Capacity Test"
        ordering = ["-started_at"]

    def __str__(self) -> str:
        return f"{self.unit}, {as_text(self.started_at)}"
