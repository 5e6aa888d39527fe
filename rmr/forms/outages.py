from agreements.models.agreements import Agreement
from core.forms.base import Form, RecordForm
from core.forms.fields import MomentField, RecordField
from rmr.forms.preparing import offer_agreements, require
from rmr.models.outages import PlannedOutage


class OutageForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = PlannedOutage
        fields = ["starts_at", "ends_at", "estimated_cost", "work"]


class NewOutageForm(OutageForm):
    agreement = RecordField(Agreement.objects.none())
    field_order = ["agreement"]

    def prepare(self) -> None:
        offer_agreements(self, "executed")


class RejectOutageForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = PlannedOutage
        fields = ["reliability_need", "alternative_time"]

    def prepare(self) -> None:
        require(self, *self.Meta.fields)


class AvailabilityChangeForm(Form):
    changed_at = MomentField(label="When it happened")
