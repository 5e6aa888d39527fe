import re
from datetime import timedelta
from urllib.parse import urlencode
from xml.etree import ElementTree

from core.access import STAFF, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Figures, Note, Table, Text
from core.collections import Ask, Collection, Download
from core.values import Link, as_json, status_of
from mra.forms.events import CapacityForm, ConfirmForm, EventForm, RecallForm, TimesForm
from mra.models.agreements import Mra
from mra.models.events import Event
from mra.pages.agreements import MRAS
from mra.papers.performance import against_plan, performance, verdict
from mra.services import events
from mra.services.hours import contracted_between
from mra.services.measurements import remeasure_event
from mra.services.shortfalls import cases_of, open_misconduct_case, unproposed
from protocols.delivery import LONGEST_TEST

EVENTS_SHOWN = 12
PROBLEMS_SHOWN = 4
NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_RESULT = Attribute("result", "Result", lambda event: verdict(event.passed))

EVENTS = Collection(
    Event,
    "events",
    menu="MRA",
    about="Deployments and tests of MRAs, from the instruction to the measured performance.",
    empty="No events yet. Staff record one when the operator instructs an MRA.",
    key=["mra", "day"],
    columns=["kind", "recalled_at", "factor", _RESULT],
    fields=[
        "issued_at",
        "instructed_at",
        "acknowledged_at",
        "instruction",
        "twin",
        "tested_mw",
        "tested_adjustment_mw",
    ],
    data=["passed", "figures", "problems", "imported"],
    search=["mra__resource__code"],
    filters=["mra", "kind", "day"],
    related=["mra__resource", "twin__mra__resource"],
    parent="mra",
    create=Action(
        events.record_event,
        EventForm,
        "The QSE is told at once. A co-located pair is instructed together.",
        label="Record an instruction",
    ),
    actions=[
        Action(events.confirm_repeat_back, ConfirmForm, "The ramp starts at this time (Protocols 3.14.4.4(3))."),
        Action(events.recall_event, RecallForm),
        Action(events.acknowledge_event, about="This tells ERCOT that you have the instruction."),
        Action(events.record_tested_capacity, CapacityForm, "It sets the standby payment from its month on."),
        Action(open_misconduct_case, about="The QSE is told, and may respond before you decide.", when=unproposed),
        Action(remeasure_event, when=lambda event: not event.scored_elsewhere),
        Action(events.correct_times, TimesForm, "Runs already made and reports already issued do not change."),
        Action(events.cancel_event, about="For an instruction that was withdrawn, or recorded by mistake."),
    ],
)


@EVENTS.panel("Now", order=-5)
def now(event: Event, user: Viewer) -> Blocks:
    if event.status != "deployed":
        return
    begins = event.began_at + timedelta(minutes=float(event.ramp_minutes))
    hours = contracted_between(event.mra, event.day, event.day)
    begins = max(begins, next((hour.start for hour in hours if hour.end > begins), begins))
    figures = [("Full delivery from", begins, f"Ramp of {event.ramp_minutes:f} minutes")]
    if event.kind != Event.Kind.DEPLOYMENT:
        latest = begins + timedelta(minutes=float(LONGEST_TEST.on(event.day)))
        figures.append(("Recall by", latest, "Protocols 3.14.4.7(5)"))
    elif hours and event.metered:
        figures.append(("Ends at the latest", hours[-1].end, "The day's last Contracted Hour"))
    yield Figures(figures)


@EVENTS.panel("Performance", order=-4)
def measured(event: Event, user: Viewer) -> Blocks:
    if event.status == "cancelled":
        return
    if event.scored_elsewhere:
        yield Text("This event was imported without its meter data. Its month's result came with the case.")
    if causes := [problem["message"] for problem in event.problems]:
        more = [f"And {len(causes) - PROBLEMS_SHOWN:,} more."] if len(causes) > PROBLEMS_SHOWN else []
        yield Note("It cannot be measured yet.", "waiting", causes[:PROBLEMS_SHOWN] + more)
    if "intervals" in event.figures:
        if event.twin_id:
            yield Text("These figures are those of the co-located pair together (Protocols 3.14.4.6.5.1).")
        yield from performance(event.figures, event.mra.kind == "other_generation" and not event.twin_id)


@EVENTS.panel("Delivery against the plan", order=-3)
def delivered(event: Event, user: Viewer) -> Blocks:
    if event.status == "cancelled" or not (hours := event.figures.get("hours")):
        return
    if short := len(event.short_hours):
        count = "One Contracted Hour" if short == 1 else f"{short} Contracted Hours"
        yield Note(f"{count} fell short of the Availability Plan, which may be misconduct (3.14.4.8).", "bad")
    yield against_plan(hours, not event.metered)
    if cases := cases_of(event):
        yield Table(["Misconduct case", "Hours ending", "Status"], [[c, c.hours_ending, status_of(c)] for c in cases])
    if not event.metered and STAFF.could(user):
        known = {"mra": event.mra_id, "starts_at": as_json(event.instructed_at), "ends_at": as_json(event.recalled_at)}
        yield Buttons([Link("Record whether it followed", f"/resource-statuses/new/?{urlencode(known)}")])


@EVENTS.view("instruction.xml", "Instruction (XML)")
def instruction(ask: Ask) -> Download:
    event: Event = ask.record
    terms = event.mra.months.filter(month__gte=event.day.replace(day=1)).first()
    root = ElementTree.Element("MraInstruction", id=str(event.pk), version=str(event.version))
    for tag, value in {
        "Mra": event.mra.resource.code,
        "Qse": event.mra.agreement.qse.code,
        "Kind": event.kind,
        "Status": event.status,
        "OperatingDay": event.day,
        "CapacityMw": terms and terms.capacity_mw,
        "RampMinutes": event.ramp_minutes,
        "IssuedAt": event.issued_at,
        "InstructedAt": event.instructed_at,
        "RecalledAt": event.recalled_at,
        "AcknowledgedAt": event.acknowledged_at,
        "Remarks": event.instruction or None,
    }.items():
        if value is not None:
            ElementTree.SubElement(root, tag).text = NOT_IN_XML.sub("\ufffd", str(as_json(value)))
    ElementTree.indent(root)
    return Download(f"instruction-{event.pk}.xml", ElementTree.tostring(root, "utf-8", xml_declaration=True))


@MRAS.panel("Deployments and tests", order=-2)
def its_events(mra: Mra, user: Viewer) -> Blocks:
    found = mra.events.select_related("mra__resource").defer("figures", "problems")
    results: list[str | Attribute] = ["tested_mw"] if mra.kind == "generation_resource" else ["factor", _RESULT]
    yield Table.of(found[:EVENTS_SHOWN], "kind", *results, "status", link=True, empty="None yet.")
    links = [Link("Record an instruction", f"/events/new/?mra={mra.pk}")] if STAFF.could(user) else []
    yield Buttons([*links, Link("All its events", f"/events/?mra={mra.pk}")])
