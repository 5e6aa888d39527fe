from django.db import models

from agreements.models.agreements import Agreement
from agreements.models.signatures import Side, other_side, own_side
from core.access import SYSTEM
from core.models.base import Record, as_parent, status_field
from core.workflow import SAME, State, Transition, Workflow

CURABLE = ("noticed", "curing", "extended")
_IN_BREACH, _OTHER = own_side("the party in breach"), other_side("the party that gave notice")


class ForceMajeure(Record):
    """A claim of a Force Majeure Event. It can excuse a Default, but never a payment or a charge (22B 10(C))."""

    workflow = Workflow(
        {
            "claimed": State("Claimed", "waiting", "The other party accepts or contests it."),
            "accepted": State("Accepted", "good", "A breach that it caused is no Default. Settlement does not change."),
            "contested": State("Contested", "bad", "It excuses nothing unless it is accepted.", aside=True),
            "waived": State("Too late", "bad", "The notice was late, which waives the claim.", aside=True),
        },
        Transition("accept", ["claimed"], "accepted", other_side("the other party"), "Accept", "Accepted", waits=True),
        Transition("concede", ["contested"], "accepted", other_side("the other party"), "Accept after all", "Accepted"),
        Transition(
            "contest",
            ["claimed"],
            "contested",
            other_side("the other party"),
            "Contest",
            "Contested",
            needs_reason=True,
            waits=True,
        ),
        Transition(
            "end",
            ["claimed", "accepted", "contested"],
            SAME,
            own_side("the party that claimed it"),
            "Report its end",
            "End reported",
        ),
    )

    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="force_majeure")
    side = models.CharField("claimed by", max_length=16, choices=Side.choices)
    began_on = models.DateField("began on")
    aware_on = models.DateField("became aware on")
    noticed_on = models.DateField("notice given on")
    ended_on = models.DateField("ended on", null=True, blank=True)
    particulars = models.TextField("what happened")
    obligations = models.TextField("obligations affected, and the steps being taken")
    status = status_field(workflow)

    readers = as_parent("agreement", "agreements.Agreement")

    class Meta:
        verbose_name = "Force Majeure claim"
        ordering = ["-began_on", "-id"]

    def __str__(self) -> str:
        return f"Force Majeure from {self.began_on}, {self.agreement.number}"


class Breach(Record):
    """A material breach by one `side`, from its notice to its cure or to a Default."""

    class Kind(models.TextChoices):
        MATERIAL = "material", "Material breach"
        PAYMENT = "payment", "Payment Breach"
        QSE_AFFILIATION = "qse_affiliation", "QSE Affiliation Breach"
        OTHER_SERVICE = "other_service", "Another service in Contracted Hours"
        INVOLUNTARY = "involuntary_bankruptcy", "Involuntary bankruptcy petition"
        BANKRUPTCY = "bankruptcy", "Bankruptcy"
        ABANDONMENT = "abandonment", "Abandonment"
        AVAILABILITY = "availability", "Availability at or below half of the target"
        MISCONDUCT = "misconduct", "Unexcused Misconduct Events"

    workflow = Workflow(
        {
            "noticed": State("Notice given", "waiting", "Unless it is cured in time, it becomes a Default."),
            "curing": State("Being cured", "active", "Unless it is cured in time, it becomes a Default."),
            "extended": State("Longer cure", "active", "It is no Default while the work goes on diligently.", True),
            "reported": State("Cure reported", "waiting", "The party that gave notice accepts or rejects the cure."),
            "cured": State("Cured", "good"),
            "default": State("Default", "bad", "The other party may terminate the agreement.", aside=True),
            "excused": State("Excused", next="Force Majeure caused it, so it is no Default.", aside=True),
            "waived": State("Default waived", next="It is no longer a ground for termination.", aside=True),
            "withdrawn": State("Withdrawn", next="It does not count as a breach.", aside=True),
        },
        Transition("begin", ["noticed"], "curing", _IN_BREACH, "Begin the cure", "Cure begun", waits=True),
        Transition(
            "longer-cure", ["curing"], "extended", _IN_BREACH, "Give notice of a longer cure", "Notice of a longer cure"
        ),
        Transition("report", CURABLE, "reported", _IN_BREACH, "Report the cure", "Cure reported", waits=True),
        Transition("accept", ["reported"], "cured", _OTHER, "Accept the cure", "Cured", waits=True),
        Transition("record-cured", CURABLE, "cured", _OTHER, "Record as cured", "Cured", needs_reason=True),
        Transition(
            "reject", ["reported"], "curing", _OTHER, "Reject the cure", "Cure rejected", needs_reason=True, waits=True
        ),
        Transition(
            "default", CURABLE, "default", _OTHER | SYSTEM, "Declare a Default", "Default declared", needs_reason=True
        ),
        Transition(
            "excuse", [*CURABLE, "reported", "default"], "excused", _OTHER, "Excuse for Force Majeure", "Excused"
        ),
        Transition("waive", ["default"], "waived", _OTHER, "Waive the Default", "Default waived", needs_reason=True),
        Transition(
            "withdraw",
            [*CURABLE, "reported", "default"],
            "withdrawn",
            _OTHER | SYSTEM,
            "Withdraw",
            "Withdrawn",
            needs_reason=True,
        ),
    )

    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="breaches")
    side = models.CharField("in breach", max_length=16, choices=Side.choices)
    kind = models.CharField(max_length=32, choices=Kind.choices, default=Kind.MATERIAL)
    description = models.TextField("what happened")
    occurred_on = models.DateField("occurred on")
    delivered_on = models.DateField("notice delivered on")
    cure_begun_on = models.DateField("cure begun on", null=True, blank=True)
    cure_plan = models.TextField("work to cure it", blank=True)
    delay_cause = models.TextField("why the cure takes longer", blank=True)
    cure_report = models.TextField("how it was cured", blank=True)
    default_on = models.DateField("Default since", null=True, blank=True)
    default_cause = models.TextField("why it is a Default", blank=True)
    closed_on = models.DateField("closed on", null=True, blank=True)
    force_majeure = models.ForeignKey(
        ForceMajeure, models.PROTECT, verbose_name="Force Majeure claim", null=True, blank=True, related_name="breaches"
    )
    status = status_field(workflow)

    readers = as_parent("agreement", "agreements.Agreement")

    class Meta:
        verbose_name_plural = "breaches"
        ordering = ["-delivered_on", "-id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} on {self.occurred_on}, {self.agreement.number}"
