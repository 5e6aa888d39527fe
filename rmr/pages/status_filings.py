from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from django.utils import timezone

from core.access import ERCOT, SIGNED_IN, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Facts, Note, Table, Text
from core.charts import Chart, Series
from core.collections import Ask, Collection
from market.models.resources import Resource
from market.pages.resources import RESOURCES
from protocols.calendar import DAY, day_of
from protocols.rmr.suspensions import SEASONS
from rmr.forms.status_filings import ChangeForm, MaterialChangeForm, ReportForm, SeasonRequestForm
from rmr.models.agreements import RmrAgreement
from rmr.models.status_filings import DesignationChange, Outlook, SeasonRequest, StatusReport
from rmr.pages.agreements import RMR_AGREEMENTS
from rmr.pages.starting import start_button, start_link
from rmr.services import status_filings as filings
from rmr.services.designations import AFTER_RMR, REPORTING, designations, seasonal_period

CHANGES = Collection(
    DesignationChange,
    "designation-changes",
    menu="RMR",
    about="Notifications that a mothballed unit or an RMR Unit will return, retire or change its season.",
    empty="No changes yet. The owner of a mothballed unit or an RMR Unit files one.",
    key=["resource", "kind", "season_start", "season_end"],
    columns=["effective_date", "received_on"],
    fields=["officer_name", "officer_title", "lead_time_waiver"],
    search=["resource__code", "resource__name"],
    filters=["resource", "kind"],
    create=Action(
        filings.file_change,
        ChangeForm,
        "A mothballed unit gives 30 days' notice of a return, and a seasonal unit 15 days' of a longer season. An RMR "
        "Unit files 60 days before its term ends. A retirement date must also fit the model time line of 3.10.1.",
        label="File a change",
    ),
    actions=[Action(filings.withdraw_change)],
)

REQUESTS = Collection(
    SeasonRequest,
    "season-requests",
    about="ERCOT's requests that a seasonal unit run before June 1 or after September 30.",
    empty="No requests yet. Staff make one for a seasonally mothballed unit.",
    key=["resource", "first_day", "last_day"],
    columns=[Attribute("created_at", "Requested")],
    fields=SeasonRequest.RATINGS,
    search=["resource__code"],
    filters=["resource"],
    create=Action(
        filings.request_longer_season, SeasonRequestForm, "Drafts a Market Notice.", label="Ask for a longer season"
    ),
    actions=[
        Action(filings.agree_to_season, about="The owner then has two Business Days to file the new period."),
        Action(filings.refuse_season),
    ],
)

REPORTS = Collection(
    StatusReport,
    "status-reports",
    menu="RMR",
    about="The April and October reports on how soon each mothballed unit or RMR Unit could return to service.",
    empty="No reports yet. Each one appears here 45 days before April 1 or October 1.",
    key=["resource"],
    columns=["due_on", "filed_on", "lead_days"],
    fields=["note"],
    data=[Attribute("years", parts=("year", *Outlook.SHARES))],
    search=["resource__code", "resource__name"],
    filters=["resource", "due_on"],
    prefetch=["years"],
    create=Action(filings.report_material_change, MaterialChangeForm, label="Report a material change"),
    actions=[Action(filings.file_report, ReportForm, "Figures from the unit's last report are filled in.")],
)


def _by_season(title: str, years: Mapping[int, Sequence[Decimal]], unit: str) -> Blocks:
    names = [season.capitalize() for season in SEASONS]
    series = [Series(name, [each[n] for each in years.values()], "line") for n, name in enumerate(names)]
    yield Chart(title, list(map(str, years)), series, unit)
    yield Table(["Year", *(f"{name} ({unit})" for name in names)], [[str(year), *years[year]] for year in years])


def _shares(report: StatusReport) -> dict[int, list[Decimal]]:
    return {each.year: [getattr(each, name) for name in Outlook.SHARES] for each in report.years.all()}


