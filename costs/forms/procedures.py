from django import forms

from core.forms.base import Form, RecordForm
from costs.models.procedures import MitigationProcedure


class ProcedureForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = MitigationProcedure
        fields = ["approved_on", "approved_by", "summary"]


class PostingForm(Form):
    document = forms.FileField(
        label="The approved procedure", help_text="Every signed-in user will be able to read it."
    )
