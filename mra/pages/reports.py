from datetime import date
from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

from core.access import STAFF, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Note, Table
from core.collections import Ask, Collection, Download, href
from core.problems import problem_table
from core.values import Link
from mra.forms.reports import ReportForm
from mra.models.agreements import Mra
from mra.models.events import Event
from mra.models.reports import Report
from mra.pages.agreements import MRAS
from mra.pages.events import EVENTS
from mra.pages.meters import has_served
from mra.papers.reports import contents, report_paper
from mra.services import reports

REPORTS_SHOWN = 8

REPORTS = Collection(
    Report,
    "reports",
    menu="MRA",
    about="Event performance and monthly availability for QSEs, and each TDSP's list of the MRAs in its area.",
    empty="No reports yet. They appear here once ERCOT has prepared and issued them.",
    key=["title"],
    columns=["recipient", "issued_at"],
    fields=["kind", "month", "mra", "event", "prepared_at", "replaces"],
    data=[Attribute("factor", get=lambda report: report.figures.get("factor"), holds=Decimal | None), "problems"],
    search=["title"],
    filters=["kind", "month", "mra"],
    related=["mra__resource", "event__mra__resource"],
    create=Action(
        reports.prepare_report, ReportForm, "You see the draft before it is issued.", label="Prepare a report"
    ),
    actions=[
        Action(reports.issue_report, about="Its recipient is told. It replaces any earlier report on the same matter."),
        Action(reports.refresh_report, about="It takes the data as it stands now."),
        Action(reports.discard_report),
    ],
    papers=[report_paper],
)
EVENTS.actions.insert(
    3,
    Action(
        reports.prepare_event_report,
        about="You see the draft before it is issued. A missing meter reading counts as no delivery.",
        when=lambda event: event.metered and not event.scored_elsewhere,
    ),
)


@REPORTS.panel("What is missing", order=-2)
def missing(report: Report, user: Viewer) -> Blocks:
    if report.problems:
        yield problem_table(report.problems)


@REPORTS.panel("Report", order=-1)
def figures(report: Report, user: Viewer) -> Blocks:
    if report.status in ("draft", "issued") and STAFF.could(user) and reports.is_outdated(report):
        yield Note(
            "Data that it rests on has changed since it was prepared, so its figures may be out of date.", "waiting"
        )
        yield Buttons(
            [Link("Prepare it again", href(report, "refresh/") if report.status == "draft" else _again(report))]
        )
    if report.figures:
        yield from contents(report)


def _new(kind: str, **known: Any) -> str:
    return f"{REPORTS.href}new/?{urlencode({'kind': kind} | known)}"


def _again(report: Report) -> str:
    known = {"event": report.event_id, "mra": report.mra_id, "recipient": report.recipient_id}
    return _new(report.kind, month=f"{report.month:%Y-%m}", **{name: pk for name, pk in known.items() if pk})


@REPORTS.view("detail.xlsx", "Workbook (Excel)", when=lambda report: report.detail_id)
def workbook(ask: Ask) -> Download:
    return Download(f"{ask.record}.xlsx", ask.record.detail)


@EVENTS.panel("Reports", order=-1)
def event_reports(event: Event, user: Viewer) -> Blocks:
    if (table := Table.of(Report.objects.visible_to(user).filter(event=event), "issued_at", "status", link=True)).rows:
        yield table
    elif event.status == "measured" and event.metered and STAFF.could(user):
        yield Buttons([Link("Prepare the report", href(event, "report/"))])


@MRAS.panel("Reports", order=0)
def mra_reports(mra: Mra, user: Viewer) -> Blocks:
    found = Report.objects.visible_to(user).filter(mra=mra).defer("figures")[:REPORTS_SHOWN]
    if not (has_served(mra) or found.exists()):
        return
    yield Table.of(found, "issued_at", "status", link=True, empty="None yet.")
    links = []
    if STAFF.could(user) and has_served(mra):
        due = reports.AVAILABILITY_REPORT.on(mra).filter(status="open").values_list("key", flat=True)
        links = [
            Link(f"Report on {date.fromisoformat(f'{month}-01'):%B %Y}", _new("availability", mra=mra.pk, month=month))
            for month in due
        ] or [Link("Prepare an availability report", _new("availability", mra=mra.pk))]
    yield Buttons([*links, Link("All its reports", f"{REPORTS.href}?mra={mra.pk}")])
