from django import forms

from agreements.models.agreements import Agreement
from core.forms.base import Form, RecordForm


class AgreementForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Agreement
        fields = ["title", "start_date", "stop_date", "effective_date", "signed_on"]

    def prepare(self) -> None:
        if self.record and not self.record.signed_outside:
            del self.fields["signed_on"]


class ConfirmForm(Form):
    attachment = forms.FileField(label="Signed copy", required=False, help_text="A scan of the signed agreement.")
