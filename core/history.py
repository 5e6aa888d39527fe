"""A record's history: each action, who took it and why, and the fields that it changed."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from django.utils.text import capfirst

from core.attributes import shown
from core.models.audit import AuditEntry
from core.models.base import about

BOOKKEEPING = {"id", "version", "created_at", "updated_at"}


@dataclass(frozen=True)
class Change:
    field: str
    label: str
    old: Any
    new: Any


@dataclass(frozen=True)
class Step:
    position: int
    at: datetime
    user: str
    action: str
    reason: str
    version: int
    changes: list[Change]


def history_of(record: Any, most: int | None = None) -> list[Step]:
    """Newest first, with the changes to the record's parts. Only for the record's insiders."""
    steps = _steps(record, most)
    together: dict[tuple[datetime, str, str], Step] = {}
    for part in getattr(record, "parts", list)():
        for step in _steps(part, most) if part.version > 1 else []:
            if changes := [replace(change, label=f"{part}: {change.label}") for change in step.changes]:
                # One action on many parts, such as an amendment of twelve months, is one step.
                together.setdefault((step.at, step.user, step.action), replace(step, changes=[])).changes.extend(
                    changes
                )
    for step in steps:
        if alike := together.pop((step.at, step.user, step.action), None):
            step.changes.extend(alike.changes)
    return sorted([*steps, *together.values()], key=lambda step: (step.at, step.position), reverse=True)[:most]


def _steps(record: Any, most: int | None) -> list[Step]:
    entries = list(AuditEntry.objects.filter(**about(record)).order_by("-position")[:most])
    rows = {}
    if entries and hasattr(record, "history") and getattr(record, "shows_changes", True):
        rows = {row.version: row for row in record.history.filter(version__gte=entries[-1].subject_version - 1)}
    names: dict[tuple[Any, Any], str] = {}
    steps = []
    for entry, earlier in zip(entries, [*entries[1:], None], strict=False):
        version = entry.subject_version
        saved = not earlier or earlier.subject_version != version
        changes = _changes(record, rows.get(version - 1), rows.get(version), names) if saved else []
        steps.append(Step(entry.position, entry.at, entry.actor, entry.action, entry.reason, version, changes))
    return steps


def _changes(record: Any, before: Any, after: Any, names: dict[tuple[Any, Any], str]) -> list[Change]:
    """Fields with `editable=False` are the system's working data, and are left out."""

    def show(field: Any, value: Any) -> Any:
        if not field.is_relation or value is None:
            return shown(field, value)
        if (field.related_model, value) not in names:
            names[field.related_model, value] = str(field.related_model._base_manager.filter(pk=value).first() or value)
        return names[field.related_model, value]

    if not before or not after:
        return []
    return [
        Change(field.name, capfirst(field.verbose_name), show(field, old), show(field, new))
        for field in record._meta.concrete_fields
        if field.editable and field.name not in BOOKKEEPING and hasattr(after, field.attname)
        if (old := getattr(before, field.attname)) != (new := getattr(after, field.attname))
    ]
