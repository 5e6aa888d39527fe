from django import forms

from core.forms.base import Form
from core.forms.fields import DateField
from protocols.charges import APART_CHARGES
from settlement.forms.runs import AmountForm
from settlement.models.runs import Statement


class ApartDayForm(Form):
    date = DateField(label="Operating Day")
    qse = forms.CharField(label="QSE", required=False, max_length=64, help_text="Its code. Blank: all.")

    def prepare(self) -> None:
        if isinstance(self.record, Statement):
            del self.fields["qse"]


class ApartAmountForm(AmountForm):
    charge = forms.ChoiceField(choices=[(code, code) for code in APART_CHARGES], widget=forms.HiddenInput)
    interval = forms.IntegerField(required=False, min_value=1, max_value=4, widget=forms.HiddenInput)
    qse = forms.CharField(required=False, widget=forms.HiddenInput)
