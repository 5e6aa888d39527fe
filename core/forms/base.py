"""One form takes the input of a service, from the browser and from the API."""

import copy
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, ClassVar, cast

from django import forms
from django.db import models
from django.db.models.fields import BLANK_CHOICE_DASH

from core.access import Viewer
from core.forms import fields
from core.forms.tables import DOUBT
from core.models import fields as model_fields

_FIELD_CLASSES: list[tuple[type[models.Field], type[forms.Field]]] = [
    (model_fields.MonthField, fields.MonthField),
    (models.DateTimeField, fields.MomentField),
    (models.DateField, fields.DateField),
    (models.DecimalField, fields.DecimalField),
    (models.ForeignKey, fields.RecordField),
]


class _Scoped(forms.BaseForm):
    """Knows its `user` and the `record` acted on, if any. Its choices hold only records that the user may see.

    Override `prepare` to narrow choices or set initial values. `sections` groups a long form's fields under headings.
    """

    sections: ClassVar[Mapping[str, Sequence[str]]] = {}

    def __init__(self, data: Any = None, *args: Any, user: Viewer, parent: Any = None, **options: Any) -> None:
        self.user, self.record = user, parent
        super().__init__(data, *args, **options)
        self.prepare()
        for field in self.fields.values():
            if isinstance(field, forms.ModelChoiceField) and field.queryset is not None:
                model: Any = field.queryset.model
                field.queryset = model.readers.filter(field.queryset, user)
                field.empty_label = field.empty_label and ("Choose…" if field.required else "None")
            elif isinstance(field, forms.TypedChoiceField):
                blank, listed = "Choose…" if field.required else "Not stated", cast(Any, field.choices)
                field.choices = [
                    (value, blank if (value, text) in BLANK_CHOICE_DASH else text) for value, text in listed
                ]
            elif isinstance(field, fields.RowsField):
                field.bind(user, parent)
            elif isinstance(field.widget, forms.Textarea) and field.widget.attrs.get("rows") == "10":
                field.widget.attrs["rows"] = 3
        if isinstance(data, dict) and not hasattr(data, "getlist"):
            self._take_json(data)

    def prepare(self) -> None:
        """Called once the fields exist."""

    def narrow(self, name: str, records: Any) -> None:
        """Offer only these records in a field."""
        field: Any = self.fields[name]
        field.queryset = records

    def _take_json(self, data: dict[str, Any]) -> None:
        """Make JSON values what a browser would have sent, and note those that cannot be."""
        self.data: Any = {}
        self._misfits: dict[str | None, str] = {}
        if unknown := [f"“{name}”" for name in data if name not in self.fields]:
            self._misfits[None] = f"Unknown field {', '.join(unknown)}. The fields are: {', '.join(self.fields)}."
        for name in (name for name in self.fields if name in data):
            field, value = self.fields[name], data[name]
            if isinstance(value, dict) and isinstance(field, forms.ModelChoiceField):
                value = value.get("id")
            if isinstance(field, forms.BooleanField) and not _is_flag(value):
                self._misfits[name] = "Give true or false."
            elif isinstance(field, forms.BooleanField):
                self.data[name] = str(value).lower() in _YES if value is not None else None
            elif isinstance(field, fields.RowsField | forms.JSONField):
                self.data[name] = value
            elif isinstance(value, list | dict) and not getattr(field.widget, "allow_multiple_selected", False):
                self._misfits[name] = "Give a single value."
            else:
                self.data[name] = str(value) if isinstance(value, int | Decimal) else value

    def full_clean(self) -> None:
        super().full_clean()
        for name, message in getattr(self, "_misfits", {}).items():
            self.errors.pop(name or "", None)
            self.add_error(name, message)

    def groups(self) -> list[dict[str, Any]]:
        """The visible fields under their headings. The reading options come last, folded until one is in use."""
        placed = {name for names in self.sections.values() for name in names}
        named = {title: [self[n] for n in names if n in self.fields] for title, names in self.sections.items()}
        doubt = named.pop(DOUBT, [])
        named |= {"": [field for field in self.visible_fields() if field.name not in placed], DOUBT: doubt}
        wanted = self.is_bound or any(field.value() for field in doubt)
        return [{"title": t, "fields": f, "folds": t == DOUBT, "open": wanted} for t, f in named.items() if f]


_YES = {"true", "on", "1", "y", "yes"}


def _is_flag(value: Any) -> bool:
    return str(value).lower() in {*_YES, "false", "0", "n", "no", "none", ""}


class Form(_Scoped, forms.Form):
    pass


def _form_field(field: models.Field, **options: Any) -> forms.Field | None:
    for model_class, form_class in _FIELD_CLASSES:
        if isinstance(field, model_class):
            return field.formfield(form_class=form_class, **options)
    return field.formfield(**options)


class RecordForm(_Scoped, forms.ModelForm):
    """Takes its fields from a model, and saves nothing: the service gets the values. Its Meta extends this one."""

    class Meta:
        formfield_callback = staticmethod(_form_field)

    def __init__(self, *args: Any, parent: Any = None, **options: Any) -> None:
        if isinstance(parent, self._meta.model) and "prefix" not in options:
            options["instance"] = copy.copy(parent)
        super().__init__(*args, parent=parent, **options)
