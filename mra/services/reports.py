"""A report is prepared by a worker, checked by staff and issued. A later one on the same matter supersedes it."""

import json
from datetime import date
from hashlib import sha256
from typing import Any

from core import problems
from core.access import STAFF, SYSTEM
from core.acts import Act
from core.audit import save
from core.deadlines import DeadlineRule
from core.files import store
from core.jobs import Attempt, job
from core.mail import notify
from core.models.files import StoredFile
from core.models.participants import Participant
from core.values import as_json
from core.workflow import creates, transition
from market.data import uploaded
from mra.cases import contracted, mra_tables, sites_of
from mra.models.agreements import Mra
from mra.models.events import COMPLETED, Event, measured_together
from mra.models.reports import UNSENT, Report
from mra.services import report_figures
from mra.services.baselines import origin_of
from mra.services.events import EVENT_REPORT
from mra.services.histories import holds_any
from mra.services.measurements import figures_of
from protocols.calendar import month_end
from protocols.refusals import Problem, Refused
from protocols.settlement.case import METER
from protocols.tables import ROW

AVAILABILITY_REPORT = DeadlineRule("mra-availability-report", "3.14.4.6.4(2)", "Issue the availability report", 45)
TDSP_REPORT = DeadlineRule("mra-tdsp-report", "3.14.4.9(1)", "Issue the TDSP's MRA report", -24, "hours")
AVAILABILITY_INPUTS = ("mra_months", "mra_sites", "mra_hours", "events", "exclusions")


@creates(STAFF | SYSTEM)
def prepare_report(
    act: Act,
    *,
    kind: str,
    event: Event | None = None,
    mra: Mra | None = None,
    recipient: Participant | None = None,
    month: date | None = None,
) -> Report:
    """A draft on the same matter is prepared again rather than doubled."""
    report = _event_report(event) if kind == Report.Kind.EVENT else _monthly_report(act, kind, mra, recipient, month)
    if unsent := report.editions().filter(status__in=UNSENT).first():
        if unsent.status != "preparing":
            refresh_report(unsent, act)
        return unsent
    report.title = report.describe()[:300]
    work_out_report.enqueue(save(report, act, "Requested"))
    return report


def _event_report(event: Event | None) -> Report:
    if not event or event.status not in COMPLETED or not event.metered or event.scored_elsewhere:
        raise Refused(Problem("Choose a recalled event of a Demand Response or Other Generation MRA.", "event"))
    qse, month = event.mra.agreement.qse_on(event.day), event.day.replace(day=1)
    return Report(kind=Report.Kind.EVENT, event=event, mra=event.mra, recipient=qse, month=month)


def _monthly_report(act: Act, kind: str, mra: Mra | None, tdsp: Participant | None, month: date | None) -> Report:
    if not month:
        raise Refused(Problem("Give the month.", "month"))
    if kind == Report.Kind.TDSP:
        if not tdsp or tdsp.kind != "tdsp":
            raise Refused(Problem("Choose the TDSP.", "recipient"))
        return Report(kind=kind, recipient=tdsp, month=month)
    if not mra or mra not in contracted(month):
        raise Refused(Problem(f"Choose an MRA for which {month:%B %Y} is a Contracted Month.", "mra"))
    if act.today <= min(month_end(month), mra.last_day):
        raise Refused(Problem(f"{month:%B %Y} is not over yet.", "month"))
    return Report(kind=kind, mra=mra, recipient=mra.agreement.qse_on(month), month=month)


@transition(Event, "report")
def prepare_event_report(event: Event, act: Act) -> Report:
    return prepare_report(act, kind=Report.Kind.EVENT, event=event)


@transition(Report, "refresh")
def refresh_report(report: Report, act: Act) -> None:
    report.figures, report.problems, report.detail, report.title = {}, [], None, report.describe()[:300]
    work_out_report.enqueue(report)


@transition(Report, "fail")
def _fail(report: Report, act: Act, refusal: Refused) -> None:
    report.problems = problems.kept(refusal)


def _give_up(report: Report, act: Act, refusal: Refused) -> None:
    if report.status == "preparing":
        _fail(report, act, refusal)


