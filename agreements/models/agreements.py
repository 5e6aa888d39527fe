from collections.abc import Collection, Sequence
from datetime import date
from typing import Any, ClassVar

from django.db import models
from django.db.models import F, Q

from core.access import ADMIN, ERCOT, STAFF, SYSTEM, Who, party, where
from core.blocks import Blocks
from core.models.base import GuardedManager, GuardedQuerySet, status_field
from core.models.files import StoredFile
from core.models.participants import Participant
from core.workflow import SAME, State, Transition, Workflow
from market.models.resources import Represented, Resource
from protocols.calendar import months
from protocols.refusals import Problem

BINDING = ("executed", "ended")
"""The stages at which an agreement is settled over its term, and is public (1.3.1.2)."""
ABANDONED = ("cancelled",)
PARTIES = party("qse") | party("owner", "its Resource Entity")
_HERE = where(signed_outside=False)


def signer_of(path: str = "") -> Who:
    """The users of `Agreement.signer`, on an agreement or on a row with the foreign key `path` to one."""
    to = f"{path}__" if path else ""
    who = party(f"{to}owner") | (party(f"{to}qse") & where(Q(**{f"{to}owner__isnull": True})))
    return Who("the party that signs the agreement", who.verdict)


_EITHER = STAFF | signer_of()
_RMR_SIGNER = Who("the party that signs an RMR agreement", (signer_of() & where(service="rmr")).verdict)
_CLASSES: dict[str, type["Agreement"]] = {}


class ServiceManager(GuardedManager[Any]):
    def get_queryset(self) -> GuardedQuerySet[Any]:
        found = super().get_queryset()
        return found.filter(service=self.model.SERVICE) if self.model.SERVICE else found


