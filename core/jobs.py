"""The Job mechanism: a row holds the state, Celery carries the id, and a sweeper requeues what was lost."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from celery import current_app
from django.conf import settings
from django.db import DatabaseError, connection, transaction
from django.db.models import F, Model, Q, QuerySet
from django.utils import timezone

from core.acts import Act, writing
from core.faults import is_outage
from core.logs import REQUEST_ID, traced
from core.models.base import about
from core.models.jobs import Job
from core.workflow import transition
from protocols.refusals import Refused

logger = logging.getLogger(__name__)

MOST_DEATHS = 4
MOST_SETBACKS = 10
UNFINISHED = ("queued", "running")
QUEUES = ("default", "documents")
LONG_WAIT = timedelta(minutes=10)
BROKER_REST_SECONDS = 3

Clock = Callable[[Job], datetime]


class Superseded(Exception):
    """Another worker has taken this job over."""


@dataclass(frozen=True)
class Attempt:
    """One worker's turn at a job."""

    job: Job
    clock: Clock | None = None

    @property
    def act(self) -> Act:
        return Act(None, self.clock(self.job)) if self.clock else Act(None)

    @property
    def subject(self) -> Any:
        return self.job.subject

    @property
    def _row(self) -> QuerySet[Job]:
        return Job.objects.filter(pk=self.job.pk, status="running", attempts=self.job.attempts)

    def report(self, progress: int, note: str = "") -> None:
        self._row.update(progress=progress, note=note[:200], updated_at=timezone.now())

    @contextmanager
    def finishing(self, **result: Any) -> Iterator[Act]:
        """Store the result inside this block. It commits together with the job's end, so it happens exactly once."""
        with writing():
            if not self._end(result):
                raise Superseded
            yield self.act

    def narrow(self, **arguments: Any) -> None:
        """Leave another attempt only what this one could not do."""
        self._row.update(arguments=self.job.arguments | arguments)

    def _end(self, result: dict[str, Any]) -> int:
        now = timezone.now()
        return self._row.update(status="done", progress=100, note="", error="", result=result, finished_at=now)


Failure = Callable[[Any, Act, Refused], None]


@dataclass(frozen=True)
class JobKind:
    """`on_failure(subject, act, refusal)` marks the subject in the transaction that fails the job."""

    name: str
    title: str
    queue: str
    work: Callable[[Attempt], None]
    on_failure: Failure | None

    def enqueue(self, subject: Model, **arguments: Any) -> Job:
        """Queue the job. The worker is told when the transaction commits."""
        created = Job.objects.create(
            kind=self.name,
            title=self.title,
            subject_name=str(subject)[:300],
            arguments=arguments,
            request_id=REQUEST_ID.get(),
            **about(subject),
        )
        transaction.on_commit(lambda: send(created))
        return created


KINDS: dict[str, JobKind] = {}
PERIODIC: dict[str, tuple[timedelta, Callable[[Act], None]]] = {}


def job(
    name: str, title: str, *, queue: str = "default", on_failure: Failure | None = None
) -> Callable[[Callable[[Attempt], None]], JobKind]:
    """Declare a kind of job. PDFs and mail use the queue "documents"."""

    def declare(work: Callable[[Attempt], None]) -> JobKind:
        if name in KINDS:
            raise ValueError(f"There are two kinds of job named {name}.")
        KINDS[name] = JobKind(name, title, queue, work, on_failure)
        return KINDS[name]

    return declare


def periodic(every: timedelta) -> Callable[[Callable[[Act], None]], Callable[[Act], None]]:
    """Have Celery beat call a function (see `core.routines`). It must be safe to call at any time, twice, or late.

    The function's name, with hyphens, is stored and labels its metrics.
    """

    def declare(work: Callable[[Act], None]) -> Callable[[Act], None]:
        if (name := work.__name__.replace("_", "-")) in PERIODIC:
            raise ValueError(f"There are two periodic functions named {name}.")
        PERIODIC[name] = (every, work)
        return work

    return declare


_broker_rests_until = 0.0


def send(queued: Job) -> None:
    """After a failure the broker is left alone for a moment, so that one request does not wait for it many times."""
    global _broker_rests_until
    if time.monotonic() < _broker_rests_until:
        return
    try:
        if Job.objects.filter(pk=queued.pk, status="queued").exists():
            current_app.send_task("core.run_job", args=[queued.pk], queue=queue_of(queued.kind), retry=False)
    except Exception as error:
        _broker_rests_until = time.monotonic() + BROKER_REST_SECONDS
        logger.warning("Job %s could not be sent; the sweeper will send it again. %s", queued.pk, error)


def queue_of(kind: str) -> str:
    return KINDS[kind].queue if kind in KINDS else "default"


def run(job_id: int, clock: Clock | None = None) -> None:
    """Do a queued job. A second delivery finds it claimed, or waiting out an outage, and does nothing."""
    waiting = Job.objects.filter(pk=job_id, status="queued").exclude(next_try_at__gt=timezone.now())
    if not waiting.exists():
        return
    with writing():
        now = timezone.now()
        claim = {"attempts": F("attempts") + 1, "note": "", "next_try_at": None, "started_at": now, "updated_at": now}
        if not waiting.update(status="running", **claim):
            return
        attempt = Attempt(Job.objects.get(pk=job_id), clock)
    facts, began = {"job": job_id, "kind": attempt.job.kind, "attempt": attempt.job.attempts}, time.monotonic()
    with traced(attempt.job.request_id):
        try:
            with _heartbeat(attempt):
                KINDS[attempt.job.kind].work(attempt)
            attempt._end({})
            logger.info("Job done", extra=facts | {"seconds": round(time.monotonic() - began, 3)})
        except Superseded:
            logger.info("Job taken over by another worker", extra=facts)
        except Refused as refusal:
            logger.info("Job refused", extra=facts)
            _fail(attempt, refusal)
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # A panic in Polars is no Exception.
            logger.exception("Job stopped on an error", extra=facts)
            _after_error(attempt, error)


