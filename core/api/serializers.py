"""A collection's records as JSON."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

from django.db import models
from drf_spectacular.extensions import OpenApiSerializerFieldExtension
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core.access import Viewer
from core.api import shapes
from core.attributes import Attribute, attributes
from core.collections import COLLECTIONS, Collection, href
from core.models.fields import MoneyField, MonthField, trimmed
from core.values import Badge, Code, Link, Mention, Money, Month, as_json
from core.web.cells import cells_for

ROOT = "/api/v1"
_OWN_KEYS = ("id", "url", "display", "version", "actions", "message", "reading_notes")


def url_of(request: Any, record: Any, below: str = "") -> str:
    return request.build_absolute_uri(f"{ROOT}{href(record, below)}")


def _json(request: Any, value: Any) -> Any:
    if isinstance(value, models.Model):
        url = url_of(request, value) if type(value) in COLLECTIONS and cells_for(request).may_open(value) else None
        code = {"code": value.code} if hasattr(value, "code") else {}
        return {"id": value.pk, "url": url, "display": str(value), **code}
    if isinstance(value, list | tuple):
        return [_json(request, each) for each in value]
    if isinstance(value, Mapping):
        return {str(as_json(key)): _json(request, each) for key, each in value.items()}
    if dataclasses.is_dataclass(value) and not isinstance(value, Money | Month | Badge | Code | Link | Mention):
        return {each.name: _json(request, getattr(value, each.name)) for each in dataclasses.fields(value)}
    return as_json(value)


@cache
def _source_of(name: str, model: Any) -> Any:
    return shapes.source_of(Attribute(name), model)[0]


def _value(attribute: Attribute, record: Any, user: Viewer) -> Any:
    """Unlike a page, the API gives a choice as its value."""
    if (value := attribute.raw(record)) is None:
        return None
    if attribute.parts:
        rows = (part for part in value if not attribute.guarded or part.readers.allows(user, part))
        return [{each.key: _value(each, part, user) for each in attributes(attribute.parts)} for part in rows]
    field = None if attribute.get else _source_of(attribute.name, record._meta.model)
    if isinstance(field, MoneyField):
        return Money(value)
    if isinstance(field, MonthField):
        return Month(value)
    return trimmed(value) if isinstance(field, models.DecimalField) else value


class _Value(serializers.Field):
    """`shape` gives its schema, which is worked out when it is first needed."""

    def __init__(self, attribute: Attribute, shape: Callable[[], shapes.Schema], protected: bool) -> None:
        super().__init__(source="*", read_only=True)
        self.attribute, self.shape, self.protected = attribute, shape, protected

    def to_representation(self, record: Any) -> Any:
        item: Any = self.parent
        if self.protected and not item.is_insider(record):
            return None
        request = self.context["request"]
        return shapes.fitted(_json(request, _value(self.attribute, record, request.user)), self.shape())


class _ValueSchema(OpenApiSerializerFieldExtension):
    target_class = _Value

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> shapes.Schema:
        schema = self.target.shape()
        if not self.target.protected:
            return schema
        return shapes.or_null(schema) | {
            "description": f"{schema['description']}\n\nNull unless you are a party to it."
        }


class _Item(serializers.Serializer):
    id = serializers.SerializerMethodField()
    url = serializers.SerializerMethodField()
    display = serializers.CharField(source="__str__", read_only=True, help_text="Its name, for people.")
    version = serializers.IntegerField(read_only=True, default=0, help_text="Send it back to refuse a stale edit.")

    @extend_schema_field(shapes.ID)
    def get_id(self, record: Any) -> int:
        return record.pk

    @extend_schema_field(shapes.URL)
    def get_url(self, record: Any) -> str:
        return url_of(self.context["request"], record)

    def is_insider(self, record: Any) -> bool:
        """One query for a whole page."""
        if not hasattr(self, "_inside"):
            page: Any = self.parent.instance if self.parent else [record]
            rows = type(record).objects.filter(pk__in=[each.pk for each in page])
            self._inside = set(record.insiders.filter(rows, self.context["request"].user).values_list("pk", flat=True))
        return record.pk in self._inside


class _Detail(serializers.Serializer):
    """`message` and `reading_notes` are added by the step that has them."""

    actions = serializers.SerializerMethodField(help_text="The steps open to you now, and where to POST each.")
    message = serializers.CharField(required=False, source="*", help_text="After a step: what it has to tell you.")
    reading_notes = serializers.ListField(
        child=serializers.CharField(), required=False, source="*", help_text="After a step: how it read your files."
    )

    def get_actions(self, record: Any) -> dict[str, str]:
        request = self.context["request"]
        open_now = (each for each in COLLECTIONS[type(record)].actions if each.open_to(request.user, record))
        return {action.name: url_of(request, record, f"{action.name}/") for action in open_now}

    def to_representation(self, record: Any) -> dict[str, Any]:
        del self.fields["message"], self.fields["reading_notes"]
        return super().to_representation(record)


def _fields(collection: Collection, costly: bool) -> dict[str, Any]:
    model, keyed = collection.model, dict[str, Attribute]()
    open_names = {each.name for each in [*collection.open_attributes, *attributes(collection.open_data)]}
    for each in [*collection.all_attributes, *attributes([*collection.data, *collection.open_data])]:
        if keyed.get(each.key, each).name != each.name or (each.key in _OWN_KEYS and each.key != each.name):
            raise ValueError(f"Two attributes of {collection.slug} have the key {each.key}. Give one `called`.")
        keyed[each.key] = each
    return {
        key: _Value(
            each,
            cache(partial(shapes.of_attribute, each, model)),
            protected=bool(model.insiders) and each.name not in open_names,
        )
        for key, each in keyed.items()
        if key not in _OWN_KEYS and each.costly == costly and not each.page_only
    }


def type_name(words: str) -> str:
    """Types are named as the API names things, so that renaming a class changes no client."""
    return "".join(word.capitalize() for word in "".join(c if c.isalnum() else " " for c in words).split())


@cache
def serializer_of(collection: Collection) -> Any:
    members = _fields(collection, costly=False) | {"__doc__": collection.about or collection.singular}
    return type(type_name(collection.singular), (_Item,), members)


@cache
def detail_serializer_of(collection: Collection) -> Any:
    listed = serializer_of(collection)
    members = _fields(collection, costly=True) | {"__doc__": listed.__doc__}
    return type(f"{listed.__name__}Detail", (listed, _Detail), members)
