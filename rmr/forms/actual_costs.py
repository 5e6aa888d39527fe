from django import forms

from agreements.models.agreements import BINDING
from core.forms.base import Form, RecordForm
from core.forms.fields import MoneyField, MonthField, RowsField
from core.values import Money
from protocols.rmr.costs import ACTUAL_COSTS, TREATMENTS
from rmr.forms.lines import TreatmentField, TypedOrUploaded, workbook_field
from rmr.forms.preparing import chosen, offer_agreements
from rmr.forms.rows import KnownRows, list_rows, wide_input
from rmr.models.actual_costs import CostDeviation, CostFiling, CostLine
from rmr.services.approved_budgets import approved_lines


class CostLineForm(RecordForm):
    treatment = TreatmentField()

    class Meta(RecordForm.Meta):
        model = CostLine
        fields = [*CostLine.CLAIM]


class UploadedCostLineForm(CostLineForm):
    month = MonthField(required=False)


class EditFilingForm(TypedOrUploaded, RecordForm):
    workbook = workbook_field(ACTUAL_COSTS)
    lines = RowsField(CostLineForm, required=False)
    evidence = forms.FileField(required=False, help_text="Invoices, a ledger or a zip of them. You can add more later.")

    uploaded_row = UploadedCostLineForm
    sections = {"Costs": ["workbook", "lines"], "Support": ["evidence", "attested_by", "supplement"]}

    class Meta(RecordForm.Meta):
        model = CostFiling
        fields = ["supplement", "attested_by"]

    def prepare(self) -> None:
        self.initial["lines"] = list(self.record.lines.values(*CostLine.CLAIM))


class FileCostsForm(EditFilingForm):
    sections = {"Month": ["agreement", "month"], **EditFilingForm.sections}

    class Meta(EditFilingForm.Meta):
        fields = ["agreement", "month", *EditFilingForm.Meta.fields]

    def prepare(self) -> None:
        """The items are those of the month's budget, or else of the last filing. Only amounts are left to type."""
        if (agreement := offer_agreements(self, *BINDING)) and (month := chosen(self, "month")):
            last = agreement.cost_filings.exclude(status="withdrawn").first()
            lines = approved_lines(agreement).get(month) or (last.lines.all() if last else [])
            self.initial["lines"] = [{name: getattr(line, name) for name in ("item", *line.KIND)} for line in lines]


class EvidenceForm(Form):
    evidence = forms.FileField()


class FindingForm(Form):
    line = forms.IntegerField(help_text="The line's id.")
    verified_amount = MoneyField(label="Verified ($)", required=False)
    treatment = forms.ChoiceField(choices=list(TREATMENTS.items()), required=False)
    finding = forms.CharField(max_length=500, required=False, help_text="Needed for any change.", widget=wide_input())


class VerifyForm(Form):
    lines = KnownRows(FindingForm, "line")

    def prepare(self) -> None:
        rows = [
            (
                {
                    "line": line.pk,
                    "verified_amount": line.allowed,
                    "treatment": line.treatment,
                    "finding": line.finding,
                },
                [(line.item, line.kind), line.reference, Money(line.amount)],
            )
            for line in self.record.lines.all()
        ]
        list_rows(self, "lines", ["Item", "Reference", "Claimed"], rows)


class DeviationForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = CostDeviation
        fields = ["agreement", "month", "run", "expected_on", "cause"]

    def prepare(self) -> None:
        offer_agreements(self, *BINDING)


class GrantForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = CostDeviation
        fields = ["granted_until"]

    def prepare(self) -> None:
        self.initial["granted_until"] = self.record.expected_on
