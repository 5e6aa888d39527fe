"""The filters of a collection, shared by its list page, its export and its API."""

from functools import cache
from typing import Any

import django_filters
from django.db import models

from core.attributes import Attribute, attributes
from core.collections import Collection, with_names
from core.forms import fields
from core.models.fields import MonthField


class _DayFilter(django_filters.DateFilter):
    field_class = fields.DateField


class _MonthFilter(django_filters.DateFilter):
    field_class = fields.MonthField


class _RecordField(fields.RecordField, django_filters.fields.ModelChoiceField):
    pass


class _RecordFilter(django_filters.ModelChoiceFilter):
    field_class = _RecordField


def _filters(collection: Collection, attribute: Attribute) -> dict[str, Any]:
    name = attribute.name
    field, key = attribute.field(collection.model), attribute.key
    options = {"field_name": name, "label": attribute.title(collection.model)}
    if field.is_relation:
        related = field.related_model

        def choices(request: Any) -> Any:
            return with_names(related.objects.visible_to(request and request.user)).filter(
                **field.get_limit_choices_to()
            )

        return {key: _RecordFilter(queryset=choices, empty_label="All", **options)}
    if field.choices:
        return {key: django_filters.ChoiceFilter(choices=field.flatchoices, empty_label="All", **options)}
    if isinstance(field, models.BooleanField):
        yes_no = [("true", "Yes"), ("false", "No")]
        return {key: django_filters.TypedChoiceFilter(choices=[("", "All"), *yes_no], coerce="true".__eq__, **options)}
    if isinstance(field, MonthField):
        return {key: _MonthFilter(**options)}
    if isinstance(field, models.DateField):
        day = "date__" if isinstance(field, models.DateTimeField) else ""
        return {
            f"{key}_{end}": _DayFilter(field_name=name, label=f"{options['label']} {end}", lookup_expr=f"{day}{lookup}")
            for end, lookup in (("from", "gte"), ("to", "lte"))
        }
    return {key: django_filters.CharFilter(**options)}


@cache
def filterset_of(collection: Collection) -> Any:
    declared: dict[str, Any] = {}
    if collection.search:
        declared["q"] = django_filters.CharFilter(
            label="Search", method=lambda records, _, words: collection.matching(records, words)
        )
    for attribute in attributes([*(["status"] if collection.model.workflow.states else []), *collection.filters]):
        declared |= _filters(collection, attribute)
    meta = type("Meta", (), {"model": collection.model, "fields": []})
    return type(f"{collection.model.__name__}Filters", (django_filters.FilterSet,), declared | {"Meta": meta})


@cache
def api_filterset_of(collection: Collection) -> Any:
    """The list page sorts by its headings, and the API by `ordering`."""
    keys = {"pk": "id"} | {
        each.name: each.key for each in collection.open_attributes if each.name in sortable(collection)
    }
    choices = [(way + key, way + key) for key in keys.values() for way in ("", "-")]
    ordering = django_filters.OrderingFilter(
        fields=keys, choices=choices, label="The key to sort by", help_text="A minus reverses the order."
    )
    return type(filterset_of(collection).__name__, (filterset_of(collection),), {"ordering": ordering})


def sortable(collection: Collection) -> list[str]:
    return [
        each.name
        for each in collection.open_attributes
        if (field := each.field(collection.model)) and not field.many_to_many
    ]
