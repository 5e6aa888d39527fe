"""An amendment's PDFs: the one that is signed, the executed copy and the public copy."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import Any

from agreements.keepers import keeper_of
from agreements.models.changes import Amendment
from agreements.papers.agreements import ERCOT_NAME, LEFT_OUT, capital_table, signature_blocks
from agreements.papers.letters import without_capital
from core.access import PUBLIC
from core.attributes import Attribute, shown
from core.blocks import Block, Facts, Heading, Table, Text
from core.documents import paper
from core.values import Month, as_text


def _rows(amendment: Amendment) -> Iterator[list[Any]]:
    model = keeper_of(amendment.agreement).month_model
    for row in amendment.changes:
        field = model._meta.get_field(row["term"])
        was, becomes = (
            "; ".join(as_text(shown(field, field.to_python(each))) if each else "none" for each in text.split("; "))
            for text in (row["was"], row["value"])
        )
        first, last = (Month(date.fromisoformat(row[name])) for name in ("first_month", "last_month"))
        yield [Attribute(row["term"]).title(model), first, last, was, becomes]


def summary(amendment: Amendment) -> str:
    """What the public may know of it."""
    sentences = [f"The term runs through {amendment.stop_date}."] if amendment.stop_date else []
    for term, first, last, was, becomes in _rows(amendment):
        months = as_text(first) if first == last else f"{as_text(first)} through {as_text(last)}"
        sentences.append(f"{term} of {amendment.resource} changes from {was} to {becomes} for {months}.")
    return " ".join(sentences + ["Contributed capital is added."] * bool(amendment.capital_items))


def changes(amendment: Amendment, protected: bool) -> Iterator[Block]:
    if amendment.stop_date:
        yield Text(
            f"The Stop Date moves from {amendment.former_stop_date} to {amendment.stop_date}. "
            "Except as changed here, added months take the terms of the last month under contract"
            f"{without_capital(amendment.agreement)}."
        )
    if amendment.changes:
        yield Table([f"Term of {amendment.resource}", "From", "Through", "Was", "Becomes"], list(_rows(amendment)))
        keeper = keeper_of(amendment.agreement)
        if any(row["term"] in keeper.shared_terms for row in amendment.changes):
            for partner in keeper.partners(amendment.agreement, amendment.resource):
                yield Text(f"{partner} is co-located with it, so its Contracted Hours change in the same way.")
    if amendment.capital_items:
        yield Text("Contributed capital items are added.")
        if protected:
            yield capital_table(amendment.added_items())


def _wording(amendment: Amendment, protected: bool) -> Iterator[Block]:
    agreement = amendment.agreement
    yield Text(f"{agreement.signer} and {ERCOT_NAME} amend {agreement} as follows. Every other term stays as it is.")
    yield Facts.of(amendment, "kind", "board_approved_on")
    yield Heading("Purpose")
    yield Text(amendment.purpose)
    yield Heading("Changes")
    yield from changes(amendment, protected)
    yield Heading("Signatures")


def _while(*stages: str) -> Callable[[Amendment], str | None]:
    return lambda amendment: "1" if amendment.status in stages else None


@paper("amendment", "Amendment for signature", edition=_while("signing", "executed"), kept=True)
def for_signature(amendment: Amendment) -> Iterator[Block]:
    yield from _wording(amendment, True)
    yield Text("Each party signs electronically, against the SHA-256 of this file.")


@paper("executed-amendment", "Signed amendment", edition=_while("executed"))
def signed_copy(amendment: Amendment) -> Iterator[Block]:
    yield from _wording(amendment, True)
    yield from signature_blocks(list(amendment.signatures.all()))


@paper("public-amendment", "Public copy of the amendment", edition=_while("executed"), who=PUBLIC)
def public_copy(amendment: Amendment) -> Iterator[Block]:
    if amendment.capital_items:
        yield LEFT_OUT
    yield from _wording(amendment, False)
    yield from signature_blocks(list(amendment.signatures.all()))
