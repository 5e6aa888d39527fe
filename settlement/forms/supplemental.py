from django import forms

from core.explanations import WorkingForm
from core.forms.base import Form

WORKINGS = ("paid", "by_load", "capacity_short", "uplift")


class StudyWorkingForm(WorkingForm):
    qse = forms.CharField(widget=forms.HiddenInput)
    amount = forms.ChoiceField(choices=[(name, name) for name in WORKINGS], widget=forms.HiddenInput)


class PaidAreaForm(Form):
    resource = forms.CharField(widget=forms.HiddenInput)
    sced = forms.IntegerField(widget=forms.HiddenInput)
