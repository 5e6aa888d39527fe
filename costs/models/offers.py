from django.db import models

from core.access import ERCOT, party
from core.models.base import Record
from core.models.participants import Participant


class OfferCheck(Record):
    """Offers as they were checked against the caps of the time. It sends nothing to a market."""

    name = models.CharField(max_length=255)
    qse = models.ForeignKey(
        Participant,
        models.PROTECT,
        verbose_name="QSE",
        null=True,
        related_name="offer_checks",
        limit_choices_to={"kind": "qse"},
    )
    offer_count = models.PositiveIntegerField("offers")
    invalid_count = models.PositiveIntegerField("invalid")
    findings = models.JSONField(default=list)

    readers = ERCOT | party("qse")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Check {self.pk}: {self.name}"
