from django.db import models

from core.models.base import Record, as_parent
from market.models.resources import Resource
from market.models.uploads import Upload
from mra.models.agreements import Mra


class PlanVersion(Record):
    """One change to the Availability Plan of an MRA, or of the `resource` that substitutes for it.

    `changes` lists each hour with its MW before and after. The plan itself is the `mra_hours` data.
    """

    mra = models.ForeignKey(Mra, models.PROTECT, verbose_name="MRA", related_name="plan_versions")
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+")
    number = models.PositiveIntegerField()
    first_day = models.DateField()
    last_day = models.DateField()
    changed_hours = models.PositiveIntegerField("hours changed")
    late_hours = models.PositiveIntegerField("after 06:00 day-ahead")
    changes = models.JSONField(default=list, editable=False)

    readers = as_parent("mra", "mra.Mra")

    class Meta:
        verbose_name = "Availability Plan"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.resource} plan, version {self.number}"
