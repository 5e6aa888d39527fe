from django import forms

from core.forms.base import RecordForm
from mra.forms.events import binding_mras
from mra.models.exclusions import Exclusion


class ExclusionForm(RecordForm):
    document = forms.FileField(label="The TDSP's document", help_text="Protocols 3.14.4.6.4(6)(c) requires it.")

    class Meta(RecordForm.Meta):
        model = Exclusion
        fields = ["mra", "starts_at", "ends_at", "document", "description"]

    def prepare(self) -> None:
        self.narrow("mra", binding_mras(self.user).exclude(resource__kind="generation_resource"))
