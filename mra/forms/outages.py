from core.forms.base import RecordForm
from mra.forms.events import binding_mras
from mra.models.outages import MraOutage


class OutageForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = MraOutage
        fields = ["mra", "starts_at", "ends_at", "forced", "description"]
        help_texts = {"ends_at": "For a Forced Outage, your best estimate. You can change it later."}

    def prepare(self) -> None:
        self.narrow("mra", binding_mras(self.user))


class OutageEndForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = MraOutage
        fields = ["ends_at"]
