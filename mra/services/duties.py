"""The deadlines that the calendar raises for an MRA: its first test, its monthly reports and NOIE meter data.

A duty that fell due before the MRA was entered is not raised.
"""

from datetime import date, timedelta

import polars as pl

from agreements.models.agreements import Agreement
from agreements.services.hooks import ON_EXECUTED, ON_TERM_CHANGED
from core.acts import Act
from core.deadlines import DeadlineRule
from core.jobs import Attempt, job, periodic
from core.models.deadlines import Deadline
from market.kinds import KINDS
from market.models.resources import Site
from market.models.uploads import Upload
from mra.cases import serving, sites_of
from mra.models.agreements import Mra, in_term_between
from mra.models.reports import SENT, Report
from mra.services.event_limits import FIRST_TEST, is_tested
from mra.services.hours import first_month
from mra.services.meters import coverage
from mra.services.report_figures import served_by
from mra.services.reports import AVAILABILITY_REPORT, TDSP_REPORT, prepare_report
from protocols.calendar import DAY, add_months, day_of, month_end

NOIE_DATA = DeadlineRule("mra-noie-meter-data", "3.14.4.6.3(4)", "Have the NOIE send the month's meter data", 35)
MONTHS_WATCHED = 3
TDSP_DRAFT_AHEAD = 7 * DAY


def _raise_first_tests(agreement: Agreement, act: Act) -> None:
    for mra in agreement.mras.all():
        first = first_month(mra)
        if first > mra.last_day:
            FIRST_TEST.lapse(mra, act)
        elif not is_tested(mra) and (first > act.today or not agreement.signed_outside):
            FIRST_TEST.start(mra, act, first)


ON_EXECUTED.append(_raise_first_tests)
ON_TERM_CHANGED.append(_raise_first_tests)


@periodic(timedelta(hours=1))
def raise_monthly_duties(act: Act) -> None:
    """It also drafts each TDSP's report a week before the month, for staff to issue."""
    for offset in range(-MONTHS_WATCHED, 2):
        month = add_months(act.today, offset)
        found = in_term_between(month, month_end(month)).filter(months__month=month)
        for mra in found.exclude(resource__kind="generation_resource"):
            if offset < 0:
                _after_month(mra, month, act)
            elif day_of(mra.created_at) < max(month, mra.start_date):
                _before_month(mra, month, act)


def _before_month(mra: Mra, month: date, act: Act) -> None:
    for tdsp in served_by(mra, month):
        reports = Report.objects.filter(kind=Report.Kind.TDSP, recipient=tdsp, month=month)
        if not reports.filter(status__in=SENT).exists():
            TDSP_REPORT.start(tdsp, act, month, key=f"{month:%Y-%m}")
        if month - TDSP_DRAFT_AHEAD <= act.today and not reports.exists():
            prepare_report(act.by_system, kind=Report.Kind.TDSP, recipient=tdsp, month=month)


def _after_month(mra: Mra, month: date, act: Act) -> None:
    key, end = f"{month:%Y-%m}", month_end(month)
    issued = mra.reports.filter(kind=Report.Kind.AVAILABILITY, month=month, status__in=SENT).exists()
    if mra.created_at < AVAILABILITY_REPORT.due(end) and not issued:
        AVAILABILITY_REPORT.start(mra, act, end, key=key)
    unraised = mra.created_at < NOIE_DATA.due(end) and not NOIE_DATA.on(mra, key).exists()
    if unraised and _in_noie_areas(sites_of(mra, month, end).filter(serving(month, end))).height:
        NOIE_DATA.start(mra, act, end, party=mra.agreement.qse_on(month), key=key)
        check_noie_data.enqueue(mra, month=key)


def _in_noie_areas(rows: pl.DataFrame) -> pl.DataFrame:
    codes = Site.objects.filter(tdsp__noie=True).order_by().values_list("code", flat=True)
    return rows.filter(pl.col("site").is_in(pl.Series(list(codes), dtype=pl.String).implode()))


@job("check-noie-data", "Check the meter data of NOIE sites")
def check_noie_data(attempt: Attempt) -> None:
    """The duty is met once every NOIE site has readings on every day. Single gaps count against availability."""
    mra, key = attempt.subject, attempt.job.arguments["month"]
    found = _in_noie_areas(coverage(mra, date.fromisoformat(f"{key}-01")))
    with attempt.finishing() as act:
        if (found["missing"] < found["expected"]).all():
            NOIE_DATA.meet(mra, act, key)


def _meter_data_loaded(upload: Upload, act: Act) -> None:
    span = f"{upload.first_day:%Y-%m}", f"{upload.last_day:%Y-%m}"
    for deadline in Deadline.objects.filter(rule=NOIE_DATA.code, status="open", key__range=span):
        check_noie_data.enqueue(deadline.subject, month=deadline.key)


KINDS["meter"].on_loaded.append(_meter_data_loaded)
