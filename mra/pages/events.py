from datetime import datetime
from decimal import Decimal
from typing import Any, TypedDict
from urllib.parse import urlencode

from django.utils import timezone

from agreements.models.agreements import BINDING
from core.access import QSE, STAFF, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Figures, Heading, Note, Table, Text
from core.collections import Ask, Collection, href
from core.explanations import WorkingForm, explanation
from core.home import home_section
from core.values import Badge, Link, as_json, status_of
from mra.forms.events import CapacityForm, ConfirmForm, EventForm, RecallForm, TimesForm
from mra.models.agreements import Mra
from mra.models.baselines import chosen_method
from mra.models.events import UNDER_WAY, Event
from mra.pages.agreements import MRAS
from mra.pages.plans import plan_grids
from mra.papers.performance import against_plan, performance, verdict
from mra.services import events
from mra.services.hours import HourRow, capacity_from, delivery_begins, latest_recall
from mra.services.measurements import lacks_baselines, measurement_of, remeasure_event
from mra.services.plans import open_sheets
from mra.services.shortfalls import cases_of, open_misconduct_case, unproposed
from protocols.exact import plain
from protocols.mra.measurement import adjusted_factor
from protocols.refusals import Refused
from protocols.settlement.case import BASELINES

EVENTS_SHOWN = 12
PROBLEMS_SHOWN = 4

_RESULT = Attribute("result", "Result", lambda event: verdict(event.passed), page_only=True)
_DAY = Attribute("day", called="date")


class Interval(TypedDict):
    starts_at: datetime
    baseline_mw: Decimal
    load_mw: Decimal
    obligation_mw: Decimal
    fraction: Decimal
    factor: Decimal
    adjusted: Decimal
    counted: bool
    missing_readings: int


class DeliveredHour(HourRow):
    planned_mw: Decimal
    delivered_mw: Decimal | None
    followed: bool | None
    short: bool


def _figure(name: str, holds: Any, otherwise: Any = None) -> Attribute:
    return Attribute(name, get=lambda event: event.figures.get(name, otherwise), holds=holds)


EVENTS = Collection(
    Event,
    "events",
    menu="MRA",
    about="Deployments and tests of MRAs, from the instruction to the measured performance.",
    empty="No events yet. Staff record one when the operator instructs an MRA.",
    key=["mra", _DAY],
    columns=["kind", "recalled_at", "event_factor", _RESULT],
    fields=[
        "issued_at",
        "instructed_at",
        "acknowledged_at",
        "remarks",
        "colocated_event",
        "tested_mw",
        "tested_adjustment_mw",
    ],
    data=[
        "passed",
        _figure("first_interval_factor", Decimal | None),
        _figure("adjusted_factor", Decimal | None),
        _figure("intervals", list[Interval], []),
        _figure("hours", list[DeliveredHour], []),
        "problems",
        "imported",
    ],
    search=["mra__resource__code"],
    filters=["mra", "kind", _DAY],
    related=["mra__resource", "colocated_event__mra__resource"],
    parent="mra",
    create=Action(
        events.record_event,
        EventForm,
        "The QSE is told at once. A co-located pair is instructed together.",
        label="Record an instruction",
    ),
    actions=[
        Action(events.confirm_repeat_back, ConfirmForm, "The ramp starts at this time (Protocols 3.14.4.4(3))."),
        Action(events.recall_event, RecallForm, "The deployment period ends at this time. The QSE is told."),
        Action(events.acknowledge_event, about="This tells ERCOT that you have the instruction."),
        Action(events.record_tested_capacity, CapacityForm, "It sets the standby payment from its month on."),
        Action(open_misconduct_case, about="The QSE is told, and may respond before you decide.", when=unproposed),
        Action(remeasure_event, about="With the data as it stands now.", when=lambda event: not event.scored_elsewhere),
        Action(events.correct_times, TimesForm, "Runs already made and reports already issued do not change."),
        Action(events.cancel_event, about="For an instruction that was withdrawn, or recorded by mistake."),
    ],
)


@EVENTS.panel("Now", order=-5)
def now(event: Event, user: Viewer) -> Blocks:
    if event.status not in UNDER_WAY:
        return
    acknowledged = event.acknowledged_at or Badge("Not yet", "waiting")
    figures: list[tuple[str, Any, str]] = [("Acknowledged by the QSE", acknowledged, "")]
    if event.status == "deployed":
        figures.append(("Full delivery from", delivery_begins(event), f"Ramp of {plain(event.ramp_minutes)} minutes"))
        if latest := latest_recall(event):
            deployment = event.kind == Event.Kind.DEPLOYMENT
            figures.append(("Recall by", latest, "The day's last Contracted Hour" if deployment else "The test's hour"))
    yield Figures(figures)
    sheets = open_sheets(None, event.day, event.day, pk=event.mra_id)
    if sheets and event.kind != Event.Kind.QUALIFICATION:
        yield Heading("What the Availability Plan shows")
        yield from plan_grids(sheets)


@home_section("MRAs deployed now", order=9)
def under_way(user: Viewer) -> Blocks:
    found = Event.objects.visible_to(user).filter(status__in=UNDER_WAY).select_related("mra__resource")
    if (table := Table.of(found, "acknowledged_at", "status", link=True)).rows:
        yield table


