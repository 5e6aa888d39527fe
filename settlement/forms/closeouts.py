from datetime import date

from django import forms
from django.utils import timezone

from agreements.models.agreements import BINDING, Agreement
from core.forms.base import Form, RecordForm
from core.forms.fields import MoneyField, MonthField, RowsField
from protocols.calendar import day_of
from settlement.models.closeouts import UNBILLED, Closeout


class OutcomeForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Closeout
        fields = ["outcome", "tax_rate_pct"]

    def prepare(self) -> None:
        self.fields["tax_rate_pct"].required = False


class CloseoutForm(OutcomeForm):
    class Meta(OutcomeForm.Meta):
        fields = ["agreement", *OutcomeForm.Meta.fields]
        help_texts = {"agreement": "One whose term has ended, and that has no closeout under way."}

    def prepare(self) -> None:
        super().prepare()
        ended = Agreement.objects.filter(status__in=BINDING, stop_date__lt=day_of(timezone.now()))
        self.narrow("agreement", ended if self.is_bound else ended.exclude(closeouts__status__in=UNBILLED))


class OverpaymentRow(Form):
    month = MonthField()
    amount = MoneyField(label="Over-payment ($)")
    reason = forms.CharField(label="What was over-paid", max_length=300)


class OverpaymentsForm(Form):
    overpayments = RowsField(OverpaymentRow, label="Over-payments", required=False)

    def prepare(self) -> None:
        rows = self.record.overpayments if self.record else []
        self.initial["overpayments"] = [row | {"month": date.fromisoformat(row["month"])} for row in rows]


class AttestationForm(Form):
    officer_name = forms.CharField(label="Officer's name", max_length=200)
    officer_title = forms.CharField(label="Officer's title", max_length=200)
    attestation = forms.FileField(label="Signed attestation", required=False)
