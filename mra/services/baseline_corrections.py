"""Computed baselines follow all that they came from: readings, weather, times, sites, and the days left out."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any

from django.db.models import Q, QuerySet

from core import problems
from core.acts import Act
from core.audit import save
from core.files import store_frame
from core.jobs import UNFINISHED, Attempt, job, periodic
from core.mail import notify
from core.models.base import about
from core.models.jobs import Job
from market.kinds import KINDS
from market.models.uploads import Upload
from mra.models.agreements import Mra
from mra.models.baselines import EventBaseline
from mra.models.events import COMPLETED, Event
from mra.services import baselines
from mra.services.histories import holds_any, sites_on
from mra.services.measurements import WATCHED_DAYS
from protocols.baselines.weather import WEATHER
from protocols.calendar import DAY
from protocols.refusals import Refused
from protocols.settlement.case import METER, MRA_HOURS

INPUTS = (METER.name, WEATHER.name, MRA_HOURS.name)
REACH = WATCHED_DAYS * DAY
NEW_SITES = "The site list was replaced."


def _followed(**lookups: Any) -> QuerySet[EventBaseline]:
    """Those that count or may come to, newest first."""
    current = Q(status__in=("computing", "held")) | Q(upload__status="loaded")
    return EventBaseline.objects.filter(current, event__status__in=COMPLETED, **lookups).select_related("event__mra")


def _latest(**lookups: Any) -> Iterable[EventBaseline]:
    """One for each event."""
    return {each.event_id: each for each in _followed(**lookups).order_by("pk")}.values()


def _last_day_read(record: EventBaseline) -> date:
    """Only `nearest-20` reads later days: as far from the event as the farthest day that it chose."""
    day = record.event.day
    if record.method != "nearest-20":
        return day
    if not record.summary or record.summary["lacking"]:
        return day + REACH
    return day + max(abs(date.fromisoformat(each) - day) for each in record.summary["days"])


def _reading(first_day: date, **lookups: Any) -> list[EventBaseline]:
    """Those that a change from that day on can move, so that each day's new data recomputes nothing."""
    return [each for each in _latest(event__day__gte=first_day - REACH, **lookups) if first_day <= _last_day_read(each)]


def _checks(event: Event) -> QuerySet[Job]:
    return Job.objects.filter(kind=recompute.name, **about(event))


def check_baselines(mra: Mra, act: Act, first_day: date, why: str) -> None:
    """After a change from that day on. A QSE's word alone never moves a baseline: the result is held for staff."""
    for record in _reading(first_day, event__mra__resource=mra.resource_id):
        recompute.enqueue(record.event, why=why, hold=bool(act.user and act.user.participant_id))


def _check_upload(upload: Upload, act: Act) -> None:
    if not upload.first_day or not upload.last_day:
        return
    why = f"The upload {upload.name} was {'withdrawn' if upload.status == 'withdrawn' else 'loaded'}."
    hold = upload.table == MRA_HOURS.name and upload.status == "loaded" and upload.participant_id is not None
    for record in _reading(upload.first_day, event__day__lte=upload.last_day + REACH):
        checked = _checks(record.event).filter(arguments__upload=upload.pk, arguments__why=why)
        if (upload.table != WEATHER.name or record.method == "regression") and not checked.exists():
            recompute.enqueue(record.event, why=why, hold=hold, upload=upload.pk)


for _table in INPUTS:
    KINDS[_table].on_loaded.append(_check_upload)


@periodic(timedelta(minutes=10))
def check_unannounced(act: Act) -> None:
    """Catch what no step announces: a withdrawn upload, or a change of sites."""
    for upload in Upload.objects.filter(table__in=INPUTS, status="withdrawn", updated_at__gte=act.at - 31 * DAY):
        _check_upload(upload, act)
    for record in _latest(event__day__gte=act.today - REACH, status__in=("held", "loaded")):
        mra = record.event.mra
        checked = _checks(record.event).filter(created_at__gte=mra.updated_at, arguments__why=NEW_SITES)
        if record.summary["site_list"] != mra.site_file_id and not checked.exists():
            recompute.enqueue(record.event, why=NEW_SITES, hold=False)


def _concerns(upload: Upload, event: Event) -> bool:
    if upload.table == WEATHER.name:
        return True
    names = sites_on(event.mra, event.day) if upload.table == METER.name else [event.mra.resource.code]
    return holds_any(str(upload.data_id), upload.kind.table.key[0], names)


def _newest(event: Event) -> tuple[int, str] | None:
    return event.baselines.values_list("pk", "status").first()


def _needs_staff(event: Event, data: str, on_a_qses_word: bool, lacking: int) -> bool:
    """What staff have not accepted must not ride in on a later change, and no site loses its baseline unseen."""
    counting = event.baselines.filter(upload__status="loaded").first()
    if not counting or counting.data_id == data:
        return not counting
    coming = _checks(event).filter(status__in=UNFINISHED, arguments__hold=True).exists()
    return on_a_qses_word or coming or counting != event.baselines.first() or lacking > counting.summary["lacking"]


@job("recompute-baselines", "Check baselines against a change")
def recompute(attempt: Attempt) -> None:
    """It records nothing unless the result differs. Like any computation, it is held where it would cover an upload."""
    event, given = attempt.subject, attempt.job.arguments
    followed, upload = _followed(event=event).first(), Upload.objects.filter(pk=given.get("upload")).first()
    if not followed or (upload and not _concerns(upload, event)):
        return
    record, seen = EventBaseline(event=event, method=followed.method), _newest(event)
    try:
        checked, working, summary = baselines.computed(record, attempt)
    except Refused as refusal:
        with attempt.finishing() as act:
            if event.baselines.first().problems != problems.kept(refusal):
                baselines.fail(save(record, act.because(given["why"]), "Requested"), act, refusal)
                notify(record, None, f"The baselines of {event} could not be computed again")
        return
    stored = store_frame(working)
    with attempt.finishing() as act:
        last = event.baselines.first()
        if _newest(event) != seen or last.status == "computing":  # The other computation may have read other data.
            recompute.enqueue(event, **given)
        elif last.data_id != checked.data.pk or baselines.times_changed(last):
            hold = _needs_staff(event, checked.data.pk, given["hold"], summary["lacking"])
            baselines.discard_held(event, act)
            save(record, act.because(given["why"]), "Requested")
            baselines.finish(record, act, checked, stored, summary, hold)
