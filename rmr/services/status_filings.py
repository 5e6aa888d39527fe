"""Changes of designation, requests for a longer season, and the April and October reports (3.14.1.9)."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from core.access import RESOURCE_ENTITY, STAFF
from core.acts import Act, Forbidden, writing
from core.audit import save, save_changes, save_many
from core.deadlines import DeadlineRule, lapse_all
from core.documents import attach
from core.files import Received
from core.jobs import periodic
from core.mail import notify
from core.values import as_text
from core.workflow import creates, transition
from market.models.resources import Resource
from market.services.notices import draft_notice
from protocols.calendar import DAY, day_end
from protocols.parameters import Parameter
from protocols.refusals import Check, Problem, Refused, refuse_if_any
from protocols.rmr.suspensions import (
    RETURN_LEAD,
    SEASON_CHANGE_LEAD,
    SEASONS,
    YEAR_ROUND_LEAD,
    covers_summer,
    next_report_day,
    outlook_years,
    years_after,
)
from rmr.models.agreements import RmrAgreement
from rmr.models.status_filings import DesignationChange, Outlook, SeasonRequest, StatusReport
from rmr.services.designations import REPORTING, agreements_of, designate, seasonal_period, summer_year
from rmr.services.nsos import SUMMER, receipt_day

Rows = Sequence[Mapping[str, Any]]
POSTING = DeadlineRule(
    "designation-posting", "3.14.1.9(2)", "Issue the Market Notice of the change", 5, "Business Days"
)
AGREED_SEASON = DeadlineRule(
    "season-agreed", "3.14.1.9(10)", "File the agreed Seasonal Operation Period", 2, "Business Days"
)
REPORT = DeadlineRule("status-report", "3.14.1.9(1)", "Report the unit's return-to-service outlook")
FITS = Check("designation-fits", "3.14.1.9", "A change of designation fits the designation that the unit has")
LONGER_SEASON = Check("season-request", "3.14.1.9(10)", "ERCOT asks a seasonal unit for days outside the summer")
TEN_YEARS = Check("status-report-years", "3.14.1.9(1)", "A report covers each Season of the next ten years")

RAISED_AHEAD = 45 * DAY
ALLOWED = {
    "mothballed": ("return", "retire"),
    "seasonal": ("season", "year_round"),
    "rmr": ("return", "mothball", "retire"),
}
OTHERWISE = {
    "operational": "To suspend an operating unit, file an NSO.",
    "seasonal": "To mothball it indefinitely or retire it, file an NSO.",
    "retired": "A retired unit comes back only as a new Resource.",
}


def _check_owner(resource: Resource, act: Act) -> None:
    if act.user.participant_id not in (None, resource.owner_id):
        raise Forbidden(f"Only the Resource Entity of {resource} may file for it.")


def _too_late(lead: Parameter, day: date, received: date, field: str) -> Iterator[Problem]:
    days = int(lead.on(received))
    if received > (latest := day - days * DAY):
        yield Problem(f"This needs notice {days} days before {day}, so by {latest}.", field, lead.section)


def _agreed_requests(change: DesignationChange) -> list[SeasonRequest]:
    """The agreed requests that this filing's period fulfils."""
    if not (change.season_start and change.season_end):
        return []
    agreed = change.resource.season_requests.filter(status="agreed")
    return list(agreed.filter(first_day__gte=change.season_start, last_day__lte=change.season_end))


def _lead_problems(change: DesignationChange, designation: str) -> Iterator[Problem]:
    received, first, last = change.received_on, change.season_start, change.season_end
    if change.kind == "return" and designation == "mothballed":
        yield from _too_late(RETURN_LEAD, change.effective_date, received, "effective_date")
    elif change.kind == "year_round":
        yield from _too_late(YEAR_ROUND_LEAD, change.effective_date, received, "effective_date")
    elif first and last and not _agreed_requests(change):
        was_first, was_last = seasonal_period(change.resource, summer_year(first))
        if first < was_first:
            yield from _too_late(SEASON_CHANGE_LEAD, first, received, "season_start")
        if last > was_last:
            yield from _too_late(SEASON_CHANGE_LEAD, was_last, received, "season_end")


