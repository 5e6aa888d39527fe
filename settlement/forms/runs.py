from django import forms

from core.explanations import WorkingForm
from core.forms.base import Form, RecordForm
from core.forms.fields import DateField, RecordField
from protocols.charges import CHARGES
from settlement.models.runs import Run, Statement


class RunForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Run
        fields = ["run", "first_day", "last_day"]


class DayForm(Form):
    """One Operating Day of a statement."""

    date = DateField(label="Operating Day")

    def prepare(self) -> None:
        self.initial["date"] = self.record.run.first_day


class AmountForm(WorkingForm):
    """Names one amount by the columns of amounts.csv."""

    charge = forms.ChoiceField(choices=[(code, code) for code in CHARGES], widget=forms.HiddenInput)
    date = DateField(label="Operating Day", widget=forms.HiddenInput)
    hour_ending = forms.IntegerField(
        required=False, min_value=1, max_value=24, widget=forms.HiddenInput, help_text="None for a daily amount."
    )
    repeated = forms.BooleanField(
        required=False, widget=forms.HiddenInput, help_text="The second hour ending 2 of the autumn day."
    )
    resource = forms.CharField(required=False, widget=forms.HiddenInput, help_text="Its code. None for a load charge.")


class OtherRunForm(Form):
    other = RecordField(Run.objects.none(), label="Compare with")

    def prepare(self) -> None:
        run = self.record
        others = run.overlapping().filter(amounts__isnull=False)
        self.narrow("other", others)
        self.initial["other"] = next(iter(run.replaces.values()), None) or others.values_list("pk", flat=True).first()


class OtherStatementForm(Form):
    other = RecordField(Statement.objects.none(), label="Compare with")

    def prepare(self) -> None:
        statement = self.record
        others = Statement.objects.visible_to(self.user).filter(
            qse=statement.qse_id, run__in=statement.run.overlapping()
        )
        self.narrow("other", others.select_related("run", "qse"))
        first = statement.earlier().first() or others.first()
        self.initial["other"] = first and first.pk
