from core.access import STAFF, Viewer
from core.actions import Action
from core.blocks import Blocks, Buttons, Table
from core.collections import Ask, Collection, Download, href
from core.problems import problem_table
from core.values import Link
from mra.forms.reports import ReportForm
from mra.models.agreements import Mra
from mra.models.events import Event
from mra.models.reports import Report
from mra.pages.agreements import MRAS
from mra.pages.events import EVENTS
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
    columns=["kind", "recipient", "month", "issued_at"],
    fields=["mra", "event", "prepared_at", "replaces"],
    data=["figures", "problems"],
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
    return contents(report) if report.figures else ()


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
    yield Table.of(found, "issued_at", "status", link=True, empty="None yet.")
    prepare = Link("Prepare an availability report", f"{REPORTS.href}new/?kind=availability&mra={mra.pk}")
    yield Buttons([*([prepare] if STAFF.could(user) else []), Link("All its reports", f"{REPORTS.href}?mra={mra.pk}")])
