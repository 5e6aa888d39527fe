"""Capacity Tests (section 7 of the RMR agreement)."""

from datetime import datetime
from decimal import Decimal

import polars as pl

from agreements.models.agreements import Agreement
from agreements.services.hooks import ON_CANCELLED, ON_TERM_CHANGED, followed_by, tell_parties
from agreements.services.terms import require_running
from core.access import QSE, RESOURCE_ENTITY, STAFF
from core.acts import Act, Forbidden
from core.audit import save
from core.deadlines import DeadlineRule, lapse_all
from core.mail import notify
from core.models.fields import trimmed
from core.values import as_text
from core.workflow import creates, transition
from market.data import uploaded
from protocols.agreement_terms import CAPACITY_TEST_NOTICE, MOST_CAPACITY_TESTS
from protocols.calendar import HOUR, INTERVAL, day_of, hour_of
from protocols.refusals import Check, Problem, Refused
from protocols.settlement import case
from rmr.models.agreements import RmrUnit
from rmr.models.capacity_tests import CapacityTest
from rmr.papers.capacity_tests import report

REPORT = DeadlineRule("capacity-test-report", "22B 7(B)", "Give the Capacity Test Report", 24, "hours")
MOST = Check("capacity-test-most", "22B 7(A)(2)", "ERCOT requires at most four Capacity Tests in a term")
NOTICE = Check("capacity-test-notice", "22B 7(A)(2)", "A required test needs two hours' notice, with the unit on-line")

_COUNTED = ("scheduled", "reported")


def required_so_far(unit: RmrUnit) -> int:
    return unit.tests.filter(required_by_ercot=True, status__in=_COUNTED).count()


def require_party(agreement: Agreement, act: Act) -> None:
    if act.user.participant_id not in (agreement.owner_id, agreement.qse_id):
        raise Forbidden(f"This is only for the Resource Entity or QSE of {agreement}.")


def _require_free_hour(test: CapacityTest) -> None:
    agreement, start = test.unit.agreement, test.started_at
    if day_of(start) > agreement.stop_date:
        raise Refused(Problem(f"The term ends on {agreement.stop_date}.", "started_at"))
    others = test.unit.tests.filter(status__in=_COUNTED, started_at__gt=start - HOUR, started_at__lt=start + HOUR)
    if other := others.exclude(pk=test.pk).first():
        raise Refused(Problem(f"It overlaps the test that starts at {as_text(other.started_at)}.", "started_at"))


@creates(STAFF | RESOURCE_ENTITY | QSE)
def arrange_test(
    act: Act,
    *,
    agreement: Agreement,
    started_at: datetime,
    on_line_at: datetime | None = None,
    short_notice: bool = False,
) -> CapacityTest:
    """Staff require a test. A Participant asks for one, which does not count toward ERCOT's four."""
    unit = agreement.unit
    test = CapacityTest(unit=unit, started_at=started_at, required_by_ercot=STAFF.could(act.user), status="requested")
    if not test.required_by_ercot:
        require_party(agreement, act)
    require_running(agreement, act)
    _require_free_hour(test)
    if not test.required_by_ercot:
        if started_at <= act.at:
            raise Refused(Problem("A test needs ERCOT's approval beforehand, so choose a later time.", "started_at"))
        notify(save(test, act, "Requested"), None, f"A Capacity Test is requested: {test}")
        return test
    most, earliest = int(MOST_CAPACITY_TESTS.on(act.today)), act.at + int(CAPACITY_TEST_NOTICE.on(act.today)) * HOUR
    MOST.require(required_so_far(unit) < most, f"ERCOT has already required {most} tests of {unit} in this term.")
    NOTICE.require(
        on_line_at and on_line_at <= min(act.at, started_at),
        "The unit must be on-line before notice is given. Say since when it has been.",
        "on_line_at",
    )
    NOTICE.require(
        short_notice or started_at >= earliest,
        f"Unless the Participant agrees to less notice, it starts at {as_text(earliest)} or later.",
        "started_at",
    )
    test.on_line_at, test.short_notice, test.status = on_line_at, short_notice, "scheduled"
    _scheduled(save(test, act, "Required"), act)
    return test


