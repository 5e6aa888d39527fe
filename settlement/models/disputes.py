from django.db import models

from core.access import ERCOT, STAFF, SYSTEM, party, where
from core.models.base import Record, status_field
from core.models.fields import MoneyField
from core.models.participants import Participant
from core.workflow import SAME, State, Transition, Workflow
from protocols.charges import CHARGES
from protocols.closeout.miscellaneous import MISCELLANEOUS_CHARGES
from protocols.periods import period_text
from settlement.models.invoices import Invoice
from settlement.models.runs import Run, Statement

ITS_QSE = party("qse")
EXCEPTED = "granted_with_exceptions"
OPEN = ("filed", EXCEPTED, "granted", "denied", "adr")
DISPUTABLE = {
    code: each.name for code, each in (CHARGES | MISCELLANEOUS_CHARGES).items() if code not in ("ROUNDING", "RMROEIAMT")
}
CHARGE_CHOICES = [(code, f"{name} ({code})") for code, name in DISPUTABLE.items()]


class Dispute(Record):
    """A QSE's dispute of one charge type, on a statement or an invoice (9.14).

    `statement` is also set when the invoice bills one. `stood_at` is the charge as published when it was granted.
    """

    class Outcome(models.TextChoices):
        DENIED = "denied", "Denied"
        GRANTED = "granted", "Granted"
        EXCEPTIONS = EXCEPTED, "Granted with exceptions"

    workflow = Workflow(
        {
            "filed": State("Filed", "waiting", "ERCOT grants it, grants it with exceptions, or denies it."),
            EXCEPTED: State(
                "Granted with exceptions",
                "waiting",
                "The QSE has 10 Business Days to reject the exceptions.",
                aside=True,
            ),
            "granted": State("Granted", "active", "ERCOT corrects the inputs, and then resettles or reissues."),
            "resettled": State("Resettled", "good"),
            "denied": State("Denied", "bad", "It closes after 45 days unless the QSE takes it to ADR.", aside=True),
            "adr": State(
                "In ADR", "waiting", "ERCOT records the outcome of Alternative Dispute Resolution.", aside=True
            ),
            "closed": State("Closed", aside=True),
            "withdrawn": State("Withdrawn", aside=True),
        },
        Transition("decide", ["filed", "adr"], SAME, STAFF, "Decide", "Decided", waits=True),
        Transition(
            "accept",
            [EXCEPTED],
            "granted",
            ITS_QSE | SYSTEM,
            "Accept the exceptions",
            "Exceptions accepted",
            waits=True,
        ),
        Transition(
            "reject",
            [EXCEPTED],
            "filed",
            ITS_QSE,
            "Reject the exceptions",
            "Exceptions rejected",
            needs_reason=True,
            waits=True,
        ),
        Transition(
            "resettle",
            ["granted"],
            SAME,
            STAFF & where(statement__isnull=False),
            "Start the resettlement",
            "Resettlement started",
            waits=True,
        ),
        Transition("resolve", ["granted"], "resettled", SYSTEM, "Resolve", "Resettled"),
        Transition("take-to-adr", ["denied"], "adr", ITS_QSE, "Take it to ADR", "Taken to ADR", needs_reason=True),
        Transition("expire", ["denied"], "closed", SYSTEM, "Expire", "Closed without ADR"),
        Transition("close", ["granted"], "closed", STAFF, "Close without a change", "Closed", needs_reason=True),
        Transition("withdraw", ["filed", EXCEPTED, "adr"], "withdrawn", ITS_QSE, "Withdraw", "Withdrawn"),
    )

    qse = models.ForeignKey(
        Participant,
        models.PROTECT,
        verbose_name="QSE",
        limit_choices_to={"kind": "qse"},
        related_name="disputes",
        editable=False,
    )
    statement = models.ForeignKey(Statement, models.PROTECT, null=True, blank=True, related_name="disputes")
    invoice = models.ForeignKey(
        Invoice,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="disputes",
    )
    charge = models.CharField("charge type", max_length=16, choices=CHARGE_CHOICES)
    first_day = models.DateField("first Operating Day")
    last_day = models.DateField("last Operating Day")
    amount = MoneyField(
        "amount in dispute", help_text="The change that you ask for, in dollars. Negative is in your favor."
    )
    description = models.TextField("grounds")
    outcome = models.CharField(max_length=24, choices=Outcome.choices, blank=True)
    resolution = models.TextField("ERCOT's reasons", blank=True)
    decided_at = models.DateTimeField("decided", null=True, editable=False)
    stood_at = MoneyField(null=True, editable=False)
    adjustment = MoneyField("change made", null=True, editable=False)
    runs = models.JSONField(default=list, editable=False)
    status = status_field(workflow)

    readers = ERCOT | ITS_QSE

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Dispute {self.pk}: {DISPUTABLE[self.charge]}, {period_text(self.first_day, self.last_day)}"

    def resettlements(self) -> "models.QuerySet[Run]":
        return Run.objects.filter(pk__in=self.runs)
