"""Ending an agreement, or one of its MRAs, early (section 3 of the RMR agreement; 2(E) to 2(L) of the MRA's)."""

from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any

from agreements.keepers import keeper_of
from agreements.models.agreements import BINDING, Agreement
from agreements.models.changes import Termination
from agreements.models.signatures import Side, opposite, side_of
from agreements.papers import letters
from agreements.services import hooks
from agreements.services.breaches import standing
from agreements.services.hooks import followed_by
from agreements.services.signing import not_in_future
from agreements.services.terms import announce, require_running
from core.acts import Act
from core.audit import save
from core.deadlines import lapse_all
from core.documents import attach
from core.files import Received
from core.workflow import transition
from market.models.resources import Resource
from protocols import agreement_terms as rules
from protocols.calendar import DAY
from protocols.refusals import Check, Problem, Refused

Ground = Termination.Ground

NOTICE = Check("termination-notice", "22B 3(A)(2), 22 MRA 2(E)", "Termination at ERCOT's discretion needs 90 days")
FOR_DEFAULT = Check("termination-default", "22B 10(B), 22 MRA 2(L)", "Termination for Default needs a Default")
INVALIDITY = Check("termination-invalidity", "22B 13(F)", "Termination after a provision is struck needs three days")

_BOTH = (Side.ERCOT, Side.PARTICIPANT)
GROUNDS: dict[str, dict[str, Sequence[Side]]] = {
    "rmr": {
        Ground.NOTICE: [Side.ERCOT],
        Ground.MUTUAL: _BOTH,
        Ground.DEFAULT: _BOTH,
        Ground.CERTIFICATION: [Side.PARTICIPANT],
        Ground.WARRANTY: [Side.PARTICIPANT],
        Ground.INVALIDITY: _BOTH,
    },
    "mra": {
        Ground.NOTICE: [Side.ERCOT],
        Ground.MUTUAL: _BOTH,
        Ground.DEFAULT: [Side.ERCOT],
        Ground.CERTIFICATION: [Side.PARTICIPANT],
    },
}
"""By form: each ground, and the sides to which it is open."""
_CHECKS: dict[str, Check] = {Ground.NOTICE: NOTICE, Ground.DEFAULT: FOR_DEFAULT, Ground.INVALIDITY: INVALIDITY}


def needs_answer(ground: str, side: str) -> bool:
    """Staff confirm a Participant's ground where it rests on facts that no record here shows."""
    return ground == Ground.MUTUAL or (side == Side.PARTICIPANT and ground != Ground.DEFAULT)


def earliest_last_day(agreement: Agreement, ground: str, today: date) -> date:
    """The day of the notice is still served and paid, so no termination changes a day that has passed."""
    periods = {Ground.NOTICE.value: rules.TERMINATION_NOTICE, Ground.INVALIDITY.value: rules.INVALIDITY_NOTICE}
    if agreement.service == "mra":
        periods[Ground.DEFAULT.value] = rules.MRA_DEFAULT_NOTICE
    return today + int(periods[ground].on(today)) * DAY if ground in periods else today


def _present_last_day(agreement: Agreement, only: Resource | None) -> date:
    return keeper_of(agreement).days(agreement, only)[1] if only else agreement.stop_date


def _require_earlier(agreement: Agreement, only: Resource | None, last_day: date) -> date:
    if last_day >= (present := _present_last_day(agreement, only)):
        raise Refused(
            Problem(f"{only or agreement} already ends on {present}, and this would be {last_day}.", "last_day")
        )
    return present


def _check_ground(termination: Termination) -> None:
    agreement, resource, ground = termination.agreement, termination.resource, termination.ground
    if termination.side not in GROUNDS[agreement.service].get(ground, ()):
        giver = "ERCOT" if termination.side == Side.ERCOT else agreement.signer
        raise Refused(Problem(f"That ground is not open to {giver} under this agreement.", "ground"))
    if resource and (agreement.service != "mra" or resource not in agreement.resources()):
        raise Refused(Problem(f"{resource} is not an MRA of this agreement.", "resource"))
    if resource and ground not in (Ground.NOTICE, Ground.MUTUAL):
        raise Refused(Problem("That ground ends the whole agreement.", "resource"))


def _set_last_day(termination: Termination, last_day: date | None) -> None:
    agreement, ground, noticed_on = termination.agreement, termination.ground, termination.noticed_on
    earliest = earliest_last_day(agreement, ground, noticed_on)
    if (last_day := last_day or earliest) < earliest:
        message = f"With notice on {noticed_on}, the last day is {earliest} at the earliest."
        raise Refused(Problem(message, "last_day", _CHECKS[ground].section if ground in _CHECKS else ""))
    termination.last_day = last_day
    termination.former_stop_date = _require_earlier(agreement, termination.resource, last_day)


def _apply_latest(agreement: Agreement, act: Act) -> None:
    if (termination := agreement.terminations.latest("id")).status == "effective":
        _take_effect(termination, act)
        agreement.refresh_from_db()


