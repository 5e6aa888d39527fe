from typing import Any

from django import forms
from django.utils import timezone

from core.forms.base import Form, RecordForm
from core.forms.fields import RowsField
from mra.forms.agreements import HoursForm
from mra.models.authorizations import NoieAuthorization
from mra.models.rfps import Need, Rfp, RfpQuestion
from mra.services.rfps import DEADLINES, from_need
from rmr.models.nsos import NEEDED, NsoUnit


def open_rfps() -> Any:
    return Rfp.objects.filter(status="open", offers_due_at__gt=timezone.now())


def chosen(records: Any, given: Any) -> Any:
    """The record whose id a query string or a body gives, before the form is validated."""
    text = str(given.get("id") if isinstance(given, dict) else given)
    return records.filter(pk=text).first() if text.isdecimal() and len(text) < 18 else None


class NeedForm(HoursForm):
    class Meta(RecordForm.Meta):
        model = Need
        fields = [*Need.TERMS]


class AmendRfpForm(RecordForm):
    needs = RowsField(NeedForm, label="Relief on each constraint")

    sections = {
        "Need": ["title", "nso_unit", "resource", "description", "start_date", "stop_date", "needs"],
        "Deadlines": [*DEADLINES],
        "Offers": ["extra_questions", "studied"],
    }

    class Meta(RecordForm.Meta):
        model = Rfp
        fields = ["title", "description", "start_date", "stop_date", "extra_questions", "studied"]

    def prepare(self) -> None:
        if self.record:
            self.initial["needs"] = list(self.record.needs.values(*Need.TERMS))


class RfpForm(AmendRfpForm):
    """With a determination of need, whatever is left blank is taken from it."""

    class Meta(AmendRfpForm.Meta):
        fields = ["nso_unit", "resource", *AmendRfpForm.Meta.fields, *DEADLINES]

    def prepare(self) -> None:
        super().prepare()
        needed = NsoUnit.objects.filter(status__in=NEEDED).select_related("resource")
        self.narrow("nso_unit", needed)
        for name in ("title", "start_date", "stop_date", "needs"):
            self.fields[name].required = not (self.is_bound and self.data.get("nso_unit"))
        if not self.record and (unit := chosen(needed, self.initial.get("nso_unit"))):
            self.initial.update(from_need(unit))
        self.use_required_attribute = False

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if unit := values.get("nso_unit"):
            values |= {name: value for name, value in from_need(unit).items() if name in values and not values[name]}
        return values


class ExtendForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Rfp
        fields = [*DEADLINES]
        help_texts = dict.fromkeys(DEADLINES, "It can only move later.")


class AttachForm(Form):
    file = forms.FileField(help_text="Anyone can download it once the RFP is issued.")
    title = forms.CharField(max_length=200, required=False)


class QuestionForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = RfpQuestion
        fields = ["rfp", "text"]
        labels = {"text": "Question"}

    def prepare(self) -> None:
        self.narrow("rfp", Rfp.objects.filter(status="open"))


class AnswerForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = RfpQuestion
        fields = ["wording", "answer"]

    def prepare(self) -> None:
        self.initial["wording"] = self.record.wording or self.record.text


class AuthorizationForm(RecordForm):
    letter = forms.FileField(label="Signed authorization")

    class Meta(RecordForm.Meta):
        model = NoieAuthorization
        fields = ["noie", "signed_by", "signed_on", "expires_on"]
