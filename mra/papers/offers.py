"""The receipt for an offer, and the letter that tells its QSE the outcome. Neither says anything of a rival."""

from core.blocks import Blocks, Facts, Heading, Text
from core.documents import paper
from core.history import history_of
from core.values import Code
from mra.models.offers import Offer
from mra.papers.agreements import months_table, prices_facts
from protocols.calendar import CPT


def receipt_facts(offer: Offer) -> Facts:
    assert offer.submitted_at
    received = f"{offer.submitted_at.astimezone(CPT):%Y-%m-%d %H:%M:%S} CPT"
    return Facts([("Received", received), ("SHA-256", Code(offer.receipt_id or ""))])


def receipt_blocks(offer: Offer) -> Blocks:
    yield Facts([("RFP", str(offer.rfp)), ("QSE", offer.qse.name), ("Stage", offer.get_status_display())])
    yield receipt_facts(offer)
    yield Text("The hash is that of the offer as received, which its page gives as a JSON file.")
    yield Heading("The offer")
    yield Facts([*Facts.of(offer, "code", "kind", "site_count").pairs, *prices_facts(offer).pairs])
    yield months_table(offer.months.all())


def why_set_aside(offer: Offer) -> str:
    done = offer.workflow.transitions["set-aside"].done
    return next(step.reason for step in history_of(offer) if step.action == done)


def _decision(offer: Offer) -> str | None:
    if offer.rfp.status not in ("awarded", "not_awarded") or offer.status not in ("awarded", "declined", "set_aside"):
        return None
    return str(offer.version)


@paper("offer-letter", "Letter to the QSE", edition=_decision, kept=True)
def letter(offer: Offer) -> Blocks:
    rfp = offer.rfp
    decided_on = rfp.evaluations.filter(status="decided").values_list("decided_on", flat=True).first()
    yield Facts([("To", offer.qse.name), ("Address", offer.qse.address), ("RFP", str(rfp)), ("Offer", offer.code)])
    if offer.status == "awarded":
        agreement = offer.mras.latest("id").agreement
        yield Text(
            f"On {decided_on} the ERCOT Board approved the award of your offer {offer.code}. You will "
            f"be paid as you offered. Please sign the agreement {agreement.number}, which holds all your awarded MRAs."
        )
        if agreement.needs_confirmation:
            yield Text("It takes effect only when ERCOT confirms in writing that every awarded QSE has signed.")
        yield months_table(offer.months.all())
    elif offer.status == "set_aside":
        yield Text(f"Your offer {offer.code} was found ineligible, and was not weighed.\n\n{why_set_aside(offer)}")
    else:
        none = " It awarded no offer under this RFP." * (rfp.status == "not_awarded")
        yield Text(f"On {decided_on} the ERCOT Board decided not to award your offer {offer.code}.{none}")
    yield receipt_facts(offer)
