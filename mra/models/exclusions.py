from typing import Any

from django.db import models

from core.models.base import Record, as_parent, status_field
from core.values import as_text
from mra.models.agreements import Mra
from mra.models.requests import request_workflow


class Exclusion(Record):
    """Time left out of availability because of an event on the TDSP's side of the meter (3.14.4.6.4(6)(c))."""

    workflow = request_workflow(
        requested="Staff check the TDSP's document. Until then the time counts.",
        approved="New runs and reports leave these intervals out of availability.",
    )

    mra = models.ForeignKey(Mra, models.PROTECT, verbose_name="MRA", related_name="exclusions")
    starts_at = models.DateTimeField("start")
    ends_at = models.DateTimeField("end")
    description = models.TextField("what happened", blank=True, max_length=4000)
    imported = models.BooleanField(default=False, editable=False)
    status = status_field(workflow)

    readers = as_parent("mra", "mra.Mra")

    class Meta:
        verbose_name = "TDSP-side exclusion"
        ordering = ["-starts_at", "-id"]

    def __str__(self) -> str:
        return f"{self.mra} exclusion, {as_text(self.starts_at)}"

    def save(self, *args: Any, **options: Any) -> None:
        """A case holds only approved exclusions, so an imported one is approved."""
        if self._state.adding and self.imported:
            self.status = "approved"
        super().save(*args, **options)
