"""What the forms of budgets and cost filings share: lines that are typed or uploaded."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from core.forms.base import Form
from core.forms.tables import TableField
from protocols.rmr.costs import TREATMENTS
from protocols.tables import ROW, Table


class TreatmentField(forms.ChoiceField):
    """An expense is the blank choice, so that a row in which nothing was typed stays empty."""

    def __init__(self) -> None:
        super().__init__(choices=[("", "Expense"), *list(TREATMENTS.items())[1:]], required=False)

    def valid_value(self, value: str) -> bool:
        return value in TREATMENTS

    def clean(self, value: Any) -> str:
        return super().clean(value) or "expense"


class TypedOrUploaded(Form):
    """Has the fields `lines` and `workbook`. A workbook takes the place of the lines, and is checked as they are."""

    uploaded_row: Any

    def clean(self) -> dict[str, Any]:
        values = super().clean() or {}
        if not (table := values.get("workbook")):
            return values
        self.errors.pop("lines", None)
        lines, errors = [], []
        for number, row in enumerate(table.rows, 2):
            form = self.uploaded_row({name: row[name] for name in row if name != ROW}, user=self.user)
            errors += [
                f"Row {row.get(ROW) or number}, column {name}: {message}"
                for name, messages in form.errors.items()
                for message in messages
            ]
            lines.append(form.cleaned_data)
        if errors or not lines:
            raise ValidationError({"workbook": errors[:50] or ["The workbook has no lines."]})
        return values | {"lines": lines, "workbook": table.received, "notes": table.notes}


def workbook_field(table: Table) -> TableField:
    return TableField(table, required=False, help_text="CSV or Excel, as in the template. It replaces the lines below.")
