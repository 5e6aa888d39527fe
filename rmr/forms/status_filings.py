from datetime import date
from typing import Any

from django import forms
from django.db.models import Q
from django.utils import timezone

from core.forms.base import RecordForm
from market.models.resources import Resource
from protocols.calendar import day_of
from protocols.rmr.suspensions import outlook_years
from rmr.forms.preparing import ON_PAPER, chosen, offer_paper_fields, own_units
from rmr.forms.rows import KnownRows, list_rows
from rmr.models.status_filings import DesignationChange, Outlook, SeasonRequest, StatusReport
from rmr.services.designations import REPORTING
from rmr.services.status_filings import ALLOWED, designation_to_change, last_report


class ChangeForm(RecordForm):
    scan = forms.FileField(label="Signed copy", required=False)

    sections = {
        "The change": ["resource", "kind", "effective_date"],
        "Only for a new Seasonal Operation Period": ["season_start", "season_end"],
        "Officer": ["officer_name", "officer_title", "scan"],
        "Receipt": ON_PAPER,
    }

    class Meta(RecordForm.Meta):
        model = DesignationChange
        fields = [
            *("resource", "kind", "effective_date", "season_start", "season_end"),
            *("officer_name", "officer_title", *ON_PAPER),
        ]
        help_texts = {"effective_date": "Needed, except for a new Seasonal Operation Period."}

    def prepare(self) -> None:
        """A blank form offers only what can be filed. What is sent meets the service, which says why it cannot."""
        units = own_units(self.user)
        reporting = Q(designation__in=REPORTING) | Q(rmr_units__agreement__status="executed")
        self.narrow("resource", units if self.is_bound else units.filter(reporting).distinct())
        self.fields["effective_date"].required = self.fields["received_on"].required = False
        offer_paper_fields(self)
        if not self.is_bound and (resource := chosen(self, "resource")):
            kind: Any = self.fields["kind"]
            fitting = ALLOWED.get(designation_to_change(resource, day_of(timezone.now())), ())
            kind.choices = [(value, label) for value, label in kind.choices if not value or value in fitting]


class SeasonRequestForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = SeasonRequest
        fields = ["resource", "first_day", "last_day", *SeasonRequest.RATINGS]

    def prepare(self) -> None:
        self.narrow("resource", Resource.objects.filter(designation="seasonal"))
        if resource := chosen(self, "resource"):
            self.initial.update(dict.fromkeys(SeasonRequest.RATINGS, resource.capacity_mw))


class OutlookRow(RecordForm):
    class Meta(RecordForm.Meta):
        model = Outlook
        fields = ["year", *Outlook.SHARES]


class ReportForm(RecordForm):
    """It starts from the unit's last report."""

    years = KnownRows(OutlookRow, "year", required=True, label="Share of its capacity that is likely to be in service")
    field_order = ["resource", "lead_days", "years"]

    class Meta(RecordForm.Meta):
        model = StatusReport
        fields = ["lead_days", "note"]

    def prepare(self) -> None:
        self.start_from(self.record.resource, self.record.due_on)

    def start_from(self, resource: Resource | None, due_on: date | None = None) -> None:
        earlier = {}
        if resource and (last := last_report(resource)):
            earlier = {row["year"]: row for row in last.years.values("year", *Outlook.SHARES)}
            self.initial["lead_days"] = last.lead_days
        years = outlook_years(due_on or day_of(timezone.now()))
        list_rows(self, "years", ["Year"], [(earlier.get(year, {"year": year}), [str(year)]) for year in years])


class MaterialChangeForm(ReportForm):
    class Meta(ReportForm.Meta):
        fields = ["resource", "lead_days", "note"]
        labels = {"note": "What has changed"}

    def prepare(self) -> None:
        self.narrow("resource", own_units(self.user).filter(designation__in=REPORTING))
        self.start_from(chosen(self, "resource"))
