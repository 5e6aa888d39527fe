from django import forms

from core.forms.base import RecordForm
from market.models.resources import Resource
from mra.forms.events import binding_mras
from mra.models.statuses import ResourceStatus
from mra.models.substitutions import Substitution


def _flag(label: str) -> forms.Field:
    choices = [("unknown", "Leave as it is"), ("true", "Yes"), ("false", "No")]
    widget = forms.NullBooleanSelect()
    widget.choices = choices
    return forms.NullBooleanField(label=label, required=False, widget=widget)


class StatusForm(RecordForm):
    telemetry_available = _flag("Available by telemetry")
    followed = _flag("Followed the instruction")

    class Meta(RecordForm.Meta):
        model = ResourceStatus
        fields = ["mra", "starts_at", "ends_at", "telemetry_available", "followed", "resource", "description"]
        labels = {"resource": "Substitute Resource"}
        help_texts = {
            "resource": "Only if this is about a substitute.",
            "ends_at": "Every hour that is touched is marked.",
        }

    def prepare(self) -> None:
        self.narrow("mra", binding_mras().filter(resource__kind="generation_resource"))
        self.narrow(
            "resource",
            Resource.objects.filter(pk__in=Substitution.objects.filter(status="approved").values("resource")),
        )
        self.fields["resource"].required = False
