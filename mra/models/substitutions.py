from datetime import date

import polars as pl
from django.db import models

from core.access import STAFF
from core.files import scan
from core.models.base import Record, as_parent, status_field
from core.models.files import StoredFile
from core.workflow import SAME, Transition
from formats import frames
from market.models.resources import Resource
from mra.models.agreements import Mra
from mra.models.requests import request_workflow
from protocols.mra.site_lists import SITE_LIST


class Substitution(Record):
    """Other sites, or another Generation Resource, that stand in for an MRA on whole Operating Days (3.14.4.3)."""

    workflow = request_workflow(
        requested="The substitute has passed the checks. Staff decide.",
        approved="On these days the MRA is measured together with its substitute.",
    ).plus(Transition("shorten", ["approved"], SAME, STAFF, "End early", "Ended early", needs_reason=True))

    mra = models.ForeignKey(Mra, models.PROTECT, verbose_name="MRA", related_name="substitutions")
    first_day = models.DateField("first Operating Day")
    last_day = models.DateField("last Operating Day")
    resource = models.ForeignKey(
        Resource, models.PROTECT, verbose_name="substitute Generation Resource", null=True, blank=True, related_name="+"
    )
    site_file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", editable=False)
    site_count = models.PositiveIntegerField("substitute sites", default=0, editable=False)
    description = models.TextField("why it is needed", max_length=4000)
    status = status_field(workflow)

    readers = as_parent("mra", "mra.Mra")

    class Meta:
        ordering = ["-first_day", "-id"]

    def __str__(self) -> str:
        return f"{self.mra} substitution, {self.first_day} to {self.last_day}"

    def sites(self) -> pl.DataFrame:
        """The substitute's `site_list`, with the capacity that each site offers."""
        return scan(self.site_file_id).collect() if self.site_file_id else frames.empty(SITE_LIST)


def approved_between(first_day: date, last_day: date) -> models.QuerySet[Substitution]:
    found = Substitution.objects.filter(status="approved", first_day__lte=last_day, last_day__gte=first_day)
    return found.select_related("resource", "mra__resource").order_by("first_day", "id")
