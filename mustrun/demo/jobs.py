"""The demo does its own jobs, each dated as the step that asked for it."""

from datetime import datetime
from typing import Any

from django.utils import timezone

from agreements.models.agreements import Agreement
from core.jobs import drain, run
from core.models.audit import AuditEntry
from core.models.base import about
from core.models.jobs import Job
from mra.models.agreements import Mra


def _asked_at(job: Job) -> datetime:
    """A job about a contract is started by a step on some other record, such as an upload. That was the last step."""
    if isinstance(subject := job.subject, Agreement | Mra):
        return AuditEntry.objects.all()[0].at
    return getattr(subject, "updated_at", timezone.now())


def do_jobs() -> None:
    """PDFs and mail wait for the site's worker."""
    drain(documents=False, clock=_asked_at)


def render_pdfs(record: Any) -> None:
    """For a record that is signed next."""
    for queued in Job.objects.filter(kind="render", status="queued", **about(record)):
        run(queued.pk, _asked_at)
