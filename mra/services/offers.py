"""A QSE's offer, from its draft to its receipt, and what staff may do with it once it is open."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from agreements.services.agreements import set_months
from core.access import QSE
from core.acts import Act, Conflict
from core.audit import save
from core.files import Received, store, store_table
from core.mail import notify
from core.models.fields import trimmed
from core.values import as_json, as_text
from core.workflow import assign, creates, transition
from formats import frames
from formats.writing import csv_chunks
from mra.models.offers import LIVE, Offer, OfferMonth
from mra.models.rfps import Rfp
from mra.services.offer_checks import CONDITION, offer_problems
from mra.services.rfps import supersede_evaluations
from protocols.procurement.offer_tables import OFFER_CAPITAL, OFFER_SITES
from protocols.refusals import Problem, Refused, refuse_if_any

Rows = Sequence[Mapping[str, Any]]


def _require_in_time(rfp: Rfp, act: Act) -> None:
    rfp.refresh_from_db()
    if rfp.status in ("draft", "cancelled"):
        raise Conflict(f"{rfp.number} takes no offers: it is {rfp.get_status_display().lower()}.")
    if not rfp.takes_offers(act.at):
        raise Conflict(f"Too late: {rfp.number} closed at {as_text(rfp.offers_due_at)}, by the server's clock.")


@creates(QSE)
def draft_offer(act: Act, *, rfp: Rfp, months: Rows = (), **values: Any) -> Offer:
    _require_in_time(rfp, act)
    offer = Offer(rfp=rfp, qse=act.user.participant)
    _take(offer, **values)
    set_months(save(offer, act, "Drafted").months, months, act)
    return offer


def _take(
    offer: Offer,
    *,
    sites: Rows | pl.DataFrame | None = None,
    answers: Mapping[str, str] | None = None,
    capital_items: Rows | None = None,
    attachment: Received | None = None,
    **stated: Any,
) -> None:
    """What is left out stays as it was."""
    assign(offer, stated)
    if (partner := offer.colocated_with) and (partner.qse_id, partner.rfp_id) != (offer.qse_id, offer.rfp_id):
        raise Refused(Problem("Choose one of your own offers to this RFP.", "colocated_with"))
    if sites is not None:
        listed = sites if isinstance(sites, pl.DataFrame) else frames.from_rows(OFFER_SITES, sites)
        offer.site_file = store_table(OFFER_SITES, [listed]) if listed.height else None
        offer.site_count = listed["site"].n_unique()
    if answers is not None:
        offer.answers = {" ".join(question.split()): answer for question, answer in answers.items() if answer}
    if capital_items is not None:
        offer.capital_items = [as_json({n: item.get(n) for n in OFFER_CAPITAL.names}) for item in capital_items]
    if attachment:
        offer.attachment, offer.attachment_name = attachment.file, attachment.name


def _change(offer: Offer, act: Act, months: Rows | None = None, **values: Any) -> None:
    _require_in_time(offer.rfp, act)
    _take(offer, **values)
    if months is not None:
        set_months(offer.months, months, act)


@transition(Offer, "edit")
def edit_offer(offer: Offer, act: Act, **values: Any) -> None:
    _change(offer, act, **values)


@transition(Offer, "submit")
def submit_offer(offer: Offer, act: Act) -> str:
    return _receive(offer, act)


@transition(Offer, "confirm")
def confirm_offer(offer: Offer, act: Act) -> str:
    return _receive(offer, act)


@transition(Offer, "revise")
def revise_offer(offer: Offer, act: Act, **values: Any) -> str:
    """If the revision is refused, the offer stands as it was."""
    _change(offer, act, **values)
    return _receive(offer, act)


def _receive(offer: Offer, act: Act) -> str:
    _require_in_time(offer.rfp, act)
    refuse_if_any(offer_problems(offer, act.at))
    offer.submitted_at = act.at
    offer.receipt = store(as_received(offer))
    return f"Received at {as_text(act.at)}. The SHA-256 of your offer is {offer.receipt_id}."


def sites_csv(offer: Offer) -> bytes:
    return b"".join(csv_chunks(OFFER_SITES, [offer.sites()]))


def as_received(offer: Offer) -> bytes:
    """The whole offer as JSON. Its hash is the receipt, and covers the site list and attachment by their hashes."""
    content = {
        "rfp": offer.rfp.number,
        "amendment_number": offer.rfp.amendment_number,
        "qse": offer.qse.code,
        "received_at": offer.submitted_at,
        **{name: trimmed(getattr(offer, name)) for name in Offer.STATED},
        "months": list(offer.months.values(*OfferMonth.TERMS)),
        "capital_items": offer.capital_items,
        "answers": offer.answered(),
        "site_count": offer.site_count,
        "sites_sha256": hashlib.sha256(sites_csv(offer)).hexdigest(),
        "attachment_sha256": offer.attachment_id,
    }
    return json.dumps(as_json(content), indent=1, ensure_ascii=False).encode()


@transition(Offer, "withdraw")
def withdraw_offer(offer: Offer, act: Act) -> None:
    if offer.status == "submitted":
        _require_in_time(offer.rfp, act)
        dependant = offer.colocated.filter(status__in=LIVE).first()
        CONDITION.require(not dependant, f"{dependant} is co-located with this offer. Revise or withdraw that first.")
    offer.submitted_at = offer.receipt = None


def _require_undecided(offer: Offer) -> None:
    if offer.rfp.status not in ("open", "closed"):
        raise Conflict(f"The evaluation of {offer.rfp.number} is over.")


@transition(Offer, "approve-capital")
def approve_capital(offer: Offer, act: Act) -> None:
    _require_undecided(offer)
    if not offer.capital_items:
        raise Conflict(f"{offer} asks for no capital.")
    offer.capital_approved = True


@transition(Offer, "set-aside")
def set_offer_aside(offer: Offer, act: Act) -> None:
    _require_undecided(offer)
    supersede_evaluations(offer.rfp, act.because(f"{offer} was set aside."))
    notify(offer, offer.qse, f"An offer of yours to {offer.rfp.number} has been set aside")


@transition(Offer, "reinstate")
def reinstate_offer(offer: Offer, act: Act) -> None:
    _require_undecided(offer)
    supersede_evaluations(offer.rfp, act.because(f"{offer} was reinstated."))
    notify(offer, offer.qse, f"An offer of yours to {offer.rfp.number} has been reinstated")
