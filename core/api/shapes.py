"""JSON Schemas of values, from model fields and type annotations. One with a `title` becomes a named component."""

import dataclasses
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

from django.apps import apps
from django.core.exceptions import FieldDoesNotExist
from django.db import models
from django.utils.text import slugify

from core.attributes import Attribute, attributes
from core.models.fields import MonthField
from core.values import Badge, Code, Mention, Money, Month
from protocols.refusals import Problem

Schema = dict[str, Any]


def text(**more: Any) -> Schema:
    return {"type": "string", **more}


def array(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def whole(name: str = "", /, **properties: Schema) -> Schema:
    """An object that always has all these properties."""
    return {"type": "object", "properties": properties, "required": [*properties]} | ({"title": name} if name else {})


def or_null(schema: Schema) -> Schema:
    listed = {"enum": [*dict.fromkeys([*schema["enum"], None])]} if "enum" in schema else {}
    return schema | {"nullable": True} | listed


def choice(options: Iterable[tuple[Any, Any]], about: str) -> Schema:
    """The values, which follow `about` with their labels if any of those says more."""
    labels = {value: str(label) for value, label in options}
    named = {value: label for value, label in labels.items() if value != ""}
    if all(slugify(label) == slugify(str(value).replace("_", " ")) for value, label in named.items()):
        listed = f"One of {', '.join(f'`{value}`' for value in named)}."
    else:
        listed = "\n".join(f"- `{value}`: {label}" for value, label in named.items())
    kind = INTEGER if all(isinstance(value, int) for value in labels) else text()
    return kind | {"enum": [*labels], "description": f"{about}\n\n{listed}"}


def described(key: str, label: str, help_text: str) -> str:
    """A label that only repeats the key gives way to the help text."""
    if help_text and slugify(label) == slugify(key.replace("_", " ")):
        return str(help_text)
    return f"{label}{'' if label.endswith(('.', '?')) else '.'} {help_text}".strip()


BOOLEAN = {"type": "boolean"}
INTEGER = {"type": "integer"}
ID = INTEGER | {"format": "int64"}
DECIMAL = text(format="decimal", example="12.5")
DAY = text(format="date")
MONTH = text(pattern=r"^\d{4}-\d{2}$", example="2025-08")
MOMENT = text(format="date-time")
URL = text(format="uri")
REFERENCE = whole(
    "Reference",
    id=ID,
    url=or_null(URL) | {"description": "Null if the record is not yours to open."},
    display=text(description="Its name, for people."),
    code=text(description="Only where the record has one."),
) | {"required": ["id", "url", "display"]}
PROBLEM = whole(
    "Problem",
    message=text(),
    field=text(description="The field of the request that it is about, or that would settle it."),
    section=text(description="The section of the Protocols that demands it."),
    table=text(description="In a file: the table."),
    row=or_null(INTEGER) | {"description": "In a file: the row."},
    column=text(description="In a file: the column."),
)

_FIELDS: list[tuple[Any, Schema]] = [
    (models.ForeignKey, REFERENCE),
    (models.ManyToManyField | models.ManyToOneRel, array(REFERENCE)),
    (MonthField, MONTH),
    (models.DateTimeField, MOMENT),
    (models.DateField, DAY),
    (models.DecimalField | models.FloatField, DECIMAL),
    (models.BooleanField, BOOLEAN),
    (models.BigIntegerField, ID),
    (models.IntegerField, INTEGER),
    (models.CharField | models.TextField, text()),
]
_TYPES: list[tuple[Any, Schema]] = [
    (models.Model, REFERENCE),
    (Problem, PROBLEM),
    (Month, MONTH),
    (datetime, MOMENT),
    (date, DAY),
    (Money | Decimal | Fraction | float, DECIMAL),
    (bool, BOOLEAN),
    (int, INTEGER),
    (str | Badge | Code | Mention, text()),
]


def annotations(declared: Any) -> dict[str, Any]:
    """A model may be named where it could not be imported."""
    return get_type_hints(declared, localns={model.__name__: model for model in apps.get_models()})


def alternatives(hint: Any) -> tuple[Any, ...]:
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


def of_type(hint: Any) -> Schema:
    """Empty if the annotation does not come down to one JSON type."""
    if len(kinds := alternatives(hint)) > 1:
        found = [of_type(kind) for kind in kinds if kind is not NoneType]
        found = [each for each in found if each != INTEGER or DECIMAL not in found]
        one = found[0] if all(each == found[0] for each in found) else {}
        return or_null(one) if NoneType in kinds else one
    kind, inner = get_origin(hint) or hint, get_args(hint)
    if kind is Literal:
        return of_type(type(inner[0])) | {"enum": [*inner]}
    if not isinstance(kind, type):
        return {}
    if simple := next((schema for known, schema in _TYPES if issubclass(kind, known)), None):
        return simple
    if is_typeddict(kind) or dataclasses.is_dataclass(kind):
        members = {name: of_type(each) for name, each in annotations(kind).items()}
        optional = getattr(kind, "__optional_keys__", ())
        required = [name for name in members if name not in optional]
        return {"type": "object", "properties": members} | ({"required": required} if required else {})
    if issubclass(kind, Mapping):
        return {"type": "object", "additionalProperties": of_type(inner[1]) if inner else {}}
    return array(of_type(inner[0]) if inner else {}) if issubclass(kind, Iterable) else {}


def source_of(attribute: Attribute, model: Any) -> tuple[Any, bool]:
    """The model field or the annotation behind an attribute, and whether the way there can end in no value."""
    if attribute.get:
        return annotations(attribute.get).get("return"), False
    source, optional = None, False
    for step in attribute.name.split("__"):
        if not hasattr(model, "_meta"):
            return None, optional
        try:
            source = model._meta.get_field(step)
            model, optional = source.related_model, optional or (source.concrete and source.null)
        except FieldDoesNotExist:
            member = getattr(model, step, None)
            function = getattr(member, "fget", None) or getattr(member, "func", None)
            source = annotations(function).get("return") if function else annotations(model).get(step)
            model, optional = alternatives(source)[0], optional or NoneType in alternatives(source)
    return source, optional


def of_attribute(attribute: Attribute, model: Any) -> Schema:
    source, optional = source_of(attribute, model)
    about = described(attribute.key, attribute.title(model), getattr(source, "help_text", ""))
    if attribute.parts:
        part = attribute.holds or source.related_model
        schema = array(whole(**{each.key: of_attribute(each, part) for each in attributes(attribute.parts)}))
    elif attribute.holds is not None:
        schema = of_type(attribute.holds)
    elif attribute.name == "problems":
        schema = array(PROBLEM)
    elif not isinstance(source, models.Field | models.ForeignObjectRel):
        schema = of_type(source)
    elif isinstance(source, models.Field) and source.choices:
        blank = [("", "")] if source.blank and source.empty_strings_allowed else []
        schema = choice([*source.flatchoices, *blank], about)
    else:
        schema = next((schema for kind, schema in _FIELDS if isinstance(source, kind)), {})
    return {"description": about} | (or_null(schema) if optional else schema)


def fitted(value: Any, schema: Schema) -> Any:
    """An exact number is a string even where it is held as an int, as a sum of nothing is."""
    if isinstance(value, list):
        return [fitted(each, schema.get("items", {})) for each in value]
    if isinstance(value, dict):
        known, other = schema.get("properties", {}), schema.get("additionalProperties", {})
        return {key: fitted(each, known.get(key, other)) for key, each in value.items()}
    return str(value) if type(value) is int and schema.get("format") == "decimal" else value
