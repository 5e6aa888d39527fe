from django.db import models

from core.access import ERCOT, SIGNED_IN, STAFF, where
from core.models.base import Record, status_field
from core.workflow import State, Transition, Workflow


class MitigationProcedure(Record):
    """One approved version of the procedure by which Mitigated Offer Caps are developed (4.4.9.4.1(1)(g))."""

    workflow = Workflow(
        {
            "approved": State("Approved", "waiting", "Post it within one Business Day of its approval."),
            "posted": State("Posted", "good", "Every Market Participant can read it."),
            "withdrawn": State("Withdrawn", aside=True),
        },
        Transition("post", ["approved"], "posted", STAFF, "Post", "Posted", waits=True),
        Transition("withdraw", ["approved"], "withdrawn", STAFF, "Withdraw", "Withdrawn", needs_reason=True),
    )

    approved_on = models.DateField("approved on")
    approved_by = models.CharField(max_length=120, help_text="The TAC subcommittee.")
    summary = models.TextField("what it changes", blank=True)
    posted_on = models.DateField("posted on", null=True, editable=False)
    status = status_field(workflow)

    readers = ERCOT | (SIGNED_IN & where(status="posted"))

    class Meta:
        ordering = ["-approved_on", "-id"]

    def __str__(self) -> str:
        return f"Mitigated Offer Cap procedure of {self.approved_on}"
