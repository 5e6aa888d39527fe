"""JSON Schemas of requests, taken from the same forms that the pages use."""

from typing import Any

from django import forms
from django.utils.text import capfirst
from drf_spectacular.utils import OpenApiParameter

from core.actions import Action
from core.api import shapes
from core.api.shapes import Schema, array, text
from core.forms import fields
from core.forms.tables import DOUBT
from core.values import as_json

FILE = text(format="binary")
_RECORD = {"oneOf": [shapes.ID, text()]}
_FIELDS: list[tuple[Any, Schema]] = [
    (forms.ModelMultipleChoiceField, array(shapes.ID)),
    (forms.ModelChoiceField, shapes.ID),
    (fields.MonthField, shapes.MONTH),
    (fields.MomentField, shapes.MOMENT),
    (forms.DateField, shapes.DAY),
    (forms.DecimalField, shapes.DECIMAL),
    (forms.BooleanField, shapes.BOOLEAN),
    (forms.IntegerField, shapes.INTEGER),
    (forms.FileField, FILE),
    (forms.JSONField, {}),
    (forms.MultipleChoiceField, array(text())),
    (forms.Field, text()),
]


def _options(field: Any) -> list[tuple[int | str, str]]:
    listed = ((value, label) for value, label in getattr(field, "choices", ()) if value not in ("", None))
    return [(value if type(value) is int else str(value), label) for value, label in listed]


def of_field(name: str, field: Any) -> Schema:
    about = shapes.described(name, str(field.label or capfirst(name.replace("_", " "))), field.help_text)
    schema = next(schema for kind, schema in _FIELDS if isinstance(field, kind))
    if isinstance(field, fields.RowsField):
        schema = array(_of_form(field.form.base_fields))  # type: ignore[attr-defined]
    elif isinstance(field, forms.ModelChoiceField):
        kind: Any = field.queryset.model._meta if field.queryset is not None else None
        coded = isinstance(field, fields.RecordField) and any(each.name == "code" for each in kind.concrete_fields)
        schema = _RECORD if coded else schema
        about += f" From the {kind.verbose_name_plural}, by `id`{' or `code`' if coded else ''}." if kind else ""
    elif options := _options(field):
        schema = shapes.choice(options, about)
        about = schema.pop("description")
        schema = shapes.BOOLEAN if schema["enum"] == ["true", "false"] else schema
        schema = array(schema) if isinstance(field, forms.MultipleChoiceField) else schema
    elif isinstance(field, forms.CharField) and field.max_length:
        schema = schema | {"maxLength": field.max_length}
    if field.initial not in (None, "", False) and not callable(field.initial):
        about = f"{about}\n\nThe default is `{as_json(field.initial)}`."
    return schema | {"description": about}


def _of_form(declared: dict[str, Any], *, partial: bool = False) -> Schema:
    """Required fields come first. An optional value is cleared with null."""
    required = [name for name, field in declared.items() if field.required and field.initial is None and not partial]
    described = {name: of_field(name, declared[name]) for name in [*required, *declared]}
    properties = {
        name: each if declared[name].required or each.get("format") == "binary" else shapes.or_null(each)
        for name, each in described.items()
    }
    return {"type": "object", "properties": properties} | ({"required": required} if required else {})


def request_bodies(action: Action, name: str) -> dict[str, Schema]:
    """By media type. JSON has no files, nor the options for reading them. Beside files, rows are a JSON string."""
    form, partial = action.form_class, bool(action.transition) and action.name == "edit"
    declared = dict(form.base_fields)
    if action.transition:
        declared["version"] = forms.IntegerField(required=False, help_text="As you saw it. A stale one is refused.")
    files = [each for each, field in declared.items() if isinstance(field, forms.FileField)]
    bodies = {}
    if not any(declared[each].required for each in files):
        plain = {each: field for each, field in declared.items() if each not in (*files, *form.sections.get(DOUBT, ()))}
        bodies["application/json"] = _of_form(plain, partial=partial) | {"title": f"{name}Request"}
    if files:
        body: Schema = _of_form(declared, partial=partial) | {"title": f"{name}WithFilesRequest"}
        for each, field in declared.items():
            if isinstance(field, fields.RowsField):
                keys = ", ".join(body["properties"][each]["items"]["properties"])
                about = f"{body['properties'][each]['description']} A JSON list of objects with {keys}."
                body["properties"][each] = text(description=about)
        bodies["multipart/form-data"] = body
    return bodies


def query_parameters(declared: dict[str, Any]) -> list[OpenApiParameter]:
    required = _of_form(declared).get("required", [])
    described = {name: of_field(name, field) for name, field in declared.items()}
    return [
        OpenApiParameter(name, each, required=name in required, description=each.pop("description"))
        for name, each in described.items()
    ]
