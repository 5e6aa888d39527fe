"""Studies. Nothing that settles or publishes reads them."""

from decimal import Decimal
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from core.access import ERCOT, STAFF, SYSTEM, party, where
from core.models.base import Record, status_field
from core.models.fields import MoneyField, NumberField
from core.models.files import StoredFile
from core.models.participants import Participant
from core.models.users import User
from core.workflow import State, Transition, Workflow
from settlement.models.runs import Run, Statement

_ERCOT_MADE_IT = where(participant__isnull=True)
AUTHORS = (STAFF & _ERCOT_MADE_IT) | party("participant")


def _setting(label: str, least: int, most: str, **options: Any) -> NumberField:
    limits = [MinValueValidator(Decimal(least)), MaxValueValidator(Decimal(most))]
    return NumberField(label, null=True, blank=True, validators=limits, **options)


def _rows() -> models.JSONField:
    return models.JSONField(default=list, encoder=DjangoJSONEncoder, editable=False)


def _file() -> "models.ForeignKey[StoredFile | None, StoredFile | None]":
    return models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", editable=False)


class Study(Record):
    """Only its author's side sees it: one Market Participant, or else ERCOT.

    A what-if settles a run, or one statement's slice of it, again under suppositions. `before` and `after` hold its
    amounts, and `effects` lists each supposition in words with what it added.

    A supplemental study is one Settlement Interval under NPRR444. `tables` names its stored inputs, and `result` is a
    stored JSON file.
    """

    class Kind(models.TextChoices):
        WHAT_IF = "what_if", "What if"
        SUPPLEMENTAL = "supplemental", "Supplemental deployment"

    workflow = Workflow(
        {
            "queued": State("Queued", "waiting", "A worker is about to work it out."),
            "calculated": State("Calculated", "good"),
            "failed": State("Failed", "bad", "Correct what is named below.", aside=True),
        },
        Transition("finish", ["queued", "failed"], "calculated", SYSTEM, "Finish", "Calculated"),
        Transition("fail", ["queued", "failed"], "failed", SYSTEM, "Fail", "Failed"),
        Transition("edit", ["calculated", "failed"], "queued", AUTHORS, "Change and calculate again", "Changed"),
    )

    title = models.CharField(max_length=120)
    kind = models.CharField(max_length=16, choices=Kind.choices, default=Kind.WHAT_IF)
    author = models.ForeignKey(User, models.PROTECT, related_name="+", editable=False)
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+", editable=False)
    added_cost = MoneyField(null=True, editable=False)
    problems = _rows()
    status = status_field(workflow)

    run = models.ForeignKey(Run, models.PROTECT, related_name="+", null=True, blank=True)
    statement = models.ForeignKey(Statement, models.PROTECT, related_name="+", null=True, blank=True)
    changes = _rows()
    outages = _rows()
    weak_events = _rows()
    effects = _rows()
    before = _file()
    after = _file()

    band_pct = _setting(
        "deviation band (%)",
        0,
        "100",
        help_text="The proposal left the band open. Output must be within the wider of the two of its Base Point.",
    )
    band_mw = _setting("deviation band (MW)", 0, "1000000")
    swcap = _setting("System-Wide Offer Cap ($/MWh)", 1, "100000")
    mitigation_margin = _setting(
        "NPRR520 mitigation margin",
        0,
        "0.01",
        help_text="From 0 to 0.01: only the offers marked as mitigated are capped. Blank: every offer is.",
    )
    tables = models.JSONField(default=dict, editable=False)
    notes = _rows()
    result = _file()

    readers = (ERCOT & _ERCOT_MADE_IT) | party("participant")

    class Meta:
        verbose_name_plural = "studies"
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.title

    @property
    def source(self) -> Run:
        found = self.statement.run if self.statement else self.run
        assert found
        return found

    @property
    def settled_as(self) -> str:
        """An Initial settlement ignores availability, so an outage is priced as the Final would price it."""
        return "final" if self.outages and self.source.run == "initial" else self.source.run
