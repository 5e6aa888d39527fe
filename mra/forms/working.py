from django import forms

from core.forms.base import Form


class WorkingForm(Form):
    path = forms.RegexField(r"\A\d{1,6}(\.\d{1,6})*\Z", required=False, widget=forms.HiddenInput)
