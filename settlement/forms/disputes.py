from typing import Any

from django import forms
from django.utils import timezone

from core.forms.base import RecordForm
from protocols.calendar import day_of
from protocols.charges import CHARGES
from settlement.models.disputes import CHARGE_CHOICES, Dispute
from settlement.models.invoices import Invoice
from settlement.models.runs import Statement
from settlement.services.dispute_windows import issued_in_time, runs_in_time


class DisputeForm(RecordForm):
    """Opened from a statement or an invoice, it does not ask for the other. Blank, it lists those still in time."""

    evidence = forms.FileField(required=False, help_text="Your own working, or the data that you rely on.")

    class Meta(RecordForm.Meta):
        model = Dispute
        fields = ["statement", "invoice", "charge", "first_day", "last_day", "amount", "description"]
        help_texts = {"first_day": "Blank: every day of the statement.", "last_day": "In the same month."}

    def prepare(self) -> None:
        self.fields["first_day"].required = self.fields["last_day"].required = False
        statements, invoices = (
            Statement.objects.select_related("run", "qse"),
            Invoice.objects.exclude(status="cancelled"),
        )
        self.narrow("statement", statements)
        self.narrow("invoice", invoices)
        if self.initial.get("statement"):
            del self.fields["invoice"]
            charge: Any = self.fields["charge"]
            charge.choices = [each for each in CHARGE_CHOICES if each[0] in CHARGES]
        elif self.initial.get("invoice"):
            del self.fields["statement"]
        elif not self.is_bound:
            today = day_of(timezone.now())
            self.narrow("statement", statements.filter(run__in=runs_in_time(today)))
            self.narrow("invoice", invoices.filter(issued_at__gte=issued_in_time(today)))


class DecisionForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Dispute
        fields = ["outcome", "resolution"]
        help_texts = {"resolution": "The QSE reads this. Name any exceptions."}

    def prepare(self) -> None:
        self.fields["outcome"].required = self.fields["resolution"].required = True
