"""From a draft to an executed agreement: the Board, the frozen PDF, both signatures, and the duties that follow."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from agreements.models.agreements import Agreement
from agreements.models.legal_texts import current_text
from agreements.models.signatures import Side, Signature, Signed, signatures_of
from agreements.papers import agreements as papers
from agreements.services import hooks
from agreements.services.agreements import problems_of
from agreements.services.hooks import followed_by
from core.acts import Act, Conflict, Stale
from core.audit import save
from core.deadlines import DeadlineRule
from core.documents import Paper, attach
from core.files import Received, store
from core.mail import notify
from core.workflow import transition
from market.models.notices import Notice
from market.services.notices import discard_notice, draft_notice
from protocols.agreement_terms import months_after
from protocols.calendar import DAY
from protocols.refusals import Check, Problem, Refused, refuse_if_any

NOTICE = DeadlineRule("agreement-notice", "3.14.1.2(7)", "Issue the Market Notice of the signed agreement", 24, "hours")
POSTING = DeadlineRule("agreement-posting", "3.14.1(1)(e)", "Post the executed agreement", 5, "Business Days")
EXIT_STRATEGY = DeadlineRule("agreement-exit-strategy", "3.14.1.4(1)", "Take the exit strategy to the Board", 90)

BOARD = Check("agreement-board", "3.14.1.3", "The Board approves an agreement before it is signed")
SHORTEST = Check("agreement-shortest-term", "3.14.1(1)(e)", "An RMR term is at least a month")

HOW_TO_SIGN = "Read the PDF on its page and sign it there. An admin signs for ERCOT."


def not_in_future(day: date, act: Act, field: str) -> None:
    if day > act.today:
        raise Refused(Problem(f"{day} is still to come. Record it once it has happened.", field))


def _require_complete(agreement: Agreement) -> None:
    refuse_if_any(problems_of(agreement))
    month_on = months_after(agreement.start_date, 1)
    SHORTEST.require(
        agreement.service != "rmr" or agreement.stop_date >= month_on - DAY,
        f"An RMR term is at least a month, so the Stop Date must be {month_on - DAY} or later.",
    )


@transition(Agreement, "submit")
def send_to_board(agreement: Agreement, act: Act) -> None:
    _require_complete(agreement)


def _out_for_signature(agreement: Agreement, act: Act) -> None:
    papers.for_signature.request(agreement, act)
    text = f"Its term is {agreement.start_date} to {agreement.stop_date}. {HOW_TO_SIGN}"
    for party in (agreement.signer, None):
        notify(agreement, party, f"{agreement} is out for signature", text)


@followed_by(_out_for_signature)
@transition(Agreement, "approve")
def record_board_approval(
    agreement: Agreement,
    act: Act,
    *,
    board_approved_on: date,
    board_resolution: str = "",
    attachment: Received | None = None,
) -> None:
    not_in_future(board_approved_on, act, "board_approved_on")
    agreement.board_approved_on, agreement.board_resolution = board_approved_on, board_resolution
    if attachment:
        attach(agreement, act, attachment, "Board resolution")
    _freeze(agreement)


@followed_by(_out_for_signature)
@transition(Agreement, "send")
def send_for_signature(agreement: Agreement, act: Act) -> None:
    """For a draft that already holds the Board's approval."""
    BOARD.require(agreement.board_approved_on, "The Board has not approved this agreement. Send it to the Board first.")
    _freeze(agreement)


def _freeze(agreement: Agreement) -> None:
    _require_complete(agreement)
    agreement.legal_text = current_text(agreement.service)
    agreement.signing_round += 1
    agreement.frozen = store(papers.frozen_wording(agreement))


@transition(Agreement, "reopen")
def return_to_draft(agreement: Agreement, act: Act, *, needs_board: bool = False) -> None:
    """Signatures given so far no longer count."""
    if agreement.status != "board":
        notify(agreement, agreement.signer, f"{agreement} has gone back to draft", "Any signature on it is void.")
    _retract(agreement, act)
    agreement.signing_round += 1
    agreement.signed_on = None
    if needs_board:
        agreement.board_approved_on, agreement.board_resolution = None, ""


def pdf_sha256(paper: Paper, record: Any) -> str:
    """Nothing while the PDF is being rendered."""
    document = paper.current(record)
    return (document.file_id or "") if document else ""


def signature_values(
    act: Act,
    side: str,
    company: str,
    so_far: Sequence[Signed],
    present: str,
    *,
    name: str,
    title: str,
    sha256: str = "",
) -> dict[str, Any]:
    """The fields of a `Signed` row. `present` is the PDF's hash, and `sha256` that of the one which the signer read."""
    if any(each.side == side for each in so_far):
        raise Conflict(f"{company} has already signed.")
    if not present:
        raise Conflict("The PDF is still being prepared. Sign when you have read it.")
    if sha256 and sha256.lower() != present:
        raise Stale("That is not the PDF which is out for signature. Read the present one before you sign.")
    refuse_if_any(
        Problem(f"Give your {field}.", field) for field, text in (("name", name), ("title", title)) if not text.strip()
    )
    given = {"side": side, "company": company, "name": name, "title": title}
    return given | {"user": act.user, "signed_at": act.at, "sha256": present}


def _sign(agreement: Agreement, act: Act, side: str, company: str, values: dict[str, str]) -> None:
    if papers.has_changed(agreement):
        raise Conflict(
            "The terms have changed since the PDF was made. Staff must return it to draft and send it again."
        )
    present = pdf_sha256(papers.for_signature, agreement)
    signed = signature_values(act, side, company, signatures_of(agreement), present, **values)
    save(Signature(agreement=agreement, signing_round=agreement.signing_round, **signed), act, "Signed")


