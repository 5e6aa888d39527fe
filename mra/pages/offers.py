from decimal import Decimal
from typing import TypedDict

from django.utils import timezone

from core.access import Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Facts, Figures, Note, Table
from core.collections import Ask, Collection, Download
from core.documents import render_pdf
from core.values import Money, as_text
from mra.forms.offers import NewOfferForm, OfferForm
from mra.models.offers import Answer, Offer
from mra.offer_sheets import offer_sheet
from mra.pages.agreements import MONTHS, SITES_SHOWN
from mra.papers.agreements import months_table, prices_facts, sites_blocks
from mra.papers.offers import letter, receipt_blocks, receipt_facts, why_set_aside
from mra.services import offers
from mra.services.offer_checks import offer_problems, pairing_faults


class OfferedCapitalItem(TypedDict):
    description: str
    cost: Money
    life_years: Decimal
    salvage_value: Money | None
    macrs_class: int | None


def _in_time(offer: Offer) -> bool:
    return offer.rfp.takes_offers(timezone.now())


def _undecided(offer: Offer) -> bool:
    return offer.rfp.status in ("open", "closed")


def _findings(offer: Offer) -> Blocks:
    if problems := offer_problems(offer, timezone.now()):
        yield Note("Put these right first.", "bad", list(map(str, problems)))
    else:
        yield Note(f"It passes every check. Offers are due by {as_text(offer.rfp.offers_due_at)}.", "good")


def _budget(offer: Offer) -> Blocks:
    if offer.capital_items:
        rows = [
            [
                *(item["description"], Money(Decimal(item["cost"])), Decimal(item["life_years"])),
                *(Money(Decimal(item.get("salvage_value") or 0)), item.get("macrs_class")),
            ]
            for item in offer.capital_items
        ]
        yield Table(["Item", "Cost", "Life (years)", "Salvage value", "MACRS class"], rows)
        yield Facts.of(offer, "capital_approved")


_APART = ("code", "kind", *Offer.PRICES, *Offer.ATTESTATIONS, "addition", "combined_cycle", "conditional")

OFFERS = Collection(
    Offer,
    "offers",
    menu="MRA",
    about="Offers of MRA Service. ERCOT sees an offer only after its RFP's deadline, and another QSE never does.",
    empty="No offers that you may see. A QSE makes one from the page of an open RFP.",
    key=["code"],
    columns=["rfp", "qse", "kind", "submitted_at"],
    fields=[name for name in Offer.STATED if name not in _APART],
    data=[
        *_APART[2:],
        MONTHS,
        *("site_count", "capital_approved"),
        Attribute("capital_items", holds=list[OfferedCapitalItem]),
        Attribute("answers", get=Offer.answered, holds=list[Answer]),
        Attribute("sha256", get=lambda offer: offer.receipt_id, holds=str | None),
    ],
    prefetch=["months"],
    related=["colocated_with__qse"],
    search=["code", "description", "qse__name", "rfp__number"],
    filters=["rfp", "qse", "kind"],
    parent="rfp",
    order=["-rfp__offers_due_at", "qse__code", "code", "id"],
    papers=[letter],
    create=Action(
        offers.draft_offer,
        NewOfferForm,
        "This saves a draft and shows what is still missing. To submit it, you also need its months and sites, its "
        "day for testing, its temporal constraints, your answers and the three statements at the end.",
        label="Draft an offer",
    ),
    actions=[
        Action(offers.submit_offer, about=_findings, when=_in_time),
        Action(offers.confirm_offer, about=_findings, when=_in_time),
        Action(offers.edit_offer, OfferForm, when=_in_time),
        Action(offers.revise_offer, OfferForm, "If the revision is refused, your offer stands as it is.", _in_time),
        Action(offers.withdraw_offer, about="Until the deadline you can edit and submit it again.", when=_in_time),
        Action(
            offers.approve_capital,
            about=_budget,
            when=lambda offer: offer.capital_items and not offer.capital_approved and _undecided(offer),
        ),
        Action(
            offers.set_offer_aside,
            about="Its QSE sees your reason. Any evaluation so far is superseded.",
            when=_undecided,
        ),
        Action(offers.reinstate_offer, when=_undecided),
    ],
)


