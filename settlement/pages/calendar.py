from collections.abc import Mapping
from datetime import date
from itertools import groupby
from typing import Any
from urllib.parse import urlencode

from django.utils import timezone

from core.access import ERCOT, QSE, RESOURCE_ENTITY, STAFF
from core.blocks import Blocks, Buttons, Heading, Note, Table, Text
from core.collections import Ask, href, page
from core.models.holidays import business_days
from core.models.participants import Participant
from core.values import Badge, Link, status_of
from market import kinds
from protocols.calendar import DAY, RUN_KINDS, add_months, day_of, month_end
from protocols.periods import period_text, spans
from protocols.settlement.case import Case
from protocols.settlement.validation import check_period
from settlement.forms.calendar import CalendarForm, ReadinessForm
from settlement.models.runs import Run, Statement
from settlement.services.readiness import STOPS, gaps
from settlement.services.slots import Slot, slots

MONTHS_WATCHED = 24


def _query(kind: str, first: date, last: date) -> str:
    return urlencode({"run": kind, "first_day": first, "last_day": last})


def _state(slot: Slot, today: date, own: Mapping[int, Statement] | None = None) -> Any:
    """For ERCOT it leads to the run. A QSE passes its `own` statements by run, and sees no unpublished run."""
    if slot.run and own is None and (slot.run.status == "published" or not slot.done):
        return Link(status_of(slot.run), href(slot.run))
    if slot.run and own is not None and slot.run.status == "published":
        return Link(status_of(slot.run), href(own[slot.run.pk])) if slot.run.pk in own else status_of(slot.run)
    if slot.done:
        return Badge("Passed over")
    return Badge("Overdue", "bad") if slot.due < today else Badge("Due today", "waiting") if slot.due == today else None


def _falling_due(today: date, may_start: bool) -> Table:
    """Of a day's overdue statements only the latest kind is listed, since it settles the others too."""
    horizon = business_days().add(today, 1)
    latest = {slot.day: slot for slot in slots(add_months(today, -MONTHS_WATCHED), today) if slot.due <= horizon}
    rows: list[list[Any]] = []
    for first, last, (kind, run) in spans({day: (s.kind, s.run) for day, s in latest.items() if not s.done}):
        query = _query(kind, first, last)
        unstarted = may_start and (run is None or run.status == "discarded")
        links = [
            Link("Readiness", f"/readiness/?{query}"),
            Link("Start the run", f"/runs/new/?{query}") if unstarted else None,
        ]
        state = _state(latest[first], today) or Badge("Due soon", "waiting")
        rows.append([latest[first].due, Run.Kind(kind).label, period_text(first, last), state, *links])
    rows.sort(key=lambda row: row[0])
    return Table(
        ["Due from", "Statement", "Operating Days", "Stage", "Inputs", "Next"],
        rows,
        empty="Nothing is overdue, or due by the next Business Day.",
    )


@page(
    "settlement-calendar",
    "Settlement calendar",
    who=ERCOT | QSE,
    form=CalendarForm,
    menu="Settlement",
    about="Statements are due 5, 55 and 180 days after each Operating Day, or on the next Business Day.",
)
def calendar(ask: Ask) -> Blocks:
    today, month, inside = day_of(timezone.now()), ask.values["month"], ERCOT.could(ask.user)
    if inside:
        yield Heading("To publish")
        yield _falling_due(today, STAFF.could(ask.user))
    yield Heading(f"Operating Days of {month:%B %Y}")
    statements = Statement.objects.visible_to(ask.user).filter(run__first_day__range=(month, month_end(month)))
    own = None if inside else {each.run_id: each for each in statements}
    rows = [
        [day, *(cell for slot in three for cell in (slot.due, _state(slot, today, own)))]
        for day, three in groupby(slots(month, month_end(month)), lambda slot: slot.day)
    ]
    heads = [head for kind in RUN_KINDS for head in (f"{Run.Kind(kind).label} due", Run.Kind(kind).label)]
    yield Table(["Operating Day", *heads], rows, empty="No agreement is in its term in this month.")
    around = (month - DAY, month_end(month) + DAY)
    yield Buttons([Link(f"{each:%B %Y}", f"/settlement-calendar/?month={each:%Y-%m}") for each in around])


@page(
    "readiness",
    "Readiness",
    who=ERCOT | QSE | RESOURCE_ENTITY,
    form=ReadinessForm,
    menu="Settlement",
    about="Which inputs a run would lack if it were started now, and who owes them.",
)
def readiness(ask: Ask) -> Blocks:
    kind, first, last = (ask.values[name] for name in ("run", "first_day", "last_day"))
    check_period(Case(kind, first, last, {}))
    found = gaps(kind, first, last)
    if not ERCOT.could(ask.user):
        found = [gap for gap in found if gap.owed_by == ask.user.participant.code]
        yield Note("You owe these inputs.", "waiting") if found else Note("You owe nothing for these days.", "good")
    elif any(gap.effect == STOPS for gap in found):
        yield Note("A run of these days would fail.", "bad")
    else:
        yield Note("Some inputs are missing.", "waiting") if found else Note("Nothing is missing.", "good")
    if found:
        parties = Participant.objects.in_bulk({gap.owed_by for gap in found}, field_name="code")
        senders = STAFF | QSE | RESOURCE_ENTITY
        sendable = kinds.choices(ask.user.participant) if senders.could(ask.user) else []
        uploads = {title: Link("Upload", f"/uploads/new/?table={name}") for name, title in sendable}
        rows = [
            [gap.table, gap.subject, gap.missing, parties.get(gap.owed_by, "ERCOT"), gap.effect, uploads.get(gap.table)]
            for gap in found
        ]
        yield Table(["Input", "For", "Missing", "Owed by", "Without it", "Next"], rows)
    if kind != RUN_KINDS[0] and (first.day > 1 or last < month_end(last)):
        yield Text("Availability is taken over the whole month, so check its other days too.")
    if STAFF.could(ask.user) and all(gap.effect != STOPS for gap in found):
        yield Buttons([Link("Start the run", f"/runs/new/?{_query(kind, first, last)}")])