@EVENTS.panel("Tested capacity", order=-4)
def tested(event: Event, user: Viewer) -> Blocks:
    if event.tested_mw is not None and event.status != "cancelled":
        yield Figures(
            [
                ("Tested (MW)", event.tested_mw, ""),
                ("Adjustment (MW)", event.tested_adjustment_mw or 0, "Protocols 3.14.4.7(6)"),
                (
                    "Contracted (MW)",
                    capacity_from(event.mra, event.day),
                    "Standby is reduced if the adjusted result is less",
                ),
            ]
        )


def _causes(event: Event) -> list[str]:
    """The engine names every interval without a baseline. The first says enough."""
    unbaselined = [each for each in event.problems if each.get("table") == BASELINES.name]
    causes = [each["message"] for each in event.problems if each not in unbaselined[1:]]
    if len(causes) > PROBLEMS_SHOWN:
        causes = [*causes[:PROBLEMS_SHOWN], f"And {len(causes) - PROBLEMS_SHOWN:,} more."]
    if _lacks_method(event):
        causes.append("Baselines are computed once ERCOT has chosen a method from a backtest.")
    elif event.mra.kind == "demand_response" and not unbaselined:
        causes.append("Its baselines will also need the readings of ten or more earlier like days.")
    return causes


def _lacks_method(event: Event) -> bool:
    return lacks_baselines(event) and not chosen_method(event.mra)


def _next_steps(event: Event, user: Viewer) -> list[Link]:
    """What supplies the data that the measurement waits for."""
    if event.metered and not lacks_baselines(event):
        return [Link("Upload meter data", "/uploads/new/?table=meter")] if (STAFF | QSE).could(user) else []
    if not STAFF.could(user):
        return []
    if event.metered:
        backtest = [Link("Start a backtest", f"/backtests/new/?mra={event.mra_id}")] if _lacks_method(event) else []
        return [*backtest, Link("Compute baselines", href(event, "baselines/"))]
    if event.kind == Event.Kind.DEPLOYMENT:
        return [Link("Upload generation", "/uploads/new/?table=generation")]
    return [Link("Record the tested capacity", href(event, "capacity/"))]


@EVENTS.panel("Performance", order=-4)
def measured(event: Event, user: Viewer) -> Blocks:
    if event.status == "cancelled":
        return
    if event.scored_elsewhere:
        yield Text("This event was imported without its meter data. Its month's result came with the case.")
    if event.problems:
        yield Note("It cannot be measured yet.", "waiting", _causes(event))
        if steps := _next_steps(event, user):
            yield Buttons(steps)
    if "intervals" in event.figures:
        if event.colocated_event_id:
            yield Text("These figures are those of the co-located pair together (Protocols 3.14.4.6.5.1).")
        yield from performance(event.figures, event.exports)


@EVENTS.panel("Delivery against the plan", order=-3)
def delivered(event: Event, user: Viewer) -> Blocks:
    if event.status == "cancelled" or not (hours := event.figures.get("hours")):
        return
    if short := len(event.short_hours):
        count = "One Contracted Hour" if short == 1 else f"{short} Contracted Hours"
        yield Note(f"{count} fell short of the Availability Plan, which may be misconduct (Protocols 3.14.4.8).", "bad")
    yield against_plan(hours, not event.metered)
    if cases := cases_of(event):
        yield Table(["Misconduct case", "Hours ending", "Status"], [[c, c.hours_ending, status_of(c)] for c in cases])
    if not event.metered and STAFF.could(user):
        known = {"mra": event.mra_id, "starts_at": as_json(event.instructed_at), "ends_at": as_json(event.recalled_at)}
        yield Buttons([Link("Record whether it followed", f"/resource-statuses/new/?{urlencode(known)}")])


@EVENTS.view(
    "working",
    "How the factor comes about",
    form=WorkingForm,
    when=lambda event: event.status == "measured" and event.event_factor is not None,
)
def working(ask: Ask) -> Blocks:
    found = measurement_of(ask.record, "initial")
    if not (factor := found and adjusted_factor(found)):
        raise Refused("With the data as it stands now, this event has no factor.")
    return explanation(factor, ask.values["path"], href(ask.record, "working/?"))


@MRAS.panel("Deployments and tests", order=-2)
def its_events(mra: Mra, user: Viewer) -> Blocks:
    if mra.agreement.status not in BINDING:
        return
    found = mra.events.select_related("mra__resource").defer("figures", "problems")
    results: list[str | Attribute] = ["tested_mw"] if mra.kind == "generation_resource" else ["event_factor", _RESULT]
    yield Table.of(found[:EVENTS_SHOWN], "kind", *results, "status", link=True, empty="None yet.")
    kind = Event.Kind.QUALIFICATION if timezone.localdate() < mra.start_date else Event.Kind.DEPLOYMENT
    links = [Link("Record an instruction", f"/events/new/?mra={mra.pk}&kind={kind}")] if STAFF.could(user) else []
    yield Buttons([*links, Link("All its events", f"/events/?mra={mra.pk}")])
