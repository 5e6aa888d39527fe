import re
from collections.abc import Callable
from typing import Any

from django.db import models

from agreements.models.agreements import Agreement
from core.access import ADMIN, SIGNED_IN, SYSTEM
from core.models.base import Record, status_field
from core.values import as_text
from core.workflow import State, Transition, Workflow

MERGE_FIELD = re.compile(r"\{\{\s*([^{}]*?)\s*\}\}")
MERGE_FIELDS: dict[str, Callable[[Agreement], Any]] = {
    "number": lambda agreement: agreement.number,
    "title": lambda agreement: agreement.title,
    "participant": lambda agreement: agreement.signer.name,
    "participant_address": lambda agreement: agreement.signer.address,
    "participant_duns": lambda agreement: agreement.signer.duns,
    "qse": lambda agreement: agreement.qse.name,
    "resources": lambda agreement: list(agreement.resources()),
    "start_date": lambda agreement: agreement.start_date,
    "stop_date": lambda agreement: agreement.stop_date,
    "effective_date": lambda agreement: agreement.rules_day,
    "board_approved_on": lambda agreement: agreement.board_approved_on,
}


class LegalText(Record):
    """One revision of the operative text of a kind of agreement. It never changes once it is loaded."""

    workflow = Workflow(
        {
            "current": State("Current", "good", "Agreements that go out for signature from now on use it."),
            "retired": State("Retired", next="Agreements that were signed on it keep it.", aside=True),
        },
        Transition("retire", ["current"], "retired", ADMIN | SYSTEM, "Retire", "Retired"),
    )

    service = models.CharField("for", max_length=3, choices=Agreement.Service.choices)
    revision = models.PositiveIntegerField(editable=False)
    title = models.CharField(max_length=200)
    body = models.TextField("text")
    status = status_field(workflow)

    readers = SIGNED_IN

    class Meta:
        ordering = ["service", "-revision"]
        constraints = [models.UniqueConstraint(fields=["service", "revision"], name="legal_text_revision_once")]

    def __str__(self) -> str:
        return f"{self.title} ({self.service.upper()} revision {self.revision})"

    def merged(self, agreement: Agreement) -> str:
        """One pass of plain substitution, so a value that looks like a merge field stays as it is."""
        return MERGE_FIELD.sub(lambda found: as_text(MERGE_FIELDS[found[1]](agreement)), self.body)


def current_text(service: str) -> LegalText | None:
    return LegalText.objects.filter(service=service, status="current").first()
