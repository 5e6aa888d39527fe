from django.db import models

from agreements.models.agreements import Agreement
from core.access import STAFF, SYSTEM, party
from core.models.base import Record, as_parent, status_field
from core.workflow import State, Transition, Workflow
from market.models.resources import Resource
from protocols.calendar import Hour

UNDECIDED = ("proposed", "answered")
ITS_PARTIES = party("agreement__qse") | party("agreement__owner", "its Resource Entity")


class Misconduct(Record):
    """Misconduct Events on one Operating Day. A day with an unexcused one is charged, once."""

    workflow = Workflow(
        {
            "proposed": State("Proposed", "waiting", "The Participant may respond. Staff then decide."),
            "answered": State("Answered", "waiting", "Staff decide whether it is excused."),
            "unexcused": State("Unexcused", "bad", "Each later run of the day charges it.", aside=True),
            "excused": State("Excused", "good", "Nothing is charged.", aside=True),
            "withdrawn": State("Withdrawn", next="There was no Misconduct Event.", aside=True),
        },
        Transition("respond", ["proposed"], "answered", ITS_PARTIES, "Respond", "Responded", waits=True),
        Transition("excuse", UNDECIDED, "excused", STAFF, "Excuse", "Excused", waits=True),
        Transition("reverse", ["unexcused"], "excused", STAFF, "Reverse the finding", "Finding reversed"),
        Transition("uphold", UNDECIDED, "unexcused", STAFF, "Find unexcused", "Found unexcused", waits=True),
        Transition("withdraw", UNDECIDED, "withdrawn", STAFF | SYSTEM, "Withdraw", "Withdrawn", needs_reason=True),
    )

    class Ground(models.TextChoices):
        HONEST = "honest_reporting", "Availability was not misreported on purpose"
        GRID = "grid_failure", "The ERCOT Transmission Grid failed"

    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="misconduct")
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="misconduct")
    date = models.DateField("Operating Day")
    hour_keys = models.JSONField(default=list, editable=False)
    events = models.PositiveSmallIntegerField("Misconduct Events", default=1)
    evidence = models.TextField(blank=True)
    response = models.TextField("Participant's response", blank=True)
    ground = models.CharField("excused because", max_length=20, choices=Ground.choices, blank=True)
    decision = models.TextField("reasons for the decision", blank=True)
    decided_at = models.DateTimeField("decided", null=True, blank=True)
    imported = models.BooleanField(default=False, editable=False)
    status = status_field(workflow)

    readers = as_parent("agreement", "agreements.Agreement")

    class Meta:
        verbose_name = "misconduct case"
        ordering = ["-date", "-id"]

    def __str__(self) -> str:
        return f"{self.resource} on {self.date}"

    @property
    def hours(self) -> list[Hour]:
        return [Hour(self.date, *key) for key in self.hour_keys]

    @property
    def hours_ending(self) -> str:
        return ", ".join(f"{hour.hour_ending}{' (repeated)' * hour.repeated}" for hour in self.hours)
