from django import forms

from agreements.forms.agreements import AgreementForm
from core.forms.base import RecordForm
from core.forms.fields import RowsField
from rmr.models.agreements import RmrMonth, RmrUnit
from rmr.services.agreements import UNIT_TERMS

ERCOT_ADDRESS = "ERCOT Legal Department\n7620 Metro Center Drive\nAustin, Texas 78744-1654"


class RmrMonthForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = RmrMonth
        fields = [*RmrMonth.ENTERED]


class RmrTermsForm(RecordForm):
    months = RowsField(RmrMonthForm, label="One row for each month of the term")

    sections = {"Fuel estimate": UNIT_TERMS, "Monthly terms": ["months"], "Particulars": RmrUnit.SECTION_1}

    class Meta(RecordForm.Meta):
        model = RmrUnit
        fields = [*UNIT_TERMS, *RmrUnit.SECTION_1]

    def prepare(self) -> None:
        if self.record:
            unit = self.record.unit
            months = list(unit.months.values(*RmrMonth.ENTERED))
            self.initial = forms.model_to_dict(unit, self.Meta.fields) | {"months": months}


_RESOURCE = forms.modelform_factory(RmrUnit, RecordForm, ["resource"]).base_fields["resource"]


class EnterRmrForm(AgreementForm):
    sections = {"Agreement": ["resource", *AgreementForm.Meta.fields], **RmrTermsForm.sections}


EnterRmrForm.base_fields.update(RmrTermsForm.base_fields, resource=_RESOURCE)


class ParticularsForm(RecordForm):
    """Starts from an agreement's unit, or from the budget that the agreement is being made of."""

    class Meta(RecordForm.Meta):
        model = RmrUnit
        fields = [*RmrUnit.SECTION_1]

    def prepare(self) -> None:
        for name in RmrUnit.SECTION_1:
            self.fields[name].required = name != "synchronous_condenser"
        if self.record:
            self.initial.update(
                forms.model_to_dict(getattr(self.record, "unit", None) or self.record.sent, self.Meta.fields)
            )
            self.initial["ercot_address"] = self.initial.get("ercot_address") or ERCOT_ADDRESS
