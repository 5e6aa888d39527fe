from datetime import date
from decimal import Decimal
from typing import TypedDict

from core.access import QSE, STAFF, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Note, Table
from core.charts import Chart, Series
from core.collections import Ask, Collection, Download, href
from core.values import Badge, Link
from costs.forms.offers import OfferCheckForm
from costs.models.offers import OfferCheck
from costs.models.profiles import CostProfile
from costs.services.offers import check_offers
from protocols.costs.tables import SUPPLY_OFFERS

MOST_LINKS = 6
LATE = "An Adjustment Period offer: too late for the day-ahead market."


class Pair(TypedDict):
    mw: Decimal
    price: Decimal


class Finding(TypedDict):
    """`row` is that of the file, and `day_ahead` says whether it came in time for that market."""

    resource: str
    date: date
    first_hour: int
    last_hour: int
    row: int | None
    day_ahead: bool
    curve: list[Pair]
    problems: list[str]


CHECKS = Collection(
    OfferCheck,
    "offer-checks",
    menu="Costs",
    about="Three-Part Supply Offers and Energy Offer Curves, checked against their caps. Nothing goes to a market.",
    empty="No checks yet. Upload a file of offers, or type one.",
    key=["name"],
    columns=["qse", "offer_count", "invalid_count", Attribute("created_at", "Checked")],
    data=[Attribute("findings", holds=list[Finding])],
    search=["name"],
    filters=["qse"],
    create=Action(
        check_offers,
        OfferCheckForm,
        lambda check: [Buttons([Link("Template for a file (CSV)", "/offer-checks/template.csv")])],
        label="Check offers",
    ),
)


@CHECKS.list_view("template.csv", "Template (CSV)")
def template(ask: Ask) -> Download:
    return Download("supply_offers.csv", f"{','.join(SUPPLY_OFFERS.names)}\n".encode())


@CHECKS.panel("Findings", order=-1)
def findings(check: OfferCheck, user: Viewer) -> Blocks:
    if check.invalid_count:
        counted = f"Invalid offers: {check.invalid_count:,} of {check.offer_count:,}."
        yield Note(counted if check.offer_count > 1 else "The offer is invalid.", "bad")
    else:
        yield Note("Every offer is valid.", "good")
    rows = [
        [
            f"{each['resource']}, {each['date']}, HE{each['first_hour']}-{each['last_hour']}",
            each["row"],
            Badge("Invalid", "bad") if each["problems"] else Badge("Valid", "good"),
            " ".join(each["problems"]) or ("In time for the day-ahead market." if each["day_ahead"] else LATE),
        ]
        for each in sorted(check.findings, key=lambda each: not each["problems"])
    ]
    yield Table(["Offer", "Row", "Result", "Remarks"], rows)
    if check.offer_count == 1 and len(curve := check.findings[0]["curve"]) > 1:
        mw, prices = ([Decimal(pair[n]) for pair in curve] for n in ("mw", "price"))
        yield Chart("Energy Offer Curve", mw, [Series("Offer", prices, "line")], "$/MWh", "MW")
    named = {each["resource"]: each["date"] for each in check.findings}
    profiles = CostProfile.objects.visible_to(user).filter(resource__code__in=named).select_related("resource")
    codes = {each.resource.code: each for each in profiles[:MOST_LINKS]}
    links = [Link(f"Caps of {code}", href(each, f"caps/?date={named[code]}")) for code, each in codes.items()]
    yield Buttons([*links, *([Link("Check more offers", f"{CHECKS.href}new/")] if (QSE | STAFF).could(user) else [])])
