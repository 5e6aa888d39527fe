from django.db import models

from core.access import ERCOT, STAFF, SYSTEM
from core.models.base import Record, status_field
from core.workflow import SAME, State, Transition, Workflow


class MakeWholeReport(Record):
    """The three reports on a year's make-whole and decommitment payments that go to the TAC each April."""

    workflow = Workflow(
        {
            "due": State("Due", "waiting", "Present it to the TAC subcommittee by the end of April."),
            "presented": State("Presented", "good"),
        },
        Transition("present", ["due"], "presented", STAFF, "Record as presented", "Presented", waits=True),
        Transition("recount", ["due"], SAME, SYSTEM, "Recount", "Recounted"),
    )

    year = models.CharField("calendar year", max_length=4, unique=True)
    shares = models.JSONField(default=list, editable=False)
    presented_on = models.DateField("presented on", null=True)
    status = status_field(workflow)

    readers = ERCOT

    class Meta:
        verbose_name = "make-whole report"
        ordering = ["-year"]

    def __str__(self) -> str:
        return f"Make-whole payments of {self.year}"
