"""Periodic work. Celery beat runs inside a worker and triggers it there, so it waits for no queue or broker."""

import logging
from collections.abc import Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import Any

from celery import Celery, beat
from django.conf import settings
from django.db import connection

from core.acts import Act
from core.jobs import PERIODIC
from core.logs import traced
from core.models.jobs import Routine

logger = logging.getLogger(__name__)

SWEEPER = "sweep-jobs"
LOOK_EVERY = timedelta(seconds=5)
SOON = timedelta(minutes=15)
"""The longest wait for a first turn, or for another after a failure."""


def take_turns(names: Collection[str], now: datetime) -> None:
    """Call those that are due. One that fails does not hold up the others."""
    known = dict(Routine.objects.filter(name__in=names).values_list("name", "due_at"))
    new = [Routine(name=name, due_at=now + min(PERIODIC[name][0], SOON)) for name in names if name not in known]
    Routine.objects.bulk_create(new, ignore_conflicts=True)
    for name, due_at in sorted(known.items()):
        (every, work), row = PERIODIC[name], Routine.objects.filter(name=name)
        # A turn that lies further off than one period was set by a clock that ran ahead.
        if now < due_at <= now + every + SOON or not row.filter(due_at=due_at).update(due_at=now + min(every, SOON)):
            continue
        with traced():
            try:
                work(Act(None))
            except Exception as error:
                logger.exception("Periodic work failed", extra={"routine": name})
                # Its text could quote a sealed record, so only the log has it.
                row.update(error=f"{type(error).__name__}. The workers' log has the details.")
            else:
                row.update(due_at=now + every, succeeded_at=now, error="")


class _Scheduler(beat.Scheduler):
    """Hands each entry to a thread of its own in this process, unless that is still busy with the last call."""

    producer: Any = None

    def setup_schedule(self) -> None:
        # The sweeper stands apart, so that slow periodic work cannot delay a recovery.
        lanes = {"sweeper": [SWEEPER], "others": [name for name in PERIODIC if name != SWEEPER]}
        self._threads, self._calls = ThreadPoolExecutor(len(lanes)), dict[str, Future]()
        for lane, names in lanes.items():
            every = min(LOOK_EVERY, *(PERIODIC[name][0] / 2 for name in names))
            self.add(name=lane, task="core.run_periodic", args=[names], schedule=every)

    def apply_entry(self, entry: Any, producer: Any = None) -> None:
        if entry.name not in self._calls or self._calls[entry.name].done():
            self._calls[entry.name] = self._threads.submit(self.app.tasks[entry.task].run, *entry.args)


@contextmanager
def beating(app: Celery) -> Iterator[None]:
    embedded: Any = beat.EmbeddedService
    service = embedded(app, thread=True, scheduler_cls=_Scheduler)
    service.start()
    try:
        yield
    finally:
        service.stop()


def do_what_is_due(names: Collection[str]) -> None:
    try:
        take_turns(names, datetime.now(UTC))
    except Exception as error:
        logger.warning("Periodic work must wait for the database. %s", error)
        connection.close()


def workers_are_silent() -> bool:
    lately = datetime.now(UTC) - timedelta(seconds=2 * settings.JOB_SILENCE_SECONDS)
    return not Routine.objects.filter(name=SWEEPER, due_at__gte=lately).exists()
