"""Exclusions from availability, for events on the TDSP's side of the meter (3.14.4.6.4(6)(c))."""

from datetime import datetime

from core.acts import Act
from core.audit import save
from core.documents import attach
from core.files import Received
from core.mail import notify
from core.workflow import creates, transition
from mra.models.agreements import Mra
from mra.models.exclusions import Exclusion
from mra.services.baseline_corrections import check_baselines
from mra.services.hours import contracted_during
from mra.services.requests import REQUESTER, check_period, tell_qse
from protocols.calendar import day_of
from protocols.refusals import Check, Problem, Refused

DOCUMENTED = Check("mra-exclusion-documented", "3.14.4.6.4(6)(c)", "An exclusion needs the TDSP's own document")


@creates(REQUESTER)
def request_exclusion(
    act: Act, *, mra: Mra, starts_at: datetime, ends_at: datetime, document: Received | None, description: str = ""
) -> Exclusion:
    check_period(act, mra, starts_at, ends_at)
    if mra.kind == "generation_resource":
        raise Refused(DOCUMENTED.problem("Nothing is left out of a Generation Resource's availability.", "mra"))
    if not document:
        raise Refused(DOCUMENTED.problem("Attach the TDSP's document about the event.", "document"))
    if ends_at > act.at:
        raise Refused(Problem("Ask once the event on the TDSP's side is over.", "ends_at"))
    if not contracted_during(mra, starts_at, ends_at):
        raise Refused(
            Problem(f"{mra} has no Contracted Hour in this period, so there is nothing to leave out.", "starts_at")
        )
    standing = mra.exclusions.filter(status__in=("requested", "approved"))
    if other := standing.filter(starts_at__lt=ends_at, ends_at__gt=starts_at).first():
        raise Refused(Problem(f"This overlaps {other}.", "starts_at"))
    exclusion = save(
        Exclusion(mra=mra, starts_at=starts_at, ends_at=ends_at, description=description), act, "Requested"
    )
    attach(exclusion, act, document, "The TDSP's document")
    notify(exclusion, None, f"Requested: {exclusion}")
    return exclusion


def _decided(exclusion: Exclusion, act: Act, outcome: str) -> None:
    check_baselines(exclusion.mra, act, day_of(exclusion.starts_at), f"{exclusion} was {outcome}.")
    tell_qse(exclusion, outcome)


@transition(Exclusion, "approve")
def approve_exclusion(exclusion: Exclusion, act: Act) -> None:
    _decided(exclusion, act, "approved")


@transition(Exclusion, "refuse")
def refuse_exclusion(exclusion: Exclusion, act: Act) -> None:
    tell_qse(exclusion, "refused")


@transition(Exclusion, "revoke")
def revoke_exclusion(exclusion: Exclusion, act: Act) -> None:
    _decided(exclusion, act, "revoked")


@transition(Exclusion, "withdraw")
def withdraw_exclusion(exclusion: Exclusion, act: Act) -> None:
    """It never counted."""
