"""Availability Plans (3.14.4.1(12)): versions of the `mra_hours` data, from the grid, the API or a file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any

import polars as pl

from core.access import QSE, STAFF, SYSTEM, Viewer
from core.acts import Act
from core.audit import save
from core.deadlines import DeadlineRule
from core.files import scan
from core.forms.tables import rows_of
from core.jobs import periodic
from core.models.deadlines import Deadline
from core.workflow import creates
from formats.frames import from_rows
from market.data import Layers, uploaded
from market.kinds import KINDS
from market.models.resources import Resource
from market.models.uploads import Upload
from market.services.uploads import check, load_table
from mra.models.agreements import Mra, in_term_between
from mra.models.outages import IN_FORCE, MraOutage
from mra.models.plans import PlanVersion
from mra.models.substitutions import approved_between
from mra.services.hours import contracted_between, hour_row
from protocols.calendar import DAY, Hour
from protocols.exact import plain
from protocols.refusals import Check, Problem, Refused, refuse_if_any
from protocols.settlement.case import MRA_HOURS
from protocols.settlement.inputs import hour_in

DAYS_AHEAD = 6
MOST_NAMED = 10
PLAN_DUE = DeadlineRule("mra-plan", "3.14.4.1(12)", "Complete the Availability Plan by 06:00 day-ahead", -18, "hours")
NOT_BEGUN = Check("mra-plan-not-begun", "3.14.4.1(12)", "A QSE changes its plan only for hours that have not begun")

Plan = dict[tuple[str, Hour], Decimal]


@dataclass(frozen=True)
class Sheet:
    """The Contracted Hours for which one Resource needs a plan: an MRA's own, or its substitute's."""

    mra: Mra
    resource: Resource
    hours: list[Hour]

    @property
    def code(self) -> str:
        return self.resource.code

    def capacity(self, hour: Hour) -> Decimal:
        return next(each.capacity_mw for each in self.mra.months.all() if each.month == hour.date.replace(day=1))

    @cached_property
    def outages(self) -> list[MraOutage]:
        """A substitute has none: they are the MRA's own."""
        during = {"starts_at__lt": self.hours[-1].end, "ends_at__gt": self.hours[0].start}
        own = self.resource.pk == self.mra.resource_id
        return list(self.mra.outages.filter(status__in=IN_FORCE, **during)) if own else []

    def available(self, hour: Hour) -> Decimal:
        """The contracted capacity, or what an Outage leaves of it."""
        return min([self.capacity(hour), *(each.available_mw for each in self.outages if each.touches(hour))])

    def overstated(self, plan: Plan, outage: MraOutage) -> list[Hour]:
        """The hours in which the plan shows more than the Outage leaves."""
        touched = filter(outage.touches, self.hours)
        return [hour for hour in touched if plan.get((self.code, hour), 0) > outage.available_mw]

    def gaps(self, plan: Plan) -> list[Hour]:
        return [hour for hour in self.hours if (self.code, hour) not in plan]


def sheets_of(mras: Sequence[Mra], first_day: date, last_day: date) -> list[Sheet]:
    substitutes = list(approved_between(first_day, last_day).filter(mra__in=mras, resource__isnull=False))
    sheets = []
    for mra in mras:
        hours = contracted_between(mra, first_day, last_day)
        sheets.append(Sheet(mra, mra.resource, hours))
        its = [each for each in substitutes if each.mra_id == mra.pk]
        for resource in dict.fromkeys(each.resource for each in its if each.resource):
            spans = [(each.first_day, each.last_day) for each in its if each.resource == resource]
            sheets.append(Sheet(mra, resource, [h for h in hours if any(a <= h.date <= b for a, b in spans)]))
    return [sheet for sheet in sheets if sheet.hours]


def open_sheets(user: Viewer, first_day: date, last_day: date, **lookups: Any) -> list[Sheet]:
    """The sheets that this user, or the system, may fill in."""
    found = in_term_between(first_day, last_day).filter(**lookups).prefetch_related("months").order_by("resource__code")
    found = found.filter(agreement__qse=user.participant_id) if user and user.participant_id else found
    return sheets_of(list(found), first_day, last_day)


def _planned(layers: Layers) -> Plan:
    return {(row["mra"], hour_in(row)): row["planned_mw"] for row in rows_of(layers.frame())}


def plan_of(sheets: Sequence[Sheet]) -> Plan:
    if not (days := [hour.date for sheet in sheets for hour in sheet.hours]):
        return {}
    return _planned(uploaded(MRA_HOURS, min(days), max(days), pl.col("mra").is_in([each.code for each in sheets])))


