from core.forms.base import RecordForm
from costs.models.fuels import CoalIndexSource


class CoalIndexSourceForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = CoalIndexSource
        fields = ["name", "effective_on", "short_notice_reason"]
