from django.db import models

from core.access import ERCOT, party
from core.models.base import Record
from core.models.fields import MoneyField
from core.models.files import StoredFile
from settlement.models.runs import Statement


class Shadow(Record):
    """A QSE's own figures beside one of its statements. `differences` holds the lines that disagree."""

    statement = models.ForeignKey(Statement, models.PROTECT, related_name="shadows")
    differences = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", editable=False)
    difference_count = models.PositiveIntegerField("lines that differ", editable=False)
    net_difference = MoneyField("own net less ERCOT's", editable=False)
    notes = models.JSONField(default=list, editable=False)

    readers = ERCOT | party("statement__qse")

    class Meta:
        verbose_name = "shadow settlement"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Own figures for {self.statement}"
