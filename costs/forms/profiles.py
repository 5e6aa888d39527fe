from django import forms
from django.utils import timezone

from core.explanations import WorkingForm
from core.forms.base import Form, RecordForm
from core.forms.fields import DateField
from costs.models.profiles import CostProfile
from market.models.resources import Resource
from protocols.calendar import day_of
from protocols.settlement.apart_tables import SHARES

MIX, CURVE_MIX = [*SHARES, "solid_fuel_pct"], [f"curve_{name}" for name in SHARES]
SECTIONS = {
    "The Resource": ["resource", "category", "commercial_operations_on", "lsl_mw", "hsl_mw", "capacity_factor_pct"],
    "Fuel mix for startup and minimum energy": MIX,
    "Fuel mix above LSL, if it differs": CURVE_MIX,
    "Engines and turbines": [
        "rating_mw",
        "aeroderivative",
        "combined_cycle_train",
        "small_turbines",
        "large_turbines",
        "steam_turbines",
    ],
    "Limits on offers": ["contracted_capacity", "offer_floor", "offer_cap"],
}
FIELDS = [name for names in SECTIONS.values() for name in names]
ZERO_IF_BLANK = [*MIX, *CURVE_MIX, "small_turbines", "large_turbines", "steam_turbines"]


class ProfileForm(RecordForm):
    sections = SECTIONS

    class Meta(RecordForm.Meta):
        model = CostProfile
        fields = FIELDS

    def prepare(self) -> None:
        for name in ZERO_IF_BLANK:
            self.fields[name].required = False
        if not self.record and not self.is_bound:
            self.narrow("resource", Resource.objects.filter(kind="generation_resource", cost_profile__isnull=True))

    def clean(self) -> dict:
        return self.cleaned_data | {name: self.cleaned_data.get(name) or 0 for name in ZERO_IF_BLANK}


class EditProfileForm(ProfileForm):
    effective_on = DateField(
        label="In force from",
        required=False,
        help_text="Today, if left blank. To correct a mistake, give the first Operating Day that it affects.",
    )
    sections = {"The change": ["effective_on"], **SECTIONS}

    class Meta(ProfileForm.Meta):
        fields = FIELDS[1:]


class FilerForm(RecordForm):
    affidavit = forms.FileField(required=False, help_text="Signed by both the QSE and the Resource Entity.")

    class Meta(RecordForm.Meta):
        model = CostProfile
        fields = ["filed_by_owner"]


class DayForm(Form):
    date = DateField(label="Operating Day")

    def prepare(self) -> None:
        self.initial["date"] = day_of(timezone.now())


class GuaranteeForm(DayForm, WorkingForm):
    pass


class CapsForm(GuaranteeForm):
    figure = forms.CharField(required=False, max_length=40, widget=forms.HiddenInput, help_text="The one to open.")
