"""The steps, PDFs and panel with which an agreement is signed."""

from collections.abc import Callable
from typing import Any

from agreements.forms.signing import BoardForm, ExitStrategyForm, ReopenForm, SignForm
from agreements.models.agreements import Agreement
from agreements.models.legal_texts import current_text
from agreements.models.signatures import Side, signatures_of
from agreements.papers import agreements as papers
from agreements.services import signing
from core.access import Viewer
from core.actions import Action
from core.blocks import Blocks, Buttons, Facts, Note, Text
from core.collections import Ask, href
from core.documents import Paper
from core.values import Code, Link

PAPERS = [papers.signed_copy, papers.for_signature, papers.public_copy, papers.present_terms]


def what_is_signed(paper: Paper) -> Callable[[Any], Blocks]:
    def about(record: Any) -> Blocks:
        if sha256 := signing.pdf_sha256(paper, record):
            yield Text("Your signature is bound to this PDF. If a word of it changes, everyone signs again.")
            yield Buttons([Link("Read the PDF", href(record, f"pdf/?paper={paper.name}"))])
            yield Facts([("SHA-256", Code(sha256))])
        else:
            yield Note("The PDF is still being prepared. Reload this page in a moment.", "waiting")

    return about


def _unsigned(side: str) -> Callable[[Agreement], bool]:
    return lambda agreement: all(each.side != side for each in signatures_of(agreement))


_FREEZES = "The terms are frozen as a PDF, with the current legal text, for both parties to sign."
ACTIONS = [
    Action(signing.send_to_board, about="When the Board approves it, it goes out for signature."),
    Action(signing.record_board_approval, BoardForm, f"{_FREEZES} If the Board declined, cancel or return it instead."),
    Action(signing.send_for_signature, about=_FREEZES, when=lambda agreement: agreement.board_approved_on),
    Action(signing.sign_agreement, SignForm, what_is_signed(papers.for_signature), _unsigned(Side.PARTICIPANT)),
    Action(signing.sign_for_ercot, SignForm, what_is_signed(papers.for_signature), _unsigned(Side.ERCOT)),
    Action(signing.return_to_draft, ReopenForm, "Any signature given so far becomes void."),
    Action(
        signing.post_agreement,
        about="Anyone can then download the public copy, which leaves out the protected schedules. Read it first.",
        when=lambda agreement: not agreement.posted_at,
    ),
]
EXIT_STRATEGY = Action(
    signing.record_exit_strategy,
    ExitStrategyForm,
    when=lambda agreement: agreement.status == "executed" or signing.EXIT_STRATEGY.on(agreement).filter(status="open"),
)


def signatures(agreement: Agreement, user: Viewer) -> Blocks:
    if agreement.status in ("signing", "held") and papers.has_changed(agreement):
        yield Note("The terms have changed since the PDF was made. Staff must return it to draft.", "bad")
    if agreement.frozen_id and agreement.status not in ("draft", "board", "cancelled"):
        yield from papers.signature_blocks(signatures_of(agreement))


def wording(ask: Ask) -> Blocks:
    agreement = ask.record
    if papers.for_signature.edition(agreement):
        return papers.wording_of(agreement)
    return [*papers.terms(agreement, True), *papers.legal(agreement, current_text(agreement.service))]
