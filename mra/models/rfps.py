from collections.abc import Iterable
from datetime import date, datetime

from django.db import models
from django.db.models import F, Q

from core.access import ADMIN, ERCOT, STAFF, SYSTEM, party, where
from core.models.base import Record, status_field
from core.models.fields import POSITIVE, MonthField, NumberField
from core.models.participants import Participant
from core.workflow import SAME, State, Transition, Workflow
from market.models.resources import Resource
from protocols.calendar import month_end
from protocols.exact import Exact, exact
from protocols.mra.contracted_hours import parse_days, parse_hours_ending
from protocols.procurement.relief import Block
from rmr.models.nsos import NsoUnit


class Rfp(Record):
    """A request for offers of MRA Service. Nothing that a QSE does with an offer ever writes to it."""

    workflow = Workflow(
        {
            "draft": State("Draft", "waiting", "Only ERCOT sees it until it is issued."),
            "open": State("Open", "active", "QSEs may offer until the deadline. Offers stay sealed until then."),
            "closed": State("In evaluation", "waiting", "ERCOT weighs the offers and takes its choice to the Board."),
            "awarded": State("Awarded", "good", "Each winning QSE signs an agreement."),
            "not_awarded": State("No award", next="The Board decided to award no offer.", aside=True),
            "cancelled": State("Cancelled", next="Offers that were still sealed stay sealed for good.", aside=True),
        },
        Transition("edit", ["draft"], SAME, STAFF, "Edit", "Edited"),
        Transition("issue", ["draft"], "open", STAFF, "Issue", "Issued", waits=True),
        Transition("attach", ["draft", "open"], SAME, STAFF, "Attach a file", "File attached"),
        Transition("amend", ["open"], SAME, STAFF, "Amend", "Amended", needs_reason=True),
        Transition("extend", ["open"], SAME, STAFF, "Extend", "Extended", needs_reason=True),
        Transition("close", ["open"], "closed", STAFF | SYSTEM, "Close", "Closed"),
        Transition("evaluate", ["open", "closed"], "closed", STAFF, "Evaluate", "Evaluation started", waits=True),
        Transition("evaluate-again", ["closed"], SAME, STAFF, "Evaluate again", "Evaluation started"),
        Transition("conclude", ["closed"], "awarded", SYSTEM, "Conclude", "Board decision recorded"),
        Transition("confirm", ["awarded"], SAME, STAFF, "Confirm the agreements", "Agreements confirmed", waits=True),
        Transition("reopen", ["awarded", "not_awarded"], "closed", ADMIN, "Reopen the award", "Reopened", True),
        Transition("cancel", ["draft", "open", "closed"], "cancelled", STAFF, "Cancel the RFP", "Cancelled", True),
    )

    number = models.CharField(max_length=20, unique=True, editable=False)
    title = models.CharField(max_length=200)
    description = models.TextField("the need", blank=True, help_text="What is at risk, where, and what would help.")
    nso_unit = models.ForeignKey(
        NsoUnit, models.PROTECT, verbose_name="determination of need", null=True, blank=True, related_name="rfps"
    )
    resource = models.ForeignKey(
        Resource,
        models.PROTECT,
        verbose_name="unit to be replaced",
        null=True,
        blank=True,
        related_name="rfps",
        limit_choices_to={"kind": "generation_resource"},
    )
    start_date = models.DateField("first day of service")
    stop_date = models.DateField("last day of service")
    questions_due_at = models.DateTimeField("questions due", null=True, blank=True, help_text="Blank: with the offers.")
    review_due_at = models.DateTimeField(
        "review requests due",
        null=True,
        blank=True,
        help_text="For a preliminary review of Demand Response sites (3.14.4.2). Blank: none is offered.",
    )
    offers_due_at = models.DateTimeField("offers due")
    extra_questions = models.TextField(blank=True, help_text="One on each line. Every offer must answer them.")
    studied = models.TextField(
        "already in the RMR study",
        blank=True,
        help_text="Resource codes and ESI IDs whose capacity cannot be offered, one on each line. Not published.",
    )
    amendment_number = models.PositiveIntegerField("amendments", default=0, editable=False)
    changes = models.JSONField(default=list, editable=False)
    issued_at = models.DateTimeField("issued", null=True, editable=False)
    cancelled_at = models.DateTimeField("cancelled", null=True, editable=False)
    status = status_field(workflow)

    readers = ERCOT | where(issued_at__isnull=False)
    insiders = ERCOT

    class Meta:
        verbose_name = "RFP"
        ordering = ["-offers_due_at", "-id"]
        constraints = [
            models.CheckConstraint(
                name="rfp_stops_after_start",
                condition=Q(stop_date__gte=F("start_date")),
                violation_error_message="The last day of service is before the first.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.number} {self.title}"

    def parts(self) -> Iterable[Record]:
        return self.needs.all()

    def takes_offers(self, at: datetime) -> bool:
        return self.status == "open" and at < self.offers_due_at

    @property
    def questions_close_at(self) -> datetime:
        return self.questions_due_at or self.offers_due_at

    @property
    def asked(self) -> list[str]:
        """The extra questions."""
        return list(dict.fromkeys(filter(None, (" ".join(line.split()) for line in self.extra_questions.splitlines()))))

    @property
    def studied_codes(self) -> set[str]:
        listed = self.studied.replace(",", " ").upper().split()
        return {*listed, *([self.resource.code.upper()] if self.resource else [])}

    def block(self, constraint: str, first_day: date, last_day: date, hours_ending: str, days: str, mw: Exact) -> Block:
        """Relief in those hours, cut to the days of service."""
        span = max(first_day, self.start_date), min(last_day, self.stop_date)
        return Block(constraint, *span, parse_hours_ending(hours_ending), parse_days(days), exact(mw))

    def need_blocks(self) -> list[Block]:
        return [
            self.block(
                each.constraint, each.month, month_end(each.through), each.hours_ending, each.days, each.relief_mw
            )
            for each in self.needs.all()
        ]

    def constraints(self) -> list[str]:
        return list(dict.fromkeys(need.constraint for need in self.needs.all()))


class Need(Record):
    """The relief that one constraint needs in some hours of some months. Where rows overlap, the largest holds."""

    rfp = models.ForeignKey(Rfp, models.PROTECT, related_name="needs")
    constraint = models.CharField(max_length=100)
    month = MonthField("from month")
    last_month = MonthField("through month", null=True, blank=True)
    hours_ending = models.CharField(max_length=100, help_text="Such as 14-19")
    days = models.CharField(max_length=60, help_text="Such as Mon-Fri")
    relief_mw = NumberField("relief (MW)", validators=POSITIVE)

    readers = ERCOT
    TERMS = ("constraint", "month", "last_month", "hours_ending", "days", "relief_mw")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.constraint} from {self.month:%B %Y}"

    @property
    def through(self) -> date:
        return self.last_month or self.month


class RfpQuestion(Record):
    """Everyone reads the published wording and the answer. Only ERCOT and the asker know who asked, and how."""

    workflow = Workflow(
        {
            "asked": State("Asked", "waiting", "ERCOT publishes its answer without the asker's name."),
            "answered": State("Answered", "good"),
            "declined": State("Declined", aside=True),
        },
        Transition("answer", ["asked"], "answered", STAFF, "Publish an answer", "Answered", waits=True),
        Transition("correct", ["answered"], SAME, STAFF, "Correct the answer", "Answer corrected", needs_reason=True),
        Transition("decline", ["asked"], "declined", STAFF, "Decline", "Declined", needs_reason=True),
    )

    rfp = models.ForeignKey(Rfp, models.PROTECT, verbose_name="RFP", related_name="questions")
    qse = models.ForeignKey(Participant, models.PROTECT, verbose_name="asked by", related_name="+", editable=False)
    text = models.TextField("question as asked", max_length=4000)
    wording = models.TextField("question", help_text="As it will be published. Take out whatever names the asker.")
    answer = models.TextField()
    answered_at = models.DateTimeField("answered", null=True, editable=False)
    status = status_field(workflow)

    insiders = ERCOT | party("qse")
    readers = insiders | where(status="answered")

    class Meta:
        verbose_name = "RFP question"
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Question {self.pk} on {self.rfp.number}"
