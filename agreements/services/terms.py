"""Extending the term (section 3(B) of the RMR agreement; 2(D) of the MRA's), and its end."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta

from django.db.models import Q

from agreements.keepers import keeper_of
from agreements.models.agreements import Agreement
from agreements.models.changes import Extension, Termination
from agreements.models.signatures import Side
from agreements.papers import letters
from agreements.services import hooks
from agreements.services.agreements import problems_of
from agreements.services.hooks import followed_by
from agreements.services.signing import not_in_future
from core.acts import Act, Conflict, writing
from core.audit import save
from core.jobs import periodic
from core.models.deadlines import Deadline
from core.workflow import transition
from market.services.notices import draft_notice
from protocols import agreement_terms as rules
from protocols.calendar import DAY
from protocols.refusals import Check, Problem, Refused, refuse_if_any

LONG_TERM = Check("agreement-long-term", "22B 3(A)(3)", "An RMR term of more than a year needs the Board's approval")
EXTENSION_LENGTH = Check("extension-length", "22B 3(B), 22 MRA 2(D)", "Extensions add up to at most 90 days")
EXTENSION_NOTICE = Check("extension-notice", "22B 3(B), 22 MRA 2(D)", "An extension needs 30 days' notice")
EXTENSION_AFTER_END = Check("extension-after-termination", "22B 3(B)", "An extension overrides only ERCOT's own notice")


@contextmanager
def still_settles(agreement: Agreement) -> Iterator[None]:
    """Refuse a change that would keep the agreement from being settled."""
    before = problems_of(agreement)
    yield
    refuse_if_any(Problem(each.message) for each in problems_of(agreement) if each not in before)


def require_running(agreement: Agreement, act: Act) -> None:
    if agreement.status != "executed" or agreement.stop_date < act.today:
        raise Conflict(f"The term of {agreement} is over.")


def is_long(agreement: Agreement, stop_date: date) -> bool:
    return agreement.service == "rmr" and stop_date >= rules.months_after(agreement.start_date, 12)


def require_board(act: Act, needed: bool, approved_on: date | None) -> None:
    message = "The term would be longer than a year. Give the date of the Board's approval."
    LONG_TERM.require(approved_on or not needed, message, "board_approved_on")
    if approved_on:
        not_in_future(approved_on, act, "board_approved_on")


def announce(
    agreement: Agreement, act: Act, what: str, body: str, days: tuple[date, date], deadline: Deadline | None = None
) -> None:
    """Draft the Market Notice of a change that affects those first and last days."""
    title = f"{agreement.service.upper()} agreement {what}: {agreement.title}"
    draft_notice(act, agreement, title=title, body=body, days_affected=f"{days[0]} to {days[1]}", deadline=deadline)


def ending_that_stands(agreement: Agreement) -> Termination | None:
    """ERCOT may go back on its own notice, but not on an end that the Participant gave notice of or agreed to."""
    ends = agreement.terminations.filter(status="effective", resource=None, last_day=agreement.stop_date)
    return ends.exclude(Q(side=Side.ERCOT) & ~Q(ground=Termination.Ground.MUTUAL)).first()


def extension_days_left(agreement: Agreement, act: Act) -> int:
    return int(rules.LONGEST_EXTENSION.on(act.today)) - sum(each.days for each in agreement.extensions.all())


def last_day_to_extend(agreement: Agreement, act: Act) -> date:
    """The notice comes 30 days before the first added day."""
    return agreement.stop_date + DAY - int(rules.EXTENSION_NOTICE.on(act.today)) * DAY


@followed_by(hooks.term_changed)
@transition(Agreement, "extend")
def extend_agreement(
    agreement: Agreement, act: Act, *, stop_date: date, need: str, board_approved_on: date | None = None
) -> Extension:
    """Also after ERCOT's notice of termination, from the day that it set. The last month's terms carry on."""
    message = f"{agreement.signer} has ended it, or agreed to its end. Propose an amendment instead."
    EXTENSION_AFTER_END.require(not ending_that_stands(agreement), message)
    former, left = agreement.stop_date, extension_days_left(agreement, act)
    if stop_date <= former:
        raise Refused(Problem(f"The term already runs through {former}.", "stop_date"))
    latest = last_day_to_extend(agreement, act)
    EXTENSION_NOTICE.require(act.today <= latest, f"The notice was due by {latest}. Propose an amendment instead.")
    EXTENSION_LENGTH.require(
        (stop_date - former).days <= left, f"It can be extended through {former + left * DAY} at most.", "stop_date"
    )
    require_board(act, is_long(agreement, stop_date) and not is_long(agreement, former), board_approved_on)
    with still_settles(agreement):
        keeper_of(agreement).move_stop(agreement, act, stop_date)
    extension = Extension(agreement=agreement, noticed_on=act.today, former_stop_date=former, stop_date=stop_date)
    extension.need, extension.board_approved_on = need, board_approved_on
    save(extension, act, "Notice given")
    letters.extension_notice.request(extension, act)
    text = f"ERCOT has extended {agreement} by {extension.days} days, through {stop_date}."
    hooks.tell_parties(extension, agreement, f"Notice of extension: {agreement}", f"{text} The letter is on its page.")
    announce(agreement, act, "extended", text, (former + DAY, stop_date))
    return extension


@followed_by(hooks.ended)
@transition(Agreement, "end")
def end_agreement(agreement: Agreement, act: Act) -> None:
    if agreement.stop_date >= act.today:
        raise Conflict(f"{agreement} runs through {agreement.stop_date}.")


@periodic(timedelta(hours=1))
def end_finished_terms(act: Act) -> None:
    for agreement in Agreement.objects.filter(status="executed", stop_date__lt=act.today):
        with writing():
            if Agreement.objects.filter(pk=agreement.pk, status="executed").exists():
                end_agreement(agreement, act.by_system)
