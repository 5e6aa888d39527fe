"""What a QSE asks of ERCOT about time away: Outages, and exclusions for events on the TDSP's side."""

from datetime import date, datetime
from typing import Any

from agreements.models.agreements import BINDING
from core.access import QSE, STAFF, SYSTEM
from core.acts import Act, Forbidden
from core.audit import save
from core.documents import attach
from core.files import Received
from core.mail import notify
from core.workflow import creates, transition
from mra.hours import contracted_during
from mra.models.agreements import Mra
from mra.models.events import Exclusion
from mra.models.plans import MraOutage
from protocols.calendar import day_of
from protocols.refusals import Check, Problem, Refused

REQUESTER = STAFF | SYSTEM | QSE
APPROVED_FIRST = Check("mra-outage-approved", "3.14.4.1(18)", "Any Outage but a Forced Outage needs ERCOT's approval")
DOCUMENTED = Check("mra-exclusion-documented", "3.14.4.6.4(6)(c)", "An exclusion needs the TDSP's own document")


def require_own(act: Act, mra: Mra, first_day: date, last_day: date, field: str) -> None:
    """A request is made by the MRA's QSE, or by staff for it, about days of its term."""
    if act.user and act.user.participant_id not in (None, mra.agreement.qse_id):
        raise Forbidden(f"Only the QSE of {mra} may ask for this.")
    if mra.agreement.status not in BINDING or last_day < mra.start_date or first_day > mra.last_day:
        raise Refused(Problem(f"{mra} is not under an executed agreement on these days.", field))


def tell_qse(record: Any, outcome: str) -> None:
    subject = f"{record._meta.verbose_name} {outcome}: {record}"
    notify(record, record.mra.agreement.qse, subject[0].upper() + subject[1:])


def _check_period(act: Act, mra: Mra, start: datetime, end: datetime) -> None:
    if end <= start:
        raise Refused(Problem("The end must be after the start.", "end"))
    require_own(act, mra, day_of(start), day_of(end), "start")


@creates(REQUESTER)
def request_outage(
    act: Act, *, mra: Mra, start: datetime, end: datetime, description: str, forced: bool = False
) -> MraOutage:
    _check_period(act, mra, start, end)
    if forced:
        APPROVED_FIRST.require(start <= act.at, "An Outage that is known in advance needs approval.", "forced")
    else:
        APPROVED_FIRST.require(start > act.at, "Ask before the Outage begins, unless it is a Forced Outage.", "start")
    outage = MraOutage(mra=mra, start=start, end=end, forced=forced, description=description)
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


@transition(MraOutage, "end")
def end_outage(outage: MraOutage, act: Act, *, end: datetime) -> None:
    _check_period(act, outage.mra, outage.start, end)
    if not outage.forced and act.user and act.user.participant_id:
        APPROVED_FIRST.require(end <= outage.end, "A longer Outage needs approval. Request the further time.", "end")
    outage.end = end


@transition(MraOutage, "withdraw")
def withdraw_outage(outage: MraOutage, act: Act) -> None:
    if act.user.participant_id and outage.status != "requested" and outage.start <= act.at:
        raise Refused("This Outage has begun. Change its end instead, or ask ERCOT to withdraw it.")


@creates(REQUESTER)
def request_exclusion(
    act: Act, *, mra: Mra, start: datetime, end: datetime, document: Received | None, description: str = ""
) -> Exclusion:
    _check_period(act, mra, start, end)
    if mra.kind == "generation_resource":
        raise Refused(DOCUMENTED.problem("Nothing is left out of a Generation Resource's availability.", "mra"))
    if not document:
        raise Refused(DOCUMENTED.problem("Attach the TDSP's document about the event.", "document"))
    if end > act.at:
        raise Refused(Problem("Ask once the event on the TDSP's side is over.", "end"))
    if not contracted_during(mra, start, end):
        raise Refused(
            Problem(f"{mra} has no Contracted Hour in this period, so there is nothing to leave out.", "start")
        )
    if other := mra.exclusions.filter(status__in=("requested", "approved"), start__lt=end, end__gt=start).first():
        raise Refused(Problem(f"This overlaps the exclusion {other}.", "start"))
    exclusion = save(Exclusion(mra=mra, start=start, end=end, description=description), act, "Requested")
    attach(exclusion, act, document, "The TDSP's document")
    notify(exclusion, None, f"TDSP-side exclusion requested: {exclusion}")
    return exclusion


@transition(Exclusion, "approve")
def approve_exclusion(exclusion: Exclusion, act: Act) -> None:
    tell_qse(exclusion, "approved")


@transition(Exclusion, "refuse")
def refuse_exclusion(exclusion: Exclusion, act: Act) -> None:
    tell_qse(exclusion, "refused")


@transition(Exclusion, "revoke")
def revoke_exclusion(exclusion: Exclusion, act: Act) -> None:
    tell_qse(exclusion, "revoked")


@transition(Exclusion, "withdraw")
def withdraw_exclusion(exclusion: Exclusion, act: Act) -> None:
    """It never counted."""