@creates(STAFF | SYSTEM | QSE)
def submit_plan(
    act: Act, *, hours: Sequence[Mapping[str, Any]] = (), fill: bool = False, mra: Mra | None = None
) -> PlanVersion:
    """Keep the hours that differ from the plan as its next version. `fill` gives the week's gaps all there is."""
    given: Plan = {}
    for row in hours:
        key = row["mra"], Hour(row["date"], row["hour_ending"], bool(row.get("repeated")))
        if given.setdefault(key, row["planned_mw"]) != row["planned_mw"]:
            raise Refused(Problem(f"{key[0]} has two values for {key[1]}.", "hours"))
    week_end = act.today + DAYS_AHEAD * DAY
    days = [act.today, week_end, *(hour.date for _, hour in given)]
    sheets = open_sheets(act.user, min(days), max(days), **({"pk": mra.pk} if mra else {}))
    plan, known = plan_of(sheets), {(sheet.code, hour) for sheet in sheets for hour in sheet.hours}
    strangers = [key for key in given if key not in known][:MOST_NAMED]
    refuse_if_any(
        Problem(f"{hour} is not a Contracted Hour of an MRA {code} of yours.", "hours") for code, hour in strangers
    )
    for sheet in sheets if fill else []:
        coming = [hour for hour in sheet.gaps(plan) if hour.start > act.at and hour.date <= week_end]
        given = {(sheet.code, hour): sheet.available(hour) for hour in coming} | given
    changed = {key: mw for key, mw in given.items() if plan.get(key) != mw}
    if not changed:
        raise Refused(Problem("Nothing differs from the plan as it stands.", "hours"))
    refuse_if_any(_change_problems(changed, act))
    rows = [hour._asdict() | {"mra": code, "planned_mw": mw} for (code, hour), mw in changed.items()]
    return PlanVersion.objects.filter(upload=load_hours(act, rows, "availability-plan")).earliest("id")


def load_hours(act: Act, rows: list[dict[str, Any]], name: str) -> Upload:
    sender = act.user.participant if act.user else None
    return load_table(
        act, MRA_HOURS, check(MRA_HOURS, [from_rows(MRA_HOURS, rows)]), f"{name}.parquet", participant=sender
    )


def _change_problems(changed: Plan, act: Act) -> Iterator[Problem]:
    for code, hour in [key for key, mw in changed.items() if mw < 0][:MOST_NAMED]:
        yield Problem(f"The plan of {code} for {hour} is negative.", "hours")
    if act.user and act.user.participant_id:
        for code, hour in [key for key in changed if key[1].start <= act.at][:MOST_NAMED]:
            yield NOT_BEGUN.problem(f"{hour} has begun, so only ERCOT can change the plan of {code} for it.", "hours")


def _keep_versions(upload: Upload, act: Act) -> None:
    """Runs as any `mra_hours` data is loaded. A refusal here undoes the load."""
    assert upload.data_id and upload.first_day and upload.last_day
    sent = {(row["mra"], hour_in(row)): row["planned_mw"] for row in rows_of(scan(upload.data_id).collect())}
    layers = uploaded(MRA_HOURS, upload.first_day, upload.last_day)
    before = _planned(replace(layers, files=layers.files[:-1]))
    changed = {key: mw for key, mw in sent.items() if before.get(key) != mw}
    refuse_if_any(_change_problems(changed, act))
    author = Act(upload.history.earliest().history_user, act.at, act.reason)
    for sheet in open_sheets(None, upload.first_day, upload.last_day):
        if hours := [hour for hour in sheet.hours if (sheet.code, hour) in changed]:
            due = {day: PLAN_DUE.due(day) for day in {hour.date for hour in hours}}
            version = PlanVersion(
                mra=sheet.mra,
                resource=sheet.resource,
                upload=upload,
                number=sheet.mra.plan_versions.filter(resource=sheet.resource).count() + 1,
                first_day=hours[0].date,
                last_day=hours[-1].date,
                changed_hours=len(hours),
                late_hours=sum(due[hour.date] < upload.created_at < hour.start for hour in hours),
                changes=[_change(hour, before.get((sheet.code, hour)), sent[sheet.code, hour]) for hour in hours],
            )
            save(version, author, "Submitted")
    _settle_deadlines(act)


def _change(hour: Hour, before: Decimal | None, after: Decimal) -> dict[str, Any]:
    values = {"before_mw": None if before is None else plain(before, 18), "planned_mw": plain(after, 18)}
    return hour_row(hour) | values


KINDS[MRA_HOURS.name].on_loaded.append(_keep_versions)


def _settle_deadlines(act: Act) -> None:
    for deadline in Deadline.objects.filter(rule=PLAN_DUE.code, status="open"):
        day, mra = date.fromisoformat(deadline.key), deadline.subject
        sheets = open_sheets(None, day, day, pk=mra.pk)
        plan = plan_of(sheets)
        if sheets and not any(sheet.gaps(plan) for sheet in sheets):
            PLAN_DUE.meet(mra, act, deadline.key)
        elif not sheets or day < act.today:
            PLAN_DUE.lapse(mra, act, deadline.key)


@periodic(timedelta(minutes=15))
def watch_plans(act: Act) -> None:
    """Raise the 06:00 deadline for each of the next two days that has a gap."""
    _settle_deadlines(act)
    sheets = open_sheets(None, act.today + DAY, act.today + 2 * DAY)
    plan = plan_of(sheets)
    for sheet in sheets:
        for day in sorted({hour.date for hour in sheet.gaps(plan)}):
            PLAN_DUE.start(sheet.mra, act, day, party=sheet.mra.agreement.qse_on(day), key=day.isoformat())
