"""A named value of a record, as lists, record pages, histories and the API show it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import FieldDoesNotExist
from django.db import models
from django.utils.text import capfirst

from core.models.fields import MoneyField, MonthField
from core.values import Money, Month, status_of


@dataclass(frozen=True)
class Attribute:
    """`name` is a field, a property or a path such as "agreement__qse". With `get`, it is only the API's key.

    The API's key is the last step of `name`, unless `called` gives another. A `costly` one takes a query a record, so
    the API's lists leave it out. A `page_only` one, such as a value in words, is not in the API at all. Pages show
    `blank` in place of no value.

    The API's schema takes the type from the field or the return annotation. `holds` gives it where there is neither,
    as for a lambda or a JSON field. `parts` makes a relation a list of rows, each with these attributes. If it
    is `guarded`, the user gets only the rows that they may read.
    """

    name: str
    label: str = ""
    get: Callable[[Any], Any] | None = None
    called: str = ""
    costly: bool = False
    page_only: bool = False
    blank: str = ""
    holds: Any = None
    parts: Sequence["str | Attribute"] = ()
    guarded: bool = False

    @property
    def key(self) -> str:
        return self.called or self.name.rpartition("__")[2]

    def field(self, model: Any) -> Any:
        """The model field behind this, if there is one."""
        found = None
        try:
            for step in self.name.split("__"):
                found = model._meta.get_field(step)
                model = found.related_model
        except (FieldDoesNotExist, AttributeError):
            return None
        return found if found and found.concrete else None

    def title(self, model: Any) -> str:
        field = self.field(model)
        return self.label or capfirst(field.verbose_name if field else self.name.rpartition("__")[2].replace("_", " "))

    def raw(self, record: Any) -> Any:
        if self.get:
            return self.get(record)
        for step in self.name.split("__"):
            record = None if record is None else getattr(record, step)
        return list(record.all()) if isinstance(record, models.Manager) else record

    def value(self, record: Any) -> Any:
        """Ready to show: money, months, choices and stages are marked as such."""
        if self.name == "status" and not self.get:
            return status_of(record)
        if (value := self.raw(record)) in (None, ""):
            return self.blank or value
        return value if self.get else shown(self.field(type(record)), value)


def shown(field: Any, value: Any) -> Any:
    if field is None or value is None:
        return value
    if isinstance(field, MoneyField):
        return Money(value)
    if isinstance(field, MonthField):
        return Month(value)
    return dict(field.flatchoices).get(value, value) if field.choices else value


def attributes(names: Iterable[str | Attribute]) -> list[Attribute]:
    return [Attribute(name) if isinstance(name, str) else name for name in names]


def joins(model: Any, wanted: Iterable[Attribute]) -> list[str]:
    """The foreign keys to fetch along, so that showing these attributes costs no query a row."""
    paths = set()
    for attribute in wanted:
        steps = attribute.name.split("__")
        for depth in range(1, len(steps) + 1):
            field = Attribute("__".join(steps[:depth])).field(model)
            if field and (field.many_to_one or field.one_to_one):
                paths.add("__".join(steps[:depth]))
    return sorted(paths)
