from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.db.models import Model
from django.utils.text import capfirst

from core.access import Viewer
from core.attributes import Attribute
from core.blocks import Blocks, Table
from core.collections import Collection, with_names
from core.history import history_of
from core.models.audit import AuditEntry


def kind_of_record(entry: AuditEntry) -> str:
    return capfirst(str(entry.subject_model._meta.verbose_name))


def load_records(entries: Sequence[AuditEntry]) -> None:
    """One query for each kind of record, instead of one for each entry."""
    kinds: dict[Any, list[AuditEntry]] = defaultdict(list)
    for entry in entries:
        kinds[entry.subject_model].append(entry)
    for model, alike in kinds.items():
        found = with_names(model._base_manager.all()).in_bulk({entry.subject_id for entry in alike})
        for entry in alike:
            entry.record = found.get(entry.subject_id)


AUDIT = Collection(
    AuditEntry,
    "audit",
    menu="Administration",
    about="Every action, in one append-only chain. Entries about sealed records appear once the seal is lifted.",
    columns=[
        "at",
        Attribute("actor", blank="The system", called="user"),
        "action",
        Attribute("record", "Record", called="subject", holds=Model | None),
        Attribute("subject_kind", "Kind of record", kind_of_record, page_only=True),
    ],
    fields=[Attribute("subject_version", "Version of the record"), "reason", "digest"],
    search=["actor", "action", "reason"],
    filters=["at"],
    complete=load_records,
)


@AUDIT.panel("What changed")
def changes(entry: AuditEntry, user: Viewer) -> Blocks:
    steps = [step for step in history_of(entry.record) if step.position == entry.position] if entry.record else []
    if rows := [[change.label, change.old, change.new] for step in steps for change in step.changes]:
        yield Table(["Field", "Before", "After"], rows)