class Agreement(Represented):
    """What RMR and MRA agreements share. Every row loads as the proxy class of its service, which adds the rest."""

    class Service(models.TextChoices):
        RMR = "rmr", "RMR"
        MRA = "mra", "MRA"

    SERVICE: ClassVar[str] = ""

    workflow = Workflow(
        {
            "draft": State("Draft", "waiting", "Nothing is settled until the agreement is executed."),
            "board": State("With the Board", "waiting", "Staff record the Board's decision."),
            "signing": State("Out for signature", "waiting", "Both parties sign the same PDF, in either order."),
            "held": State("Signed", "waiting", "It takes effect when ERCOT confirms it in writing.", aside=True),
            "executed": State("Executed", "good"),
            "ended": State("Ended", "neutral", "The term is over. Its days are still settled, and true-ups follow."),
            "cancelled": State("Cancelled", aside=True),
        },
        Transition("edit", ["draft"], "", STAFF, "Edit", "Edited"),
        Transition(
            "confirm",
            ["draft"],
            "executed",
            (STAFF | SYSTEM) & where(signed_outside=True),
            "Record as executed",
            "Recorded as executed",
            waits=True,
        ),
        Transition(
            "submit",
            ["draft"],
            "board",
            STAFF & where(signed_outside=False, board_approved_on__isnull=True),
            "Send to the Board",
            "Sent to the Board",
            waits=True,
        ),
        Transition("approve", ["board"], "signing", STAFF, "Record the Board's approval", "Board approved", waits=True),
        Transition(
            "send",
            ["draft"],
            "signing",
            (STAFF | SYSTEM) & _HERE,
            "Send for signature",
            "Sent to be signed",
            waits=True,
        ),
        Transition("sign", ["signing"], SAME, signer_of(), "Sign", "Signed by the Participant", waits=True),
        Transition("countersign", ["signing"], SAME, ADMIN, "Sign for ERCOT", "Signed by ERCOT", waits=True),
        Transition(
            "reopen",
            ["board", "signing", "held"],
            "draft",
            STAFF | SYSTEM,
            "Return to draft",
            "Returned to draft",
            needs_reason=True,
        ),
        Transition("hold", ["signing"], "held", SYSTEM, "Hold", "Held for ERCOT's confirmation"),
        Transition("execute", ["signing", "held"], "executed", SYSTEM, "Execute", "Executed"),
        Transition("post", BINDING, SAME, STAFF & _HERE, "Post publicly", "Posted publicly", waits=True),
        Transition(
            "exit-strategy",
            BINDING,
            SAME,
            STAFF & where(service="rmr"),
            "Record the exit strategy",
            "Exit strategy recorded",
        ),
        Transition("amend", ["executed"], SAME, _EITHER, "Propose an amendment", "Amendment proposed"),
        Transition("extend", ["executed"], SAME, STAFF, "Extend", "Extended"),
        Transition("terminate", ["executed"], SAME, _EITHER, "Terminate", "Notice of termination"),
        Transition(
            "record-termination",
            ["draft", *BINDING],
            SAME,
            STAFF & where(signed_outside=True),
            "Record an earlier termination",
            "Earlier termination recorded",
        ),
        Transition("assign", ["executed"], SAME, signer_of(), "Assign", "Assignment requested"),
        Transition("breach", ["executed"], SAME, STAFF | _RMR_SIGNER, "Give notice of a breach", "Notice of a breach"),
        Transition("force-majeure", BINDING, SAME, _EITHER, "Claim Force Majeure", "Force Majeure claimed"),
        Transition("add-capital-item", ["executed"], SAME, STAFF, "Add a capital item", "Capital item added"),
        Transition("end", ["executed"], "ended", SYSTEM, "End", "Term ended"),
        Transition("void", ["executed"], "cancelled", SYSTEM, "Void", "Terminated before its Start Date"),
        Transition(
            "cancel",
            ["draft", "board", "signing", "held"],
            "cancelled",
            STAFF | SYSTEM,
            "Cancel",
            "Cancelled",
            needs_reason=True,
        ),
    )

    service = models.CharField(max_length=3, choices=Service.choices, editable=False)
    number = models.CharField(max_length=20, unique=True, editable=False)
    title = models.CharField(max_length=200, help_text="What people call it, such as the unit's name.")
    start_date = models.DateField("Start Date")
    stop_date = models.DateField("Stop Date", help_text="The last day of the term.")
    effective_date = models.DateField(
        "Effective Date",
        null=True,
        blank=True,
        help_text="Its payments follow the rules of this day. Blank: the Start Date.",
    )
    signed_on = models.DateField(null=True, blank=True)
    signed_outside = models.BooleanField("signed outside Mustrun", default=False, editable=False)
    board_approved_on = models.DateField("approved by the Board on", null=True, blank=True)
    board_resolution = models.CharField("Board resolution", max_length=300, blank=True)
    needs_confirmation = models.BooleanField(
        "takes effect only on ERCOT's confirmation", default=False, help_text="For one of several awards of an RFP."
    )
    legal_text = models.ForeignKey("agreements.LegalText", models.PROTECT, null=True, blank=True, related_name="+")
    signing_round = models.PositiveIntegerField(default=0, editable=False)
    frozen = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", editable=False)
    posted_at = models.DateTimeField("posted publicly", null=True, blank=True)
    exit_strategy = models.TextField(blank=True)
    exit_strategy_on = models.DateField("exit strategy taken to the Board on", null=True, blank=True)
    imported = models.BooleanField(default=False, editable=False)
    status = status_field(workflow)

    objects: ClassVar[ServiceManager] = ServiceManager()
    readers = ERCOT | PARTIES | where(status__in=BINDING)
    insiders = ERCOT | PARTIES

    class Meta:
        ordering = ["-start_date", "-id"]
        constraints = [
            models.CheckConstraint(
                name="agreement_stops_after_start",
                condition=Q(stop_date__gte=F("start_date")),
                violation_error_message="The Stop Date is before the Start Date.",
            )
        ]

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        _CLASSES[cls.SERVICE] = cls

    def __str__(self) -> str:
        return f"{self.number} {self.title}"

    @classmethod
    def from_db(cls, db: str | None, field_names: Collection[str], values: Collection[Any]) -> Any:
        service = dict(zip(field_names, values, strict=False)).get("service", "")
        specific: Any = _CLASSES.get(service, cls)
        return super(Agreement, specific).from_db(db, field_names, values)

    @property
    def signer(self) -> Participant:
        """The Resource Entity signs an RMR agreement, and the QSE an MRA agreement. The QSE is always the one paid."""
        return self.owner or self.qse

    @property
    def rules_day(self) -> date:
        """The Effective Date, whose Protocols govern its payments (22B 2(B))."""
        return self.effective_date or self.start_date

    def qse_on(self, day: date) -> Participant:
        """The QSE that is paid for that day. An assignment changes it only from the first of a month."""
        moves = self.assignments.filter(status__in=("scheduled", "effective"), assignee__kind="qse")
        qse = None
        for move in moves.select_related("assignee", "assignor").order_by("-effective_on", "-id"):
            if move.effective_on <= day and move.assignee:
                return move.assignee
            qse = move.assignor
        return qse or self.qse

    def terms_blocks(self, protected: bool) -> Blocks:
        """The deal's own terms, for its PDFs. Site lists, budgets and input/output data only when `protected`."""
        return ()

    def notice_terms(self) -> list[str]:
        """Sentences for the Market Notice of signing: the MW under contract and the Standby Cost (3.14.1.2(7))."""
        return []

    def resources(self) -> Sequence[Resource]:
        raise NotImplementedError

    def term_problems(self) -> list[Problem]:
        """What would keep it from being settled."""
        raise NotImplementedError


def binding_between(first_day: date, last_day: date, path: str = "") -> Q:
    """Agreements, or rows with a foreign key `path` to one, whose term touches those days."""
    lookups = {"status__in": BINDING, "start_date__lte": last_day, "stop_date__gte": first_day}
    return Q(**{f"{path}__{name}" if path else name: value for name, value in lookups.items()})


def covering(resource: Resource) -> GuardedQuerySet[Any]:
    """The agreements of either kind that name the resource, at any stage."""
    return Agreement.objects.filter(Q(unit__resource=resource) | Q(mras__resource=resource)).distinct()  # type: ignore[return-value]


def missing_months(name: object, listed: Sequence[date], start_date: date, stop_date: date) -> list[Problem]:
    absent = [f"{month:%Y-%m}" for month in months(start_date, stop_date) if month not in listed]
    return [Problem(f"{name} has no terms for {', '.join(absent)}.", "months")] if absent else []
