"""What changes an executed agreement: amendments, extensions, terminations and assignments."""

from typing import Any

from django.db import models

from agreements.models.agreements import Agreement, signer_of
from agreements.models.breaches import Breach
from agreements.models.capital import CapitalItem
from agreements.models.signatures import Side, Signed, other_side, own_side
from core.access import ADMIN, STAFF, SYSTEM, party, where
from core.models.base import Record, as_parent, status_field
from core.models.participants import Participant
from core.workflow import SAME, State, Transition, Workflow
from market.models.resources import Resource

_INSIDERS = as_parent("agreement", "agreements.Agreement")
_SIGNER = signer_of("agreement")
_UNPOSTED = where(posted_at__isnull=True)


class Amendment(Record):
    """Changes to the terms of months still to come, which both parties sign.

    Each of `changes` has a `term`, a `first_month`, a `last_month`, its new `value` and what it `was`, all as text.
    """

    class Kind(models.TextChoices):
        TERMS = "terms", "Agreed change of terms"
        EQUIPMENT = "equipment", "Major equipment modification"
        BUDGET = "budget", "After a rejected budget item"

    workflow = Workflow(
        {
            "proposed": State("Proposed", "waiting", "Either party may revise it. Staff then send it for signature."),
            "signing": State("Out for signature", "waiting", "Both parties sign the same PDF, in either order."),
            "executed": State("Executed", "good", "Settlement follows the new terms."),
            "withdrawn": State("Withdrawn", aside=True),
        },
        Transition("edit", ["proposed"], SAME, STAFF | _SIGNER, "Revise", "Revised"),
        Transition("send", ["proposed"], "signing", STAFF, "Send for signature", "Sent to be signed", waits=True),
        Transition("sign", ["signing"], SAME, _SIGNER, "Sign", "Signed by the Participant", waits=True),
        Transition("countersign", ["signing"], SAME, ADMIN, "Sign for ERCOT", "Signed by ERCOT", waits=True),
        Transition("execute", ["signing"], "executed", SYSTEM, "Execute", "Executed"),
        Transition("post", ["executed"], SAME, STAFF & _UNPOSTED, "Post publicly", "Posted publicly", waits=True),
        Transition(
            "withdraw",
            ["proposed", "signing"],
            "withdrawn",
            STAFF | _SIGNER | SYSTEM,
            "Withdraw",
            "Withdrawn",
            needs_reason=True,
        ),
    )

    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="amendments")
    number = models.PositiveIntegerField(editable=False)
    kind = models.CharField(max_length=16, choices=Kind.choices, default=Kind.TERMS)
    purpose = models.TextField(help_text="Why it is needed, and anything else that is agreed.")
    resource = models.ForeignKey(Resource, models.PROTECT, verbose_name="unit or MRA", related_name="+")
    changes = models.JSONField(default=list, blank=True)
    capital_items = models.JSONField(default=list, blank=True)
    former_stop_date = models.DateField("Stop Date before")
    stop_date = models.DateField("later Stop Date", null=True, blank=True)
    board_approved_on = models.DateField("approved by the Board on", null=True, blank=True)
    executed_on = models.DateField(null=True, blank=True)
    posted_at = models.DateTimeField("posted publicly", null=True, blank=True)
    status = status_field(workflow)

    readers = _INSIDERS | where(posted_at__isnull=False)
    insiders = _INSIDERS

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["agreement", "number"], name="amendment_number_once")]

    def __str__(self) -> str:
        return f"Amendment {self.number} to {self.agreement.number}"

    def added_items(self) -> list[CapitalItem]:
        """Its `capital_items`, unsaved."""
        field: Any = CapitalItem._meta.get_field
        rows = ({name: field(name).to_python(value) for name, value in row.items()} for row in self.capital_items)
        return [CapitalItem(resource=self.resource, **row) for row in rows]


class AmendmentSignature(Signed, Record):
    amendment = models.ForeignKey(Amendment, models.PROTECT, related_name="signatures")

    readers = as_parent("amendment", "agreements.Amendment")

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["amendment", "side"], name="side_signs_amendment_once")]


class Extension(Record):
    """ERCOT's notice that the term goes on."""

    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="extensions")
    noticed_on = models.DateField("notice given on")
    former_stop_date = models.DateField("Stop Date before")
    stop_date = models.DateField("new Stop Date")
    need = models.TextField("why it is needed")
    board_approved_on = models.DateField("approved by the Board on", null=True, blank=True)

    readers = _INSIDERS

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Extension of {self.agreement.number} to {self.stop_date}"

    @property
    def days(self) -> int:
        return (self.stop_date - self.former_stop_date).days


