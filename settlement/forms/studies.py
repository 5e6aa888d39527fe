"""One form serves both kinds of study, and keeps only the fields of the kind at hand."""

from typing import Any

from django import forms

from core.access import STAFF
from core.forms.base import RecordForm
from core.forms.fields import RowsField
from core.forms.tables import TableField
from market.models.resources import Resource
from protocols.supplemental import tables
from settlement.forms.what_if import SupposedChangeForm, SupposedOutageForm, WeakEventForm
from settlement.models.runs import CALCULATED, Run, Statement
from settlement.models.studies import Study
from settlement.services.supplemental import DEFAULTS
from settlement.services.what_if import LISTS

SETTINGS = [*DEFAULTS, "mitigation_margin"]
WHAT_IF = ["run", "statement", *LISTS]


class StudyForm(RecordForm):
    changes = RowsField(SupposedChangeForm, label="Terms, prices and parameters", required=False)
    outages = RowsField(SupposedOutageForm, label="Planned outages", required=False)
    weak_events = RowsField(
        WeakEventForm,
        label="Weak events",
        required=False,
        help_text="On a day without an event, the MRA is deployed for its first block of Contracted Hours.",
    )
    offers = TableField(tables.OFFERS, required=False)
    limits = TableField(tables.LIMITS, label="Resource limits", required=False)
    load = TableField(tables.LOAD, required=False)
    constraints = TableField(tables.CONSTRAINTS, required=False)
    shift_factors = TableField(tables.SHIFT_FACTORS, required=False)
    shortfalls = TableField(tables.SHORTFALLS, label="Capacity shortfalls", required=False)

    sections = {
        "The study": ["title", "run", "statement"],
        "What to suppose": LISTS,
        "One Settlement Interval under NPRR444, which ERCOT rejected": [*SETTINGS, "example"],
        "Resources and load": ["offers", "limits", "load"],
        "The network, if it limits the dispatch": ["constraints", "shift_factors"],
        "For option B": ["shortfalls"],
    }

    class Meta(RecordForm.Meta):
        model = Study
        fields = ["title", *SETTINGS]

    def keep_kind(self, kind: Any) -> None:
        for name in [name for name in self.fields if name not in ("title", "kind", "reason")]:
            if (name in WHAT_IF) == (kind == Study.Kind.SUPPLEMENTAL):
                del self.fields[name]

    def prepare(self) -> None:
        self.keep_kind(self.record.kind)
        ids = dict(Resource.objects.values_list("code", "pk"))
        for name in LISTS:
            self.initial[name] = [
                row | {"resource": ids.get(row.get("resource"))} for row in getattr(self.record, name)
            ]


class NewStudyForm(StudyForm):
    kind = forms.ChoiceField(
        choices=Study.Kind.choices, required=False, widget=forms.HiddenInput, help_text="what_if, if left out."
    )
    example = forms.BooleanField(label="Take the five-bus example for each file that I do not give", required=False)

    class Meta(StudyForm.Meta):
        fields = ["title", "run", "statement", *SETTINGS]
        help_texts = {"run": "For the whole market.", "statement": "For one QSE, with the others' amounts held fixed."}

    def prepare(self) -> None:
        asked = (self.data if self.is_bound else self.initial).get("kind")
        self._kind = asked or Study.Kind.WHAT_IF
        self.keep_kind(self._kind)
        if self._kind == Study.Kind.SUPPLEMENTAL:
            self.initial.update(DEFAULTS)
            return
        self.narrow("run", Run.objects.filter(status__in=CALCULATED))
        self.narrow("statement", Statement.objects.filter(run__status__in=CALCULATED).select_related("run", "qse"))
        if not STAFF.could(self.user) and "run" not in self.data:
            del self.fields["run"]
            self.fields["statement"].required = True

    def clean(self) -> dict[str, Any]:
        if self.files and self._kind == Study.Kind.WHAT_IF:
            self.add_error("kind", "A what-if takes no files. Give the kind supplemental.")
        return self.cleaned_data | {"kind": self._kind}
