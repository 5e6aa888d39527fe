from typing import Any

from django import forms

from core.forms.base import RecordForm
from protocols.charges import CHARGES
from settlement.models.disputes import CHARGE_CHOICES, Dispute
from settlement.models.invoices import Invoice
from settlement.models.runs import Statement


class DisputeForm(RecordForm):
    """Opened from a statement or an invoice, it does not ask for the other."""

    evidence = forms.FileField(required=False, help_text="Your own working, or the data that you rely on.")

    class Meta(RecordForm.Meta):
        model = Dispute
        fields = ["statement", "invoice", "charge", "first_day", "last_day", "amount", "description"]
        help_texts = {"first_day": "Blank: every day of the statement.", "last_day": "In the same month."}

    def prepare(self) -> None:
        self.fields["first_day"].required = self.fields["last_day"].required = False
        self.narrow("statement", Statement.objects.select_related("run", "qse"))
        self.narrow("invoice", Invoice.objects.exclude(status="cancelled"))
        if self.initial.get("statement"):
            del self.fields["invoice"]
            charge: Any = self.fields["charge"]
            charge.choices = [each for each in CHARGE_CHOICES if each[0] in CHARGES]
        elif self.initial.get("invoice"):
            del self.fields["statement"]


class DecisionForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Dispute
        fields = ["outcome", "resolution"]
        help_texts = {"resolution": "The QSE reads this. Name any exceptions."}

    def prepare(self) -> None:
        self.fields["outcome"].required = self.fields["resolution"].required = True
