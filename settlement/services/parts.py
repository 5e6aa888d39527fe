"""A run in parts, one for each resource, so that several workers can share it.

A batch is the parts of one try at a run, and bears the id of the job that froze their inputs. Each part leaves the
hashes of its files on its own job's row.
"""

from typing import Any

from django.conf import settings
from django.db.models import QuerySet

from core.files import scan, store_frame
from core.jobs import Attempt
from core.models.base import about
from core.models.jobs import Job
from protocols.engine import Settlement, SettlementWarning, allocate, resources_of, settle, settle_resource
from protocols.refusals import Refused
from protocols.settlement.case import Case
from settlement.cases import Frozen, summarized
from settlement.models.runs import Run

KIND = "settle-resource"
UNSETTLED = ("queued", "running", "failed")


def worth_splitting(case: Case) -> list[str]:
    return resources_of(case) if settings.FAN_OUT else []


def is_wanted(attempt: Attempt, batch: int) -> bool:
    """Not once the run is calculated or discarded, or has been started afresh."""
    run = attempt.subject
    return run.status in UNSETTLED and not Job.objects.filter(kind="settle", pk__gt=batch, **about(run)).exists()


def frozen_by(batch: int) -> Frozen:
    return Job.objects.get(pk=batch).result["frozen"]


def settle_one(run: Run, batch: int, resource: str) -> dict[str, Any]:
    try:
        part = settle_resource(summarized(run, frozen_by(batch)), resource)
    except Refused:
        return {"refused": True}
    return {
        "amounts": store_frame(part.amounts).pk,
        "factors": store_frame(part.factors).pk,
        "warnings": [vars(warning) for warning in part.warnings],
    }


def _jobs(run: Run, batch: int) -> QuerySet[Job]:
    return Job.objects.filter(kind=KIND, arguments__batch=batch, **about(run)).order_by("id")


def all_done(run: Run, batch: int) -> bool:
    return not _jobs(run, batch).exclude(status="done").exists()


def join(run: Run, batch: int) -> Settlement:
    case, results = summarized(run, frozen_by(batch)), [job.result for job in _jobs(run, batch)]
    if not all("amounts" in result for result in results):
        return settle(case)  # The whole case names every cause at once, in the words of a run on one worker.
    return allocate(case, map(_opened, results))


def _opened(result: dict[str, Any]) -> Settlement:
    warnings = [SettlementWarning(**each) for each in result["warnings"]]
    return Settlement(scan(result["amounts"]).collect(), scan(result["factors"]).collect(), warnings)
