from django import forms
from django.db.models import Q

from core.forms.base import RecordForm
from market.models.resources import Resource
from rmr.models.annual_evaluations import AnnualEvaluation


class AnnualEvaluationForm(RecordForm):
    file = forms.FileField(
        label="Study", required=False, help_text="It is posted, so remove Protected Information first."
    )

    class Meta(RecordForm.Meta):
        model = AnnualEvaluation
        fields = ["resource", "needed", "findings", "exit_on"]

    def prepare(self) -> None:
        wanted = Q(designation="seasonal") | Q(rmr_units__agreement__status="executed")
        self.narrow("resource", Resource.objects.filter(wanted).distinct())
