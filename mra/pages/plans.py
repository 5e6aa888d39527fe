from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.utils import timezone

from agreements.models.agreements import BINDING
from core.access import QSE, STAFF, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Heading, Note, Table, Text
from core.collections import Collection
from core.values import Badge, Link, as_text
from mra.forms.plans import PlanForm
from mra.models.agreements import Mra
from mra.models.plans import PlanVersion
from mra.pages.agreements import MRAS
from mra.pages.requests import OF_AN_MRA
from mra.services import plans
from mra.services.hours import HourRow, hour_from
from protocols.calendar import DAY, Hour, day_of

DAYS_SHOWN = 31


class ChangedHour(HourRow):
    before_mw: Decimal | None
    planned_mw: Decimal


PLANS = Collection(
    PlanVersion,
    "availability-plans",
    menu="MRA",
    about="Every version of each MRA's Availability Plan. The MRA's own page shows the plan as it stands.",
    empty="No plans yet. A QSE keeps one for today and the next six days, in the grid or by upload.",
    key=["resource", "number"],
    columns=["first_day", "last_day", "changed_hours", "late_hours", Attribute("created_at", "Submitted")],
    fields=["mra", "upload"],
    data=[Attribute("changes", called="hours", holds=list[ChangedHour])],
    filters=["mra", "last_day"],
    related=["mra__resource"],
    create=Action(
        plans.submit_plan,
        PlanForm,
        "Each day's plan is due at 06:00 the day before. Keep it up to date after that: an hour can change until it "
        "begins. Enter 0 where the MRA is unavailable.",
        label="Update the plan",
    ),
    **OF_AN_MRA,
)


def grid(cells: dict[Hour, Any]) -> Table:
    """Days down, hours ending across."""
    endings = sorted({hour[1:] for hour in cells})
    days = sorted({hour.date for hour in cells})
    rows = [[f"{day:%a} {day}", *(cells.get(Hour(day, *each)) for each in endings)] for day in days]
    return Table(["MW by hour ending", *(f"{ending}{'*' * repeated}" for ending, repeated in endings)], rows)


@PLANS.panel("The hours that this version set", order=-1)
def changes(version: PlanVersion, user: Viewer) -> Blocks:
    if version.upload.status == "withdrawn":
        yield Note("Its upload has been withdrawn, so this version no longer counts.", "bad")
    if version.late_hours:
        yield Note(
            f"Hours set after 06:00 of the day before: {version.late_hours:,}. They count all the same.", "waiting"
        )
    since = (version.last_day - DAYS_SHOWN * DAY).isoformat()
    yield grid(
        {
            hour_from(row): f"{row['before_mw']} → {row['planned_mw']}"
            if row["before_mw"]
            else Decimal(row["planned_mw"])
            for row in version.changes
            if row["date"] > since
        }
    )
    if version.first_day.isoformat() <= since:
        yield Text(f"These are its last {DAYS_SHOWN} days. Its upload and the API have them all.")


def _warnings(sheet: plans.Sheet, plan: plans.Plan, now: datetime) -> Blocks:
    gaps: list[date] = [hour.date for hour in sheet.gaps(plan)]
    if gaps:
        due = {day: plans.PLAN_DUE.due(day) for day in gaps}
        lines = [
            f"{day}: {gaps.count(day)} blank, {'was due' if at < now else 'due'} {as_text(at)}"
            for day, at in due.items()
        ]
        text = "Hours without a plan count as unavailable (Protocols 3.14.4.1(12))."
        yield Note(text, "bad" if min(due.values()) < now else "waiting", lines)
    if unshown := [outage for outage in sheet.outages if sheet.overstated(plan, outage)]:
        yield Note("The plan shows capacity that an Outage takes away:", "bad", unshown)


def plan_grids(sheets: Sequence[plans.Sheet]) -> Blocks:
    plan = plans.plan_of(sheets)
    for sheet in sheets:
        if sheet.resource != sheet.mra.resource:
            yield Heading(f"Substitute {sheet.resource}")
        yield from _warnings(sheet, plan, timezone.now())
        yield grid({hour: plan.get((sheet.code, hour), Badge("Blank", "waiting")) for hour in sheet.hours})


@MRAS.panel("Availability Plan", order=-3)
def this_week(mra: Mra, user: Viewer) -> Blocks:
    if mra.agreement.status not in BINDING:
        return
    now = timezone.now()
    sheets = plans.open_sheets(None, day_of(now), day_of(now) + plans.DAYS_AHEAD * DAY, pk=mra.pk)
    yield from plan_grids(sheets)
    if not sheets:
        yield Text("There are no Contracted Hours today or in the next six days.")
    links = [Link("Update the plan", f"{PLANS.href}new/?mra={mra.pk}")] if sheets and (STAFF | QSE).could(user) else []
    yield Buttons([*links, Link("Every version", f"{PLANS.href}?mra={mra.pk}")])
