from django.db import models

from core.access import SIGNED_IN
from core.models.base import Record


class CoalIndexSource(Record):
    """The publications from which the Coal Fuel Index Price is taken (2.1)."""

    name = models.CharField("publications", max_length=200, help_text="For the coal price and for the rail price.")
    effective_on = models.DateField("used from")
    short_notice_reason = models.TextField(
        "why less notice is given", blank=True, help_text="Needed for a substitute that is used in under 60 days."
    )

    readers = SIGNED_IN

    class Meta:
        verbose_name = "coal index source"
        ordering = ["-effective_on", "-id"]

    def __str__(self) -> str:
        return self.name
