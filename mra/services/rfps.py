"""An RFP from its draft to its deadline, and its questions (3.14.4.1(2)).

Before the deadline, nothing that staff can observe here depends on whether there are offers.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from agreements.services.agreements import LONGEST_TERM_YEARS
from core.access import QSE, STAFF
from core.acts import Act, Conflict, writing
from core.audit import delete, save, save_changes
from core.documents import attach
from core.files import Received
from core.jobs import periodic
from core.mail import address_of, notify, send
from core.models.holidays import business_days
from core.models.participants import Participant
from core.models.users import User
from core.values import as_text
from core.workflow import assign, creates, transition
from market.services.notices import draft_notice
from mra.models.evaluations import CURRENT, OfferEvaluation
from mra.models.offers import Offer
from mra.models.rfps import Need, Rfp, RfpQuestion
from mra.papers.rfps import issued_rfp
from protocols.calendar import day_end, month_end, months
from protocols.mra.contracted_hours import contracted_hours
from protocols.refusals import Check, Problem, Refused, refuse_if_any
from rmr.models.nsos import NEEDED, NsoUnit
from rmr.services.needs import rfp_issued

Rows = Sequence[Mapping[str, Any]]

HOURS_STATED = Check("rfp-hours-of-need", "3.14.1.2(6)", "An RFP states the hours of need")
DEADLINES = {"offers_due_at": "offers", "questions_due_at": "questions", "review_due_at": "review requests"}
LAST_CALL = timedelta(minutes=1)
"""A change this close to the deadline could commit after the offers had opened, and so seal them again."""


def from_need(unit: NsoUnit) -> dict[str, Any]:
    """What a determination of need already says of its RFP."""
    needs = [
        {"constraint": need.facility, "month": need.first_month}
        | {name: getattr(need, name) for name in ("last_month", "hours_ending", "days", "relief_mw")}
        for need in unit.needs.all()
    ]
    values = {"title": f"Alternatives to {unit.resource.code}", "resource": unit.resource, "needs": needs}
    if needs:
        first, last = min(need["month"] for need in needs), max(need["last_month"] for need in needs)
        values |= {"start_date": max(first, unit.suspends_on or first), "stop_date": month_end(last)}
    return values


@creates(STAFF)
def draft_rfp(act: Act, *, needs: Rows, **values: Any) -> Rfp:
    prefix = f"RFP-{act.today.year}-"
    rfp = Rfp(number=f"{prefix}{Rfp.objects.filter(number__startswith=prefix).count() + 1:02}", **values)
    refuse_if_any(_problems(rfp, needs))
    save(rfp, act, "Drafted")
    _set_needs(rfp, needs, act)
    return rfp


@transition(Rfp, "edit")
def edit_rfp(rfp: Rfp, act: Act, *, needs: Rows, **values: Any) -> None:
    assign(rfp, values)
    refuse_if_any(_problems(rfp, needs))
    _set_needs(rfp, needs, act)


def _problems(rfp: Rfp, needs: Rows) -> Iterator[Problem]:
    if not 0 <= (rfp.stop_date - rfp.start_date).days <= 366 * LONGEST_TERM_YEARS:
        yield Problem(f"The service must end after it starts, and within {LONGEST_TERM_YEARS} years.", "stop_date")
        return
    for name in ("questions_due_at", "review_due_at"):
        if (due := getattr(rfp, name)) and due > rfp.offers_due_at:
            yield Problem("This cannot be later than the deadline for offers.", name)
    if (unit := rfp.nso_unit) and rfp.status == "draft" and unit.status not in NEEDED:
        yield Problem(f"{unit} has not been found needed.", "nso_unit")
    if unit and rfp.resource != unit.resource:
        yield Problem(f"The determination is for {unit.resource}.", "resource")
    if not needs:
        yield HOURS_STATED.problem("Give the relief that is needed.", "needs")
    for number, need in enumerate(needs, 1):
        first, last = need["month"], need.get("last_month") or need["month"]
        if not rfp.start_date.replace(day=1) <= first <= last <= rfp.stop_date:
            yield HOURS_STATED.problem(f"Row {number}: give months in order, within the days of service.", "needs")
        elif not any(
            contracted_hours(need["hours_ending"], need["days"], month, rfp.start_date, rfp.stop_date)
            for month in months(first, last)
        ):
            yield HOURS_STATED.problem(f"Row {number}: none of its hours is on a day of service.", "needs")


def _set_needs(rfp: Rfp, rows: Rows, act: Act) -> None:
    present = list(rfp.needs.all())
    for row in rows:
        save_changes(present.pop(0) if present else Need(rfp=rfp), {"last_month": None, **row}, act, "Need set")
    for need in present:
        delete(need, act, "Need removed")


def announce(rfp: Rfp, act: Act, event: str, text: str) -> None:
    """A Market Notice, and mail to every QSE. Mailing only the offerers would tell that there are some."""
    title, days = f"{rfp.number} {event}: {rfp.title}", f"{rfp.start_date} to {rfp.stop_date}"
    draft_notice(act, rfp, title=title, body=text, category="procurement", audience="QSEs", days_affected=days)
    _tell_qses(rfp, title, text)


def _tell_qses(rfp: Rfp, subject: str, text: str) -> None:
    people = User.objects.filter(participant__kind="qse", status="active").values_list("email", flat=True)
    desks = Participant.objects.filter(kind="qse").values_list("email", flat=True)
    send(rfp, [*people, *desks], subject, f"{text}\n\n{address_of(rfp)}")


def _note_change(rfp: Rfp, act: Act, event: str, text: str) -> None:
    rfp.changes = [*rfp.changes, {"at": act.at.isoformat(), "change": event.capitalize(), "text": text}]
    issued_rfp.request(rfp, act)
    announce(rfp, act, event, text)


@transition(Rfp, "issue")
def issue_rfp(rfp: Rfp, act: Act) -> None:
    refuse_if_any(
        Problem(f"The deadline for {what} has passed. Edit it first.")
        for name, what in DEADLINES.items()
        if (due := getattr(rfp, name)) and due <= act.at
    )
    if (unit := rfp.nso_unit) and unit.status == "withdrawn":
        raise Refused(f"{unit.resource} has been withdrawn from its NSO, so the need has gone. Cancel this draft.")
    rfp.issued_at = act.at
    issued_rfp.request(rfp, act)
    if rfp.nso_unit:
        rfp_issued(rfp.nso_unit, act)
    text = (
        f"ERCOT requests offers of Must-Run Alternative Service from {rfp.start_date} through {rfp.stop_date}, to "
        f"relieve {', '.join(rfp.constraints())}. Offers are due by {as_text(rfp.offers_due_at)}."
    )
    announce(rfp, act, "issued", text)


def _require_sealed(rfp: Rfp, act: Act) -> None:
    if act.at > rfp.offers_due_at - LAST_CALL:
        raise Conflict(f"{rfp.number} cannot change in the last minute before its deadline, or once offers are open.")


@transition(Rfp, "attach")
def attach_to_rfp(rfp: Rfp, act: Act, *, file: Received, title: str = "") -> None:
    document = attach(rfp, act, file, title, public=True)
    if rfp.status == "open":
        _require_sealed(rfp, act)
        _tell_qses(rfp, f"{rfp.number} has a new attachment", document.title)


@transition(Rfp, "amend")
def amend_rfp(rfp: Rfp, act: Act, *, needs: Rows, **values: Any) -> None:
    """The reason is published."""
    _require_sealed(rfp, act)
    if "offers_due_at" in values:
        raise Refused(Problem("Only an extension moves the deadline.", "offers_due_at"))
    if rfp.offers_due_at < (earliest := day_end(business_days().add(act.today, 1))):
        raise Refused(f"QSEs need time to confirm. First extend the deadline to {as_text(earliest)} or later.")
    before = _published(rfp)
    assign(rfp, values)
    refuse_if_any(_problems(rfp, needs))
    _set_needs(rfp, needs, act)
    rfp.amendment_number += 1
    for offer in rfp.offers.filter(status="submitted"):
        _send_back(offer, act.by_system)
    again = f"An offer that is already submitted counts only if it is confirmed by {as_text(rfp.offers_due_at)}."
    changed = ", ".join(label for label, value in _published(rfp).items() if value != before[label])
    text = "\n".join(filter(None, [act.reason.strip(), changed and f"Changed: {changed}.", again]))
    _note_change(rfp, act, f"amendment {rfp.amendment_number}", text)


def _published(rfp: Rfp) -> dict[str, Any]:
    """What QSEs can see of all that an amendment can change."""
    return {
        "the title": rfp.title,
        "the description": rfp.description,
        "the days of service": (rfp.start_date, rfp.stop_date),
        "the relief needed": list(rfp.needs.values_list(*Need.TERMS)),
        "the questions that an offer answers": rfp.asked,
    }


@transition(Offer, "unconfirm")
def _send_back(offer: Offer, act: Act) -> None:
    """Its QSE hears of it with all the others."""


@transition(Rfp, "extend")
def extend_rfp(rfp: Rfp, act: Act, *, offers_due_at: datetime, **other_deadlines: datetime | None) -> None:
    """Deadlines only move later, and only while the offers are sealed. The reason is published."""
    _require_sealed(rfp, act)
    given = {name: due for name, due in other_deadlines.items() if due} | {"offers_due_at": offers_due_at}
    present = {name: getattr(rfp, name) or act.at for name in given} | {"questions_due_at": rfp.questions_close_at}
    refuse_if_any(
        Problem(f"Give a time from {as_text(present[name])} to the new deadline for offers.", name)
        for name, due in given.items()
        if not present[name] <= due <= offers_due_at
    )
    if not (moved := [name for name in DEADLINES if given.get(name) not in (None, present.get(name))]):
        raise Refused(Problem("Give a later time.", "offers_due_at"))
    assign(rfp, given)
    news = [f"{DEADLINES[name].capitalize()} are now due by {as_text(given[name])}." for name in moved]
    _note_change(rfp, act, "extended", " ".join([*news, act.reason.strip()]))


def require_deadline_passed(rfp: Rfp, act: Act) -> None:
    if act.at < rfp.offers_due_at:
        raise Conflict(f"Offers are sealed until {as_text(rfp.offers_due_at)}.")


@transition(Rfp, "close")
def close_rfp(rfp: Rfp, act: Act) -> None:
    require_deadline_passed(rfp, act)
    notify(rfp, None, f"{rfp.number} has closed", "Its offers can now be read and evaluated.")


@periodic(timedelta(minutes=1))
def close_due_rfps(act: Act) -> None:
    """Only the stage follows from this. The seal and the refusal of late offers go by the clock."""
    with writing():
        for rfp in Rfp.objects.filter(status="open", offers_due_at__lte=act.at):
            close_rfp(rfp, act)


@transition(Rfp, "cancel")
def cancel_rfp(rfp: Rfp, act: Act) -> None:
    """The reason is published."""
    if rfp.issued_at and act.at < rfp.offers_due_at:
        _require_sealed(rfp, act)
    rfp.cancelled_at = act.at
    supersede_evaluations(rfp, act)
    if rfp.issued_at:
        _note_change(rfp, act, "cancelled", f"No offer will be awarded. {act.reason.strip()}")


def supersede_evaluations(rfp: Rfp, act: Act) -> None:
    for evaluation in rfp.evaluations.filter(status__in=[*CURRENT, "decided"]):
        _supersede(evaluation, act.by_system)


@transition(OfferEvaluation, "supersede")
def _supersede(evaluation: OfferEvaluation, act: Act) -> None:
    """It stays readable."""


@creates(QSE)
def ask_question(act: Act, *, rfp: Rfp, text: str) -> RfpQuestion:
    rfp.refresh_from_db()
    if rfp.status in ("draft", "cancelled"):
        raise Refused(Problem(f"{rfp.number} is not open.", "rfp"))
    if act.at >= (due := rfp.questions_close_at):
        raise Refused(Problem(f"{rfp.number} takes no more questions. They were due by {as_text(due)}.", "rfp"))
    question = save(RfpQuestion(rfp=rfp, qse=act.user.participant, text=text), act, "Asked")
    notify(question, None, f"A question on {rfp.number}")
    return question


def _publish(question: RfpQuestion, act: Act, wording: str, answer: str) -> None:
    asker = question.qse
    names = re.compile(rf"\b({re.escape(asker.name)}|{re.escape(asker.code)})(?!\w)", re.IGNORECASE)
    refuse_if_any(
        Problem(f"This names the asker (“{found[0]}”). Reword it.", field)
        for field, text in (("wording", wording), ("answer", answer))
        if (found := names.search(text))
    )
    question.wording, question.answer, question.answered_at = wording, answer, act.at
    _tell_qses(question.rfp, f"An answer on {question.rfp.number}", f"{wording}\n\n{answer}")


@transition(RfpQuestion, "answer")
def answer_question(question: RfpQuestion, act: Act, *, wording: str, answer: str) -> None:
    _publish(question, act, wording, answer)


@transition(RfpQuestion, "correct")
def correct_answer(question: RfpQuestion, act: Act, *, wording: str, answer: str) -> None:
    _publish(question, act, wording, answer)


@transition(RfpQuestion, "decline")
def decline_question(question: RfpQuestion, act: Act) -> None:
    notify(question, question.qse, f"ERCOT will not answer your question on {question.rfp.number}")
