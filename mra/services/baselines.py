"""A worker computes an event's baselines and loads them. It never replaces uploaded ones on its own."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from core import problems
from core.acts import Act
from core.audit import save
from core.files import local_path, scan, store_frame
from core.jobs import Attempt, job
from core.models.files import StoredFile
from core.models.holidays import business_days
from core.workflow import transition
from formats import frames
from formats.coverage import coverage
from market.data import uploaded
from market.models.uploads import Upload
from market.services.uploads import Checked, check, load_table, withdraw_upload
from mra.models.agreements import Mra
from mra.models.baselines import EventBaseline, chosen_method
from mra.models.events import Event, measured_together
from mra.services.histories import disturbances, excluded_days, histories, holds_any, metered_days, sites_on
from mra.services.hours import instructed
from protocols.baselines.evidence import Occasion
from protocols.baselines.methods import METHODS, Baselines, compute_baselines, narrowed, reach
from protocols.calendar import day_of
from protocols.refusals import Check, Problem, Refused
from protocols.settlement.case import BASELINES

SITES_NAMED = 20
HAS_BASELINE = Check("baseline-demand-response", "3.14.4.6.2", "Only a Demand Response MRA has a baseline")
MOST_ACCURATE = Check(
    "baseline-most-accurate", "3.14.4.6.5(5)", "The most accurate baseline is used, unless staff say why not"
)


def require_demand_response(mra: Mra, field: str = "") -> None:
    HAS_BASELINE.require(mra.kind == "demand_response", f"{mra} is not Demand Response, so it has no baseline.", field)


@transition(Event, "baselines")
def request_baselines(event: Event, act: Act, *, method: str = "") -> EventBaseline:
    """By the MRA's chosen method, unless another is given.

    Where nobody asked, they are held if an earlier Forced Outage was reported only after the instruction.
    """
    require_demand_response(event.mra)
    chosen = chosen_method(event.mra)
    if (method := method or chosen) not in METHODS:
        raise Refused(Problem(f"Pick a method: {', '.join(METHODS)}.", "method"))
    if chosen and method != chosen:
        message = f"The method of {event.mra} is {METHODS[chosen].title}. Say why this event needs another."
        MOST_ACCURATE.require(act.reason.strip(), message, "reason")
    if event.baselines.filter(status="computing").exists():
        raise Refused("Its baselines are being computed already.")
    discard_held(event, act)
    record = save(EventBaseline(event=event, method=method), act, "Requested")
    late = event.mra.outages.filter(status="reported", starts_at__lt=event.began_at, created_at__gt=event.issued_at)
    compute.enqueue(record, hold=not act.user and late.exists())
    return record


def compute_if_needed(event: Event, act: Act) -> None:
    """For an event that has readings and lacks baselines, once its MRA has a method."""
    tried = event.baselines.filter(status__in=("computing", "held", "loaded"))
    if chosen_method(event.mra) and not tried.exists():
        request_baselines(event, act)


def _times(event: Event) -> list[str]:
    return [moment.isoformat() for moment in (event.instructed_at, event.recalled_at) if moment]


def times_changed(record: EventBaseline) -> bool:
    return record.summary["times"] != _times(record.event)


def _working(found: Baselines) -> pl.DataFrame:
    rows = range(len(found.sites))
    return pl.DataFrame(
        {
            "site": found.sites,
            "adjustment": pl.Series(found.adjustment, nan_to_null=True).round(6),
            "days": pl.Series([found.days(row) for row in rows], dtype=pl.List(pl.Date)),
            "problem": pl.Series([found.lacking.get(site) for site in found.sites], dtype=pl.String),
        }
    )


def _summary(parts: Sequence[Baselines], working: pl.DataFrame) -> dict[str, Any]:
    ratios = working["adjustment"].drop_nulls().to_numpy()
    return {
        "sites": working["problem"].null_count(),
        "lacking": working["problem"].count(),
        "unadjusted": sum(len(part.unadjusted) for part in parts),
        "adjustment": [f"{each:.3f}" for each in np.percentile(ratios, [0, 50, 100])] if len(ratios) else [],
        "days": sorted(map(str, working["days"].explode().drop_nulls().unique())),
        "with_weather": parts[0].with_weather,
    }


@transition(EventBaseline, "fail")
def fail(record: EventBaseline, act: Act, refusal: Refused) -> None:
    record.problems = problems.kept(refusal)


@job("compute-baselines", "Compute baselines", on_failure=fail)
def compute(attempt: Attempt) -> None:
    record: EventBaseline = attempt.subject
    try:
        checked, working, summary = computed(record, attempt)
    except Refused as refusal:
        with attempt.finishing() as act:
            fail(record, act, refusal)
        return
    stored = store_frame(working)
    with attempt.finishing() as act:
        finish(record, act, checked, stored, summary, attempt.job.arguments["hold"])


def computed(record: EventBaseline, attempt: Attempt) -> tuple[Checked, pl.DataFrame, dict[str, Any]]:
    event, mra = record.event, record.event.mra
    span, sites = instructed(event), sites_on(mra, event.day)
    if not span.hours:
        raise Refused("The event touches no Contracted Hour, so it needs no baseline.")
    times = span.instructed_at, min(span.recalled_at, span.hours[-1].end)
    period = reach(record.method, Occasion(*times))
    if not (metered := metered_days(sites, period)):
        raise Refused(f"No meter data has been loaded for the sites of {mra} from {period.first} to {period.last}.")
    period = narrowed(period, Occasion(*times), metered[0], metered[-1])
    excluded = excluded_days(mra, period, event)
    same_day = [each for each in disturbances(mra, event) if day_of(each[0]) <= day_of(times[0]) <= day_of(each[1])]
    occasion = Occasion(*times, excluded, business_days(), same_day)
    parts: list[Baselines] = []
    for history in histories(sites, period):
        attempt.report(90 * sum(len(part.sites) for part in parts) // len(sites))
        parts.append(compute_baselines(record.method, history, occasion))
    working = pl.concat(map(_working, parts))
    if not working["problem"].null_count():
        named = working.head(SITES_NAMED).select("site", "problem").iter_rows()
        raise Refused(*(f"{site} has no baseline. {problem}" for site, problem in named))
    summary = _summary(parts, working) | {
        "times": _times(event),
        "excluded": sorted(map(str, excluded - {event.day})),
        "site_list": mra.site_file_id,
    }
    return check(BASELINES, (frames.conform(BASELINES, part.table()) for part in parts)), working, summary


def _covers_an_upload(checked: Checked) -> bool:
    """Whether a loaded upload, other than a computed one, holds any of these sites' intervals."""
    days = {"first_day__lte": checked.coverage.last_day, "last_day__gte": checked.coverage.first_day}
    loaded = Upload.objects.filter(table=BASELINES.name, status="loaded", computed_by=None, **days)
    ours = scan(checked.data).select(BASELINES.key)
    files = loaded.values_list("data", flat=True)
    return any(scan(data).join(ours, on=BASELINES.key, how="semi").head(1).collect().height for data in files)


