"""An MRA's Outages (3.14.4.1(18)), and the QSE's duty to show each in its Availability Plan."""

from datetime import datetime
from decimal import Decimal

from agreements.services.hooks import followed_by
from core.acts import Act
from core.audit import save
from core.deadlines import DeadlineRule, lapse_all
from core.mail import notify
from core.workflow import creates, transition
from market.kinds import KINDS
from market.models.uploads import Upload
from mra.models.agreements import Mra
from mra.models.outages import IN_FORCE, MraOutage
from mra.services.baseline_corrections import check_baselines
from mra.services.plans import load_hours, open_sheets, plan_of
from mra.services.requests import REQUESTER, check_period, tell_qse
from protocols.calendar import DAY, Hour, day_of, day_start
from protocols.refusals import Check, Problem, Refused
from protocols.settlement.case import MRA_HOURS

APPROVED_FIRST = Check("mra-outage-approved", "3.14.4.1(18)", "Any Outage but a Forced Outage needs ERCOT's approval")
DECISION = DeadlineRule("mra-outage-decision", "3.14.4.1(18)", "Decide on the Outage before it begins", 0, "hours")
PLAN_REVISION = DeadlineRule(
    "mra-plan-revision", "3.14.4.1(12)", "Show the Outage in the Availability Plan", 1, "hours"
)
"""The Protocols ask for continuous updates. The 60 minutes are those that the RMR agreement allows for a COP."""


def overstated_hours(outage: MraOutage) -> list[Hour]:
    """The Contracted Hours in which the plan shows more than the Outage leaves."""
    sheets = open_sheets(None, day_of(outage.starts_at), day_of(outage.ends_at), pk=outage.mra_id)
    own = [sheet for sheet in sheets if sheet.resource.pk == sheet.mra.resource_id]
    return own[0].overstated(plan_of(own), outage) if own else []


def _follow_plan(outage: MraOutage, act: Act, since: datetime | None = None) -> None:
    raised = PLAN_REVISION.on(outage)
    if not overstated_hours(outage):
        PLAN_REVISION.meet(outage, act)
    elif not raised.filter(status__in=("open", "waived")).exists():
        key = f"revision {count + 1}" if (count := raised.count()) else ""
        PLAN_REVISION.start(outage, act.by_system, since, party=outage.mra.agreement.qse, key=key)


def _plan_loaded(upload: Upload, act: Act) -> None:
    assert upload.first_day and upload.last_day
    during = {"starts_at__lt": day_start(upload.last_day + DAY), "ends_at__gt": day_start(upload.first_day)}
    for outage in MraOutage.objects.filter(status__in=IN_FORCE, **during):
        _follow_plan(outage, act)


KINDS[MRA_HOURS.name].on_loaded.append(_plan_loaded)


def _changed(outage: MraOutage, act: Act, since: datetime | None = None) -> None:
    if outage.status in IN_FORCE:
        _follow_plan(outage, act, since)
    else:
        lapse_all(outage, act)
    check_baselines(outage.mra, act, day_of(outage.starts_at), f"{outage} was recorded or changed.")


@creates(REQUESTER)
def request_outage(
    act: Act,
    *,
    mra: Mra,
    starts_at: datetime,
    ends_at: datetime,
    description: str,
    forced: bool = False,
    available_mw: Decimal | None = None,
    revise_plan: bool = False,
) -> MraOutage:
    """With `revise_plan`, a Forced Outage is shown in the plan at once."""
    check_period(act, mra, starts_at, ends_at)
    if day_of(starts_at) < mra.start_date:
        raise Refused(Problem(f"Give the part of the Outage from the Start Date, {mra.start_date}, on.", "starts_at"))
    outage = MraOutage(mra=mra, starts_at=starts_at, ends_at=ends_at, forced=forced, description=description)
    outage.available_mw = available_mw or Decimal(0)
    if not forced:
        message = "Ask before the Outage begins, unless it is a Forced Outage."
        APPROVED_FIRST.require(starts_at > act.at, message, "starts_at")
        DECISION.start(save(outage, act, "Requested"), act, starts_at)
        notify(outage, None, f"Requested: {outage}")
        return outage
    APPROVED_FIRST.require(starts_at <= act.at, "An Outage that is known in advance needs approval.", "forced")
    outage.status = "reported"
    _changed(save(outage, act, "Reported"), act, starts_at)
    if revise_plan and overstated_hours(outage):
        show_in_plan(outage, act)
    notify(outage, None, f"Forced: {outage}")
    return outage


@followed_by(_changed)
@transition(MraOutage, "approve")
def approve_outage(outage: MraOutage, act: Act) -> None:
    DECISION.meet(outage, act)
    tell_qse(outage, "approved")


@transition(MraOutage, "refuse")
def refuse_outage(outage: MraOutage, act: Act) -> None:
    DECISION.meet(outage, act)
    tell_qse(outage, "refused")


@transition(MraOutage, "revise-plan")
def show_in_plan(outage: MraOutage, act: Act) -> None:
    """It only ever lowers the plan, so a QSE may do it for hours that have begun."""
    if not (hours := overstated_hours(outage)):
        raise Refused("The plan shows this Outage already.")
    lowered = {"mra": outage.mra.resource.code, "planned_mw": outage.available_mw}
    load_hours(act, [hour._asdict() | lowered for hour in hours], "outage")


@followed_by(_changed)
@transition(MraOutage, "change-end")
def end_outage(outage: MraOutage, act: Act, *, ends_at: datetime) -> None:
    check_period(act, outage.mra, outage.starts_at, ends_at)
    if not outage.forced and act.user and act.user.participant_id:
        message = "A longer Outage needs approval. Request the further time."
        APPROVED_FIRST.require(ends_at <= outage.ends_at, message, "ends_at")
    outage.ends_at = ends_at


@followed_by(_changed)
@transition(MraOutage, "withdraw")
def withdraw_outage(outage: MraOutage, act: Act) -> None:
    """Once it has begun, its QSE can only change its end."""