def _after_error(attempt: Attempt, error: BaseException) -> None:
    """If the database is still away, this raises, and the sweeper finds the job silent once it is back."""
    if not connection.in_atomic_block:
        connection.close_if_unusable_or_obsolete()
    cause, setbacks, now = f"{type(error).__name__}: {error}", attempt.job.setbacks + 1, timezone.now()
    if not is_outage(error):
        _fail(attempt, Refused(f"The job stopped on an unexpected error: {cause}"))
    elif setbacks >= MOST_SETBACKS:
        _fail(attempt, Refused(f"A server that the job needs was away on each of {setbacks} tries: {cause}"))
    else:
        later = now + timedelta(seconds=settings.JOB_SILENCE_SECONDS * 2 ** (setbacks - 1))
        attempt._row.update(
            status="queued", note="Waiting to try again", error=cause, setbacks=setbacks, next_try_at=later
        )


def _fail(attempt: Attempt, refusal: Refused) -> None:
    with writing():
        failed = attempt._row.update(status="failed", note="", error=str(refusal), finished_at=timezone.now())
        if failed and (kind := KINDS.get(attempt.job.kind)) and kind.on_failure:
            try:
                with transaction.atomic():
                    kind.on_failure(attempt.subject, attempt.act, refusal)
            except Exception as error:
                if is_outage(error):
                    raise
                logger.exception("Job %s failed, and its record could not be marked.", attempt.job.pk)


@contextmanager
def _heartbeat(attempt: Attempt) -> Iterator[None]:
    stop = threading.Event()

    def beat() -> None:
        while not stop.wait(settings.JOB_SILENCE_SECONDS / 4):
            try:
                attempt._row.update(updated_at=timezone.now())
            except DatabaseError:
                logger.warning("Job %s could not record a heartbeat.", attempt.job.pk)
            finally:
                connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def silent_jobs(act: Act) -> QuerySet[Job]:
    silence = timedelta(seconds=settings.JOB_SILENCE_SECONDS)
    unfinished = Job.objects.filter(status__in=UNFINISHED).exclude(next_try_at__gt=act.at)
    return unfinished.filter(updated_at__lt=act.at - silence)


def stuck_jobs(act: Act) -> QuerySet[Job]:
    """Those that have lost their worker, or that no worker has taken for a long time."""
    waiting = Q(status="queued", queued_at__lt=act.at - LONG_WAIT)
    return Job.objects.filter(waiting | Q(status="running", pk__in=silent_jobs(act)))


@periodic(timedelta(seconds=settings.JOB_SILENCE_SECONDS / 2))
def sweep_jobs(act: Act) -> None:
    """Send again every job whose message or worker has gone silent."""
    for silent in list(silent_jobs(act).order_by("id")):
        with writing():
            if not (still := silent_jobs(act).filter(pk=silent.pk, attempts=silent.attempts)).exists():
                continue
            died = silent.status == "running"
            if died and (cause := _hopeless(silent)):
                _fail(Attempt(silent), Refused(cause))
                continue
            still.update(status="queued", setbacks=F("setbacks") + int(died), updated_at=act.at)
        send(silent)


def _hopeless(silent: Job) -> str:
    """Why a job whose worker has stopped is not given to another, if there is a reason."""
    lasted = (silent.updated_at - (silent.started_at or silent.updated_at)).total_seconds()
    # Its last heartbeat came a little before the worker was stopped.
    if lasted >= settings.JOB_LIMIT_SECONDS - settings.JOB_SILENCE_SECONDS / 2:
        return f"It was stopped after {settings.JOB_LIMIT_SECONDS:,} seconds, the limit in MUSTRUN_JOB_LIMIT_SECONDS."
    if silent.setbacks + 1 >= MOST_DEATHS:
        return f"A worker stopped in the middle of this job, on try {silent.attempts}. It may have run out of memory."
    return ""


@transition(Job, "retry")
def retry_job(failed: Job, act: Act) -> None:
    """A job that is waiting out an outage can be retried too, so that it need not wait once the outage is over."""
    failed.error, failed.note, failed.progress, failed.finished_at, failed.next_try_at = "", "", 0, None, None
    failed.queued_at, failed.setbacks, failed.dismissed_at = act.at, 0, None
    transaction.on_commit(lambda: send(failed))


@transition(Job, "dismiss")
def dismiss_job(failed: Job, act: Act) -> None:
    failed.dismissed_at = act.at


def drain(*, documents: bool = True, clock: Clock | None = None) -> None:
    """Do every queued job in this process, for commands that run without a worker. PDFs and mail can be left queued.

    `clock` gives the time at which each job's result is recorded.
    """
    left = [] if documents else [name for name, kind in KINDS.items() if kind.queue == "documents"]
    while queued := Job.objects.filter(status="queued").exclude(kind__in=left).order_by("id").first():
        if queued.next_try_at:
            Job.objects.filter(pk=queued.pk).update(next_try_at=None)
        run(queued.pk, clock)
