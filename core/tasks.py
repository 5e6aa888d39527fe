"""The only Celery tasks. Everything else is a job or a periodic function."""

import faulthandler

from celery import shared_task
from django.conf import settings

from core import jobs, routines

STANDARD_ERROR = 2


@shared_task(name="core.run_job")
def run_job(job_id: int) -> None:
    # Celery's solo pool enforces no time limit. This ends the process even inside native code, and logs where it was.
    faulthandler.dump_traceback_later(settings.JOB_LIMIT_SECONDS, exit=True, file=STANDARD_ERROR)
    try:
        jobs.run(job_id)
    finally:
        faulthandler.cancel_dump_traceback_later()


@shared_task(name="core.run_periodic")
def run_periodic(names: list[str]) -> None:
    routines.do_what_is_due(names)
