"""Forms for misconduct, breach and Force Majeure."""

from django import forms
from django.db.models import Q

from agreements.models.agreements import BINDING
from agreements.models.breaches import Breach, ForceMajeure
from agreements.models.misconduct import Misconduct
from agreements.models.signatures import Side, opposite, side_of
from agreements.services.breaches import CURE_PERIODS, excusing_claims
from core.forms.base import Form, RecordForm
from core.forms.fields import DateField, RecordField
from market.models.resources import Resource
from protocols.mra.contracted_hours import parse_hours_ending
from protocols.refusals import Refused


def words(label: str, help_text: str = "") -> forms.CharField:
    return forms.CharField(label=label, help_text=help_text, max_length=20000, widget=forms.Textarea({"rows": 4}))


def keep_choices(form: forms.BaseForm, name: str, allowed: object) -> None:
    field = form.fields[name]
    field.choices = [choice for choice in field.choices if choice[0] in allowed]  # type: ignore[attr-defined,operator]


class CaseForm(Form):
    resource = RecordField(Resource.objects.all(), label="Unit or MRA")
    date = DateField(label="Operating Day")
    hours_ending = forms.CharField(label="Hours ending", max_length=100, help_text="Such as 15-17,20")
    evidence = words("Evidence")

    def prepare(self) -> None:
        under = Q(rmr_units__agreement__status__in=BINDING) | Q(mras__agreement__status__in=BINDING)
        self.narrow("resource", Resource.objects.filter(under).distinct())

    def clean_hours_ending(self) -> list[int]:
        try:
            return sorted(parse_hours_ending(self.cleaned_data["hours_ending"]))
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None


class ResponseForm(Form):
    response = words("Your response", "What happened, and what you knew when you reported the availability.")
    attachment = forms.FileField(required=False)


class DecisionForm(Form):
    decision = words("Reasons", "They go into the letter to the Participant.")


class ExcuseForm(DecisionForm):
    ground = forms.ChoiceField(choices=Misconduct.Ground.choices, initial=Misconduct.Ground.HONEST.value)

    def prepare(self) -> None:
        if self.record and self.record.agreement.service == "mra":
            keep_choices(self, "ground", [Misconduct.Ground.HONEST])


class BreachForm(RecordForm):
    delivered_on = DateField(
        label="Notice delivered on",
        required=False,
        help_text="Blank: today. A notice by registered mail counts as delivered three days after it is mailed.",
    )
    attachment = forms.FileField(label="Evidence", required=False)

    class Meta(RecordForm.Meta):
        model = Breach
        fields = ["kind", "occurred_on", "description"]
        help_texts = {"occurred_on": "For a bankruptcy petition, the day it was filed."}

    def prepare(self) -> None:
        if self.record:
            side = opposite(side_of(self.user))
            keep_choices(self, "kind", CURE_PERIODS[self.record.service, side])
            if side == Side.ERCOT:
                del self.fields["delivered_on"]


class BeginForm(Form):
    cure_plan = words("The work that has begun")


class LongerCureForm(Form):
    delay_cause = words("Why it cannot reasonably be cured in time")


class CureForm(Form):
    cure_report = words("How it was cured")
    attachment = forms.FileField(label="Evidence", required=False)


class ExcuseBreachForm(Form):
    force_majeure = RecordField(ForceMajeure.objects.all(), label="Force Majeure claim")

    def prepare(self) -> None:
        if self.record:
            self.narrow("force_majeure", excusing_claims(self.record))


class ClaimForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = ForceMajeure
        fields = ["began_on", "aware_on", "particulars", "obligations"]


class EndForm(Form):
    ended_on = DateField(label="Ended on")
