from django import forms
from django.utils import timezone

from core.forms.base import RecordForm
from core.forms.fields import RowsField
from market.models.resources import Resource
from protocols.calendar import day_of
from protocols.suspensions import SEASONS, outlook_years
from rmr.forms.preparing import ON_PAPER, offer_paper_fields, own_units
from rmr.models.status_filings import DesignationChange, Outlook, SeasonRequest, StatusReport
from rmr.services.designations import REPORTING


class ChangeForm(RecordForm):
    scan = forms.FileField(label="Signed copy", required=False)

    sections = {
        "The change": ["resource", "kind", "effective_date", "season_start", "season_end"],
        "Officer": ["officer_name", "officer_title", "scan"],
        "Receipt": ON_PAPER,
    }

    class Meta(RecordForm.Meta):
        model = DesignationChange
        fields = [
            *("resource", "kind", "effective_date", "season_start", "season_end"),
            *("officer_name", "officer_title", *ON_PAPER),
        ]
        help_texts = {"effective_date": "Not for a new Seasonal Operation Period, which has its own dates."}

    def prepare(self) -> None:
        self.narrow("resource", own_units(self.user))
        self.fields["effective_date"].required = self.fields["received_on"].required = False
        offer_paper_fields(self)


class SeasonRequestForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = SeasonRequest
        fields = ["resource", "first_day", "last_day", *SeasonRequest.RATINGS]

    def prepare(self) -> None:
        self.narrow("resource", Resource.objects.filter(designation="seasonal"))


class OutlookRow(RecordForm):
    class Meta(RecordForm.Meta):
        model = Outlook
        fields = ["year", *SEASONS]


class ReportForm(RecordForm):
    """It starts from the unit's last report."""

    years = RowsField(OutlookRow, fixed=True, label="Capacity likely to be in service")

    class Meta(RecordForm.Meta):
        model = StatusReport
        fields = ["lead_days", "note"]

    def prepare(self) -> None:
        earlier = {}
        if self.record and (last := self.record.resource.status_reports.filter(status="filed").first()):
            earlier = {row["year"]: row for row in last.years.values("year", *SEASONS)}
            self.initial["lead_days"] = last.lead_days
        years = outlook_years((self.record and self.record.due_on) or day_of(timezone.now()))
        self.initial["years"] = [earlier.get(year, {"year": year}) for year in years]


class MaterialChangeForm(ReportForm):
    class Meta(ReportForm.Meta):
        fields = ["resource", "lead_days", "note"]
        labels = {"note": "What has changed"}

    def prepare(self) -> None:
        super().prepare()
        self.narrow("resource", own_units(self.user).filter(designation__in=REPORTING))
