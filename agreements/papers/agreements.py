"""An agreement's PDFs: the one that is signed, the executed copy, the public copy, and the terms as they stand."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from agreements.models.agreements import BINDING, Agreement
from agreements.models.capital import CapitalItem
from agreements.models.legal_texts import LegalText
from agreements.models.signatures import Signed, signatures_of
from agreements.papers.frozen import fingerprint, freeze, thaw
from core.access import PUBLIC, where
from core.attributes import attributes
from core.blocks import Block, Facts, Heading, Table, Text
from core.documents import paper
from core.files import local_path
from core.values import Code

ERCOT_NAME = "Electric Reliability Council of Texas, Inc."
SERVICES = {"rmr": "Reliability Must-Run Service", "mra": "Must-Run Alternative Service"}
STANDARD_FORMS = {
    "rmr": "the standard form RMR Agreement (Protocols Section 22, Attachment B)",
    "mra": "the standard form MRA supplement (Protocols Section 22), the Market Participant Agreement and the RFP",
}
LEFT_OUT = Text("This copy leaves out schedules that are Protected Information (Protocols 1.3.1.1).")


def terms(agreement: Agreement, protected: bool) -> Iterator[Block]:
    signer = agreement.signer
    yield Heading("Parties and term")
    yield Text(
        f"{signer} (the Participant) provides {SERVICES[agreement.service]} to {ERCOT_NAME} (ERCOT) on these terms. "
        "The term runs from the start of the Start Date to the end of the Stop Date, Central Prevailing Time."
    )
    yield Facts(
        [
            ("Agreement", agreement.number),
            ("Participant", signer.name),
            ("Participant's DUNS number", signer.duns),
            ("Paid through the QSE", agreement.owner and agreement.qse.name),
            ("Effective Date", agreement.rules_day),
            ("Start Date", agreement.start_date),
            ("Stop Date", agreement.stop_date),
            ("Approved by the Board on", agreement.board_approved_on),
            ("Board resolution", agreement.board_resolution),
        ]
    )
    if agreement.needs_confirmation:
        yield Text("It takes effect only when ERCOT confirms in writing that every awarded QSE has signed.")
    yield from agreement.terms_blocks(protected)
    if protected and (items := list(agreement.capital_items.all())):
        yield Heading("Contributed capital items")
        yield Text("What is repaid at the end of the term rests on these estimates (Protocols 3.14.1.19).")
        yield capital_table(items)


def capital_table(items: Sequence[CapitalItem]) -> Table:
    shown = attributes(CapitalItem.ESTIMATES)
    rows = [[each.value(item) for each in shown] for item in items]
    return Table([each.title(CapitalItem) for each in shown], rows)


def legal(agreement: Agreement, text: LegalText | None) -> Iterator[Block]:
    yield Heading("General terms")
    yield Text(
        f"This agreement incorporates by reference the ERCOT Protocols and {STANDARD_FORMS[agreement.service]}. "
        "Payments follow the Protocols as they stand on the Effective Date."
    )
    if text:
        yield Heading(str(text))
        yield Text(text.merged(agreement))


def frozen_wording(agreement: Agreement) -> bytes:
    """What goes into `Agreement.frozen`."""
    parts = {
        "terms": terms(agreement, True),
        "public": terms(agreement, False),
        "legal": legal(agreement, agreement.legal_text),
    }
    return json.dumps({name: freeze(blocks) for name, blocks in parts.items()}).encode()


def _frozen(agreement: Agreement) -> dict[str, Any]:
    assert agreement.frozen_id
    return json.loads(local_path(agreement.frozen_id).read_bytes())


def wording_of(agreement: Agreement, part: str = "terms") -> list[Block]:
    frozen = _frozen(agreement)
    return thaw(frozen[part] + frozen["legal"])


def has_changed(agreement: Agreement) -> bool:
    """Whether the records no longer say what the frozen PDF says."""
    return freeze(terms(agreement, True)) != _frozen(agreement)["terms"]


def signature_blocks(signatures: Sequence[Signed]) -> Iterator[Block]:
    rows = [[each.company, each.name, each.title, each.signed_at] for each in signatures]
    yield Table(["For", "Name", "Title", "Signed"], rows, empty="Nobody has signed yet.")
    if signatures:
        yield Facts([("SHA-256 of the signed PDF", Code(signatures[0].sha256))])


def _while(*stages: str) -> Any:
    return lambda agreement: (
        str(agreement.signing_round) if agreement.frozen_id and agreement.status in stages else None
    )


@paper("agreement", "Agreement for signature", edition=_while("signing", "held", *BINDING), kept=True)
def for_signature(agreement: Agreement) -> Iterator[Block]:
    yield from wording_of(agreement)
    yield Heading("Signatures")
    yield Text(
        "Each party signs electronically, against the SHA-256 of this file. "
        "Whoever signs states that they have the authority to bind their party."
    )


@paper("executed-agreement", "Signed agreement", edition=_while("held", *BINDING))
def signed_copy(agreement: Agreement) -> Iterator[Block]:
    yield from wording_of(agreement)
    yield Heading("Signatures")
    yield from signature_blocks(signatures_of(agreement))


@paper(
    "public-agreement",
    "Public copy of the agreement",
    edition=_while(*BINDING),
    who=Agreement.inside() | where(posted_at__isnull=False),
)
def public_copy(agreement: Agreement) -> Iterator[Block]:
    yield LEFT_OUT
    yield from wording_of(agreement, "public")
    yield Heading("Signatures")
    yield from signature_blocks(signatures_of(agreement))


def _present_edition(agreement: Agreement) -> str:
    return fingerprint([Text(f"{agreement} {agreement.status in BINDING}"), *terms(agreement, False)])


@paper("agreement-terms", "Summary of terms", edition=_present_edition, who=PUBLIC)
def present_terms(agreement: Agreement) -> Iterator[Block]:
    binding = agreement.status in BINDING
    yield Text("The terms as they stand, with every change so far." if binding else "These terms are not in effect.")
    yield from terms(agreement, False)
