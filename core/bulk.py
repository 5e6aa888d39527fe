"""The Audit mechanism for tens of thousands of rows. A model instance for each would hold the write lock too long."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

from django.db import connections
from django.db.models import F, Max, QuerySet, Value

from core.acts import Act, writing
from core.audit import digest
from core.models.audit import AuditEntry
from core.models.fields import random_id


def add_rows(model: Any, names: Sequence[str], rows: Iterable[Sequence[Any]], act: Act, **shared: Any) -> None:
    """Add records that differ only in the text or whole numbers of `names`. The caller's step makes the log entry."""
    with writing():
        last = model._base_manager.aggregate(last=Max("pk", default=0))["last"]
        _insert(model(created_at=act.at, updated_at=act.at, version=1, **shared), names, rows)
        _copy_to_history(model._base_manager.filter(pk__gt=last), "+", act)


def change_rows(records: QuerySet[Any], values: Mapping[str, Any], act: Act, action: str) -> None:
    """Give these values to those of the records that lack them, each with its history row and log entry."""
    with writing():
        if versions := dict(records.exclude(**values).order_by("pk").values_list("pk", F("version") + 1)):
            changed = records.model._base_manager.filter(pk__in=list(versions))
            changed.update(**values, version=F("version") + 1, updated_at=act.at)
            _copy_to_history(changed, "~", act)
            _log(records.model, versions, act, action)


def _insert(alike: Any, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Every other column has the value that it has in the unsaved record `alike`."""
    connection, meta = connections["default"], alike._meta
    own = [meta.get_field(name) for name in names]
    others = [field for field in meta.concrete_fields if field not in own and not field.primary_key]
    same = [field.get_db_prep_save(getattr(alike, field.attname), connection) for field in others]
    marks = ", ".join(["%s"] * len(own + others))
    with connection.cursor() as cursor:
        cursor.executemany(f"{_into(type(alike), own + others)} VALUES ({marks})", [(*row, *same) for row in rows])


def _into(model: Any, fields: Sequence[Any]) -> str:
    quoted = connections["default"].ops.quote_name
    return f"INSERT INTO {quoted(model._meta.db_table)} ({', '.join(quoted(field.column) for field in fields)})"


def _copy_to_history(records: QuerySet[Any], kind: str, act: Act) -> None:
    history = records.model.history.model
    signed = {
        "history_date": act.at,
        "history_type": kind,
        "history_change_reason": act.reason,
        "history_user_id": act.user and act.user.pk,
    }
    given = {name: Value(value) for name, value in signed.items() if value is not None}
    names = [*(field.attname for field in history.tracked_fields), *given]
    select, parameters = records.order_by().annotate(**given).values_list(*names).query.sql_with_params()
    with connections["default"].cursor() as cursor:
        cursor.execute(f"{_into(history, [history._meta.get_field(name) for name in names])} {select}", parameters)


def _log(model: Any, versions: Mapping[int, int], act: Act, action: str) -> None:
    last = AuditEntry.objects.order_by("-position").values_list("position", "digest").first() or (0, "")
    actor = act.user.username if act.user else ""
    alike = {"at": act.at, "actor": actor, "action": action, "reason": act.reason}
    alike["subject_type"] = model._meta.label_lower

    def chained(position: int, link: str) -> Iterator[tuple[Any, ...]]:
        for pk, version in versions.items():
            position += 1
            link = digest(SimpleNamespace(position=position, subject_id=pk, subject_version=version, **alike), link)
            yield random_id(), position, pk, version, link

    _insert(AuditEntry(**alike), ("id", "position", "subject_id", "subject_version", "digest"), chained(*last))
