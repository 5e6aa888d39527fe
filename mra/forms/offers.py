from itertools import groupby
from typing import Any

import polars as pl
from django import forms
from django.db.models import QuerySet

from agreements.models.capital import CapitalItem
from core.files import receive, scan
from core.forms.base import Form, RecordForm
from core.forms.fields import DecimalField, MonthField, RowsField
from core.forms.tables import TableField, rows_of
from formats.options import ABOUT, Options
from market.models.resources import Resource
from mra.forms.agreements import MOST_SITES_TYPED, HoursForm
from mra.forms.rfps import chosen, open_rfps
from mra.models.offers import Offer, OfferMonth
from mra.models.rfps import Rfp
from mra.models.terms import MRA_TERMS
from mra.offer_sheets import needed_months, read_offer_sheet
from protocols.calendar import add_months, months
from protocols.procurement.offer_tables import METERS, OFFER_CAPITAL, OFFER_SITES
from protocols.refusals import Problem, Refused
from protocols.tables import ROW

MOST_MONTHS = 122
LONGEST_ID = 64
BESIDE_A_SHEET = ("rfp", "attachment", "reason")
SHEET_OPTIONS = ("date_order", "decimal_mark", "percentages")


class OfferMonthForm(HoursForm):
    last_month = MonthField(label="Through", required=False)

    field_order = ["month", "last_month"]

    class Meta(RecordForm.Meta):
        model = OfferMonth
        fields = [*OfferMonth.TERMS]
        labels = {"capex": "Capital ($ a month)"}

    def clean(self) -> dict[str, Any]:
        first, last = super().clean().get("month"), self.cleaned_data.get("last_month")
        if first and last and not first <= last < add_months(first, MOST_MONTHS):
            self.add_error("last_month", "Give a month from the first to the end of the service.")
        return self.cleaned_data