def origin_of(event: Event) -> str:
    """How the latest baselines of its sites on its day came about, in words."""
    loads = [mra for mra in measured_together(event.mra) if mra.kind == "demand_response"]
    sites = [site for mra in loads for site in sites_on(mra, event.day)]
    files = uploaded(BASELINES, event.day, event.day).files if sites else ()
    if not (latest := next((file for file in reversed(files) if holds_any(file, "site", sites)), None)):
        return ""
    record = EventBaseline.objects.filter(data=latest, status="loaded").first()
    return record.get_method_display() if record else "Uploaded by ERCOT"


def discard_held(event: Event, act: Act) -> None:
    for held in event.baselines.filter(status="held"):
        discard_baselines(held, act.by_system)


def withdraw_computed(event: Event, act: Act) -> None:
    """Settlement finds a baseline by its site and interval, so one left loaded would serve any event at that time."""
    for upload in Upload.objects.filter(computed_by__event=event, status="loaded"):
        withdraw_upload(upload, act.by_system)


def _load(record: EventBaseline, act: Act, checked: Checked) -> None:
    withdraw_computed(record.event, act.because("Later baselines replace these."))
    name = f"{record.event.mra} {record.event.day} {record.method}.parquet"
    record.upload = load_table(act, BASELINES, checked, name)


@transition(EventBaseline, "finish")
def finish(
    record: EventBaseline, act: Act, checked: Checked, working: StoredFile, summary: dict[str, Any], hold: bool
) -> None:
    record.data, record.working, record.summary, record.problems = checked.data, working, summary, []
    if record.event.status == "cancelled":
        record.status = "discarded"
    elif hold or _covers_an_upload(checked):
        record.status = "held"
    else:
        _load(record, act, checked)


@transition(EventBaseline, "load")
def load_baselines(record: EventBaseline, act: Act) -> None:
    assert record.data
    if times_changed(record):
        raise Refused("The event's times have been corrected since. Compute its baselines again.")
    found = coverage(BASELINES, frames.read_parquet(BASELINES, local_path(record.data)))
    _load(record, act, Checked(record.data, found, []))


@transition(EventBaseline, "discard")
def discard_baselines(record: EventBaseline, act: Act) -> None:
    """Its figures stay on show."""
