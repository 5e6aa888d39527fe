"""Who does something, when and why; the transaction that it happens in; and the ways in which it can be denied."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime

from django.conf import settings
from django.db import connection, transaction
from django.utils import timezone

from core.access import Viewer
from protocols.calendar import day_of
from protocols.refusals import Refused

WRITE_LOCK = 0x4D555354


@dataclass(frozen=True)
class Act:
    """Passed to every service, which reads no clock of its own. A `user` of None is the system."""

    user: Viewer
    at: datetime = field(default_factory=lambda: timezone.now())
    reason: str = ""

    @property
    def today(self) -> date:
        return day_of(self.at)

    def because(self, reason: str) -> "Act":
        return Act(self.user, self.at, reason)

    @property
    def by_system(self) -> "Act":
        """For a consequence that the system draws, which the user could not have caused directly."""
        return Act(None, self.at, self.reason)


class Forbidden(Refused):
    """The wrong party."""


class Conflict(Refused):
    """A step out of order."""


class Stale(Conflict):
    """The record changed after the user last saw it."""


@contextmanager
def writing() -> Iterator[None]:
    """One transaction, and one writer at a time.

    The audit chain needs a single order of writes. The same lock makes every check-then-write in a service safe from
    races. SQLite takes it with BEGIN IMMEDIATE. Keep slow work outside.
    """
    with transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                # Without a timeout PostgreSQL waits for ever, and one hung writer would tie up every web thread.
                locking = "SELECT set_config('lock_timeout', %s, true), pg_advisory_xact_lock(%s)"
                cursor.execute(locking, [f"{settings.LOCK_SECONDS}s", WRITE_LOCK])
        yield
