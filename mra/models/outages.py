from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.utils import timezone

from core.access import STAFF, Who
from core.models.base import Record, as_parent, status_field
from core.models.fields import NOT_NEGATIVE, NumberField
from core.values import as_text
from core.workflow import SAME, State, Transition, Workflow
from mra.models.agreements import Mra
from mra.models.events import ITS_QSE
from protocols.calendar import Hour

IN_FORCE = ("approved", "reported")
_NOT_BEGUN = Who(
    "before the Outage begins", lambda user: Q(status="requested") | Q(starts_at__gt=timezone.now()), lambda user: True
)


class MraOutage(Record):
    """An Outage of an MRA. Any but a Forced Outage needs ERCOT's approval (3.14.4.1(18))."""

    workflow = Workflow(
        {
            "requested": State("Requested", "waiting", "The Outage may not begin until ERCOT approves it."),
            "approved": State("Approved", "good", "The Availability Plan must show it."),
            "reported": State(
                "Forced Outage", "bad", "It needs no approval. The Availability Plan must show it.", aside=True
            ),
            "refused": State("Refused", "bad", aside=True),
            "withdrawn": State("Withdrawn", aside=True),
        },
        Transition("approve", ["requested"], "approved", STAFF, "Approve", "Approved", waits=True),
        Transition("refuse", ["requested"], "refused", STAFF, "Refuse", "Refused", needs_reason=True),
        Transition("revise-plan", IN_FORCE, SAME, STAFF | ITS_QSE, "Show it in the plan", "Shown in the plan"),
        Transition("change-end", IN_FORCE, SAME, STAFF | ITS_QSE, "Change the end", "End changed"),
        Transition(
            "withdraw",
            ["requested", *IN_FORCE],
            "withdrawn",
            STAFF | (ITS_QSE & _NOT_BEGUN),
            "Withdraw",
            "Withdrawn",
            needs_reason=True,
        ),
    )

    mra = models.ForeignKey(Mra, models.PROTECT, verbose_name="MRA", related_name="outages")
    starts_at = models.DateTimeField("start")
    ends_at = models.DateTimeField("end")
    forced = models.BooleanField("Forced Outage", default=False)
    available_mw = NumberField(
        "still available (MW)",
        default=Decimal(0),
        blank=True,
        validators=NOT_NEGATIVE,
        help_text="0 unless it is a derate.",
    )
    description = models.TextField("cause or work", max_length=4000)
    status = status_field(workflow)

    readers = as_parent("mra", "mra.Mra")

    class Meta:
        verbose_name = "MRA Outage"
        ordering = ["-starts_at", "-id"]

    def __str__(self) -> str:
        return f"{self.mra} Outage, {as_text(self.starts_at)}"

    def touches(self, hour: Hour) -> bool:
        return self.starts_at < hour.end and hour.start < self.ends_at
