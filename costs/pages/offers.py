from datetime import date
from decimal import Decimal
from typing import TypedDict

from core.access import Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Note, Table
from core.charts import Chart, Series
from core.collections import Ask, Collection, Download
from core.values import Badge
from costs.forms.offers import OfferCheckForm
from costs.models.offers import OfferCheck
from costs.services.offers import check_offers
from protocols.costs.tables import SUPPLY_OFFERS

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
    create=Action(check_offers, OfferCheckForm, label="Check offers"),
)


@CHECKS.list_view("template.csv", "Template (CSV)")
def template(ask: Ask) -> Download:
    return Download("supply_offers.csv", f"{','.join(SUPPLY_OFFERS.names)}\n".encode())


@CHECKS.panel("Findings", order=-1)
def findings(check: OfferCheck, user: Viewer) -> Blocks:
    if check.invalid_count:
        yield Note(f"Invalid offers: {check.invalid_count:,} of {check.offer_count:,}.", "bad")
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
