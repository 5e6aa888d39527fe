"""Forms for amendments, extensions, terminations, assignments and capital items."""

from typing import Any

from django import forms

from agreements.forms.conduct import keep_choices, words
from agreements.forms.signing import SignForm
from agreements.keepers import KEEPERS, keeper_of
from agreements.models.capital import CapitalItem
from agreements.models.changes import Amendment, Assignment, Termination
from agreements.models.signatures import Side, side_of
from agreements.papers.amendments import for_signature
from agreements.services.capital import ends_early
from agreements.services.terminations import GROUNDS
from core.attributes import Attribute
from core.forms.base import Form, RecordForm
from core.forms.fields import DateField, MonthField, RecordField, RowsField
from core.models.participants import Participant
from market.models.resources import Resource


def _agreement(record: Any) -> Any:
    return getattr(record, "agreement", record)


def _its_resources(form: Any) -> None:
    """With one resource there is nothing to choose."""
    resources = _agreement(form.record).resources()
    form.narrow("resource", Resource.objects.filter(pk__in=[each.pk for each in resources]))
    if len(resources) == 1:
        form.fields["resource"].widget = forms.HiddenInput()


def _terms(keepers: Any) -> list[tuple[str, str]]:
    titles = {term: Attribute(term).title(keeper.month_model) for keeper in keepers for term in keeper.terms}
    return [("", "Choose…"), *titles.items()]


class ChangeRowForm(Form):
    term = forms.ChoiceField(choices=lambda: _terms(KEEPERS.values()))
    value = forms.CharField(label="New value", max_length=100)
    first_month = MonthField(label="From")
    last_month = MonthField(label="Through (blank: the end)", required=False)

    def prepare(self) -> None:
        if self.record:
            self.fields["term"].choices = _terms([keeper_of(_agreement(self.record))])  # type: ignore[attr-defined]


class CapitalRowForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = CapitalItem
        fields = CapitalItem.ESTIMATES

    def clean(self) -> None:
        cost, salvage = (self.cleaned_data.get(name) for name in ("cost", "salvage_value"))
        if cost is not None and salvage is not None and salvage > cost:
            self.add_error("salvage_value", "This is more than the item costs.")


class NewCapitalItemForm(CapitalRowForm):
    class Meta(RecordForm.Meta):
        model = CapitalItem
        fields = [*CapitalItem.ESTIMATES, "resource", "placed_in_service_on"]

    def prepare(self) -> None:
        if self.record:
            _its_resources(self)


class CapitalItemForm(CapitalRowForm):
    class Meta(RecordForm.Meta):
        model = CapitalItem
        fields = [*CapitalItem.ESTIMATES, "placed_in_service_on", "actual_cost", "reclassified"]

    def prepare(self) -> None:
        if self.record and not (self.record.reclassified or ends_early(self.record)):
            self.fields["reclassified"].widget = forms.HiddenInput()


class AmendmentForm(Form):
    kind = forms.ChoiceField(choices=Amendment.Kind.choices, initial=Amendment.Kind.TERMS.value)
    resource = RecordField(Resource.objects.all(), label="MRA", required=False)
    purpose = words("Purpose", "Why it is needed, and anything else that is agreed. It is part of the public copy.")
    stop_date = DateField(label="Later Stop Date", required=False, help_text="Only if the term is to be longer.")
    changes = RowsField(ChangeRowForm, label="Changes to the monthly terms", required=False)
    capital_items = RowsField(CapitalRowForm, label="Added capital items", required=False)

    def prepare(self) -> None:
        if not self.record:
            return
        _its_resources(self)
        if _agreement(self.record).service != "rmr":
            keep_choices(self, "kind", [Amendment.Kind.TERMS])
            self.fields["kind"].widget = forms.HiddenInput()
        if isinstance(self.record, Amendment):
            self.initial = forms.model_to_dict(self.record, list(self.fields))
            self.initial["changes"] = [
                {name: row[name][:7] if name.endswith("month") else row[name] for name in ChangeRowForm.base_fields}
                for row in self.record.changes
            ]


class LongTermForm(Form):
    board_approved_on = DateField(
        label="Approved by the Board on", required=False, help_text="Needed to take an RMR term beyond a year."
    )

    def prepare(self) -> None:
        if self.record and not (_agreement(self.record).service == "rmr" and self.record.stop_date):
            self.fields["board_approved_on"].widget = forms.HiddenInput()


class SignAmendmentForm(SignForm):
    paper = for_signature


class ExtensionForm(LongTermForm):
    stop_date = DateField(label="New Stop Date")
    need = words("Why it is needed")

    field_order = ["stop_date", "board_approved_on", "need"]


class TerminationForm(Form):
    ground = forms.ChoiceField(choices=Termination.Ground.choices, widget=forms.RadioSelect)
    last_day = DateField(label="Last day of service", required=False, help_text="Blank: the earliest that is allowed.")
    resource = RecordField(
        Resource.objects.all(),
        label="Only this MRA",
        required=False,
        help_text="None: the whole agreement. A co-located MRA ends with its partner.",
    )
    explanation = words("Explanation", "It goes into the notice.")

    def prepare(self) -> None:
        if self.record:
            grounds = GROUNDS[self.record.service]
            keep_choices(self, "ground", [each for each in grounds if side_of(self.user) in grounds[each]])
            _its_resources(self)


class EarlierTerminationForm(TerminationForm):
    side = forms.ChoiceField(label="Given by", choices=Side.choices, initial=Side.ERCOT.value)
    noticed_on = DateField(label="Notice given on")
    last_day = DateField(label="Last day of service")
    explanation = words("Explanation")
    attachment = forms.FileField(label="Copy of the notice", required=False)

    field_order = ["side", "ground", "noticed_on", "last_day"]

    def prepare(self) -> None:
        if self.record:
            keep_choices(self, "ground", GROUNDS[self.record.service])
            _its_resources(self)


class AssignmentForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Assignment
        fields = ["basis", "assignee", "effective_on", "particulars"]

    def prepare(self) -> None:
        if self.record:
            parties = [each for each in (self.record.qse, self.record.owner) if each]
            others = Participant.objects.filter(kind__in=[each.kind for each in parties])
            self.narrow("assignee", others.exclude(pk__in=[each.pk for each in parties]))
