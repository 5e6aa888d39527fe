"""Restores a backup in one transaction: the schema that it was made with, its rows, and then the later migrations."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.db.migrations.recorder import MigrationRecorder

from core.audit import install_triggers
from core.files import put
from core.models.audit import AuditEntry
from core.models.files import StoredFile
from core.models.users import User
from mustrun.backups import tables
from mustrun.backups.archive import HOME_FILES, Manifest, checked, with_progress
from mustrun.installation import changing_schema
from mustrun.schema import update_schema
from protocols.refusals import Refused


def restore(source: Path) -> Manifest:
    with changing_schema():
        if _holds_work():
            place = "The database of DATABASE_URL" if connection.vendor == "postgresql" else settings.HOME
            raise Refused(f"{place} already holds an installation that has been used. Restore into a new one.")
        with (
            checked(source) as (archive, manifest),
            _undoing() as added,
            connection.constraint_checks_disabled(),
            transaction.atomic(),
        ):
            _restore_tables(archive, manifest)
            _restore_files(archive, manifest, added)
            for name in HOME_FILES:
                if f"home/{name}" in manifest.members:
                    (settings.HOME / name).touch(0o600)
                    (settings.HOME / name).write_bytes(archive.read(f"home/{name}"))
    return manifest


def _holds_work() -> bool:
    """Whether there is more than `mustrun init` leaves: one user, and log entries about nothing but that user."""
    if AuditEntry._meta.db_table not in connection.introspection.table_names():
        return False
    users, others = User.objects.values("pk"), AuditEntry.objects.exclude(subject_type=User._meta.label_lower)
    return users.count() > 1 or others.exists()


def _restore_tables(archive: zipfile.ZipFile, manifest: Manifest) -> None:
    models = tables.tables_at(manifest.migrations, "The backup")
    stated = {name: set(table["columns"]) for name, table in manifest.tables.items()}
    if stated != {name: set(tables.columns_of(model)) for name, model in models.items()}:
        raise Refused("The backup's tables are not those of its migrations. Nothing was restored.")
    _drop_unused_schema()
    _create_schema(models, manifest.migrations)
    for name in with_progress(list(models), "Tables"):
        table = manifest.tables[name]
        with archive.open(f"tables/{name}.jsonl") as lines:
            try:
                tables.load(models[name], table["columns"], lines)
            except (ValueError, ArithmeticError) as error:
                raise Refused(f"A row of {name} cannot be restored: {error}") from None
        if table["last_id"]:
            tables.set_last_id(models[name], table["last_id"])
    connection.check_constraints()
    update_schema()
    install_triggers()


def _create_schema(models: dict[str, Any], migrations: list[list[str]]) -> None:
    """Straight from the models as those migrations left them, which is many times faster than replaying each."""
    recorder = MigrationRecorder(connection)
    with connection.schema_editor() as editor:
        for model in models.values():
            if not model._meta.auto_created:
                editor.create_model(model)
    for app, name in migrations:
        recorder.record_applied(app, name)


def _drop_unused_schema() -> None:
    """`init`, or a command that was interrupted, may have left tables at a later stage than the backup's."""
    ours = {"django_migrations", *(model._meta.db_table for model in apps.get_models(include_auto_created=True))}
    present, quote = set(connection.introspection.table_names()), connection.ops.quote_name
    if others := sorted(present - ours):
        raise Refused(f"The database has tables that are not Mustrun's, such as {others[0]}. Give it an empty one.")
    with connection.cursor() as cursor:
        for name in present:
            cursor.execute(f"DROP TABLE {quote(name)}{' CASCADE' if connection.vendor == 'postgresql' else ''}")


def _restore_files(archive: zipfile.ZipFile, manifest: Manifest, added: list[str]) -> None:
    held = set(manifest.files)
    for stored in with_progress(list(StoredFile.objects.order_by("pk")), "Stored files"):
        if stored.sha256 not in held:
            raise Refused(f"The backup lacks the stored file {stored.sha256}. Nothing was restored.")
        if not default_storage.exists(stored.key):
            added.append(stored.key)
        with archive.open(f"files/{stored.sha256}") as member:
            put(stored, member)


@contextmanager
def _undoing() -> Iterator[list[str]]:
    """Takes the listed files out of the storage again if the restore fails."""
    added: list[str] = []
    try:
        yield added
    except BaseException:
        with suppress(Exception):
            for key in added:
                default_storage.delete(key)
        raise
