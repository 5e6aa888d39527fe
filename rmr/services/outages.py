"""Planned Outages of an RMR unit (section 8(A) of the RMR agreement)."""

from datetime import datetime
from decimal import Decimal

from agreements.models.agreements import Agreement
from agreements.services import hooks
from agreements.services.terms import require_running
from core.access import QSE, RESOURCE_ENTITY
from core.acts import Act, Conflict
from core.audit import save
from core.deadlines import DeadlineRule, lapse_all
from core.mail import notify
from core.workflow import creates, transition
from protocols.calendar import DAY, day_of, day_start
from protocols.refusals import Check, Problem, Refused
from rmr.models.agreements import RmrAgreement
from rmr.models.outages import PlannedOutage
from rmr.services.capacity_tests import require_party

SCHEDULE = DeadlineRule("outage-schedule", "22B 8(A)", "Propose the term's Planned Outages", -1)
ANSWER = DeadlineRule("outage-answer", "22B 8(A)", "Approve or reject the Planned Outage", 30)
REJECTION = Check("outage-rejection", "22B 8(A)", "An outage is rejected only for reliability, with another time")

STANDING = ("submitted", "approved")


def _ask_for_schedule(agreement: Agreement, act: Act) -> None:
    if agreement.service == "rmr" and agreement.start_date > act.today and not agreement.signed_outside:
        SCHEDULE.start(agreement, act, agreement.start_date, party=agreement.signer)


@transition(RmrAgreement, "no-outages")
def report_no_outages(agreement: Agreement, act: Act) -> None:
    if agreement.unit.outages.filter(status__in=STANDING).exists():
        raise Conflict("The unit has Planned Outages. Withdraw them first.")
    SCHEDULE.meet(agreement, act)


def _check_times(outage: PlannedOutage, act: Act) -> None:
    agreement = outage.unit.agreement
    require_running(agreement, act)
    if outage.ends_at <= outage.starts_at:
        raise Refused(Problem("The end must be after the start.", "ends_at"))
    if outage.starts_at < day_start(agreement.start_date) or outage.ends_at > day_start(agreement.stop_date + DAY):
        raise Refused(
            Problem(f"It must lie in the term, {agreement.start_date} to {agreement.stop_date}.", "starts_at")
        )
    others = outage.unit.outages.filter(status__in=STANDING, starts_at__lt=outage.ends_at, ends_at__gt=outage.starts_at)
    if other := others.exclude(pk=outage.pk).first():
        raise Refused(Problem(f"It overlaps the outage {other}.", "starts_at"))


def _require_ahead(starts_at: datetime, act: Act) -> None:
    if starts_at <= act.at:
        raise Refused(Problem("A Planned Outage is submitted before it starts.", "starts_at"))


def _ask_staff(outage: PlannedOutage, act: Act) -> None:
    ANSWER.lapse(outage, act)
    earlier = ANSWER.on(outage).count()
    ANSWER.start(outage, act, key=f"change {earlier}" if earlier else "")
    notify(outage, None, f"A Planned Outage needs an answer: {outage}")


@creates(RESOURCE_ENTITY | QSE)
def submit_outage(
    act: Act,
    *,
    agreement: Agreement,
    starts_at: datetime,
    ends_at: datetime,
    work: str,
    estimated_cost: Decimal | None = None,
) -> PlannedOutage:
    require_party(agreement, act)
    outage = PlannedOutage(
        unit=agreement.unit, starts_at=starts_at, ends_at=ends_at, work=work, estimated_cost=estimated_cost
    )
    _check_times(outage, act)
    _require_ahead(starts_at, act)
    _ask_staff(save(outage, act, "Submitted"), act)
    SCHEDULE.meet(agreement, act)
    return outage


@transition(PlannedOutage, "change")
def change_outage(
    outage: PlannedOutage,
    act: Act,
    *,
    starts_at: datetime,
    ends_at: datetime,
    work: str,
    estimated_cost: Decimal | None = None,
) -> None:
    """New times need a new answer. A new cost or description does not."""
    outage.work, outage.estimated_cost = work, estimated_cost
    if (starts_at, ends_at) == (outage.starts_at, outage.ends_at):
        notify(outage, None, f"The work or cost of a Planned Outage has changed: {outage}")
        return
    if starts_at != outage.starts_at:
        _require_ahead(starts_at, act)
    outage.starts_at, outage.ends_at, outage.status = starts_at, ends_at, "submitted"
    outage.reliability_need = outage.alternative_time = ""
    _check_times(outage, act)
    _ask_staff(outage, act)


def _answered(outage: PlannedOutage, act: Act, answer: str) -> None:
    ANSWER.meet(outage, act)
    hooks.tell_parties(outage, outage.unit.agreement, f"The Planned Outage is {answer}: {outage}")


@transition(PlannedOutage, "approve")
def approve_outage(outage: PlannedOutage, act: Act) -> None:
    _answered(outage, act, "approved")


@transition(PlannedOutage, "reject")
def reject_outage(outage: PlannedOutage, act: Act, *, reliability_need: str = "", alternative_time: str = "") -> None:
    REJECTION.require(
        reliability_need.strip(), "Only reliability is a reason to reject it. Say why.", "reliability_need"
    )
    REJECTION.require(alternative_time.strip(), "ERCOT must find another time for the work.", "alternative_time")
    outage.reliability_need, outage.alternative_time = reliability_need, alternative_time
    _answered(outage, act, "rejected")


@transition(PlannedOutage, "withdraw")
def withdraw_outage(outage: PlannedOutage, act: Act) -> None:
    lapse_all(outage, act)
    notify(outage, None, f"A Planned Outage is withdrawn: {outage}", act.reason)


def _drop_outages_after_the_term(agreement: Agreement, act: Act) -> None:
    for outage in PlannedOutage.objects.filter(unit__agreement=agreement, status__in=STANDING):
        if day_of(outage.starts_at) > agreement.stop_date or agreement.status == "cancelled":
            withdraw_outage(outage, act.by_system.because("The agreement ends first."))


hooks.ON_EXECUTED.append(_ask_for_schedule)
hooks.ON_TERM_CHANGED.append(_drop_outages_after_the_term)
hooks.ON_CANCELLED.append(_drop_outages_after_the_term)
