from django.db import models
from django.utils import timezone

from core.access import STAFF
from core.models.base import AS_SUBJECT, About, Guarded, status_field, subject_index
from core.workflow import SAME, State, Transition, Workflow


class Job(About, Guarded):
    """Work for a Celery worker. This row is the truth; the message carries only its id."""

    workflow = Workflow(
        {
            "queued": State("Queued", "waiting", "A worker will pick this up."),
            "running": State("Running", "active"),
            "done": State("Done", "good"),
            "failed": State("Failed", "bad", "Remove the cause, then retry.", aside=True),
        },
        Transition("retry", ["failed", "queued"], "queued", STAFF, "Retry", "Retried"),
        Transition("dismiss", ["failed"], SAME, STAFF, "Dismiss", "Dismissed", needs_reason=True),
    )

    kind = models.CharField(max_length=64)
    title = models.CharField("job", max_length=200)
    subject_name = models.CharField("for", max_length=300)
    arguments = models.JSONField(default=dict, blank=True)
    result = models.JSONField(default=dict, editable=False)
    """What one part of a larger piece of work hands to the job that joins the parts."""
    request_id = models.CharField("request id", max_length=64, blank=True, editable=False)
    status = status_field(workflow)
    progress = models.PositiveSmallIntegerField("progress (%)", default=0)
    note = models.CharField("step", max_length=200, blank=True)
    error = models.TextField(blank=True)
    attempts = models.PositiveIntegerField(default=0)
    setbacks = models.PositiveIntegerField(default=0, editable=False)
    """Attempts that an outage or a dead worker has ended, since the job was created or a person retried it."""
    version = models.PositiveIntegerField(default=0, editable=False)
    created_at = models.DateTimeField("created", default=timezone.now)
    queued_at = models.DateTimeField("queued", default=timezone.now)
    started_at = models.DateTimeField("started", null=True, blank=True)
    next_try_at = models.DateTimeField("next try", null=True, blank=True)
    updated_at = models.DateTimeField("last sign of life", default=timezone.now)
    finished_at = models.DateTimeField("finished", null=True, blank=True)
    dismissed_at = models.DateTimeField("dismissed", null=True, blank=True)

    readers = AS_SUBJECT
    can_be_subject = False

    class Meta:
        ordering = ["-id"]
        indexes = [subject_index("job"), models.Index(fields=["status"], name="job_status")]

    def __str__(self) -> str:
        return self.title


class Routine(models.Model):
    """When a periodic function last ran. It outlasts restarts, and lets only one of several workers take each turn."""

    name = models.CharField(max_length=200, primary_key=True)
    due_at = models.DateTimeField()
    succeeded_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.name
