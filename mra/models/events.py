from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db import models
from django.utils import timezone

from core.access import STAFF, SYSTEM, party, where
from core.models.base import Record, as_parent, status_field
from core.models.fields import NOT_NEGATIVE, MonthField, NumberField
from core.values import as_text
from core.workflow import SAME, State, Transition, Workflow
from mra.models.agreements import Mra
from protocols.calendar import day_of

ITS_QSE = party("mra__agreement__qse")
COMPLETED = ("recalled", "measured")
UNDER_WAY = ("issued", "deployed")
STANDING = (*UNDER_WAY, *COMPLETED)
OPERATOR = STAFF | SYSTEM
_GENERATOR = where(mra__resource__kind="generation_resource")


def measured_together(mra: Mra) -> list[Mra]:
    """The MRA, and its partner if it is co-located."""
    return [mra, mra.colocated_with] if mra.colocated_with else [mra]


class Event(Record):
    """A deployment or a test. `instructed_at` is when the operator confirmed the repeat-back.

    `day` is the Operating Day of its first Contracted Hour. A co-located pair has an event for each MRA.
    `figures` is what the engine last measured, and `problems` what keeps it from measuring.
    """

    class Kind(models.TextChoices):
        DEPLOYMENT = "deployment", "Deployment"
        TEST = "test", "Unannounced test"
        QUALIFICATION = "qualification", "Test before the term"

    workflow = Workflow(
        {
            "issued": State("Instructed", "waiting", "The ramp starts when the operator confirms the repeat-back."),
            "deployed": State("Deployed", "active", "The MRA must deliver until it is recalled."),
            "recalled": State("Recalled", "waiting", "It is measured as soon as its data is loaded."),
            "measured": State("Measured", "good", "Corrected data measures it again. Issued reports do not change."),
            "cancelled": State("Cancelled", "neutral", "New runs leave it out.", aside=True),
        },
        Transition(
            "confirm", ["issued"], "deployed", OPERATOR, "Confirm the repeat-back", "Repeat-back confirmed", waits=True
        ),
        Transition("recall", ["deployed"], "recalled", OPERATOR, "Recall", "Recalled", waits=True),
        Transition(
            "acknowledge",
            UNDER_WAY,
            SAME,
            ITS_QSE & where(acknowledged_at=None),
            "Acknowledge",
            "Acknowledged",
            waits=True,
        ),
        Transition("measure", COMPLETED, SAME, SYSTEM, "Measure", "Measurement updated"),
        Transition("remeasure", COMPLETED, SAME, OPERATOR, "Measure again", "Measurement requested"),
        Transition(
            "capacity",
            COMPLETED,
            SAME,
            OPERATOR & _GENERATOR & where(kind__in=("test", "qualification")),
            "Record the tested capacity",
            "Tested capacity recorded",
        ),
        Transition("baselines", COMPLETED, SAME, OPERATOR, "Compute baselines", "Baselines requested"),
        Transition("misconduct", ["measured"], SAME, STAFF, "Open a misconduct case", "Misconduct case opened"),
        Transition("report", COMPLETED, SAME, STAFF, "Prepare the report", "Report requested"),
        Transition("correct", COMPLETED, SAME, OPERATOR, "Correct the times", "Times corrected", needs_reason=True),
        Transition("cancel", STANDING, "cancelled", OPERATOR, "Cancel", "Cancelled", needs_reason=True),
    )

    mra = models.ForeignKey(Mra, models.PROTECT, verbose_name="MRA", related_name="events")
    kind = models.CharField(max_length=16, choices=Kind.choices, default=Kind.DEPLOYMENT)
    day = models.DateField("Operating Day", default=timezone.localdate, editable=False, db_index=True)
    issued_at = models.DateTimeField("instruction issued", default=timezone.now, blank=True)
    instructed_at = models.DateTimeField("repeat-back confirmed", null=True, blank=True)
    recalled_at = models.DateTimeField("recalled", null=True, blank=True)
    remarks = models.TextField("remarks to the QSE", blank=True, max_length=2000)
    acknowledged_at = models.DateTimeField("acknowledged", null=True, editable=False)
    colocated_event = models.ForeignKey(
        "self", models.PROTECT, verbose_name="co-located event", null=True, editable=False, related_name="+"
    )
    tested_mw = NumberField("tested capacity (MW)", null=True, blank=True, validators=NOT_NEGATIVE)
    tested_adjustment_mw = NumberField("adjustment (MW)", null=True, blank=True)
    event_factor = NumberField(null=True, editable=False)
    passed = models.BooleanField(null=True, editable=False)
    figures = models.JSONField(default=dict, editable=False)
    problems = models.JSONField(default=list, editable=False)
    imported = models.BooleanField(default=False, editable=False)
    scored_elsewhere = models.BooleanField(default=False, editable=False)
    """An imported event of a month whose meter data did not come with it."""
    status = status_field(workflow)

    readers = as_parent("mra", "mra.Mra")

    class Meta:
        ordering = ["-issued_at", "-id"]

    def __str__(self) -> str:
        return f"{self.mra} {'deployment' if self.kind == self.Kind.DEPLOYMENT else 'test'}, {as_text(self.began_at)}"

    def save(self, *args: Any, **options: Any) -> None:
        """An event that arrives whole, as from an imported case, has no steps left to take."""
        if self._state.adding and self.recalled_at and self.status == "issued":
            self.status, self.issued_at, self.day = "recalled", self.began_at, day_of(self.began_at)
        super().save(*args, **options)

    @property
    def began_at(self) -> datetime:
        return self.instructed_at or self.issued_at

    @property
    def metered(self) -> bool:
        """Whether it is scored on its sites' meters, as all but a Generation Resource's are."""
        return self.mra.kind != "generation_resource"

    @property
    def exports(self) -> bool:
        """Other Generation on its own has neither baseline nor load."""
        return self.mra.kind == "other_generation" and not self.mra.colocated_with_id

    @property
    def ramp_minutes(self) -> Decimal:
        """A co-located pair uses the longer ramp."""
        return max(each.ramp_minutes for each in measured_together(self.mra))

    @property
    def short_hours(self) -> list[dict[str, Any]]:
        return [hour for hour in self.figures.get("hours", ()) if hour["short"]]


class MraResult(Record):
    """A month's result that settlement does not work out itself: a test before the term, or a tested capacity."""

    mra = models.ForeignKey(Mra, models.PROTECT, verbose_name="MRA", related_name="results")
    month = MonthField()
    event_factor = NumberField("event performance factor", null=True, blank=True)
    tested_mw = NumberField("tested capacity (MW)", null=True, blank=True)
    tested_adjustment_mw = NumberField("adjustment (MW)", null=True, blank=True)

    readers = as_parent("mra", "mra.Mra")

    class Meta:
        ordering = ["month"]
        constraints = [models.UniqueConstraint(fields=["mra", "month"], name="mra_result_once")]

    def __str__(self) -> str:
        return f"{self.mra}, {self.month:%B %Y}"
