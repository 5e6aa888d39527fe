from django import forms
from django.utils import timezone

from agreements.models.agreements import Agreement
from core.access import ADMIN
from core.explanations import WorkingForm
from core.forms.base import Form
from core.forms.fields import DateField, MoneyField, RecordField, RowsField
from core.models.participants import Participant
from protocols.calendar import day_of
from protocols.charges import ERCOT
from rmr.models.review_expenses import ReviewExpense
from settlement.models.miscellaneous import InvoiceSet
from settlement.services.expenses import unbilled
from settlement.services.invoices import usual_due_day


class LineRow(Form):
    qse = RecordField(Participant.objects.filter(kind="qse"), label="QSE")
    description = forms.CharField(max_length=200)
    amount = MoneyField(label="Amount ($)")


class FreeFormLines(Form):
    explanation = forms.CharField(
        required=False,
        max_length=4000,
        widget=forms.Textarea({"rows": 3}),
        help_text="For the invoices and the public Market Notice.",
    )
    lines = RowsField(
        LineRow,
        required=False,
        help_text="A positive amount is paid to ERCOT. Whatever the lines leave over is ERCOT's.",
    )


class InvoiceSetForm(FreeFormLines):
    expense = RecordField(
        ReviewExpense.objects.none(),
        required=False,
        help_text="The set takes every unbilled expense of that agreement and month.",
    )
    title = forms.CharField(required=False, max_length=200)
    agreement = RecordField(Agreement.objects.all(), required=False)
    sections = {"RMR expenses": ["expense"], "Or a free-form Invoice": ["title", "agreement", "explanation", "lines"]}

    def prepare(self) -> None:
        self.narrow("expense", unbilled())
        free_form = self.data.keys() & self.fields.keys() - {"expense"}  # The service says whom that is for.
        if self.user is not None and not ADMIN.could(self.user) and not free_form:
            self.sections = {}  # type: ignore[misc]
            self.fields = {"expense": self.fields["expense"]}
            self.fields["expense"].required = True


class ReissueForm(FreeFormLines):
    def prepare(self) -> None:
        if self.record and self.record.kind != InvoiceSet.Kind.FREE_FORM:
            del self.fields["explanation"], self.fields["lines"]
        elif self.record:
            ids = dict(Participant.objects.values_list("code", "pk"))
            rows = [line | {"qse": ids.get(line["qse"])} for line in self.record.lines if line["qse"] != ERCOT]
            self.initial.update(explanation=self.record.explanation, lines=rows)


class IssueForm(Form):
    due_on = DateField(required=False, help_text="A Bank Business Day, at 17:00 CPT. The Market Notice gives this day.")

    def prepare(self) -> None:
        self.initial["due_on"] = usual_due_day(day_of(timezone.now()))


class ShareForm(WorkingForm):
    qse = forms.CharField(widget=forms.HiddenInput)
