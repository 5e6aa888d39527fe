from typing import Any

from django import forms
from django.utils import timezone

from core.forms.base import Form, RecordForm
from core.forms.fields import DateField, RecordField, RowsField
from core.forms.tables import TableField
from market.models.resources import Resource
from protocols.calendar import DAY, day_of
from protocols.rmr.reliability import STUDY_RESULTS
from protocols.rmr.suspensions import years_after
from rmr.forms.preparing import require
from rmr.forms.rows import KnownRows, list_rows
from rmr.models.evaluations import Alternative, Analysis, Finding, Need, NsoComment
from rmr.models.nsos import NsoUnit
from rmr.services.evaluations import HORIZON_YEARS, current_findings, needed_by_criteria

MOST_RETYPED = 50
"""A larger study is corrected in its file."""


class _OfUnit(Form):
    """A row about one of the NSO's units."""

    resource = RecordField(Resource.objects.all(), label="Unit")

    def prepare(self) -> None:
        self.order_fields(["resource"])
        if self.record:
            self.narrow("resource", Resource.objects.filter(nso_units__nso=self.record))


def _row(name: str, model: Any, columns: Any) -> Any:
    return type(name, (_OfUnit,), dict(forms.modelform_factory(model, RecordForm, list(columns)).base_fields))


class CommentForm(RecordForm):
    file = forms.FileField(label="Attachment", required=False)

    class Meta(RecordForm.Meta):
        model = NsoComment
        fields = ["position", "text"]


class ShortenForm(Form):
    last_day = DateField(label="Last day for comments", required=False, help_text="Blank: the period ends now.")


class MoreTimeForm(Form):
    note = forms.CharField(label="To add to the notice", required=False, widget=forms.Textarea, max_length=4000)


class ProgressForm(Form):
    negotiations = forms.CharField(label="Status of the RMR negotiations", widget=forms.Textarea, max_length=4000)
    procurement = forms.CharField(label="Status of MRA procurement", widget=forms.Textarea, max_length=4000)


class ResultsForm(RecordForm):
    file = TableField(STUDY_RESULTS, label="File of results", required=False)
    results = RowsField(_row("ResultRow", Finding, Finding.COLUMNS), label="Or type them", required=False)

    sections = {"The study": ["base_case", "last_day"], "Results without the unit": ["file", "results"]}

    class Meta(RecordForm.Meta):
        model = Analysis
        fields = ["base_case", "last_day"]

    def prepare(self) -> None:
        if not (nso := self.record):
            return
        if latest := nso.analyses.first():
            self.initial = forms.model_to_dict(latest, self.Meta.fields)
            if len(findings := current_findings(nso)) <= MOST_RETYPED:
                self.initial["results"] = [each.row | {"resource": each.unit.resource_id} for each in findings]
        elif nso.suspension_date:
            self.initial["last_day"] = years_after(nso.suspension_date, HORIZON_YEARS) - DAY


class ChoiceRow(_OfUnit):
    needed = forms.BooleanField(required=False)
    deviation = forms.CharField(label="Reason to deviate", required=False, help_text="If against the criteria.")
    may_suspend_on = DateField(label="May suspend from", required=False, help_text="If earlier than notified.")


class DetermineForm(Form):
    units = KnownRows(ChoiceRow, "resource", required=True, label="Each unit")
    hours = RowsField(_row("NeedRow", Need, Need.COLUMNS), label="Hours of need, for each needed unit", required=False)
    summary = forms.CharField(label="Summary for the Market Notice", required=False, widget=forms.Textarea)

    def prepare(self) -> None:
        if nso := self.record:
            needed = needed_by_criteria(nso)
            material = {(f.unit.resource_id, f.facility): None for f in current_findings(nso) if f.verdict.material}
            units = [
                (
                    {"resource": unit.resource_id, "needed": unit.pk in needed},
                    [unit.resource.code, "Needed" if unit.pk in needed else "Not needed"],
                )
                for unit in nso.live_units
            ]
            list_rows(self, "units", ["Unit", "By the criteria"], units)
            self.initial["hours"] = [
                {"resource": resource, "facility": facility, "first_month": nso.suspension_date}
                for resource, facility in material
            ]


class HoursRow(RecordForm):
    class Meta(RecordForm.Meta):
        model = Need
        fields = [*Need.COLUMNS]


class HoursForm(Form):
    hours = RowsField(HoursRow, label="Hours of need")

    def prepare(self) -> None:
        if self.record:
            self.initial["hours"] = list(self.record.needs.values(*Need.COLUMNS))


class AlternativeRow(RecordForm):
    class Meta(RecordForm.Meta):
        model = Alternative
        fields = [*Alternative.COLUMNS]


class AlternativesForm(Form):
    alternatives = RowsField(AlternativeRow)

    def prepare(self) -> None:
        weighed = list(self.record.alternatives.values(*Alternative.COLUMNS)) if self.record else []
        self.initial["alternatives"] = weighed or [{"kind": kind} for kind in Alternative.Kind.values]


class RecommendForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = NsoUnit
        fields = ["recommendation", "rationale"]
        help_texts = {"rationale": "Market Participants can read this. Leave out offers and budget lines."}

    def prepare(self) -> None:
        require(self, *self.Meta.fields)


class DecisionForm(RecordForm):
    file = forms.FileField(label="Board resolution", required=False)

    class Meta(RecordForm.Meta):
        model = NsoUnit
        fields = ["decision", "decided_on", "resolution"]
        help_texts = {"resolution": "Needed if the Board chose another option than staff did."}

    def prepare(self) -> None:
        require(self, "decision", "decided_on")
        if self.record:
            self.initial.update(decision=self.record.recommendation, decided_on=day_of(timezone.now()))


class PresentForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = NsoUnit
        fields = ["tac_heard_on", "board_heard_on"]

    def prepare(self) -> None:
        require(self, *self.Meta.fields)
