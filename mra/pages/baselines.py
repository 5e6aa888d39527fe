from datetime import date
from decimal import Decimal
from typing import Any

from core.access import Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Facts, Figures, Note, Table, Text
from core.collections import Ask, Collection, Download
from core.files import scan
from core.values import Code
from formats.exports import to_csv
from formats.writing import csv_chunks
from mra.forms.baselines import ComputeBaselinesForm
from mra.models.baselines import EventBaseline
from mra.models.events import Event
from mra.pages.events import EVENTS
from mra.services import baselines
from protocols.settlement.case import BASELINES

SITES_SHOWN = 25
DAYS_LISTED = 20

EVENT_BASELINES = Collection(
    EventBaseline,
    "event-baselines",
    about="Baselines that Mustrun computed for an event, with each site's days and adjustment.",
    empty="None yet. Staff compute them from an event's page.",
    key=["event", "method"],
    columns=["created_at"],
    fields=["upload"],
    data=["problems"],
    search=["event__mra__resource__code"],
    filters=["event__mra", Attribute("event__day", called="date"), "method"],
    related=["event__mra__resource"],
    parent="event",
    actions=[
        Action(
            baselines.load_baselines,
            about="Check the days that were left out first. The event is measured again on these baselines.",
        ),
        Action(baselines.discard_baselines, about="Any earlier baselines go on counting."),
    ],
)
EVENTS.actions.append(
    Action(
        baselines.request_baselines,
        ComputeBaselinesForm,
        "From the sites' meter history, without this event's readings. Uploaded baselines are not replaced unasked.",
        when=lambda event: event.mra.kind == "demand_response",
    )
)


def _days(days: list[Any]) -> Any:
    return days if len(days) <= DAYS_LISTED else f"{len(days)} days from {days[0]} to {days[-1]}"


def _outline(record: EventBaseline) -> Blocks:
    if record.problems:
        text = "No baseline could be computed. Any earlier ones go on counting."
        yield Note(text, "bad", [each["message"] for each in record.problems])
    if not (summary := record.summary):
        return
    if record.upload and record.upload.status == "withdrawn":
        yield Note("These have been withdrawn, and no longer count.", "neutral")
    if baselines.times_changed(record):
        yield Note("The event's times were corrected after this was computed.", "waiting")
    if lacking := summary["lacking"]:
        yield Note(f"Sites with too little history for a baseline: {lacking:,}. Upload theirs.", "bad", [record])
    if unadjusted := summary["unadjusted"]:
        yield Note(f"Sites left unadjusted, for lack of load before the event: {unadjusted:,}.", "waiting")
    weather = "With temperature" if summary["with_weather"] else "Without temperature: the weather data falls short"
    figures: list[tuple[str, Any, str]] = [
        ("Method", record.get_method_display(), weather if record.method == "regression" else ""),
        ("Sites with a baseline", summary["sites"], ""),
    ]
    if summary["adjustment"] and record.method != "meter-before":
        low, middle, high = summary["adjustment"]
        figures.append(("Event-day adjustment", Decimal(middle), f"The median. Sites range from {low} to {high}"))
    yield Figures(figures)
    used = list(map(date.fromisoformat, summary["days"]))
    left_out = [day for day in map(date.fromisoformat, summary["excluded"]) if used and used[0] < day]
    yield Facts([("Days used", _days(used)), ("Left out for events or unavailability", _days(left_out))])


@EVENTS.panel("Baselines", order=-2)
def its_baselines(event: Event, user: Viewer) -> Blocks:
    found = event.baselines.select_related("event__mra__resource")
    if latest := found.first():
        if latest.status == "held":
            yield Note("These do not count until staff choose to use them.", "waiting", [latest])
        if latest.status != "discarded":
            yield from _outline(latest)
        yield Table.of(found, "created_at", "status", link=True)


@EVENT_BASELINES.panel("Result", order=-2)
def result(record: EventBaseline, user: Viewer) -> Blocks:
    return _outline(record)


@EVENT_BASELINES.panel("Each site", order=-1)
def each_site(record: EventBaseline, user: Viewer) -> Blocks:
    if not record.working_id:
        return
    first = scan(record.working_id).sort("problem", "site", nulls_last=True).head(SITES_SHOWN).collect()
    rows = [[Code(site), ratio, problem or _days(days)] for site, ratio, days, problem in first.iter_rows()]
    yield Table(["ESI ID or meter ID", "Adjustment", "Days chosen"], rows)
    if record.summary["sites"] + record.summary["lacking"] > SITES_SHOWN:
        yield Text(f"These are the first {SITES_SHOWN} sites. The download has them all.")


@EVENT_BASELINES.view("baselines.csv", "Baselines (CSV)", when=lambda record: record.data_id)
def baselines_file(ask: Ask) -> Download:
    return Download("baselines.csv", b"".join(csv_chunks(BASELINES, [scan(ask.record.data_id).collect()])))


@EVENT_BASELINES.view("sites.csv", "Days and adjustments (CSV)", when=lambda record: record.working_id)
def working_file(ask: Ask) -> Download:
    working = scan(ask.record.working_id).collect()
    rows = (
        [site, None if ratio is None else Decimal(repr(ratio)), " ".join(map(str, days)), problem]
        for site, ratio, days, problem in working.iter_rows()
    )
    return Download("days-and-adjustments.csv", to_csv(working.columns, rows))