def _scheduled(test: CapacityTest, act: Act) -> None:
    REPORT.start(test, act, test.started_at + HOUR)
    tell_parties(test, test.unit.agreement, f"A Capacity Test is scheduled: {test}")


@transition(CapacityTest, "approve")
def approve_test(test: CapacityTest, act: Act) -> None:
    if test.started_at < act.at:
        raise Refused(
            "Its time has passed, and a test needs approval beforehand. Refuse it, so that another is asked for."
        )
    _require_free_hour(test)
    _scheduled(test, act)


@transition(CapacityTest, "refuse")
def refuse_test(test: CapacityTest, act: Act) -> None:
    tell_parties(test, test.unit.agreement, f"The Capacity Test is refused: {test}")


@transition(CapacityTest, "withdraw")
def withdraw_test(test: CapacityTest, act: Act) -> None:
    """It was never approved."""


@transition(CapacityTest, "cancel")
def cancel_test(test: CapacityTest, act: Act) -> None:
    lapse_all(test, act)
    tell_parties(test, test.unit.agreement, f"The Capacity Test is cancelled: {test}")


def metered_mw(test: CapacityTest) -> Decimal | None:
    """The net energy of the test's hour, if it starts with an interval and all four are uploaded."""
    start, code = test.started_at, test.unit.resource.code
    if (start - hour_of(start).start) % INTERVAL:
        return None
    rows = uploaded(case.GENERATION, day_of(start), day_of(start + HOUR), pl.col("resource") == code).frame()
    known = {
        (row["date"], row["hour_ending"], bool(row["repeated"]), row["interval"]): row["mwh"] for row in rows.to_dicts()
    }
    moments = [start + n * INTERVAL for n in range(HOUR // INTERVAL)]
    keys = [(*hour_of(moment), (moment - hour_of(moment).start) // INTERVAL + 1) for moment in moments]
    return trimmed(max(sum(known[key] for key in keys), Decimal(0))) if all(key in known for key in keys) else None


def _set_result(
    test: CapacityTest,
    act: Act,
    *,
    tested_mw: Decimal,
    adjustment_mw: Decimal = Decimal(0),
    started_at: datetime | None = None,
    remarks: str = "",
) -> None:
    test.started_at = started_at or test.started_at
    if test.started_at + HOUR > act.at:
        raise Refused(Problem(f"The test runs until {as_text(test.started_at + HOUR)}.", "started_at"))
    if adjustment_mw < 0:
        raise Refused(Problem("An adjustment cannot be negative.", "adjustment_mw"))
    _require_free_hour(test)
    test.tested_mw, test.adjustment_mw, test.remarks, test.reported_at = tested_mw, adjustment_mw, remarks, act.at


def _send_report(test: CapacityTest, act: Act) -> None:
    report.request(test, act)
    REPORT.meet(test, act)
    tell_parties(test, test.unit.agreement, f"Capacity Test Report: {test}")


report_test = followed_by(_send_report)(transition(CapacityTest, "report")(_set_result))
correct_test = followed_by(_send_report)(transition(CapacityTest, "correct")(_set_result))


def _drop_tests_after_the_term(agreement: Agreement, act: Act) -> None:
    for test in CapacityTest.objects.filter(unit__agreement=agreement, status__in=("requested", "scheduled")):
        if day_of(test.started_at) > agreement.stop_date or agreement.status == "cancelled":
            drop = cancel_test if test.status == "scheduled" else withdraw_test
            drop(test, act.by_system.because("The agreement ends first."))


ON_TERM_CHANGED.append(_drop_tests_after_the_term)
ON_CANCELLED.append(_drop_tests_after_the_term)
