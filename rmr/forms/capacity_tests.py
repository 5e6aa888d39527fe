"""Forms for Capacity Tests and Planned Outages."""

from typing import Any

from core.access import STAFF
from core.forms.base import RecordForm
from core.forms.fields import RecordField
from rmr.models.agreements import RmrUnit
from rmr.models.capacity_tests import CapacityTest
from rmr.models.outages import PlannedOutage
from rmr.services.capacity_tests import metered_mw


class UnitField(RecordField):
    """An RMR unit under a running agreement, by id or by its Resource's code."""

    def __init__(self) -> None:
        super().__init__(RmrUnit.objects.filter(agreement__status="executed").select_related("agreement", "resource"))

    def label_from_instance(self, unit: Any) -> str:
        return f"{unit} ({unit.agreement.number})"

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str) and value.isprintable() and value and not value.isdecimal():
            units: Any = self.queryset
            value = (
                units.filter(resource__code=value)
                .order_by("agreement__start_date")
                .values_list("pk", flat=True)
                .first()
                or -1
            )
        return super().to_python(value)


class NewTestForm(RecordForm):
    unit = UnitField()

    class Meta(RecordForm.Meta):
        model = CapacityTest
        fields = ["unit", "started_at", "on_line_since", "short_notice"]

    def prepare(self) -> None:
        if not STAFF.could(self.user):
            del self.fields["on_line_since"], self.fields["short_notice"]


class ResultForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = CapacityTest
        fields = ["started_at", "tested_mw", "adjustment_mw", "remarks"]

    def prepare(self) -> None:
        self.fields["tested_mw"].required = True
        if self.record and self.record.tested_mw is None and (metered := metered_mw(self.record)) is not None:
            self.initial["tested_mw"] = metered
            self.fields["tested_mw"].help_text = "Filled in from the uploaded generation of the scheduled hour."


class OutageForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = PlannedOutage
        fields = ["starts_at", "ends_at", "estimated_cost", "work"]


class NewOutageForm(OutageForm):
    unit = UnitField()

    class Meta(OutageForm.Meta):
        fields = ["unit", *OutageForm.Meta.fields]


class RejectOutageForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = PlannedOutage
        fields = ["reliability_need", "alternative_time"]