@transition(Report, "finish")
def _finish(
    report: Report, act: Act, figures: dict[str, Any], detail: StoredFile | None, sources: dict[str, Any]
) -> None:
    report.figures, report.detail, report.sources, report.prepared_at = figures, detail, sources, act.at


def _event_facts(event: Event) -> dict[str, Any]:
    return {
        "kind": event.get_kind_display(),
        "instructed_at": as_json(event.instructed_at),
        "recalled_at": as_json(event.recalled_at),
        "ramp_minutes": as_json(event.ramp_minutes),
        "colocated_with": str(event.mra.colocated_with or ""),
        "exports": event.exports,
    }


def _sources(report: Report) -> dict[str, Any]:
    """A digest of the records that it reads, and the files of readings. It opens none of those, so it is quick."""
    read: list[Any]
    files: tuple[str, ...] = ()
    if event := report.event:
        read = [_event_facts(event), event.figures]
        files = () if event.status == "measured" else uploaded(METER, event.day, event.day).files
    elif report.mra:
        tables = mra_tables(report.month, [report.mra])
        read = [tables[name].drop(ROW).rows() for name in AVAILABILITY_INPUTS]
        files = uploaded(METER, report.month, month_end(report.month)).files
    else:
        read = [repr(report_figures.tdsp_tables(report.recipient, report.month))]
    return {"digest": sha256(json.dumps(read, sort_keys=True, default=str).encode()).hexdigest(), "files": files}


def is_outdated(report: Report) -> bool:
    """Whether its data has changed since it was prepared. Other sites' readings are no change."""
    then, now = report.sources, _sources(report)
    if then["digest"] != now["digest"] or not report.mra:
        return then["digest"] != now["digest"]
    days = report.month, month_end(report.month)
    sites = [site for mra in measured_together(report.mra) for site in sites_of(mra, *days)["site"]]
    return any(holds_any(file, "site", sites) for file in set(then["files"]) ^ set(now["files"]))


@job("prepare-mra-report", "Prepare an MRA report", on_failure=_give_up)
def work_out_report(attempt: Attempt) -> None:
    """As a final run would measure it: a missing reading counts against the MRA."""
    report: Report = attempt.subject
    if report.status != "preparing":
        return
    workbook, sources = None, _sources(report)
    try:
        if report.event:
            figures = figures_of(report.event, "final")
            figures |= {"event": _event_facts(report.event), "baselines": origin_of(report.event)}
        elif report.mra:
            figures, workbook = report_figures.availability_report(report.mra, report.month)
        else:
            figures, workbook = report_figures.tdsp_report(report.recipient, report.month)
    except Refused as refusal:
        with attempt.finishing() as act:
            _fail(report, act, refusal)
        return
    detail = store(workbook) if workbook else None
    with attempt.finishing() as act:
        _finish(report, act, figures, detail, sources)


@transition(Report, "issue")
def issue_report(report: Report, act: Act) -> None:
    if (event := report.event) and (event.status not in COMPLETED or _event_facts(event) != report.figures["event"]):
        raise Refused("The event has been corrected or cancelled since this draft. Prepare it again, or discard it.")
    if is_outdated(report):
        raise Refused("Its data has changed since this draft was prepared. Prepare it again.")
    report.issued_at, report.replaces = act.at, report.editions().filter(status="issued").first()
    if report.replaces:
        _supersede(report.replaces, act.by_system)
    if event:
        EVENT_REPORT.meet(event, act)
    elif report.mra:
        AVAILABILITY_REPORT.meet(report.mra, act, f"{report.month:%Y-%m}")
    else:
        TDSP_REPORT.meet(report.recipient, act, f"{report.month:%Y-%m}")
    notify(report, report.recipient, f"{'Corrected report' if report.replaces else 'Report'}: {report}")


@transition(Report, "supersede")
def _supersede(report: Report, act: Act) -> None:
    """Its recipient can still read it."""


@transition(Report, "discard")
def discard_report(report: Report, act: Act) -> None:
    """Nobody outside ERCOT has seen it."""
