from django.db import models

from core.access import STAFF
from core.models.base import Record, as_parent, status_field
from core.values import as_text
from core.workflow import SAME, State, Transition, Workflow
from mra.models.agreements import Mra
from mra.models.events import ITS_QSE


class MraOutage(Record):
    """An Outage of an MRA. Any but a Forced Outage needs ERCOT's approval (3.14.4.1(18))."""

    workflow = Workflow(
        {
            "requested": State("Requested", "waiting", "The Outage may not begin until ERCOT approves it."),
            "approved": State("Approved", "good", "Its hours count as unavailable, and the plan must show them so."),
            "reported": State("Forced Outage", "bad", "It needs no approval. The plan must show it.", aside=True),
            "refused": State("Refused", "bad", aside=True),
            "withdrawn": State("Withdrawn", aside=True),
        },
        Transition("approve", ["requested"], "approved", STAFF, "Approve", "Approved", waits=True),
        Transition("refuse", ["requested"], "refused", STAFF, "Refuse", "Refused", needs_reason=True),
        Transition("change-end", ["approved", "reported"], SAME, STAFF | ITS_QSE, "Change the end", "End changed"),
        Transition(
            "withdraw",
            ["requested", "approved", "reported"],
            "withdrawn",
            STAFF | ITS_QSE,
            "Withdraw",
            "Withdrawn",
            needs_reason=True,
        ),
    )

    mra = models.ForeignKey(Mra, models.PROTECT, verbose_name="MRA", related_name="outages")
    starts_at = models.DateTimeField("start")
    ends_at = models.DateTimeField("end")
    forced = models.BooleanField("Forced Outage", default=False)
    description = models.TextField("cause or work", max_length=4000)
    status = status_field(workflow)

    readers = as_parent("mra", "mra.Mra")

    class Meta:
        verbose_name = "MRA Outage"
        ordering = ["-starts_at", "-id"]

    def __str__(self) -> str:
        return f"{self.mra} Outage, {as_text(self.starts_at)}"