def _coming_term(resource: Resource, day: date) -> RmrAgreement | None:
    return agreements_of(resource).filter(stop_date__gte=day).last()


def designation_to_change(resource: Resource, day: date) -> str:
    """A unit files as an RMR Unit from the day that its agreement is executed."""
    return "rmr" if _coming_term(resource, day) else resource.designation


def _check_change(change: DesignationChange) -> None:
    resource, first, last = change.resource, change.season_start, change.season_end
    term, designation = _coming_term(resource, change.received_on), designation_to_change(resource, change.received_on)
    message = f"{resource} is designated “{Resource.Designation(designation).label}”, so this change does not fit."
    FITS.require(
        change.kind in ALLOWED.get(designation, ()), f"{message} {OTHERWISE.get(designation, '')}".strip(), "kind"
    )
    if other := resource.designation_changes.filter(status="filed").first():
        in_term = term and other.effective_date <= term.stop_date
        FITS.require(in_term, f"“{other}” takes effect on {other.effective_date}. Withdraw that one first.", "resource")
    if change.kind == "season":
        summer = first and last and covers_summer(first, last) and last + DAY < years_after(first, 1)
        SUMMER.require(
            summer, "Give a period of less than a year that includes June 1 to September 30.", "season_start"
        )
        SUMMER.require(last and last >= change.received_on, "This period is already over.", "season_end")
    else:
        FITS.require(not (first or last), "Only a new Seasonal Operation Period has these dates.", "season_start")
        earliest = term.stop_date + DAY if term else change.received_on
        why = f", when {term} is over" if term else ""
        FITS.require(change.effective_date >= earliest, f"The earliest date is {earliest}{why}.", "effective_date")
    if not change.lead_time_waiver.strip():
        refuse_if_any(_lead_problems(change, designation))


@creates(RESOURCE_ENTITY | STAFF)
def file_change(
    act: Act,
    *,
    resource: Resource,
    kind: str,
    effective_date: date | None = None,
    received_on: date | None = None,
    scan: Received | None = None,
    **values: Any,
) -> DesignationChange:
    """A new Seasonal Operation Period takes effect on receipt. Every other change needs its `effective_date`."""
    _check_owner(resource, act)
    received = receipt_day(act, received_on, values.get("lead_time_waiver", ""))
    if not (effective := received if kind == "season" else effective_date):
        raise Refused(Problem("Give the day on which the change takes effect.", "effective_date"))
    designate(resource, act)
    change = DesignationChange(resource=resource, kind=kind, effective_date=effective, received_on=received, **values)
    _check_change(change)
    save(change, act, "Filed")
    if scan:
        attach(change, act, scan, "Signed notification", public=True)
    for request in _agreed_requests(change):
        save_changes(request, {"status": "filed"}, act, "Change of designation filed")
        AGREED_SEASON.meet(request, act)
    when = f"{change.season_start} to {change.season_end}" if kind == "season" else f"from {effective}"
    draft_notice(
        act,
        change,
        title=f"Change of Generation Resource designation: {resource}",
        body=f"On {received} ERCOT received, and has posted, a change of designation for {resource.name or resource} "
        f"({resource}). {change.get_kind_display()}, {when}.",
        days_affected=when.capitalize(),
        deadline=POSTING.start(change, act, received),
    )
    notify(change, None, f"A change of designation has been filed for {resource}")
    designate(resource, act)
    change.refresh_from_db()
    return change


@transition(DesignationChange, "withdraw")
def withdraw_change(change: DesignationChange, act: Act) -> None:
    if change.effective_date <= act.today:
        raise Refused(f"This took effect on {change.effective_date}. File another change instead.")
    lapse_all(change, act)
    body = f"The change of designation filed for {change.resource} on {change.received_on} is withdrawn."
    draft_notice(act, change, title=f"Change of designation withdrawn: {change.resource}", body=body)