@followed_by(_apply_latest)
@transition(Agreement, "terminate")
def terminate(
    agreement: Agreement,
    act: Act,
    *,
    ground: str,
    explanation: str,
    last_day: date | None = None,
    resource: Resource | None = None,
) -> Termination:
    """Without a `last_day`, it is the earliest that the ground allows. `resource` ends only that MRA."""
    side = side_of(act.user)
    termination = Termination(agreement=agreement, resource=resource, side=side, ground=ground)
    termination.explanation, termination.noticed_on = explanation, act.today
    _check_ground(termination)
    if ground == Ground.DEFAULT:
        termination.breach = standing(agreement, opposite(side)).first()
        FOR_DEFAULT.require(termination.breach, "The other party is not in Default.", "ground")
    _set_last_day(termination, last_day)
    termination.status = "proposed" if needs_answer(ground, side) else "effective"
    save(termination, act, "Notice given")
    if termination.status == "proposed":
        text = f"The ground: {termination.get_ground_display()}. Nothing changes until you agree. You may decline."
        hooks.tell_side(termination, opposite(side), f"Proposed: {termination}", text)
    return termination


@followed_by(_apply_latest)
@transition(Agreement, "record-termination")
def record_termination(
    agreement: Agreement, act: Act, *, last_day: date, attachment: Received | None = None, **notice: Any
) -> Termination:
    """One that was given on paper, so it may reach into the past. `notice` holds the fields of a `Termination`."""
    termination = Termination(agreement=agreement, status="effective", given_outside=True, **notice)
    not_in_future(termination.noticed_on, act, "noticed_on")
    _check_ground(termination)
    _set_last_day(termination, last_day)
    if last_day < agreement.start_date:
        raise Refused(Problem(f"The term starts on {agreement.start_date}.", "last_day"))
    save(termination, act, "Recorded")
    if attachment:
        attach(termination, act, attachment, "Notice of termination")
    return termination


def _take_effect(termination: Termination, act: Act) -> None:
    agreement = Agreement.objects.get(pk=termination.agreement_id)
    keeper_of(agreement).move_stop(agreement, act, termination.last_day, termination.resource)
    if agreement.stop_date < agreement.start_date:
        _void(agreement, act.by_system)
    else:
        save(agreement, act, "Terminated")
        if agreement.status in BINDING:
            hooks.term_changed(agreement, act)
    if not termination.given_outside:
        _tell_all(termination, agreement, act)
    for partner in keeper_of(agreement).partners(agreement, termination.resource) if termination.resource else ():
        if termination.last_day < (present := _present_last_day(agreement, partner)):
            shared = ("agreement", "side", "ground", "noticed_on", "last_day", "given_outside", "status")
            twin = Termination(**{name: getattr(termination, name) for name in shared})
            twin.resource, twin.former_stop_date = partner, present
            twin.explanation = f"It is co-located with {termination.resource}, and a pair keeps the same hours."
            _take_effect(save(twin, act, "Ends with its partner"), act)


def _tell_all(termination: Termination, agreement: Agreement, act: Act) -> None:
    only = termination.resource
    letters.termination_notice.request(termination, act)
    subject = f"{only} under {agreement}" if only else str(agreement)
    body = f"The service of {subject} ends after {termination.last_day}, instead of {termination.former_stop_date}."
    hooks.tell_all(termination, agreement, f"Notice of termination: {subject}", f"{body} The letter is on its page.")
    days = termination.last_day + DAY, termination.former_stop_date
    announce(agreement, act, "terminated in part" if only else "terminated", body, days)


@followed_by(_take_effect)
@transition(Termination, "agree")
def agree_to_termination(termination: Termination, act: Act) -> None:
    """If the proposed day has passed meanwhile, service ends today."""
    require_running(termination.agreement, act)
    termination.last_day = max(termination.last_day, act.today)
    termination.former_stop_date = _require_earlier(termination.agreement, termination.resource, termination.last_day)


@transition(Termination, "decline")
def decline_termination(termination: Termination, act: Act) -> None:
    text = "The agreement goes on. The reason is in the history."
    hooks.tell_side(termination, termination.side, f"Declined: {termination}", text)


@transition(Termination, "withdraw")
def withdraw_termination(termination: Termination, act: Act) -> None:
    hooks.tell_side(termination, opposite(termination.side), f"Withdrawn: {termination}", "It needs no answer now.")


@followed_by(hooks.cancelled)
@transition(Agreement, "void")
def _void(agreement: Agreement, act: Act) -> None:
    lapse_all(agreement, act)


def _drop_proposals(agreement: Agreement, act: Act, why: str = "The agreement is over.") -> None:
    for termination in agreement.terminations.filter(status="proposed"):
        withdraw_termination(termination, act.by_system.because(why))


hooks.ON_ENDED.append(_drop_proposals)
hooks.ON_CANCELLED.append(_drop_proposals)
hooks.ON_NEW_SIGNER.append(partial(_drop_proposals, why="The agreement has passed to another company."))