@REPORTS.panel("Outlook", order=1)
def outlook(report: StatusReport, user: Viewer) -> Blocks:
    if shares := _shares(report):
        yield from _by_season("Share of its capacity that is likely to be in service", shares, "%")
        yield from start_button(REPORTS, user, resource=report.resource_id)


@REPORTS.list_view("outlook", "All units together", who=ERCOT)
def combined_outlook(ask: Ask) -> Blocks:
    units = Resource.objects.filter(designation__in=REPORTING)
    reports = {unit: filings.last_report(unit) for unit in units}
    mw: dict[int, list[Decimal]] = defaultdict(lambda: [Decimal(0)] * len(SEASONS))
    for unit, report in reports.items():
        for year, shares in _shares(report).items() if report else ():
            mw[year] = [
                so_far + (unit.capacity_mw or 0) * share / 100 for so_far, share in zip(mw[year], shares, strict=True)
            ]
    yield Text("Each mothballed, seasonal and RMR unit counts by its latest report and its registered capacity.")
    if mw:
        yield from _by_season("Capacity that is likely to be in service", dict(sorted(mw.items())), "MW")
    rows = [[unit, unit.capacity_mw, each or "None filed", each and each.lead_days] for unit, each in reports.items()]
    yield Table(["Unit", "Capacity (MW)", "Latest report", "Time to return (days)"], rows, empty="No unit reports.")


def _timeline(resource: Resource) -> Blocks:
    if steps := designations(resource):
        yield Table(["From", "Designation"], [[day, Resource.Designation(name).label] for day, name in steps])


@CHANGES.panel("The unit's designations", who=SIGNED_IN, order=1)
def effect(change: DesignationChange, user: Viewer) -> Blocks:
    return _timeline(change.resource)


def _may_file(resource: Resource, user: Viewer) -> bool:
    return getattr(user, "participant_id", None) in (None, resource.owner_id)


@REQUESTS.panel("What is asked", order=-1)
def asked(request: SeasonRequest, user: Viewer) -> Blocks:
    first, last = seasonal_period(request.resource, request.first_day.year)
    longer = {"season_start": min(first, request.first_day), "season_end": max(last, request.last_day)}
    if request.status in ("requested", "agreed"):
        rows = [["Now", first, last], ["With the days asked for", *longer.values()]]
        yield Table(["Seasonal Operation Period", "Begins", "Ends"], rows)
    if request.status == "agreed" and _may_file(request.resource, user):
        yield from start_button(CHANGES, user, resource=request.resource_id, kind="season", **longer)


@RMR_AGREEMENTS.panel("After the term", order=9)
def after_the_term(agreement: RmrAgreement, user: Viewer) -> Blocks:
    if AFTER_RMR.on(agreement).filter(status="open").exists():
        yield Text("The owner files whether the unit returns to service, is mothballed or retires (3.14.1.9(5)).")
        first = agreement.stop_date + DAY
        yield from start_button(CHANGES, user, resource=agreement.unit.resource_id, effective_date=first)


@RESOURCES.panel("Designation", order=2)
def designation(resource: Resource, user: Viewer) -> Blocks:
    starts = [CHANGES, REPORTS] if resource.designation in REPORTING and _may_file(resource, user) else []
    if resource.designation == "seasonal":
        first, last = seasonal_period(resource, day_of(timezone.now()).year)
        yield Facts([("Seasonal Operation Period", f"{first:%B} {first.day} to {last:%B} {last.day}, each year")])
        yield Note("It stays in the models. Outside that period the owner keeps it on Planned Outage (3.14.1.9(3)).")
        starts.append(REQUESTS)
    yield from _timeline(resource)
    for model in (DesignationChange, SeasonRequest, StatusReport):
        if found := model.objects.visible_to(user).filter(resource=resource).select_related("resource"):
            yield Table.of(found, "status", link=True)
    if links := [link for each in starts for link in start_link(each, user, resource=resource.pk)]:
        yield Buttons(links)
