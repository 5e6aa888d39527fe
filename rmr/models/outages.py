from django.db import models

from core.access import STAFF, SYSTEM
from core.models.base import status_field
from core.models.fields import NOT_NEGATIVE, MoneyField
from core.workflow import SAME, State, Transition, Workflow
from protocols.calendar import day_of
from rmr.models.agreements import UNIT_PARTIES, RmrUnit, UnitRecord


class PlannedOutage(UnitRecord):
    """Time off for inspection, repair, maintenance or overhaul (22B 8(A)). Availability still follows the COP."""

    workflow = Workflow(
        {
            "submitted": State("Submitted", "waiting", "Staff approve or reject its times within 30 days."),
            "approved": State("Approved", "good", "Its hours still count against rolling availability."),
            "rejected": State("Rejected", "bad", "The Participant may submit other times.", aside=True),
            "withdrawn": State("Withdrawn", aside=True),
        },
        Transition("approve", ["submitted"], "approved", STAFF, "Approve", "Approved", waits=True),
        Transition("reject", ["submitted"], "rejected", STAFF, "Reject", "Rejected"),
        Transition("change", ["submitted", "approved", "rejected"], SAME, UNIT_PARTIES, "Change", "Changed"),
        Transition("withdraw", ["submitted", "approved"], "withdrawn", UNIT_PARTIES | SYSTEM, "Withdraw", "Withdrawn"),
    )

    unit = models.ForeignKey(RmrUnit, models.PROTECT, related_name="outages")
    starts_at = models.DateTimeField("start")
    ends_at = models.DateTimeField("end")
    work = models.TextField()
    estimated_cost = MoneyField("estimated cost ($)", null=True, blank=True, validators=NOT_NEGATIVE)
    reliability_need = models.TextField("why reliability needs the unit then", blank=True)
    alternative_time = models.CharField("when ERCOT can allow it instead", max_length=300, blank=True)
    status = status_field(workflow)

    class Meta:
        verbose_name = "Planned Outage"
        ordering = ["-starts_at"]

    def __str__(self) -> str:
        return f"{self.unit}, {day_of(self.starts_at)} to {day_of(self.ends_at)}"