@creates(STAFF)
def request_longer_season(act: Act, **values: Any) -> SeasonRequest:
    request = SeasonRequest(**values)
    resource, first, last = request.resource, request.first_day, request.last_day
    LONGER_SEASON.require(resource.designation == "seasonal", f"{resource} is not seasonally mothballed.", "resource")
    LONGER_SEASON.require(act.today <= first <= last, "Give days in order, from today on.", "first_day")
    outside = first < date(first.year, 6, 1) or last > date(first.year, 9, 30)
    LONGER_SEASON.require(outside, "The unit already runs from June 1 to September 30.", "first_day")
    save(request, act, "Requested")
    ratings = ", ".join(f"{name} {as_text(getattr(request, f'{name}_mw'))} MW" for name in SEASONS)
    draft_notice(
        act,
        request,
        title=f"Request for a longer Seasonal Operation Period: {resource}",
        body=f"ERCOT will discuss with {resource.owner or resource.qse} keeping {resource.name or resource} "
        f"({resource}) available from {first} to {last}. Its ratings: {ratings}.",
        days_affected=f"{first} to {last}",
    )
    notify(request, resource.owner or resource.qse, f"ERCOT asks for a longer season from {resource}")
    return request


@transition(SeasonRequest, "agree")
def agree_to_season(request: SeasonRequest, act: Act) -> None:
    AGREED_SEASON.start(request, act, party=request.resource.owner)
    _tell_the_other_side(request, act, f"A longer season is agreed for {request.resource}")


@transition(SeasonRequest, "refuse")
def refuse_season(request: SeasonRequest, act: Act) -> None:
    _tell_the_other_side(request, act, f"No agreement on a longer season for {request.resource}")


def _tell_the_other_side(request: SeasonRequest, act: Act, subject: str) -> None:
    notify(request, None if act.user.participant_id else request.resource.owner, subject, act.reason)


@periodic(timedelta(hours=6))
def raise_status_reports(act: Act) -> None:
    """From 45 days before each due date. For 45 days after it, a late call catches up on the units that owed one."""
    due = next_report_day(act.today - RAISED_AHEAD)
    if act.today < due - RAISED_AHEAD:
        return
    with writing():
        units = Resource.objects.filter(designation__in=REPORTING, owner__isnull=False)
        for resource in units.exclude(status_reports__due_on=due):
            if due < act.today:
                then = resource.history.filter(history_date__lte=day_end(due)).first()
                if not then or then.designation not in REPORTING:
                    continue
            report = save(StatusReport(resource=resource, due_on=due), act, "Raised")
            REPORT.start(report, act, due, party=resource.owner)
            notify(report, resource.owner, f"The status report for {resource} is due on {due}")


def last_report(resource: Resource) -> StatusReport | None:
    return resource.status_reports.filter(status="filed").order_by("filed_on", "updated_at").last()


def _set_outlook(report: StatusReport, years: Rows, act: Act) -> None:
    wanted = outlook_years(report.due_on or act.today)
    message = f"Give one row for each year from {wanted[0]} to {wanted[-1]}."
    TEN_YEARS.require(sorted(row["year"] for row in years) == list(wanted), message, "years")
    save_many([Outlook(report=report, **row) for row in years], act)


@transition(StatusReport, "file")
def file_report(report: StatusReport, act: Act, *, lead_days: int, years: Rows, note: str = "") -> None:
    _set_outlook(report, years, act)
    report.lead_days, report.note, report.filed_on = lead_days, note, act.today
    REPORT.meet(report, act)


@creates(RESOURCE_ENTITY | STAFF)
def report_material_change(
    act: Act, *, resource: Resource, lead_days: int, years: Rows, note: str = ""
) -> StatusReport:
    _check_owner(resource, act)
    FITS.require(resource.designation in REPORTING, f"{resource} is neither mothballed nor an RMR Unit.", "resource")
    report = StatusReport(resource=resource, lead_days=lead_days, note=note, filed_on=act.today, status="filed")
    _set_outlook(save(report, act, "Filed"), years, act)
    notify(report, None, f"A material change has been reported for {resource}")
    return report
