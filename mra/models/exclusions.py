from typing import Any

from django.db import models

from core.access import STAFF
from core.models.base import Record, as_parent, status_field
from core.values import as_text
from core.workflow import State, Transition, Workflow
from mra.models.agreements import Mra
from mra.models.events import ITS_QSE


class Exclusion(Record):
    """Time left out of availability because of an event on the TDSP's side of the meter (3.14.4.6.4(6)(c))."""

    workflow = Workflow(
        {
            "requested": State("Requested", "waiting", "Staff check the TDSP's document. Until then the time counts."),
            "approved": State("Approved", "good", "New runs and reports leave these intervals out of availability."),
            "refused": State("Refused", "bad", aside=True),
            "revoked": State("Revoked", "bad", "It no longer counts in new runs and reports.", aside=True),
            "withdrawn": State("Withdrawn", aside=True),
        },
        Transition("approve", ["requested"], "approved", STAFF, "Approve", "Approved", waits=True),
        Transition("refuse", ["requested"], "refused", STAFF, "Refuse", "Refused", needs_reason=True),
        Transition("withdraw", ["requested"], "withdrawn", ITS_QSE, "Withdraw", "Withdrawn"),
        Transition("revoke", ["approved"], "revoked", STAFF, "Revoke", "Approval revoked", needs_reason=True),
    )

    mra = models.ForeignKey(Mra, models.PROTECT, verbose_name="MRA", related_name="exclusions")
    starts_at = models.DateTimeField("start")
    ends_at = models.DateTimeField("end")
    description = models.TextField("what happened", blank=True, max_length=4000)
    imported = models.BooleanField(default=False, editable=False)
    status = status_field(workflow)

    readers = as_parent("mra", "mra.Mra")

    class Meta:
        verbose_name = "TDSP-side exclusion"
        ordering = ["-starts_at", "-id"]

    def __str__(self) -> str:
        return f"{self.mra} exclusion, {as_text(self.starts_at)}"

    def save(self, *args: Any, **options: Any) -> None:
        """A case holds only approved exclusions, so an imported one is approved."""
        if self._state.adding and self.imported:
            self.status = "approved"
        super().save(*args, **options)
