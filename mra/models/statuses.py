from django.db import models

from core.models.base import Record, as_parent
from core.values import as_text
from market.models.resources import Resource
from mra.models.agreements import Mra


class ResourceStatus(Record):
    """What ERCOT saw of a Generation Resource MRA, or its substitute, in the Contracted Hours of a period."""

    mra = models.ForeignKey(Mra, models.PROTECT, verbose_name="MRA", related_name="statuses")
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    starts_at = models.DateTimeField("start")
    ends_at = models.DateTimeField("end")
    telemetry_available = models.BooleanField("available by telemetry", null=True, blank=True)
    followed = models.BooleanField("followed the instruction", null=True, blank=True)
    hour_count = models.PositiveIntegerField("Contracted Hours", editable=False)
    description = models.TextField("remarks", blank=True, max_length=4000)

    readers = as_parent("mra", "mra.Mra")

    class Meta:
        verbose_name = "Resource status"
        verbose_name_plural = "Resource statuses"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.resource} status, {as_text(self.starts_at)}"
