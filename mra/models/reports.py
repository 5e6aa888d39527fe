from django.db import models

from core.access import ERCOT, STAFF, SYSTEM, party, where
from core.models.base import Record, status_field
from core.models.fields import MonthField
from core.models.files import StoredFile
from core.models.participants import Participant
from core.values import as_text
from core.workflow import State, Transition, Workflow
from mra.models.agreements import Mra
from mra.models.events import Event

SENT = ("issued", "superseded")
UNSENT = ("preparing", "draft", "failed")


class Report(Record):
    """A report to a QSE or a TDSP. Its `figures` and `detail` workbook are worked out once, and then stand.

    `sources` identifies the data that they were worked out from.
    """

    class Kind(models.TextChoices):
        EVENT = "event", "Event performance"
        AVAILABILITY = "availability", "Monthly availability"
        TDSP = "tdsp", "MRAs in a TDSP's area"

    workflow = Workflow(
        {
            "preparing": State("Preparing", "active", "A worker is working out the figures."),
            "draft": State("Draft", "waiting", "Only ERCOT sees it until staff issue it."),
            "issued": State("Issued", "good", "It never changes. A correction is a new report."),
            "failed": State("Not prepared", "bad", "Load what is missing, and prepare it again.", aside=True),
            "superseded": State("Superseded", "neutral", "A later report takes its place.", aside=True),
            "discarded": State("Discarded", aside=True),
        },
        Transition("finish", ["preparing"], "draft", SYSTEM, "Finish", "Prepared"),
        Transition("fail", ["preparing"], "failed", SYSTEM, "Fail", "Could not be prepared"),
        Transition("issue", ["draft"], "issued", STAFF, "Issue", "Issued", waits=True),
        Transition("refresh", ["draft", "failed"], "preparing", STAFF | SYSTEM, "Prepare again", "Requested again"),
        Transition("discard", ["draft", "failed"], "discarded", STAFF, "Discard", "Discarded"),
        Transition("supersede", ["issued"], "superseded", SYSTEM, "Supersede", "Superseded"),
    )

    kind = models.CharField(max_length=16, choices=Kind.choices)
    recipient = models.ForeignKey(Participant, models.PROTECT, related_name="mra_reports")
    mra = models.ForeignKey(Mra, models.PROTECT, verbose_name="MRA", null=True, blank=True, related_name="reports")
    event = models.ForeignKey(Event, models.PROTECT, null=True, blank=True, related_name="reports")
    month = MonthField()
    title = models.CharField(max_length=300, editable=False)
    figures = models.JSONField(default=dict, editable=False)
    detail = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", editable=False)
    sources = models.JSONField(default=dict, editable=False)
    problems = models.JSONField(default=list, editable=False)
    prepared_at = models.DateTimeField("data as of", null=True, editable=False)
    issued_at = models.DateTimeField("issued", null=True, editable=False)
    replaces = models.ForeignKey("self", models.PROTECT, null=True, editable=False, related_name="+")
    status = status_field(workflow)

    readers = ERCOT | (party("recipient") & where(status__in=SENT))

    class Meta:
        verbose_name = "MRA report"
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.title

    def describe(self) -> str:
        if self.event:
            return f"Performance of {self.mra}, {as_text(self.event.began_at)}"
        subject = f"Availability of {self.mra}" if self.mra else f"MRAs in the area of {self.recipient}"
        return f"{subject}, {self.month:%B %Y}"

    def editions(self) -> models.QuerySet["Report"]:
        """Every report on the same matter."""
        if self.event_id:
            return Report.objects.filter(event=self.event_id)
        return Report.objects.filter(kind=self.kind, mra=self.mra, recipient=self.recipient, month=self.month)