def _spans(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Months in a row with the same terms, as one row."""

    def run(numbered: tuple[int, dict[str, Any]]) -> Any:
        return numbered[1] | {"month": add_months(numbered[1]["month"], -numbered[0])}

    groups = ([row for _, row in group] for _, group in groupby(enumerate(rows), run))
    return [group[0] | {"last_month": group[-1]["month"] if len(group) > 1 else None} for group in groups]


class OfferSiteForm(Form):
    site = forms.CharField(label="ESI ID or meter ID", max_length=LONGEST_ID)
    capacity_mw = DecimalField(label="Capacity (MW)")
    metering = forms.ChoiceField(choices=[("", "As above"), *METERS.items()], required=False)
    kind = forms.ChoiceField(choices=Resource.Kind.choices, required=False, widget=forms.HiddenInput)
    noie = forms.CharField(label="NOIE code", max_length=LONGEST_ID, required=False)
    resource_id = forms.CharField(label="Resource ID", max_length=LONGEST_ID, required=False)
    substation = forms.CharField(max_length=LONGEST_ID, required=False)
    month = MonthField(label="Only in", required=False)


class OfferCapitalForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = CapitalItem
        fields = OFFER_CAPITAL.names
        labels = {"description": "Item, and why it is needed"}

    def prepare(self) -> None:
        self.fields["salvage_value"].required = False


class ExtraAnswerForm(Form):
    question = forms.CharField(widget=forms.TextInput({"readonly": True}), required=False)
    answer = forms.CharField(max_length=4000, required=False)


def _too_long_to_type(offer: Offer) -> bool:
    return offer.sites().height > MOST_SITES_TYPED


def _advice(problem: Problem) -> str:
    return f" See “{ABOUT[problem.field]['label']}” at the end of the form." if problem.field in SHEET_OPTIONS else ""


class OfferForm(RecordForm):
    """A draft may be incomplete: submitting it runs the checks. An offer sheet takes the place of all that is typed."""

    offer_sheet = forms.FileField(
        required=False, help_text="The Excel file from the RFP's page, filled in. With it, skip the rest of this form."
    )
    months = RowsField(OfferMonthForm, label="One row for each run of like months", required=False)
    sites = RowsField(OfferSiteForm, label="Type the sites", required=False)
    site_file = TableField(OFFER_SITES, label="Or upload them", required=False)
    capital_items = RowsField(OfferCapitalForm, label="Budget for the capital in the months above", required=False)
    answers = RowsField(ExtraAnswerForm, label="The RFP's questions", fixed=True, required=False)
    attachment = forms.FileField(
        required=False, help_text="One file, or a zip of several. It is sealed with the offer."
    )

    use_required_attribute = False
    sections = {
        "Start": ["rfp", "offer_sheet"],
        "The MRA": ["code", "kind", "metering", "testing_on", "description", "temporal_constraints"],
        "Months, capacity and Standby Price": ["months"],
        "Events and energy": [name for name in Offer.PRICES if name != "storage_mwh"],
        "Sites": ["sites", "site_file"],
        "Only for Demand Response": ["weather_sensitive", "colocated_with", "conditional"],
        "Only for generators and batteries": [
            *("settlement_point", "delivery_point", "revenue_meter", "storage_mwh"),
            *("addition", "combined_cycle", "configuration"),
        ],
        "Capital": ["capital_items"],
        "Statements": ["answers", *Offer.ATTESTATIONS, "attachment"],
    }

    class Meta(RecordForm.Meta):
        model = Offer
        fields = [*Offer.STATED]
        widgets = {"weather_sensitive": forms.NullBooleanSelect}

    def prepare(self) -> None:
        offer, rfp = self.record, self._rfp()
        for name in MRA_TERMS:
            self.fields[name].required = False
        self.fields["weather_sensitive"].widget.choices = [("unknown", "Not stated"), ("true", "Yes"), ("false", "No")]
        self.narrow("colocated_with", self._own().filter(kind="other_generation").exclude(status="withdrawn"))
        self.fields["colocated_with"].error_messages["invalid_choice"] = "Name your Other Generation offer to this RFP."
        self.initial["answers"] = (offer or Offer(rfp=rfp)).answered() if rfp else []
        if offer:
            self.initial["months"] = _spans(list(offer.months.values(*OfferMonth.TERMS)))
            self.initial["capital_items"] = offer.capital_items
            if offer.attachment_id:
                self.fields["attachment"].help_text = f"{offer.attachment_name} stays unless you give another."
            if _too_long_to_type(offer):
                self.fields["site_file"].help_text = f"The {offer.site_count:,} sites stay unless you give others."
            elif offer.site_file_id:
                self.initial["sites"] = rows_of(scan(offer.site_file_id).select(OFFER_SITES.names).collect())
        elif rfp and not self.is_bound:
            self.initial["months"] = _spans(needed_months(rfp))

    def groups(self) -> list[dict[str, Any]]:
        """There are no questions to show until an RFP that asks some is chosen."""
        absent = "" if self["answers"].value() else "answers"
        return [group | {"fields": [f for f in group["fields"] if f.name != absent]} for group in super().groups()]

    def _rfp(self) -> Rfp | None:
        if self.record:
            return self.record.rfp
        return chosen(Rfp.objects.visible_to(self.user), (self.data if self.is_bound else self.initial).get("rfp"))

    def _own(self) -> QuerySet[Offer]:
        own, rfp = Offer.objects.visible_to(self.user).select_related("qse"), self._rfp()
        return (
            own.filter(rfp=rfp).exclude(pk=self.record and self.record.pk) if rfp else own.filter(rfp__in=open_rfps())
        )

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        sheet, site_file = values.pop("offer_sheet", None), values.pop("site_file", None)
        uploaded = {"sites": self._fitting(site_file.frame, "site_file")} if site_file else {}
        self.file_notes = [f"{site_file.received.name}: {note}" for note in site_file.notes] if site_file else []
        if "offer_sheet" in self.files:
            for name in set(self.errors) - {*BESIDE_A_SHEET, "offer_sheet", "site_file"}:
                del self.errors[name]
            kept, rfp = {name: values[name] for name in BESIDE_A_SHEET if name in values}, self._rfp()
            return (self._from_sheet(rfp, sheet) if rfp and sheet else {}) | kept | uploaded
        for name in (name for name in MRA_TERMS if values.get(name) is None and name not in self.errors):
            values[name] = Offer._meta.get_field(name).get_default()  # type: ignore[union-attr]
        values["months"] = [
            {name: row[name] for name in OfferMonth.TERMS} | {"month": month}
            for row in values.get("months", [])
            for month in months(row["month"], row["last_month"] or row["month"])
        ]
        values["answers"] = {row["question"]: row["answer"] for row in values.get("answers", []) if row["answer"]}
        if not values.get("sites") and self.record and _too_long_to_type(self.record):
            values["sites"] = None
        return values | uploaded

    def _fitting(self, sites: pl.DataFrame, field: str) -> pl.DataFrame:
        for name in ("site", "resource_id", "substation"):
            for row in sites.filter(pl.col(name).str.len_chars() > LONGEST_ID)[ROW].head(5):
                self.add_error(field, f"Sites, row {row}, column {name}: an ID has up to {LONGEST_ID} characters.")
        return sites

    def _from_sheet(self, rfp: Rfp, upload: Any) -> dict[str, Any]:
        """Its values pass through this same form, so they meet the same conditions as typed ones."""
        reader: Any = self.fields["site_file"]
        try:
            options = Options(**{name: reader.stated.get(name, "") for name in SHEET_OPTIONS})
            sheet = read_offer_sheet(rfp, receive(upload.name, upload), options)
        except Refused as refusal:
            self.add_error(
                "offer_sheet", forms.ValidationError([str(each) + _advice(each) for each in refusal.problems])
            )
            return {}
        values = sheet.values | ({} if self.record else {"rfp": rfp.pk})
        self.file_notes += sheet.notes
        if code := values["colocated_with"]:
            named = self._own().filter(code__iexact=code).exclude(status="withdrawn").order_by("-status").first()
            values["colocated_with"] = named.pk if named else code
        typed = type(self)(values, user=self.user, parent=self.record)
        for name, messages in typed.errors.items():
            for message in messages:
                self.add_error("offer_sheet", sheet.placed(name, str(message)))
        return typed.cleaned_data | {"sites": self._fitting(sheet.sites, "offer_sheet")}

    def _post_clean(self) -> None:
        """A sheet's values have been validated by the form that took them."""
        if "offer_sheet" not in self.files:
            super()._post_clean()  # type: ignore[misc]


class NewOfferForm(OfferForm):
    class Meta(OfferForm.Meta):
        fields = ["rfp", *Offer.STATED]

    def prepare(self) -> None:
        super().prepare()
        if not self.is_bound:
            self.narrow("rfp", open_rfps())