class Termination(Record):
    """One side's notice that the agreement, or one of its MRAs, ends early."""

    class Ground(models.TextChoices):
        NOTICE = "notice", "At ERCOT's discretion, on notice"
        MUTUAL = "mutual", "By mutual agreement"
        DEFAULT = "default", "For the other party's Default"
        CERTIFICATION = "certification", "ERCOT is no longer certified, and has no successor"
        WARRANTY = "warranty", "ERCOT has materially breached its warranties"
        INVALIDITY = "invalidity", "A court has struck a provision, and 14 days of talks have failed"

    _OTHER = other_side("the other party")
    workflow = Workflow(
        {
            "proposed": State("Proposed", "waiting", "Nothing changes until the other party agrees."),
            "effective": State("In effect", "good", "Nothing is settled after the last day. What has accrued stands."),
            "declined": State("Declined", aside=True),
            "withdrawn": State("Withdrawn", aside=True),
        },
        Transition("agree", ["proposed"], "effective", _OTHER, "Agree", "Agreed", waits=True),
        Transition("decline", ["proposed"], "declined", _OTHER, "Decline", "Declined", needs_reason=True),
        Transition(
            "withdraw",
            ["proposed"],
            "withdrawn",
            own_side("the party that proposed it") | SYSTEM,
            "Withdraw",
            "Withdrawn",
        ),
    )

    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="terminations")
    resource = models.ForeignKey(
        Resource, models.PROTECT, verbose_name="only this MRA", null=True, blank=True, related_name="+"
    )
    side = models.CharField("given by", max_length=16, choices=Side.choices)
    ground = models.CharField(max_length=16, choices=Ground.choices)
    explanation = models.TextField()
    breach = models.ForeignKey(Breach, models.PROTECT, verbose_name="Default", null=True, blank=True, related_name="+")
    noticed_on = models.DateField("notice given on")
    former_stop_date = models.DateField("Stop Date before")
    last_day = models.DateField("last day of service")
    given_outside = models.BooleanField("given outside Mustrun", default=False, editable=False)
    status = status_field(workflow)

    readers = _INSIDERS

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Termination of {self.resource or self.agreement.number} after {self.last_day}"


class Assignment(Record):
    """The `assignee` takes the place of the agreement's party of its kind: its Resource Entity or its QSE."""

    class Basis(models.TextChoices):
        CONSENT = "consent", "With ERCOT's consent"
        AFFILIATE = "affiliate", "To an Affiliate"
        SUCCESSOR = "successor", "To a successor in ownership or operation"
        COLLATERAL = "collateral", "As collateral for financing"

    OPEN = ("requested", "accepted")
    workflow = Workflow(
        {
            "requested": State("Requested", "waiting", "Nothing changes until it has the answers that it needs."),
            "accepted": State("Accepted by the assignee", "waiting", "It needs ERCOT's consent."),
            "scheduled": State("Scheduled", "active", "The parties change on its effective date."),
            "effective": State("In effect", "good", "Earlier days stay with the QSE that had them."),
            "refused": State("Refused", "bad", aside=True),
            "withdrawn": State("Withdrawn", aside=True),
        },
        Transition(
            "accept", ["requested"], "accepted", party("assignee", "the assignee"), "Accept", "Accepted", waits=True
        ),
        Transition("consent", OPEN, "scheduled", STAFF, "Consent", "Consent given", waits=True),
        Transition(
            "refuse", OPEN, "refused", STAFF | party("assignee", "the assignee"), "Refuse", "Refused", needs_reason=True
        ),
        Transition("withdraw", [*OPEN, "scheduled"], "withdrawn", _SIGNER | SYSTEM, "Withdraw", "Withdrawn"),
        Transition("take-effect", ["scheduled"], "effective", SYSTEM, "Take effect", "Took effect"),
    )

    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="assignments")
    basis = models.CharField(max_length=16, choices=Basis.choices, default=Basis.CONSENT)
    assignor = models.ForeignKey(Participant, models.PROTECT, verbose_name="from", related_name="+")
    assignee = models.ForeignKey(
        Participant,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        limit_choices_to={"kind__in": ("qse", "resource_entity")},
        help_text="Blank for collateral, where the parties stay.",
    )
    effective_on = models.DateField("effective date", help_text="The first of a month, where the QSE changes.")
    particulars = models.TextField(help_text="For collateral, name the secured party.")
    status = status_field(workflow)

    readers = _INSIDERS | party("assignee") | party("assignor")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Assignment of {self.agreement.number} {f'to {self.assignee}' if self.assignee else 'as collateral'}"
