"""Checks Three-Part Supply Offers and Energy Offer Curves, from a file or a form, and keeps the findings."""

from collections.abc import Mapping
from datetime import date
from functools import cache
from typing import Any

from core.access import QSE, STAFF
from core.acts import Act
from core.audit import save
from core.documents import attach
from core.forms.tables import ReceivedTable
from core.workflow import creates
from costs.caps import caps_on
from costs.models.offers import OfferCheck
from costs.models.profiles import CostProfile
from protocols.costs.offers import curve_of, misses_day_ahead, offer_problems
from protocols.costs.resource_caps import ResourceCaps
from protocols.costs.tables import SUPPLY_OFFERS
from protocols.exact import plain
from protocols.refusals import Problem, Refused, refuse_if_any
from protocols.tables import ROW

MOST_RESOURCE_DAYS = 100


def _typed(values: Mapping[str, Any]) -> dict[str, Any]:
    needed = ("resource", "date", "first_hour", "last_hour")
    refuse_if_any(Problem("Fill this in, or choose a file.", name) for name in needed if values.get(name) is None)
    return {**dict.fromkeys(SUPPLY_OFFERS.names), "curve": [], **values, "resource": values["resource"].code}


@creates(QSE | STAFF)
def check_offers(act: Act, *, file: ReceivedTable | None = None, **values: Any) -> OfferCheck:
    if file and values.get("resource"):
        raise Refused(Problem("Choose a file or type an offer, not both.", "file"))
    offers = file.rows if file else [_typed(values)]
    if not 0 < len({(offer["resource"], offer["date"]) for offer in offers}) <= MOST_RESOURCE_DAYS:
        raise Refused(Problem(f"A file holds from 1 to {MOST_RESOURCE_DAYS} pairs of Resource and day.", "file"))

    @cache
    def caps_of(code: str, day: date) -> ResourceCaps | None:
        profile = CostProfile.objects.visible_to(act.user).filter(resource__code=code).first()
        return caps_on(profile, day) if profile else None

    findings = []
    for offer in offers:
        received_at, code = offer["received_at"] or act.at, offer["resource"]
        caps = caps_of(code, offer["date"])
        unknown = [Problem(f"{code} has no cost profile that is open to you.")]
        findings.append(
            {name: offer[name] for name in ("resource", "first_hour", "last_hour")}
            | {
                "row": offer.get(ROW),
                "date": str(offer["date"]),
                "day_ahead": not misses_day_ahead(offer, received_at),
                "curve": [
                    {"mw": plain(mw, 18), "price": plain(price, 18)}
                    for mw, price in curve_of(offer)
                    if None not in (mw, price)
                ],
                "problems": [str(each) for each in (offer_problems(offer, caps, received_at) if caps else unknown)],
            }
        )
    check = OfferCheck(
        name=file.received.name if file else f"{offers[0]['resource']} on {offers[0]['date']}",
        qse=act.user.participant,
        offer_count=len(findings),
        invalid_count=sum(bool(each["problems"]) for each in findings),
        findings=findings,
    )
    save(check, act, "Checked")
    if file:
        attach(check, act, file.received)
    return check
