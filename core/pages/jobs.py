from django.db.models import Model
from django.utils.text import capfirst

from core.access import ERCOT
from core.actions import Action
from core.acts import Act
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Heading, Note, Table
from core.collections import COLLECTIONS, Ask, Collection, href
from core.jobs import PERIODIC, dismiss_job, retry_job, stuck_jobs
from core.models.jobs import Job, Routine
from core.routines import workers_are_silent
from core.values import Link

MOST_LISTED = 100
RETRY = Action(
    retry_job,
    about="The job starts again now, from the beginning. Nothing is stored twice.",
    when=lambda job: job.status == "failed" or bool(job.next_try_at),
)
DISMISS = Action(
    dismiss_job,
    about="For a failure that needs nothing more. It leaves the failed jobs and their alert, and can still be retried.",
    when=lambda job: not job.dismissed_at,
)


def subject_of(job: Job) -> Link | str:
    """Whoever sees a job may open its subject, so no query is needed to tell."""
    model = job.subject_model
    return Link(job.subject_name, href(model(pk=job.subject_id))) if model in COLLECTIONS else job.subject_name


def _cause(job: Job) -> str:
    return job.error[:300] or ("No worker has taken it." if job.status == "queued" else "Its worker has gone silent.")


JOBS = Collection(
    Job,
    "jobs",
    menu="Administration",
    about="Work done in the background: reading uploads, settling runs, rendering PDFs and sending mail.",
    empty="No work has been queued yet.",
    key=["title"],
    columns=[Attribute("subject_name", get=subject_of, holds=str), "created_at", "finished_at"],
    fields=[
        "progress",
        "note",
        "error",
        "attempts",
        "started_at",
        "updated_at",
        "next_try_at",
        "dismissed_at",
        "request_id",
    ],
    data=[Attribute("subject", "Record", costly=True, holds=Model | None)],
    search=["title", "subject_name", "error", "request_id"],
    filters=["created_at"],
    listed_for=ERCOT,
    actions=[RETRY, DISMISS],
)


@JOBS.list_view("trouble", "Stuck or failed jobs", who=ERCOT)
def trouble(ask: Ask) -> Blocks:
    if workers_are_silent():
        text = "No worker has reported lately. Runs, uploads, PDFs, mail and reminders wait until one does."
        yield Note(f"{text} Ask whoever runs the server to start a worker.", "bad")

    def retry(job: Job) -> Link | None:
        return Link("Retry", href(job, "retry/")) if RETRY.open_to(ask.user, job) else None

    failed = Job.objects.visible_to(ask.user).filter(status="failed", dismissed_at=None)
    yield Heading("Failed")
    rows = [[job, subject_of(job), job.finished_at, job.error[:300], retry(job)] for job in failed[:MOST_LISTED]]
    yield Table(["Job", "For", "Failed", "Cause", "Next step"], rows, empty="No job has failed.")
    if len(rows) == MOST_LISTED:
        yield Buttons([Link("All failed jobs", f"{JOBS.href}?status=failed")])

    stuck = Job.readers.filter(stuck_jobs(Act(ask.user)), ask.user)[:MOST_LISTED]
    yield Heading("Stuck")
    rows = [[job, subject_of(job), job.queued_at, _cause(job), job.next_try_at, retry(job)] for job in stuck]
    yield Table(["Job", "For", "Queued", "Cause", "Next try", "Next step"], rows, empty="No job is stuck.")

    if broken := Routine.objects.filter(name__in=PERIODIC).exclude(error="").order_by("name"):
        yield Heading("Periodic work that failed on its last turn")
        rows = [[capfirst(each.name.replace("-", " ")), each.succeeded_at, each.due_at, each.error] for each in broken]
        yield Table(["Work", "Last succeeded", "Next try", "Cause"], rows)
