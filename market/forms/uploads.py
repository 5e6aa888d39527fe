from typing import Any

from django import forms

from core.forms.base import Form
from core.forms.tables import DOUBT, option_fields
from formats.headings import is_hourly, title_of
from formats.options import Options
from market import kinds

_OptionFields: Any = type("_OptionFields", (Form,), dict(option_fields()))


COLUMN = "column_"
_TIMES = {"start": "Time at which the interval starts", "end": "Time at which the interval ends"}


class MeaningForm(_OptionFields):
    """Lists the file's headings for each column. The choices join `columns`, where the service finds them."""

    initial: dict[str, Any]

    def prepare(self) -> None:
        self.initial = self.record.options | self.initial
        if not self.record.headings:
            return
        table = self.record.kind.table
        stated = Options(**self.record.options).headings
        labels = {name: title_of(name) for name in table.names} | (_TIMES if is_hourly(table) else {})
        found = [(f"={heading.replace(';', ' ')}", heading) for heading in self.record.headings]
        needed = {column.name for column in table.columns if column.required}
        for name, label in labels.items():
            choices = [("", "As the reader finds"), *found, *([] if name in needed else [("=", "No column")])]
            self.fields[COLUMN + name] = forms.ChoiceField(label=label, choices=choices, required=False)
            if name in stated and f"={stated[name]}" in dict(choices):
                self.initial[COLUMN + name] = f"={stated.pop(name)}"
        self.initial["columns"] = _joined(stated)
        named = {"Which column is which": [COLUMN + n for n in labels], "The values and times": [*option_fields()]}
        self.__dict__["sections"] = named

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        chosen = {name.removeprefix(COLUMN): values.pop(name) for name in [*values] if name.startswith(COLUMN)}
        parts = [values.get("columns", ""), _joined({name: value[1:] for name, value in chosen.items() if value})]
        return values | {"columns": "; ".join(filter(None, parts))}


def _joined(headings: dict[str, str]) -> str:
    return "; ".join(f"{name}={heading}" for name, heading in headings.items())


class KindForm(Form):
    table = forms.ChoiceField(
        label="Kind of data",
        choices=kinds.choices,
        error_messages={"invalid_choice": "“%(value)s” is not a kind of data that you may send."},
    )

    def prepare(self) -> None:
        table: Any = self.fields["table"]
        offered = kinds.choices(self.user.participant)
        table.choices = offered if len(offered) == 1 else [("", "Choose…"), *offered]


class AnyKindForm(Form):
    table = forms.ChoiceField(label="Kind of data", choices=kinds.choices, required=False)

    def prepare(self) -> None:
        table: Any = self.fields["table"]
        table.choices = [("", "All"), *kinds.choices(self.user.participant)]


class UploadForm(KindForm, _OptionFields):
    file = forms.FileField(help_text="CSV, TSV, Excel, Parquet or Green Button XML. It may be in a zip or gzip.")
    load_at_once = forms.BooleanField(
        label="Skip the preview, and load it as soon as it passes",
        help_text="A participant loads its plans and COPs for days to come, and its telemetry. Staff load the rest.",
        required=False,
    )

    sections = {DOUBT: [*option_fields()]}
    field_order = ["table", "file", "load_at_once"]

    def prepare(self) -> None:
        super().prepare()
        sendable = (kind for kind in kinds.KINDS.values() if kind.open_to(self.user.participant))
        if not any(kind.forward or kind.informative for kind in sendable):
            self.fields["load_at_once"].widget = forms.HiddenInput()
