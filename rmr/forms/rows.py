"""A form's table with one row for each of some things that are already known, such as a budget's lines."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django import forms
from django.utils.html import format_html, format_html_join

from core.forms.fields import RowsField
from core.values import as_text, is_number


class _Shown(forms.Widget):
    def __init__(self, cell: Any) -> None:
        super().__init__()
        self.cell = cell

    def render(self, *args: Any, **options: Any) -> Any:
        """Further values of a tuple are remarks below the first."""
        fact, *remarks = self.cell if isinstance(self.cell, tuple) else [self.cell]
        below = format_html_join("", "<small>{}</small>", ([each] for each in remarks if each))
        style = "number" if is_number(fact) else "lines"
        return format_html('<div class="shown {}">{}{}</div>', style, as_text(fact), below)


class KnownRows(RowsField):
    """The field `key` says which thing a row is for. The browser hides it, and shows the facts given to `list_rows`."""

    def __init__(self, form: type[forms.BaseForm], key: str, **options: Any) -> None:
        super().__init__(form, fixed=True, **{"required": False} | options)
        self.key = key
        self.columns: Sequence[str] = ()
        self.facts: dict[str, Sequence[Any]] = {}

    def row(self, *args: Any, **options: Any) -> Any:
        built = super().row(*args, **options)
        if not built.is_bound:
            built.fields[self.key].widget = forms.HiddenInput()
            cells = self.facts.get(str(built.initial.get(self.key)), [None] * len(self.columns))
            shown = {
                f"shown_{number}": forms.Field(label=label, widget=_Shown(cell), required=False)
                for number, (label, cell) in enumerate(zip(self.columns, cells, strict=True))
            }
            built.fields = shown | built.fields
        return built


def list_rows(
    form: Any, name: str, columns: Sequence[str], rows: Iterable[tuple[Mapping[str, Any], Sequence[Any]]]
) -> None:
    """Fill a `KnownRows` from pairs of a row's initial values and its facts. A table without rows is left out."""
    field, rows = form.fields[name], list(rows)
    field.columns, field.facts = columns, {str(values[field.key]): facts for values, facts in rows}
    form.initial[name] = [values for values, _ in rows]
    if not rows:
        del form.fields[name]


def wide_input() -> forms.TextInput:
    """For a cell that takes a sentence."""
    return forms.TextInput({"size": 60})