def _once_both_have_signed(agreement: Agreement, act: Act) -> None:
    signatures = signatures_of(agreement)
    if len(signatures) < len(Side):
        other = agreement.signer if signatures[0].side == Side.ERCOT else None
        notify(agreement, other, f"{signatures[0].company} has signed {agreement}", HOW_TO_SIGN)
        return
    _announce(agreement, act)
    (_hold if agreement.needs_confirmation else _execute)(agreement, act.by_system)
    papers.signed_copy.request(agreement, act)


@followed_by(_once_both_have_signed)
@transition(Agreement, "sign")
def sign_agreement(agreement: Agreement, act: Act, **values: str) -> None:
    """Takes `name`, `title` and optionally the `sha256` of the PDF that was read."""
    _sign(agreement, act, Side.PARTICIPANT, agreement.signer.name, values)


@followed_by(_once_both_have_signed)
@transition(Agreement, "countersign")
def sign_for_ercot(agreement: Agreement, act: Act, **values: str) -> None:
    _sign(agreement, act, Side.ERCOT, papers.ERCOT_NAME, values)


def _announce(agreement: Agreement, act: Act) -> None:
    """The 24 hours run from the signing, even where the agreement is then held."""
    service, days = agreement.service.upper(), (agreement.stop_date - agreement.start_date).days + 1
    sentences = [
        f"On {act.today}, ERCOT and {agreement.signer} signed the {service} agreement {agreement.number} "
        f"for {', '.join(map(str, agreement.resources()))}.",
        f"It starts on {agreement.start_date} and runs for {days:,} days, through {agreement.stop_date}.",
        *agreement.notice_terms(),
        *(["It takes effect when ERCOT confirms that every awarded QSE has signed."] * agreement.needs_confirmation),
    ]
    again = NOTICE.on(agreement).count()
    draft_notice(
        act,
        agreement,
        title=f"{service} agreement signed: {agreement.title}",
        body=" ".join(sentences),
        days_affected=f"{agreement.start_date} to {agreement.stop_date}",
        deadline=NOTICE.start(agreement, act, key=f"signing {again + 1}" if again else ""),
    )


def _retract(agreement: Agreement, act: Act) -> None:
    """The market must not be told, or left to believe, that an agreement stands whose signatures are void."""
    notice = Notice.objects.filter(deadline__in=NOTICE.on(agreement)).order_by("id").last()
    if not (notice and agreement.signed_on) or agreement.terminations.exists():
        return
    NOTICE.lapse(agreement, act)
    if notice.status == "draft":
        discard_notice(notice, act.by_system.because("The signatures on the agreement are void."))
    elif notice.status == "issued":
        body = f"{agreement}, whose signing notice {notice.number} announced, will not take effect as it was signed."
        title = f"{agreement.service.upper()} agreement not in effect: {agreement.title}"
        draft_notice(act, agreement, title=title, body=body, days_affected=notice.days_affected)


hooks.ON_CANCELLED.append(_retract)


@followed_by(hooks.held)
@transition(Agreement, "hold")
def _hold(agreement: Agreement, act: Act) -> None:
    agreement.signed_on = act.today
    text = "It takes effect when ERCOT confirms in writing that every awarded QSE has signed."
    hooks.tell_all(agreement, agreement, f"Both parties have signed {agreement}", text)


def release_agreement(agreement: Agreement, act: Act) -> None:
    """ERCOT's confirmation, which executes a held agreement. The caller has checked access."""
    agreement.refresh_from_db()
    if agreement.status != "held":
        raise Conflict(f"{agreement} is not signed and waiting for confirmation.")
    if papers.has_changed(agreement):
        raise Conflict(f"The terms of {agreement} have changed since it was signed. Return it to draft.")
    _execute(agreement, act.by_system)


@followed_by(hooks.executed)
@transition(Agreement, "execute")
def _execute(agreement: Agreement, act: Act) -> None:
    refuse_if_any(problems_of(agreement))
    agreement.signed_on = (agreement.status == "held" and agreement.signed_on) or act.today
    POSTING.start(agreement, act)
    if agreement.service == "rmr":
        EXIT_STRATEGY.start(agreement, act)
    text = f"It binds both parties. Service runs from {agreement.start_date} through {agreement.stop_date}."
    if agreement.status == "held":
        text = f"ERCOT confirms that it holds a signed agreement from every awarded QSE. {text}"
    hooks.tell_all(agreement, agreement, f"{agreement} is executed", text)


@transition(Agreement, "post")
def post_agreement(agreement: Agreement, act: Act) -> None:
    if agreement.posted_at:
        raise Conflict(f"{agreement} is already posted.")
    agreement.posted_at = act.at
    POSTING.meet(agreement, act)
    papers.public_copy.request(agreement, act)


@transition(Agreement, "exit-strategy")
def record_exit_strategy(
    agreement: Agreement, act: Act, *, exit_strategy: str, exit_strategy_on: date, attachment: Received | None = None
) -> None:
    not_in_future(exit_strategy_on, act, "exit_strategy_on")
    agreement.exit_strategy, agreement.exit_strategy_on = exit_strategy, exit_strategy_on
    if attachment:
        attach(agreement, act, attachment, "Exit strategy")
    EXIT_STRATEGY.meet(agreement, act)
