"""The Notification of Suspension of Operations (Section 22, Attachment E) and its units."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone

from core.access import ERCOT, PARTICIPANT, SIGNED_IN, STAFF, party, where
from core.models.base import Record, as_parent, status_field
from core.models.fields import NOT_NEGATIVE, POSITIVE, MoneyField, NumberField
from core.models.participants import Participant
from core.workflow import SAME, State, Transition, Workflow
from market.models.resources import Resource

OWNER = party("owner", "its Resource Entity")
FILER = OWNER | (STAFF & where(entered_by_staff=True))
UNIT_OWNER = party("nso__owner", "its Resource Entity")
FILED = ("evaluation", "needed", "decided", "not_needed")
NEEDED = ("needed", "recommended", "approved")
"""The stages at which a unit is needed and a contract for it, or in its place, may still come."""


def _day(label: str, help_text: str = "") -> "models.DateField[Any, date | None]":
    return models.DateField(label, null=True, blank=True, help_text=help_text)


def _count(label: str, most: int, help_text: str = "") -> "models.PositiveIntegerField[Any, int | None]":
    limit = [MaxValueValidator(most)]
    return models.PositiveIntegerField(label, null=True, blank=True, validators=limit, help_text=help_text)


def _limit(label: str) -> NumberField:
    return NumberField(label, null=True, blank=True, validators=NOT_NEGATIVE)


class Nso(Record):
    """A draft may lack anything but its Resource Entity. Once filed, Parts I and II never change."""

    class Kind(models.TextChoices):
        RETIRE = "retire", "Decommission and retire"
        SEASONAL = "seasonal", "Seasonal mothball"
        TEMPORARY = "temporary", "Mothball for a stated period"
        INDEFINITE = "indefinite", "Mothball indefinitely"
        FORCED_OUTAGE = "forced_outage", "Forced Outage"

    workflow = Workflow(
        {
            "draft": State("Draft", "waiting", "Complete Parts I and II, have the PDF notarized, then file it."),
            "evaluation": State("In evaluation", "active", "ERCOT studies the grid without each unit."),
            "needed": State("Need found", "waiting", "Each needed unit goes on to Part III and the Board."),
            "decided": State("Decided", "good", "The Board has decided on every needed unit."),
            "not_needed": State("Not needed", "good", "The units may suspend operation as notified.", aside=True),
            "withdrawn": State("Withdrawn", aside=True),
        },
        Transition("edit", ["draft"], SAME, FILER, "Edit", "Edited"),
        Transition("submit", ["draft"], "evaluation", FILER, "Certify and file", "Filed", waits=True),
        Transition(
            "comment",
            ["evaluation"],
            SAME,
            PARTICIPANT & where(posted=True),
            "Comment",
            "Comment received",
        ),
        Transition("results", ["evaluation"], SAME, STAFF, "Enter study results", "Study results entered", waits=True),
        Transition("determine", ["evaluation"], "needed", STAFF, "Make the determination", "Determined", waits=True),
        Transition("more-time", ["evaluation"], SAME, STAFF, "Announce more time", "More time announced"),
        Transition(
            "shorten", ["evaluation"], SAME, STAFF, "Shorten the comment period", "Comment period shortened", True
        ),
        Transition("progress", ["needed", "decided"], SAME, STAFF, "Report on negotiations", "Negotiations reported"),
        Transition("post", FILED, SAME, STAFF, "Post a study or data", "Document posted"),
        Transition("update-return", FILED, SAME, OWNER | STAFF, "Update the return date", "Return date updated"),
        Transition(
            "withdraw",
            ["draft", *FILED],
            "withdrawn",
            OWNER | (STAFF & where(Q(entered_by_staff=True) | Q(received_on__isnull=False))),
            "Withdraw",
            "Withdrawn",
            needs_reason=True,
        ),
    )

    owner = models.ForeignKey(
        Participant,
        models.PROTECT,
        verbose_name="Resource Entity",
        related_name="nsos",
        limit_choices_to={"kind": "resource_entity"},
    )
    duns = models.CharField(
        "DUNS number",
        max_length=13,
        blank=True,
        validators=[RegexValidator(r"\A([0-9]{9}|[0-9]{13})\Z", "A DUNS number has 9 or 13 digits.")],
        help_text="Blank: the number on its registration.",
    )
    site_name = models.CharField("site name", max_length=200, blank=True)
    county = models.CharField(max_length=64, blank=True)

    kind = models.CharField("kind of suspension", max_length=16, choices=Kind.choices, blank=True)
    suspension_date = _day("suspension date", "150 days after filing or later; 90 for a seasonal mothball.")
    season_start = _day("Seasonal Operation Period begins", "June 1 or earlier.")
    season_end = _day("Seasonal Operation Period ends", "September 30 or later.")
    min_months = _count("mothballed for at least (months)", 600)
    max_months = _count("mothballed for at most (months)", 600)
    return_date = _day("intended return to service")
    return_months = _count("time to return to service (months)", 600, "Unless the units retire.")
    inoperable = models.BooleanField("believed inoperable, through emissions limits or beyond repair", default=False)
    max_hours = _count("most hours of operation a year", 8784)
    max_mwh = _limit("most MWh a year")
    max_starts = _count("most starts a year", 100_000)
    other_operational = models.TextField("other operational limits", blank=True)
    max_nox_tons = _limit("most NOx a year (tons)")
    max_so2_tons = _limit("most SO2 a year (tons)")
    other_environmental = models.TextField("other environmental limits", blank=True)

    officer_name = models.CharField("officer's name", max_length=200, blank=True)
    officer_title = models.CharField("officer's title", max_length=200, blank=True)
    signed_on = _day("signed on")
    notary_name = models.CharField("notary's name", max_length=200, blank=True)
    notary_state = models.CharField("notary's state", max_length=64, blank=True)
    notary_county = models.CharField("notary's county", max_length=64, blank=True)
    sworn_on = _day("sworn on")
    commission_expires_on = _day("notary's commission expires")

    entered_by_staff = models.BooleanField("entered by ERCOT staff", default=False, editable=False)
    received_on = _day("received")
    lead_time_waiver = models.TextField("why the lead time was waived", blank=True)
    posted = models.BooleanField("posted to Market Participants", default=False, editable=False)
    comments_close_at = models.DateTimeField("comments close", null=True, blank=True)
    determined_on = _day("determined")
    summary = models.TextField("summary of the analysis", blank=True)
    expected_return_on = _day("latest intended return")
    status = status_field(workflow)

    insiders = OWNER | (ERCOT & where(Q(entered_by_staff=True) | Q(received_on__isnull=False)))
    readers = insiders | (SIGNED_IN & where(posted=True))

    PART_I = ("owner", "duns", "site_name", "county")
    PART_II = (
        *("kind", "suspension_date", "season_start", "season_end", "min_months", "max_months"),
        *("return_date", "return_months", "inoperable"),
    )
    LIMITS = (
        "max_hours",
        "max_mwh",
        "max_starts",
        "other_operational",
        "max_nox_tons",
        "max_so2_tons",
        "other_environmental",
    )
    OFFICER = ("officer_name", "officer_title", "signed_on")
    NOTARY = ("notary_name", "notary_state", "notary_county", "sworn_on", "commission_expires_on")

    class Meta:
        verbose_name = "NSO"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"NSO-{self.pk} {self.site_name}".strip()

    def parts(self) -> Iterable[Record]:
        return self.units.all() if self.status == "draft" else ()

    @property
    def live_units(self) -> "models.QuerySet[NsoUnit]":
        return self.units.exclude(status="withdrawn").select_related("resource")

    @property
    def takes_comments(self) -> bool:
        return self.status == "evaluation" and bool(self.comments_close_at and timezone.now() < self.comments_close_at)


class Option(models.TextChoices):
    """How a need can be met, for staff to recommend and the Board to decide."""

    RMR = "rmr", "An RMR agreement"
    MRA = "mra", "An MRA agreement"
    BOTH = "rmr_and_mra", "RMR and MRA agreements together"
    ALTERNATIVE = "alternative", "An operational or transmission alternative"
    NONE = "none", "No agreement"


class NsoUnit(Record):
    """One unit of an NSO. The determination, Part III and the Board's decision are each made for a unit."""

    workflow = Workflow(
        {
            "pending": State("Awaiting determination", "active", "ERCOT determines whether the grid needs this unit."),
            "needed": State("Needed", "waiting", "The owner files Part III and a budget; staff weigh alternatives."),
            "recommended": State("Before the Board", "waiting", "Staff record the Board's decision."),
            "approved": State("Contract approved", "good", "The agreement that the Board approved can be signed."),
            "declined": State("No contract", "neutral", "The unit may suspend operation as notified.", aside=True),
            "not_needed": State("Not needed", "good", "The unit may suspend operation.", aside=True),
            "withdrawn": State("Withdrawn", aside=True),
        },
        Transition(
            "part-iii",
            ["pending", *NEEDED],
            SAME,
            (UNIT_OWNER | STAFF) & where(nso__status__in=FILED),
            "File Part III",
            "Part III filed",
        ),
        Transition("negotiate", NEEDED, SAME, STAFF, "Begin negotiations", "Negotiations begun"),
        Transition("hours", NEEDED, SAME, STAFF, "Revise the hours of need", "Hours of need revised", True),
        Transition(
            "alternatives", ["needed"], SAME, STAFF, "Weigh the alternatives", "Alternatives weighed", waits=True
        ),
        Transition("recommend", ["needed"], "recommended", STAFF, "Recommend to the Board", "Recommended", waits=True),
        Transition("decide", ["recommended"], "approved", STAFF, "Record the Board's decision", "Decided", waits=True),
        Transition(
            "reopen", ["recommended", "approved", "declined"], "needed", STAFF, "Take back to staff", "Reopened", True
        ),
        Transition(
            "present",
            [*NEEDED, "declined", "not_needed"],
            SAME,
            STAFF & where(~Q(deviation="") & Q(board_heard_on__isnull=True)),
            "Record that TAC and the Board heard the deviation",
            "Deviation presented",
            waits=True,
        ),
        Transition(
            "withdraw",
            ["pending", *NEEDED, "declined", "not_needed"],
            "withdrawn",
            (UNIT_OWNER | STAFF) & where(nso__status__in=FILED),
            "Withdraw this unit",
            "Withdrawn",
            needs_reason=True,
        ),
    )

    nso = models.ForeignKey(Nso, models.PROTECT, verbose_name="NSO", related_name="units")
    resource = models.ForeignKey(
        Resource, models.PROTECT, related_name="nso_units", limit_choices_to={"kind": "generation_resource"}
    )
    unit_name = models.CharField(max_length=200, blank=True)
    esi_id = models.CharField(
        "ESI ID",
        max_length=36,
        blank=True,
        validators=[
            RegexValidator(r"\A10[0-9]{5}[0-9A-Z]{1,29}\Z", "An ESI ID is 10, five digits, then up to 29 more.")
        ],
    )
    max_mw = NumberField("summer maximum (MW)", null=True, blank=True, validators=POSITIVE)
    min_mw = NumberField("summer minimum (MW)", null=True, blank=True, validators=NOT_NEGATIVE)

    fuel_adder = NumberField("fuel adder ($/MMBtu)", null=True, blank=True)
    standby_cost = MoneyField("Standby Cost ($/h)", null=True, blank=True, validators=NOT_NEGATIVE)
    part_iii_on = _day("Part III received")
    officer_name = models.CharField("officer's name", max_length=200, blank=True)
    officer_title = models.CharField("officer's title", max_length=200, blank=True)

    needed = models.BooleanField(null=True, blank=True)
    deviation = models.TextField("reason to deviate from the criteria", blank=True)
    may_suspend_on = _day("may suspend from")
    tac_heard_on = _day("deviation presented to TAC")
    board_heard_on = _day("deviation presented to the Board")
    negotiations_began_on = _day("negotiations began")
    recommendation = models.CharField("staff's recommendation", max_length=16, choices=Option.choices, blank=True)
    rationale = models.TextField("reasons for the recommendation", blank=True)
    decision = models.CharField("Board's decision", max_length=16, choices=Option.choices, blank=True)
    decided_on = _day("date of the Board's meeting")
    resolution = models.TextField("Board's reasons", blank=True)
    status = status_field(workflow)

    insiders = as_parent("nso", "rmr.Nso")
    readers = insiders | (SIGNED_IN & where(nso__posted=True))

    PART_I = ("resource", "unit_name", "esi_id", "max_mw", "min_mw")
    PART_III = ("fuel_adder", "standby_cost")

    class Meta:
        verbose_name = "NSO unit"
        ordering = ["nso_id", "id"]
        constraints = [models.UniqueConstraint(fields=["nso", "resource"], name="nso_unit_once")]

    def __str__(self) -> str:
        return f"{self.resource.code} (NSO-{self.nso_id})"

    def parts(self) -> Iterable[Record]:
        return self.needs.all()

    @property
    def suspends_on(self) -> date | None:
        return self.may_suspend_on or self.nso.suspension_date

    @property
    def seeks_rmr(self) -> bool:
        """Whether it is needed, and the Board has not chosen another option."""
        return self.status in ("needed", "recommended") or self.board_approved("rmr")

    @property
    def takes_budget(self) -> bool:
        return self.nso.status in FILED and (self.status == "pending" or self.seeks_rmr)

    def board_approved(self, service: str) -> bool:
        """Whether the Board has approved an agreement of that service, "rmr" or "mra"."""
        return self.status == "approved" and self.decision in (service, Option.BOTH)
