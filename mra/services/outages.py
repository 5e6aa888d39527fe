"""An MRA's Outages (3.14.4.1(18))."""

from datetime import datetime

from core.acts import Act
from core.audit import save
from core.mail import notify
from core.workflow import creates, transition
from mra.models.agreements import Mra
from mra.models.outages import MraOutage
from mra.services.requests import REQUESTER, check_period, tell_qse
from protocols.refusals import Check, Refused

APPROVED_FIRST = Check("mra-outage-approved", "3.14.4.1(18)", "Any Outage but a Forced Outage needs ERCOT's approval")


@creates(REQUESTER)
def request_outage(
    act: Act, *, mra: Mra, starts_at: datetime, ends_at: datetime, description: str, forced: bool = False
) -> MraOutage:
    check_period(act, mra, starts_at, ends_at)
    if forced:
        APPROVED_FIRST.require(starts_at <= act.at, "An Outage that is known in advance needs approval.", "forced")
    else:
        APPROVED_FIRST.require(
            starts_at > act.at, "Ask before the Outage begins, unless it is a Forced Outage.", "starts_at"
        )
    outage = MraOutage(mra=mra, starts_at=starts_at, ends_at=ends_at, forced=forced, description=description)
    outage.status = "reported" if forced else "requested"
    save(outage, act, "Reported" if forced else "Requested")
    notify(outage, None, f"{'Forced Outage' if forced else 'Outage requested'}: {outage}")
    return outage


@transition(MraOutage, "approve")
def approve_outage(outage: MraOutage, act: Act) -> None:
    tell_qse(outage, "approved")


@transition(MraOutage, "refuse")
def refuse_outage(outage: MraOutage, act: Act) -> None:
    tell_qse(outage, "refused")


@transition(MraOutage, "change-end")
def end_outage(outage: MraOutage, act: Act, *, ends_at: datetime) -> None:
    check_period(act, outage.mra, outage.starts_at, ends_at)
    if not outage.forced and act.user and act.user.participant_id:
        APPROVED_FIRST.require(
            ends_at <= outage.ends_at, "A longer Outage needs approval. Request the further time.", "ends_at"
        )
    outage.ends_at = ends_at


@transition(MraOutage, "withdraw")
def withdraw_outage(outage: MraOutage, act: Act) -> None:
    if act.user.participant_id and outage.status != "requested" and outage.starts_at <= act.at:
        raise Refused("This Outage has begun. Change its end instead, or ask ERCOT to withdraw it.")
