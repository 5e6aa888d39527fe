from agreements.models.agreements import Agreement
from core.access import STAFF
from core.forms.base import RecordForm
from core.forms.fields import RecordField
from rmr.forms.preparing import offer_agreements
from rmr.models.capacity_tests import CapacityTest
from rmr.services.capacity_tests import metered_mw


class NewTestForm(RecordForm):
    agreement = RecordField(Agreement.objects.none())
    field_order = ["agreement"]

    class Meta(RecordForm.Meta):
        model = CapacityTest
        fields = ["started_at", "on_line_at", "short_notice"]
        help_texts = {"on_line_at": "Notice can be given only once the unit is on-line."}

    def prepare(self) -> None:
        offer_agreements(self, "executed")
        if not STAFF.could(self.user):
            del self.fields["on_line_at"], self.fields["short_notice"]


class ResultForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = CapacityTest
        fields = ["started_at", "tested_mw", "adjustment_mw", "remarks"]

    def prepare(self) -> None:
        self.fields["tested_mw"].required = True
        if self.record and self.record.tested_mw is None and (metered := metered_mw(self.record)) is not None:
            self.initial["tested_mw"] = metered
            self.fields["tested_mw"].help_text = "Filled in from the uploaded generation of the scheduled hour."
