from django import forms

from core.forms.base import Form
from core.forms.fields import MonthField, RecordField
from core.models.participants import Participant
from mra.forms.events import binding_mras
from mra.models.agreements import Mra
from mra.models.events import COMPLETED, Event
from mra.models.reports import Report

NEEDED: dict[str, tuple[str, ...]] = {
    "event": ("event",),
    "availability": ("mra", "month"),
    "tdsp": ("recipient", "month"),
}


class ReportForm(Form):
    kind = forms.ChoiceField(label="Kind of report", choices=Report.Kind.choices)
    event = RecordField(Event.objects.all(), required=False, help_text="For event performance.")
    month = MonthField(required=False, help_text="For the two monthly reports.")
    mra = RecordField(Mra.objects.all(), label="MRA", required=False, help_text="For monthly availability.")
    recipient = RecordField(
        Participant.objects.filter(kind="tdsp"), label="TDSP", required=False, help_text="For a TDSP's report."
    )

    def prepare(self) -> None:
        events = Event.objects.filter(status__in=COMPLETED).exclude(mra__resource__kind="generation_resource")
        self.narrow("event", events.select_related("mra__resource").defer("figures", "problems"))
        self.narrow("mra", binding_mras())
        if needed := NEEDED.get(self.initial.get("kind", "")):
            self.fields = {name: self.fields[name] for name in ("kind", *needed)}
            self.fields["kind"].widget = forms.HiddenInput()
            for name in needed:
                self.fields[name].required, self.fields[name].help_text = True, ""
