"""What the owner of a mothballed unit or an RMR Unit must tell ERCOT (3.14.1.9)."""

from django.core.validators import MaxValueValidator
from django.db import models

from core.access import ERCOT, SIGNED_IN, STAFF, party
from core.models.base import Record, as_parent, status_field
from core.models.fields import PERCENT, POSITIVE, NumberField
from core.workflow import State, Transition, Workflow
from market.models.resources import Resource

OWNER = party("resource__owner", "its Resource Entity")


class DesignationChange(Record):
    """The Notification of Change of Generation Resource Designation (Section 22, Attachment H)."""

    class Kind(models.TextChoices):
        RETURN = "return", "Return to service"
        SEASON = "season", "New Seasonal Operation Period"
        YEAR_ROUND = "year_round", "Return to year-round operation"
        MOTHBALL = "mothball", "Mothball after the RMR agreement"
        RETIRE = "retire", "Decommission and retire"

    workflow = Workflow(
        {
            "filed": State("Filed", "active", "The designation changes on the effective date."),
            "effective": State("In effect", "good"),
            "withdrawn": State("Withdrawn", aside=True),
        },
        Transition("withdraw", ["filed"], "withdrawn", OWNER | STAFF, "Withdraw", "Withdrawn", needs_reason=True),
    )

    resource = models.ForeignKey(Resource, models.PROTECT, verbose_name="unit", related_name="designation_changes")
    kind = models.CharField("change", max_length=16, choices=Kind.choices)
    effective_date = models.DateField()
    season_start = models.DateField("Seasonal Operation Period begins", null=True, blank=True)
    season_end = models.DateField("Seasonal Operation Period ends", null=True, blank=True)
    officer_name = models.CharField("officer's name", max_length=200)
    officer_title = models.CharField("officer's title", max_length=200)
    received_on = models.DateField("received")
    lead_time_waiver = models.TextField("why the lead time was waived", blank=True)
    status = status_field(workflow)

    readers = SIGNED_IN
    insiders = ERCOT | OWNER

    class Meta:
        verbose_name = "change of designation"
        verbose_name_plural = "changes of designation"
        ordering = ["-received_on", "-id"]

    def __str__(self) -> str:
        return f"{self.resource}: {self.get_kind_display()}"


class SeasonRequest(Record):
    """ERCOT asks a seasonal unit to run before June 1 or after September 30 (3.14.1.9(10) and (11))."""

    workflow = Workflow(
        {
            "requested": State("Under discussion", "waiting", "The owner or ERCOT staff record whether they agree."),
            "agreed": State("Agreed", "waiting", "The owner files a change of designation with the new period."),
            "filed": State("Filed", "good"),
            "refused": State("No agreement", "bad", "ERCOT may bring the unit in under an RMR agreement.", aside=True),
        },
        Transition("agree", ["requested"], "agreed", OWNER | STAFF, "Agree", "Agreed", waits=True),
        Transition("refuse", ["requested"], "refused", OWNER | STAFF, "End without agreement", "Not agreed", True),
    )

    resource = models.ForeignKey(
        Resource,
        models.PROTECT,
        verbose_name="unit",
        related_name="season_requests",
    )
    first_day = models.DateField("available from")
    last_day = models.DateField("available until")
    spring_mw = NumberField("spring rating (MW)", validators=POSITIVE)
    summer_mw = NumberField("summer rating (MW)", validators=POSITIVE)
    fall_mw = NumberField("fall rating (MW)", validators=POSITIVE)
    winter_mw = NumberField("winter rating (MW)", validators=POSITIVE)
    status = status_field(workflow)

    readers = ERCOT | OWNER | party("resource__qse")
    RATINGS = ("spring_mw", "summer_mw", "fall_mw", "winter_mw")

    class Meta:
        verbose_name = "request for a longer season"
        verbose_name_plural = "requests for a longer season"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.resource} from {self.first_day} to {self.last_day}"


class StatusReport(Record):
    """Due each April 1 and October 1, and on a material change. A filed one never changes."""

    workflow = Workflow(
        {
            "due": State("Due", "waiting", "The owner reports how soon, and how much of, the unit could return."),
            "filed": State("Filed", "good", "It stands until the next report. Report a material change at any time."),
            "lapsed": State("No longer due", aside=True),
        },
        Transition("file", ["due"], "filed", OWNER | STAFF, "File the report", "Filed"),
    )

    resource = models.ForeignKey(Resource, models.PROTECT, verbose_name="unit", related_name="status_reports")
    due_on = models.DateField("due", null=True, blank=True)
    filed_on = models.DateField("filed", null=True, blank=True)
    lead_days = models.PositiveIntegerField(
        "time to return to service (days)", null=True, validators=[MaxValueValidator(36_500)]
    )
    note = models.TextField(blank=True)
    status = status_field(workflow)

    readers = ERCOT | OWNER

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["resource", "due_on"], name="status_report_once")]

    def __str__(self) -> str:
        return f"{self.resource}: {f'{self.due_on:%B %Y} report' if self.due_on else f'change of {self.filed_on}'}"


class Outlook(Record):
    """The share of a unit's capacity that is likely to be in service in each Season of one year."""

    report = models.ForeignKey(StatusReport, models.PROTECT, related_name="years")
    year = models.PositiveIntegerField()
    spring_pct = NumberField("spring (%)", validators=PERCENT)
    summer_pct = NumberField("summer (%)", validators=PERCENT)
    fall_pct = NumberField("fall (%)", validators=PERCENT)
    winter_pct = NumberField("winter (%)", validators=PERCENT)

    readers = as_parent("report", "rmr.StatusReport")

    SHARES = ("spring_pct", "summer_pct", "fall_pct", "winter_pct")

    class Meta:
        ordering = ["year"]

    def __str__(self) -> str:
        return str(self.year)
