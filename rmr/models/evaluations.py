"""What the evaluation of an NSO produces (3.14.1.2): comments, study results, hours of need and alternatives."""

from typing import Any

from django.db import models

from core.access import ERCOT, SIGNED_IN, through, where
from core.models.base import Record, as_parent, status_field
from core.models.fields import NOT_NEGATIVE, POSITIVE, MoneyField, MonthField, NumberField
from core.models.participants import Participant
from core.workflow import State, Workflow
from protocols.calendar import day_of
from protocols.rmr.reliability import CONDITIONS, ISSUES, STUDY_RESULTS, Verdict, judge
from rmr.models.nsos import Nso, NsoUnit

AS_NSO = through("nso", lambda: Nso.readers, lambda: Nso)
AS_UNIT = through("unit", lambda: NsoUnit.readers, lambda: NsoUnit)


class NsoComment(Record):
    """Posted to every Market Participant as soon as it is made."""

    class Position(models.TextChoices):
        NEEDED = "needed", "The units are needed"
        MULTI_YEAR = "multi_year", "They should have a multi-year RMR agreement"
        NOT_NEEDED = "not_needed", "They are not needed"
        OTHER = "other", "Something else"

    nso = models.ForeignKey(Nso, models.PROTECT, verbose_name="NSO", related_name="comments")
    participant = models.ForeignKey(Participant, models.PROTECT, verbose_name="from", related_name="nso_comments")
    position = models.CharField(max_length=16, choices=Position.choices)
    text = models.TextField("comment", max_length=20_000)

    readers = AS_NSO

    class Meta:
        verbose_name = "NSO comment"
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.participant} on NSO-{self.nso_id}"


class Analysis(Record):
    """One set of study results. It is ERCOT's own until the determination posts it."""

    workflow = Workflow({"current": State("Current", "good"), "superseded": State("Superseded", aside=True)})

    nso = models.ForeignKey(Nso, models.PROTECT, verbose_name="NSO", related_name="analyses")
    base_case = models.CharField(max_length=300, help_text="The SSWG base cases and the load forecast used.")
    last_day = models.DateField("last day studied", help_text="At most two years after the suspension date.")
    file_notes = models.JSONField(default=list, editable=False)
    status = status_field(workflow)

    readers = ERCOT | (AS_NSO & SIGNED_IN & where(status="current", nso__determined_on__isnull=False))

    class Meta:
        verbose_name = "reliability analysis"
        verbose_name_plural = "reliability analyses"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Analysis of NSO-{self.nso_id}, entered {day_of(self.created_at)}"


class Finding(Record):
    """One row of `STUDY_RESULTS`."""

    analysis = models.ForeignKey(Analysis, models.PROTECT, related_name="findings")
    unit = models.ForeignKey(NsoUnit, models.PROTECT, related_name="findings")
    facility = models.CharField(max_length=200)
    issue = models.CharField(max_length=16, choices=list(ISSUES.items()))
    condition = models.CharField(max_length=16, choices=list(CONDITIONS.items()))
    contingency = models.CharField(max_length=200, blank=True)
    rating_mva = NumberField("rating (MVA)", null=True, blank=True)
    flow_mva = NumberField("flow (MVA)", null=True, blank=True)
    shift_factor_pct = NumberField("Shift Factor (%)", null=True, blank=True)
    impact_pct = NumberField("impact (%)", null=True, blank=True)

    readers = as_parent("analysis", "rmr.Analysis")
    COLUMNS = tuple(STUDY_RESULTS.names[1:])

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.facility

    @property
    def row(self) -> dict[str, Any]:
        return {"resource": self.unit.resource.code} | {name: getattr(self, name) for name in self.COLUMNS}

    @property
    def verdict(self) -> Verdict:
        """By the criteria in force when the result was entered."""
        return judge(self.row, self.unit.max_mw or 0, day_of(self.created_at))


class Need(Record):
    """The relief that one constraint needs in the same hours of each month of a period."""

    unit = models.ForeignKey(NsoUnit, models.PROTECT, related_name="needs")
    facility = models.CharField("constraint", max_length=200)
    first_month = MonthField()
    last_month = MonthField()
    hours_ending = models.CharField(max_length=80, help_text="Such as 14-21.")
    days = models.CharField(max_length=40, blank=True, help_text="Such as Mon-Fri. Blank: every day.")
    relief_mw = NumberField("relief (MW)", validators=POSITIVE)

    readers = AS_UNIT
    COLUMNS = ("facility", "first_month", "last_month", "hours_ending", "days", "relief_mw")

    class Meta:
        ordering = ["first_month", "id"]

    def __str__(self) -> str:
        return f"{self.facility} from {self.first_month:%B %Y}"


class Alternative(Record):
    """A solution that comes before a contract (3.14.1.2(3)(d)). The kinds are in their order of priority."""

    class Kind(models.TextChoices):
        OPERATIONAL = "operational", "1. Operational measures"
        UPGRADE = "upgrade", "2. Upgrades without a CCN or new rights-of-way"
        CCN_UPGRADE = "ccn_upgrade", "3. Upgrades with a CCN or new rights-of-way"

    unit = models.ForeignKey(NsoUnit, models.PROTECT, related_name="alternatives")
    kind = models.CharField("priority", max_length=16, choices=Kind.choices)
    description = models.TextField("what was considered")
    resolves = models.BooleanField("removes the deficiency", default=False)
    ready_on = models.DateField("can be ready by", null=True, blank=True)
    cost = MoneyField("estimated cost ($)", null=True, blank=True, validators=NOT_NEGATIVE)

    readers = AS_UNIT
    COLUMNS = ("kind", "description", "resolves", "ready_on", "cost")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.get_kind_display()
