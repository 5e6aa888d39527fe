from django import forms

from core.forms.base import RecordForm
from mra.forms.events import binding_mras
from mra.models.outages import MraOutage


class OutageForm(RecordForm):
    revise_plan = forms.BooleanField(
        label="If it is a Forced Outage, lower the Availability Plan in its hours now",
        required=False,
        initial=True,
        help_text="Otherwise the plan must be revised within 60 minutes of its start.",
    )

    class Meta(RecordForm.Meta):
        model = MraOutage
        fields = ["mra", "starts_at", "ends_at", "available_mw", "description", "forced", "revise_plan"]
        help_texts = {"ends_at": "For a Forced Outage, your best estimate. You can change it later."}

    def prepare(self) -> None:
        self.narrow("mra", binding_mras(self.user))


class OutageEndForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = MraOutage
        fields = ["ends_at"]
