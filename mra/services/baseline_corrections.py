"""Computed baselines follow the data that they came from. A correction that moves them computes them again."""

from datetime import date, timedelta

import polars as pl
from django.db.models import QuerySet

from core.acts import Act
from core.audit import save
from core.files import scan, store_frame
from core.jobs import Attempt, job, periodic
from core.models.base import about
from core.models.jobs import Job
from market.kinds import KINDS
from market.models.uploads import Upload
from mra.models.baselines import EventBaseline
from mra.models.events import COMPLETED, Event
from mra.services import baselines
from mra.services.histories import sites_on
from mra.services.measurements import WATCHED_DAYS
from protocols.calendar import DAY
from protocols.case import METER
from protocols.refusals import Refused
from protocols.weather import WEATHER

INPUTS = (METER.name, WEATHER.name)


def _loaded() -> QuerySet[EventBaseline]:
    """Newest first."""
    return EventBaseline.objects.filter(status="loaded", upload__status="loaded", event__status__in=COMPLETED)


def _reads(record: EventBaseline, upload: Upload) -> bool:
    """Later days count only where the method chose them, so that each day's new data recomputes nothing."""
    if upload.table == WEATHER.name and record.method != "regression":
        return False
    last = max([record.event.day, *(date.fromisoformat(day) for day, _ in record.summary["days"])])
    return upload.first_day is not None and upload.first_day <= last


def _check_those_that_read(upload: Upload, act: Act) -> None:
    if not upload.first_day or not upload.last_day:
        return
    reach = WATCHED_DAYS * DAY
    near = _loaded().filter(event__day__range=(upload.first_day - reach, upload.last_day + reach))
    latest = {record.event_id: record for record in near.select_related("event").order_by("pk")}
    asked = {"upload": upload.pk, "stage": "withdrawn" if upload.status == "withdrawn" else "loaded"}
    checks = Job.objects.filter(kind=recompute.name, **{f"arguments__{name}": value for name, value in asked.items()})
    for record in latest.values():
        if _reads(record, upload) and not checks.filter(**about(record.event)).exists():
            recompute.enqueue(record.event, **asked)


for _table in INPUTS:
    KINDS[_table].on_loaded.append(_check_those_that_read)


@periodic(timedelta(minutes=10))
def check_after_withdrawals(act: Act) -> None:
    for upload in Upload.objects.filter(table__in=INPUTS, status="withdrawn", updated_at__gte=act.at - 31 * DAY):
        _check_those_that_read(upload, act)


def _concerns(upload: Upload, event: Event) -> bool:
    if upload.table != METER.name:
        return True
    sites = pl.Series(sites_on(event.mra, event.day), dtype=pl.String).implode()
    return scan(str(upload.data_id)).filter(pl.col("site").is_in(sites)).head(1).collect().height > 0


@job("recompute-baselines", "Check baselines against corrected data")
def recompute(attempt: Attempt) -> None:
    """It records nothing unless the result differs. Like any computation, it is held where it would cover an upload."""
    event, upload = attempt.subject, Upload.objects.get(pk=attempt.job.arguments["upload"])
    standing = _loaded().filter(event=event).first()
    if not standing or not _concerns(upload, event):
        return
    record = EventBaseline(event=event, method=standing.method)
    why = f"The upload {upload.name} was {attempt.job.arguments['stage']}."
    seen = event.baselines.first().pk
    try:
        checked, working, summary = baselines.computed(record, attempt)
    except Refused as refusal:
        with attempt.finishing() as act:
            baselines.fail(save(record, act.because(why), "Requested"), act, refusal)
        return
    stored = store_frame(working)
    with attempt.finishing() as act:
        last = event.baselines.first()
        if last.pk != seen:  # Another computation came between, perhaps from other data.
            recompute.enqueue(event, **attempt.job.arguments)
            return
        if last.data_id == checked.data.pk:
            return
        for held in event.baselines.filter(status="held"):
            baselines.discard_baselines(held, act)
        baselines.finish(save(record, act.because(why), "Requested"), act, checked, stored, summary)
