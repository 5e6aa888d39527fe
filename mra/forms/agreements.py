from typing import Any

from django import forms

from agreements.forms.agreements import AgreementForm
from core.forms.base import Form, RecordForm
from core.forms.fields import DateField, DecimalField, RowsField
from core.forms.tables import TableField, rows_of
from market.models.resources import Resource
from mra.models.agreements import Mra, MraMonth
from mra.models.terms import MRA_TERMS
from protocols.mra.contracted_hours import parse_days, parse_hours_ending
from protocols.mra.site_lists import SITE_LIST
from protocols.refusals import Refused

MOST_SITES_TYPED = 100
_TERMS = ["start_date", "stop_date", *MRA_TERMS, "colocated_with"]


class EnterMraForm(AgreementForm):
    class Meta(AgreementForm.Meta):
        fields = ["qse", *AgreementForm.Meta.fields]


class HoursForm(RecordForm):
    """For a row with `hours_ending` and `days`."""

    def clean(self) -> dict[str, Any]:
        for name, parse in (("hours_ending", parse_hours_ending), ("days", parse_days)):
            try:
                if name in self.cleaned_data:
                    parse(self.cleaned_data[name])
            except Refused as refusal:
                self.add_error(name, str(refusal))
        return self.cleaned_data


class MraMonthForm(HoursForm):
    class Meta(RecordForm.Meta):
        model = MraMonth
        fields = [*MraMonth.TERMS]


class SiteRowForm(Form):
    site = forms.CharField(label="ESI ID or meter ID", max_length=64)
    capacity_mw = DecimalField(label="Capacity (MW)")
    shift_factor = DecimalField(help_text="Negative where it helps")
    loss_factor = DecimalField(required=False)
    from_date = DateField(label="From", required=False)
    to_date = DateField(label="Through", required=False)


class SitesForm(Form):
    sites = RowsField(SiteRowForm, label="Type the sites", required=False)
    site_file = TableField(SITE_LIST, label="Or upload them", required=False)

    def prepare(self) -> None:
        if self.record.site_count <= MOST_SITES_TYPED:
            self.initial["sites"] = [
                {name: row[name] for name in SITE_LIST.names} for row in rows_of(self.record.sites())
            ]


class MraTermsForm(RecordForm):
    months = RowsField(MraMonthForm, label="One row for each Contracted Month")

    sections = {"MRA": ["resource", *_TERMS], "Monthly terms": ["months"], "Sites": ["sites", "site_file"]}

    class Meta(RecordForm.Meta):
        model = Mra
        fields = _TERMS

    def prepare(self) -> None:
        self.initial["months"] = list(self.record.months.values(*MraMonth.TERMS))
        self.narrow("colocated_with", self.record.agreement.mras.exclude(pk=self.record.pk))


class AddMraForm(MraTermsForm):
    sites, site_file = SitesForm.base_fields["sites"], SitesForm.base_fields["site_file"]

    class Meta(MraTermsForm.Meta):
        fields = ["resource", *_TERMS]

    def prepare(self) -> None:
        agreement = self.record
        self.initial.update(start_date=agreement.start_date, stop_date=agreement.stop_date)
        self.initial["months"] = [{"month": agreement.start_date.replace(day=1)}]
        self.narrow("resource", Resource.objects.filter(qse=agreement.qse))
        self.fields["resource"].help_text = f"Register it under Resources first, with {agreement.qse} as its QSE."
        self.narrow("colocated_with", agreement.mras.all())


class ReadyForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Mra
        fields = ["ready_on"]

    def prepare(self) -> None:
        self.fields["ready_on"].required = True
