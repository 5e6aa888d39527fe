from collections.abc import Iterable
from typing import Any

from core.access import QSE, STAFF, Viewer
from core.blocks import Blocks, Buttons, Note, Table, Text
from core.values import Link, Month
from mra.models.agreements import Mra
from mra.models.offers import Offer
from mra.pages.agreements import MRAS
from mra.pages.offers import OFFERS
from protocols.exact import rounded
from protocols.mra.batteries import when_full

RULE = "Standby is paid on the share of each block of Contracted Hours that its charge at the start could serve."


def _reach(terms: Mra | Offer, months: Iterable[Any]) -> Blocks:
    """Months in which a full battery does alike share a row."""
    assert terms.storage_mwh
    rows: dict[tuple, list[Month]] = {}
    for month in months:
        if best := when_full(terms.storage_mwh, month.capacity_mw, month.hours()):
            length = best.inputs["BLOCK_HOURS"]
            key = month.capacity_mw, length, month.capacity_mw * length, rounded(100 * best.value, 1)
            rows.setdefault(key, []).append(Month(month.month))
    yield Text(RULE)
    if any(needed > terms.storage_mwh for _, _, needed, _ in rows):
        yield Note("Even when full, it cannot hold its capacity through its longest block.", "waiting")
    yield Table(
        ["Months", "Capacity (MW)", "Longest block (hours)", "Needed for full pay (MWh)", "Paid when full (%)"],
        [[listed, *key] for key, listed in rows.items()],
    )


@OFFERS.panel("Battery", order=1)
def offered_battery(offer: Offer, user: Viewer) -> Blocks:
    if offer.storage_mwh:
        yield from _reach(offer, offer.months.all())


@MRAS.panel("Battery", order=1)
def contracted_battery(mra: Mra, user: Viewer) -> Blocks:
    if mra.storage_mwh:
        yield from _reach(mra, mra.months.all())
        if (STAFF | QSE).could(user):
            yield Buttons([Link("Upload its state of charge", "/uploads/new/?table=state_of_charge")])
