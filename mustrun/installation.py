"""Opens the installation under MUSTRUN_HOME for a command."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

from protocols.refusals import Refused

SCHEMA_LOCK = 0x4D555355


@contextmanager
def loading() -> Iterator[None]:
    """What is loaded here lives as long as the process, so garbage collection would only waste time on it."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def start_django() -> None:
    import django

    # MUSTRUN_HOME may be a folder that others can enter.
    os.umask(0o077)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mustrun.settings")
    with loading():
        django.setup()


def find_installation(*, must_exist: bool = True) -> bool:
    """Say whether the database holds an installation, and change nothing."""
    start_django()
    from django.conf import settings
    from django.db import DatabaseError, connection

    from core.models.users import User

    try:
        exists = User._meta.db_table in connection.introspection.table_names() and User.objects.values("pk").exists()
    except DatabaseError as error:
        raise Refused(f"The database cannot be opened: {error}") from None
    if must_exist and not exists:
        raise Refused(f"There is no installation in {settings.HOME}. Run `mustrun init`, or set MUSTRUN_HOME.")
    return exists


def open_installation(*, must_exist: bool = True) -> bool:
    """Bring the database up to date, and say whether it holds an installation."""
    exists = find_installation(must_exist=must_exist)
    from mustrun.schema import update_schema

    if is_behind():
        with changing_schema():
            update_schema()
    return exists


def is_behind() -> bool:
    from django.db import connection
    from django.db.migrations.executor import MigrationExecutor

    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


@contextmanager
def changing_schema() -> Iterator[None]:
    """Of several processes that start together after an upgrade, one migrates and the others wait."""
    from django.conf import settings
    from django.core.files import locks
    from django.db import connection

    if connection.vendor == "postgresql":
        connection.cursor().execute("SELECT pg_advisory_lock(%s)", [SCHEMA_LOCK])
        try:
            yield
        finally:
            if connection.connection and connection.is_usable():
                connection.cursor().execute("SELECT pg_advisory_unlock(%s)", [SCHEMA_LOCK])
    else:
        with (settings.HOME / "schema.lock").open("w") as lock:
            locks.lock(lock, locks.LOCK_EX)
            yield


@contextmanager
def naming_faults() -> Iterator[None]:
    """For a command: an error of the database or the file storage is a refusal, not a traceback."""
    from botocore.exceptions import BotoCoreError, ClientError
    from django.db import Error

    try:
        yield
    except Error as error:
        raise Refused(f"The database reported: {error}") from None
    except (BotoCoreError, ClientError) as error:
        raise Refused(f"The file storage reported: {error}") from None
