from django import forms

from core.forms.base import RecordForm
from rmr.models.agreements import RmrAgreement
from rmr.models.budgets import Budget
from rmr.models.review_expenses import ReviewExpense


class ReviewExpenseForm(RecordForm):
    file = forms.FileField(label="Invoice", required=False)

    class Meta(RecordForm.Meta):
        model = ReviewExpense
        fields = ["budget", "agreement", "month", "firm", "description", "amount", "owner_agreed"]
        help_texts = {"agreement": "Only for an expense that belongs to no budget."}

    def prepare(self) -> None:
        self.narrow("budget", Budget.objects.select_related("resource"))
        self.narrow("agreement", RmrAgreement.objects.all())
