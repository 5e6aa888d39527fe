"""A form field that takes a file and reads it as a declared table."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import polars as pl
from django import forms
from django.core.exceptions import ValidationError

from core.files import Received, receive
from core.models.fields import trimmed
from formats.limits import FORM_FILE_BYTES
from formats.options import ABOUT, Options
from formats.reading import read_table
from protocols.refusals import Problem, Refused
from protocols.tables import Table


@dataclass(frozen=True)
class ReceivedTable:
    received: Received
    frame: pl.DataFrame
    notes: list[str]

    @property
    def rows(self) -> list[dict[str, Any]]:
        return rows_of(self.frame)


def rows_of(frame: pl.DataFrame) -> list[dict[str, Any]]:
    """A table's rows with their numbers as records hold them."""
    return [{name: trimmed(value) for name, value in row.items()} for row in frame.iter_rows(named=True)]


DOUBT = "Only if the file leaves room for doubt"
"""The heading of the reading options. Pages fold that section away until it is needed."""
PREFIX = "read_"
TABLE_OPTIONS = ("columns", "date_order", "decimal_mark", "percentages", "encoding", "sheet")


def option_fields(names: Iterable[str] | None = None, prefix: str = "") -> dict[str, forms.Field]:
    """The reader's `Options` as form fields."""
    return {prefix + name: _option_field(ABOUT[name]) for name in names or ABOUT}


def _option_field(about: Any) -> forms.Field:
    shared = {"label": about["label"], "help_text": about["help"], "required": False}
    choices = [("", "As the file says"), *about["choices"].items()]
    return (
        forms.ChoiceField(choices=choices, **shared) if about["choices"] else forms.CharField(max_length=500, **shared)
    )


def with_reading_options(form: Any) -> Any:
    """The form class, with a way to say what its `TableField`s' files mean. The service does not get those values."""
    tables = [name for name, field in form.base_fields.items() if isinstance(field, TableField)]
    if not tables:
        return form
    hourly = any("hour_ending" in form.base_fields[name].table.names for name in tables)
    offered = (*TABLE_OPTIONS, *(["repeated_hour"] if hourly else []))
    added = option_fields(offered, PREFIX)

    def full_clean(self: Any) -> None:
        for field in self.fields.values():
            if isinstance(field, TableField):
                field.stated = {name: str(self.data.get(PREFIX + name) or "") for name in offered}
        form.full_clean(self)
        for name in added:
            getattr(self, "cleaned_data", {}).pop(name, None)

    made: Any = type(form.__name__, (form,), {"full_clean": full_clean, "sections": {**form.sections, DOUBT: [*added]}})
    made.base_fields = form.base_fields | added
    return made


class TableField(forms.FileField):
    """For files that read in a moment. Interval data goes through an upload and a worker instead."""

    def __init__(self, table: Table, **options: Any) -> None:
        options.setdefault("help_text", f"CSV or Excel with the columns {', '.join(table.names)}.")
        super().__init__(**options)
        self.table = table
        self.stated: dict[str, str] = {}

    def clean(self, data: Any, initial: Any = None) -> ReceivedTable | None:
        if not (uploaded := super().clean(data)):
            return None
        if uploaded.size > FORM_FILE_BYTES:
            raise ValidationError(f"The file holds {uploaded.size:,} bytes, and the limit here is {FORM_FILE_BYTES:,}.")
        received = receive(uploaded.name, uploaded)
        try:
            reading = read_table(self.table, received.path, Options(**self.stated), name=received.name)
            return ReceivedTable(received, reading.frame(), reading.notes)
        except Refused as refusal:
            raise ValidationError([*map(self._advised, refusal.problems)]) from None

    def _advised(self, problem: Problem) -> str:
        if problem.field not in self.stated:
            return str(problem)
        return f"{problem} See “{ABOUT[problem.field]['label']}” below, and choose the file again."