@OFFERS.panel("At a glance", order=-9)
def at_a_glance(offer: Offer, user: Viewer) -> Blocks:
    if months := list(offer.months.all()):
        standby = sum(month.full_standby for month in months)
        charge = "any lack of charge, " if offer.storage_mwh else ""
        sites = f"{offer.site_count:,} site{'s' * (offer.site_count != 1)}" if offer.site_count else "one Resource"
        yield Figures(
            [
                ("Capacity", f"{as_text(max(month.capacity_mw for month in months))} MW", f"at most, from {sites}"),
                (
                    "Hours offered",
                    sum(len(month.hours()) for month in months),
                    f"in {len(months)} month{'s' * (len(months) != 1)}",
                ),
                ("Full standby", Money(standby), f"before {charge}capital, events and energy"),
            ]
        )
    if offer.rfp.status == "cancelled":
        yield Note(f"{offer.rfp.number} was cancelled, so this offer has lapsed.", "waiting")
    elif offer.status in ("draft", "unconfirmed") and not _in_time(offer):
        yield Note("It did not stand submitted at the deadline, so it has lapsed. ERCOT never sees it.", "waiting")
    elif offer.status in ("draft", "unconfirmed"):
        yield from _findings(offer)
    elif offer.status == "submitted" and _undecided(offer) and (problems := offer_problems(offer, timezone.now())):
        yield Note("It no longer passes every check.", "bad", list(map(str, problems)))
    if offer.status == "set_aside":
        yield Note(f"Set aside: {why_set_aside(offer)}", "bad")
    if offer.conditional and offer.colocated_with:
        yield Note(f"It can be awarded only together with {offer.colocated_with}.", "neutral")
    if faults := pairing_faults(offer):
        yield Note("If both are awarded, they will be measured apart.", "neutral", [each.detail for each in faults])
    if offer.receipt_id:
        yield receipt_facts(offer)
    if offer.status == "awarded":
        mra = offer.mras.select_related("agreement", "resource").latest("id")
        yield Facts([("MRA", mra), ("Agreement", mra.agreement)])


@OFFERS.panel("Months and prices", order=1)
def prices(offer: Offer, user: Viewer) -> Blocks:
    yield prices_facts(offer)
    yield months_table(offer.months.all())


@OFFERS.panel("Sites", order=2)
def sites(offer: Offer, user: Viewer) -> Blocks:
    if offer.site_count:
        yield from sites_blocks(offer.sites(), SITES_SHOWN, "The site list has them all.")


@OFFERS.panel("Capital budget", order=3)
def capital(offer: Offer, user: Viewer) -> Blocks:
    return _budget(offer)


@OFFERS.panel("Statements", order=4)
def statements(offer: Offer, user: Viewer) -> Blocks:
    special = [name for name in ("addition", "combined_cycle") if getattr(offer, name)]
    yield Facts.of(offer, *Offer.ATTESTATIONS, *special)
    if answered := offer.answered():
        yield Table(
            ["The RFP asks", "Answer"], [[each["question"], each["answer"] or "Not answered"] for each in answered]
        )


@OFFERS.view("receipt.pdf", "Receipt (PDF)", when=lambda offer: offer.receipt_id)
def receipt(ask: Ask) -> Download:
    """Rendered here and not kept, since a job or a document would take the next id of a sequence that staff see."""
    return Download(
        f"{ask.record.code} receipt.pdf", render_pdf("Receipt", str(ask.record), receipt_blocks(ask.record))
    )


@OFFERS.view("offer.json", "The offer as received (JSON)", when=lambda offer: offer.receipt_id)
def as_received(ask: Ask) -> Download:
    return Download(f"{ask.record.code} offer.json", ask.record.receipt)


@OFFERS.view("offer-sheet.xlsx", "This offer as an offer sheet (Excel)")
def filled_sheet(ask: Ask) -> Download:
    return Download(f"{ask.record.code} offer sheet.xlsx", offer_sheet(ask.record.rfp, ask.record))


@OFFERS.view("sites.csv", "Site list (CSV)", when=lambda offer: offer.site_count)
def site_list(ask: Ask) -> Download:
    return Download(f"{ask.record.code} sites.csv", offers.sites_csv(ask.record))


@OFFERS.view("attachment", "Attachment", when=lambda offer: offer.attachment_id)
def attachment(ask: Ask) -> Download:
    return Download(ask.record.attachment_name, ask.record.attachment)
