from decimal import Decimal
from typing import TYPE_CHECKING

from django.db import models

from core.access import ERCOT, STAFF, SYSTEM, Who, party, role_of, where
from core.models.base import Record, status_field
from core.models.fields import MoneyField
from core.models.files import StoredFile
from core.models.participants import Participant
from core.models.users import User
from core.workflow import State, Transition, Workflow
from protocols.charges import CHARGES
from protocols.periods import period_text

if TYPE_CHECKING:
    from settlement.models.invoices import Invoice

CALCULATED = ("calculated", "approved", "published")
NOT_ITS_STARTER = Who(
    "other than the person who started it", lambda user: ~models.Q(started_by=user.pk) if role_of(user) else False
)


class Run(Record):
    """One settlement of some days of one month. `case` names the stored files of its frozen inputs.

    `replaces` gives, for each day that was published before, the run from which this one's change is measured.
    """

    class Kind(models.TextChoices):
        INITIAL = "initial", "Initial"
        FINAL = "final", "Final"
        TRUE_UP = "true-up", "True-Up"

    workflow = Workflow(
        {
            "queued": State("Queued", "waiting", "A worker will pick this up."),
            "running": State("Running", "active"),
            "calculated": State("Calculated", "waiting", "A second person approves it before it is published."),
            "approved": State("Approved", "waiting", "QSEs see their statements once it is published."),
            "published": State("Published", "good"),
            "failed": State("Failed", "bad", "Supply what is missing, and try again.", aside=True),
            "discarded": State("Discarded", aside=True),
        },
        Transition("begin", ["queued", "running", "failed"], "running", SYSTEM, "Begin", "Began"),
        Transition("finish", ["running"], "calculated", SYSTEM, "Finish", "Calculated"),
        Transition("fail", ["queued", "running", "failed"], "failed", SYSTEM, "Fail", "Failed"),
        Transition("retry", ["failed"], "queued", STAFF | SYSTEM, "Try again", "Queued again", waits=True),
        Transition("approve", ["calculated"], "approved", STAFF & NOT_ITS_STARTER, "Approve", "Approved", waits=True),
        Transition("publish", ["approved"], "published", STAFF, "Publish", "Published", waits=True),
        Transition(
            "discard",
            ["calculated", "approved", "failed"],
            "discarded",
            STAFF,
            "Discard",
            "Discarded",
            needs_reason=True,
        ),
    )

    run = models.CharField("kind of run", max_length=8, choices=Kind.choices)
    first_day = models.DateField("first Operating Day")
    last_day = models.DateField("last Operating Day", help_text="In the same month.")
    started_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", editable=False)
    status = status_field(workflow)
    case = models.JSONField(default=dict, editable=False)
    amounts = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", editable=False)
    daily = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", editable=False)
    factors = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", editable=False)
    cost = MoneyField("cost to load", null=True, editable=False)
    warnings = models.JSONField(default=list, editable=False)
    problems = models.JSONField(default=list, editable=False)
    frozen_at = models.DateTimeField("inputs frozen", null=True, editable=False)
    replaces = models.JSONField(default=dict, editable=False)
    resettlement = models.BooleanField(default=False, editable=False)
    revision = models.PositiveIntegerField("statement version", default=1, editable=False)
    published_at = models.DateTimeField("published", null=True, editable=False)

    readers = ERCOT

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Run {self.pk}: {self.title}, {self.period}"

    @property
    def period(self) -> str:
        return period_text(self.first_day, self.last_day)

    def overlapping(self) -> "models.QuerySet[Run]":
        return Run.objects.filter(first_day__lte=self.last_day, last_day__gte=self.first_day).exclude(pk=self.pk)

    @property
    def title(self) -> str:
        return f"{self.get_run_display()}{' resettlement' if self.resettlement else ''}"


class PublishedDay(Record):
    """One Operating Day of a published run. `totals` lists [resource, charge, amount]. A day's last row stands."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="days")
    date = models.DateField(db_index=True)
    totals = models.JSONField(editable=False)

    readers = ERCOT
    can_be_subject = False

    class Meta:
        ordering = ["date", "id"]
        constraints = [models.UniqueConstraint(fields=["run", "date"], name="day_published_once_a_run")]

    def __str__(self) -> str:
        return f"{self.date} of run {self.run_id}"


class Statement(Record):
    """One QSE's part of a run. `totals` holds its sum for each charge type, as text.

    `previous_totals` holds the same sums as they stood published for those days.
    """

    workflow = Workflow(
        {
            "draft": State("Not published", "waiting", "Its QSE cannot see it yet."),
            "published": State("Published", "good"),
        }
    )

    run = models.ForeignKey(Run, models.PROTECT, related_name="statements")
    qse = models.ForeignKey(
        Participant, models.PROTECT, verbose_name="QSE", limit_choices_to={"kind": "qse"}, related_name="statements"
    )
    net = MoneyField("net amount")
    totals = models.JSONField(editable=False)
    previous_totals = models.JSONField(default=dict, editable=False)
    net_change = MoneyField("change from the previous statement", default=0)
    status = status_field(workflow)

    readers = ERCOT | (party("qse") & where(status="published"))

    class Meta:
        ordering = ["-run_id", "qse__name"]
        constraints = [models.UniqueConstraint(fields=["run", "qse"], name="statement_once_a_run")]

    def __str__(self) -> str:
        return f"{self.qse.code} {self.run.title}, {self.run.period}"

    @property
    def code(self) -> str:
        return f"S{self.run_id:05}-{self.qse.code}"

    def earlier(self) -> "models.QuerySet[Statement]":
        """The QSE's statements from which the change is measured."""
        return Statement.objects.filter(qse=self.qse_id, run__in=set(self.run.replaces.values())).order_by(
            "run__first_day"
        )

    @property
    def billed_by(self) -> "Invoice | None":
        return getattr(self, "invoice", None)

    @property
    def changes(self) -> dict[str, Decimal]:
        """By charge type, in the order of a statement, for those that moved."""
        moved = {
            code: Decimal(self.totals.get(code, 0)) - Decimal(self.previous_totals.get(code, 0)) for code in CHARGES
        }
        return {code: amount for code, amount in moved.items() if amount}
