from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from agreements.models.agreements import BINDING
from core.access import Viewer
from core.forms.base import RecordForm
from core.values import as_text
from mra.models.agreements import Mra
from mra.models.events import Event


def binding_mras(user: Viewer = None) -> QuerySet[Mra]:
    """The MRAs under an executed agreement: for a QSE, its own."""
    found = Mra.objects.filter(agreement__status__in=BINDING).select_related("resource", "agreement")
    return found.filter(agreement__qse=user.participant_id) if user and user.participant_id else found


def linked_mra(form: Any, sent: Any = None) -> Mra | None:
    """The MRA from whose page the form was opened, so that it can leave out what does not apply."""
    given = str(sent or form.initial.get("mra") or "")
    return binding_mras(form.user).filter(pk=given).first() if given.isdecimal() and len(given) < 19 else None


class EventForm(RecordForm):
    sections = {
        "Instruction": ["mra", "kind", "issued_at", "remarks"],
        "Only if these have already happened": ["instructed_at", "recalled_at"],
    }

    class Meta(RecordForm.Meta):
        model = Event
        fields = ["mra", "kind", "issued_at", "remarks", "instructed_at", "recalled_at"]
        help_texts = {"issued_at": "Blank: the time of the repeat-back if you give one, or else now."}

    def prepare(self) -> None:
        self.narrow("mra", binding_mras())
        self.initial["issued_at"] = self.fields["issued_at"].initial = None
        self.fields["issued_at"].show_hidden_initial = False


class _StepForm(RecordForm):
    def prepare(self) -> None:
        for name, field in self.fields.items():
            if name in self._meta.fields:  # type: ignore[operator]
                field.help_text = f"Blank: the moment you send this. It is now {as_text(timezone.now())}."


class ConfirmForm(_StepForm):
    class Meta(RecordForm.Meta):
        model = Event
        fields = ["instructed_at"]


class RecallForm(_StepForm):
    class Meta(RecordForm.Meta):
        model = Event
        fields = ["recalled_at"]


class TimesForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Event
        fields = ["instructed_at", "recalled_at"]

    def prepare(self) -> None:
        self.fields["instructed_at"].required = self.fields["recalled_at"].required = True


class CapacityForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Event
        fields = ["tested_mw", "tested_adjustment_mw"]
        help_texts = {"tested_adjustment_mw": "For conditions beyond the Resource's control. Name them in the note."}

    def prepare(self) -> None:
        self.fields["tested_mw"].required = True
