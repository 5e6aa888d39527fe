"""What a QSE's requests for an Outage, an exclusion and a substitution have in common."""

from datetime import date, datetime
from typing import Any

from agreements.models.agreements import BINDING
from core.access import QSE, STAFF, SYSTEM
from core.acts import Act, Forbidden
from core.mail import notify
from mra.models.agreements import Mra
from protocols.calendar import day_of
from protocols.refusals import Problem, Refused

REQUESTER = STAFF | SYSTEM | QSE


def require_own(act: Act, mra: Mra, first_day: date, last_day: date, field: str) -> None:
    """A request is made by the MRA's QSE, or by staff for it, about days of its term."""
    if act.user and act.user.participant_id not in (None, mra.agreement.qse_id):
        raise Forbidden(f"Only the QSE of {mra} may ask for this.")
    if mra.agreement.status not in BINDING or last_day < mra.start_date or first_day > mra.last_day:
        raise Refused(Problem(f"{mra} is not under an executed agreement on these days.", field))


def tell_qse(record: Any, outcome: str) -> None:
    notify(record, record.mra.agreement.qse, f"{outcome.capitalize()}: {record}")


def check_period(act: Act, mra: Mra, starts_at: datetime, ends_at: datetime) -> None:
    if ends_at <= starts_at:
        raise Refused(Problem("The end must be after the start.", "ends_at"))
    require_own(act, mra, day_of(starts_at), day_of(ends_at), "starts_at")
